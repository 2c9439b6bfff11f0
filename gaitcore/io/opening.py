"""Opens whatever the caller has."""

import os
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.arrays import open_array
from gaitcore.io.clock import in_zone
from gaitcore.io.options import check_options
from gaitcore.io.recording import Recording, collect, open_recording
from gaitcore.io.source import Source


def open_source(source, rate_hz=None, *, time_s=None, **overrides):
    options = check_options(rate_hz=rate_hz, **overrides)
    if isinstance(source, str | os.PathLike):
        table = np.loadtxt(source, delimiter=",", skiprows=1)
        opened = open_array(table[:, 1:4], table[:, 0], options)
    elif isinstance(source, Recording):
        opened = open_recording(source, options)
    else:
        opened = open_array(source, time_s, options)
    opened.start = in_zone(options.start or opened.start, options.timezone)
    return opened


def read(path, rate_hz=None, **options):
    return collect(open_source(path, rate_hz, **options))


def looks_like_recording(path: str | os.PathLike[str]) -> bool:
    """Tell by its name alone whether a file may be a recording. Hidden files never are."""
    name = os.path.basename(path).lower()
    suffixes = (".cwa", ".bin", ".gt3x", ".csv", ".tsv", ".txt", ".parquet", ".npy")
    return name.removesuffix(".gz").endswith(suffixes) and not name.startswith((".", "~$"))
