"""The small networks for site and activity, as the kernels read them.

benchmarks/accuracy/fit_site.py and fit_activity.py rebuild the two files.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.utils.files import read_versioned

SITE_PATH = Path(__file__).with_name("site_model.json")
ACTIVITY_PATH = Path(__file__).with_name("activity_model.json")
MODEL_VERSION = 1

ACTIVITY_SITES = ("any", "trunk", "wrist", "thigh")
"""What there is an activity network for, in the kernel's order."""

Network = Sequence[ArrayLike]
"""Two layers. Each has a row for every input, then the biases."""

_N_OUTPUTS = 8
_PADDING = 8


@dataclass(frozen=True, eq=False)
class Networks:
    words: NDArray[np.int16]
    """The bytes of the kernels' Networks struct, typed so that the step model can follow them."""
    digest: int
    """By this a saved stream notices that it was started with other networks."""


def lay_out(site: Network, activity: Mapping[str, Network]) -> Networks:
    parts = []
    for first, second in (site, *(activity[name] for name in ACTIVITY_SITES)):
        last = np.asarray(second, np.float32)
        parts += [np.ravel(first), np.pad(last, [(0, 0), (0, _N_OUTPUTS - last.shape[1])]).ravel()]
    words = np.concatenate([*parts, np.zeros(_PADDING)]).astype(np.float32).view(np.int16)
    return Networks(words, zlib.crc32(words.data))


def shipped_site() -> Network:
    return read_versioned(SITE_PATH, "site_model", MODEL_VERSION)["layers"]  # type: ignore[no-any-return]


def shipped_activity() -> Mapping[str, Network]:
    return read_versioned(ACTIVITY_PATH, "activity_model", MODEL_VERSION)["networks"]  # type: ignore[no-any-return]


@cache
def shipped_networks() -> Networks:
    return lay_out(shipped_site(), shipped_activity())
