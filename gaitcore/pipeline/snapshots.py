"""A stream's saved form: gzipped JSON that names every field of every kernel's state.

Names, unlike raw bytes, carry over between platforms and can be migrated. A change to any state
struct therefore needs a new VERSION, and a step here that brings older documents up to it.
"""

import gzip
import io
import json
import zlib
from dataclasses import asdict

import numpy as np

from gaitcore._checks import check_integer, check_number, check_rate
from gaitcore._storage import check_versioned
from gaitcore.errors import InputError
from gaitcore.pipeline.intake import Intake
from gaitcore.pipeline.labelling import Labelling
from gaitcore.pipeline.plan import Plan
from gaitcore.quality.calibration import Calibration

VERSION = 1

_MAX_EXPANSION = 1000


def encode(stream: Intake) -> bytes:
    states = [stream._engine.get_state(sensor) for sensor in range(stream.sensors)]
    document = {
        "format": "gaitcore.stream",
        "version": VERSION,
        "plan": asdict(stream._plan),
        "origin_s": stream._origin_s,
        "units_check": [stream._n_checked, stream._n_too_large],
        "sensors": [{"state": state, "samples": samples} for state, samples in states],
    }
    return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), 1, mtime=0)


def restore(stream: Intake, saved: bytes, name: str) -> None:
    """Initialise a bare `stream` from what `encode` returned. gzip's checksum finds damage."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(saved)) as file:
            document = json.loads(file.read(_MAX_EXPANSION * len(saved)))
    except (OSError, EOFError, TypeError, ValueError, RecursionError, zlib.error):
        document = None
    document = check_versioned(document, "stream", VERSION, name)
    try:
        plan = Plan(**document["plan"])
        plan.labelling = Labelling(**document["plan"]["labelling"])
        if plan.calibration is not None:
            plan.calibration = Calibration(**document["plan"]["calibration"])
        check_rate(plan.rate_hz)
        Intake.__init__(stream, plan, len(document["sensors"]))
        for sensor, each in enumerate(document["sensors"]):
            stream._engine.set_state(sensor, each["state"], np.array(each["samples"], np.float32))
        if document["origin_s"] is not None:
            stream._origin_s = check_number(document["origin_s"], "origin_s")
        stream._n_checked, stream._n_too_large = (
            check_integer(count, "units_check", 0) for count in document["units_check"]
        )
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is damaged ({error}): start a new stream") from None
