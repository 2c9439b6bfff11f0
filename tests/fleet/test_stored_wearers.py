"""Checkpoints of each version go on. Run as a script, this stores those of today's version."""

from pathlib import Path

import numpy as np
import pytest
from fleets import RATE_HZ, gathered, pick, rows_of

import gaitcore as gc
from gaitcore.pipeline.saving import envelope

FOLDER = Path(__file__).with_name("stored")
SAVED_AT = 2203


def serve_around_saving(gyro):
    """Return the rows, and a fleet in mid-walk, with rows waiting behind a swapped packet."""
    made = gc.simulate_walk(rate_hz=RATE_HZ)
    rows = rows_of("a", np.tile(np.hstack([made.xyz, made.gyro]), (3, 1)))
    rows = pick(rows, np.r_[:2150, 2160:2250, 2150:2160, 2250 : len(rows["id"])])
    fleet = gc.Fleet(RATE_HZ, "waist", gyro=gyro, timezone="Asia/Tokyo", stall_s=None)
    fleet.push(pick(rows, slice(SAVED_AT)))
    return pick(rows, slice(SAVED_AT, None)), fleet


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.state")), ids=lambda path: path.stem)
def test_a_stored_wearer_goes_on(path):
    rest, fresh = serve_around_saving("gyro" in path.stem)
    fleet = gc.Fleet(5, stall_s=None)
    assert fleet.restore(path.read_bytes()) == "a" and fleet.tally["waiting"][0] > 40
    found, expected = (gathered([each.push(rest), each.flush()]) for each in (fleet, fresh))
    assert not len(found["late"]) and not len(found["gaps"]) and len(found["steps"]) > 50
    for name in ("steps", "strides", "turns"):  # a later release may have other models
        assert len(found[name]) == pytest.approx(len(expected[name]), rel=0.05)
    (day,), (expected_day,) = (each.days("a").to_pylist() for each in (fleet, fresh))
    assert day["steps"] == pytest.approx(expected_day["steps"], rel=0.05)
    assert (day["time"], day["measured_s"]) == (expected_day["time"], expected_day["measured_s"])


def test_today_s_version_is_stored():
    assert (FOLDER / f"{envelope.VERSION}-plain.state").exists()


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in ("plain", "gyro"):
        saved = serve_around_saving(name == "gyro")[1].to_bytes("a")
        (FOLDER / f"{envelope.VERSION}-{name}.state").write_bytes(saved)
