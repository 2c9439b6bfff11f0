"""The part of a saved document that holds one live sensor."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from gaitcore.errors import InputError
from gaitcore.pipeline.intake import Setup
from gaitcore.pipeline.plan import Plan
from gaitcore.pipeline.saving.envelope import DAMAGE, Document
from gaitcore.pipeline.saving.layouts import Layout
from gaitcore.pipeline.saving.plans import UnknownModelError
from gaitcore_c.engine import states
from gaitcore_c.engine.live import LiveEngine

_LAYOUTS: dict[object, Layout] = {}


def save_sensor(engine: LiveEngine, sensor: int, setup: Setup) -> Document:
    record = states.read_record(engine, sensor)
    samples, held, strays = states.read_rows(engine, sensor)
    return {
        "units": setup.units,
        "origin_s": setup.origin_s,
        "gyro_deg_s": setup.gyro_deg_s,
        "record": _layout(engine, sensor, len(record)).pack(record),
        "samples": samples,
        "held": held,
        "strays": strays,
    }


def setup_of(saved: Document, plan: Plan) -> Setup:
    units = saved["units"] and "{1!r}@{2!r}".format(*saved["units"])
    if bool(saved["gyro_deg_s"]) != plan.settings["has_gyro"]:
        raise ValueError("the gyroscope does not fit the plan")
    return Setup.checked(plan, units, saved["origin_s"], saved["gyro_deg_s"])


def restore_sensor(engine: LiveEngine, sensor: int, saved: Document) -> None:
    """Lay what `save_sensor` returned over a fresh sensor."""
    record = states.read_record(engine, sensor)
    _layout(engine, sensor, len(record)).lay_over(record, saved["record"])
    held, strays = (
        np.array(saved[name], np.float64).reshape(-1, 1 + engine.width)
        for name in ("held", "strays")
    )
    states.write(engine, sensor, record, np.array(saved["samples"], np.float32), held, strays)


@contextmanager
def refusing_damage(name: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except UnknownModelError as error:
        raise InputError(f"{name} {error}") from None
    except DAMAGE as error:
        raise InputError(f"{name} is damaged ({error}): {remedy}") from None


def _layout(engine: LiveEngine, sensor: int, size: int) -> Layout:
    key = size, states.detectors_of(engine, sensor)
    if key not in _LAYOUTS:
        _LAYOUTS[key] = Layout(partial(states.fields_of, engine, sensor), size)
    return _LAYOUTS[key]
