import copy
import gzip
import json

import numpy as np
import pytest
from support import assert_same_records, codes, stream_through

import gaitcore as gc
from gaitcore.compat import streams as migrations
from gaitcore.pipeline import plan, snapshots
from gaitcore.pipeline.outcomes import Options
from gaitcore.steps import auto

CHOSEN = [
    {"method": gc.AdaptiveMethod(ha=False, walking_lock_s=0.25)},
    {"method": gc.GravityMethod(pattern="pocket", peak=0.3, moved_deg=1, longest_peak_s=0.05)},
    {"fall_method": gc.LandingFalls(turn_deg=60), "pace_model": "fuzzy_b"},
    {"fall_method": gc.IsvmFalls(settle_s=2), "pace_model": "cadence", "placement": "waist"},
    {"energy_model": gc.EnergyEquation("mine", "svm_integral", "logarithmic", -9, 1.4)},
    {"calibration": gc.Calibration(offset_g=(0.01, 0, 0)), "range_g": 8},
]


@pytest.fixture(scope="module")
def halves():
    return np.split(gc.simulate(120).xyz, [4537])


def saved_after(xyz, **options):
    stream = gc.Stream(100, **options)
    stream.push(xyz)
    return stream, json.loads(gzip.decompress(stream.to_bytes()))


def resumed(document):
    return gc.Stream.from_bytes(gzip.compress(json.dumps(document).encode()))


@pytest.mark.parametrize("options", CHOSEN)
def test_chosen_models_are_kept(options, halves):
    stream, document = saved_after(halves[0], **options)
    again = resumed(document)
    assert again.warnings == stream.warnings
    assert_same_records(stream_through(again, halves[1:]), stream_through(stream, halves[1:]))


def test_a_stream_keeps_its_step_model_when_another_is_installed(halves, monkeypatch):
    stream, document = saved_after(halves[0])
    other = copy.deepcopy(auto.shipped_model())
    other["layers"][1] = (-np.array(other["layers"][1])).tolist()
    monkeypatch.setattr(snapshots, "shipped_model", lambda: other)
    monkeypatch.setattr(plan, "model_weights", lambda: auto.flatten_model(other))
    again = resumed(document)
    assert "old_step_model" in codes(again)
    assert_same_records(stream_through(again, halves[1:]), stream_through(stream, halves[1:]))


def test_another_changed_model_is_named(halves):
    _, document = saved_after(halves[0])
    document["fingerprints"]["pace"] = "0"
    assert "models_changed" in codes(resumed(document))


def test_state_may_gain_and_lose_fields(halves):
    stream, document = saved_after(halves[0])
    state = document["sensors"][0]["state"]
    state["retired"] = 3
    for entry in state["ledger"]["entries"]:
        del entry["row"]["svm_min_g"]
    found = stream_through(resumed(document), halves[1:])
    assert np.isnan(found.seconds["svm_min_g"][0])
    assert len(found.steps) == len(stream_through(stream, halves[1:]).steps)


@pytest.mark.parametrize("options", CHOSEN[:2])
def test_the_first_version_s_counter_settings_give_the_method_back(options):
    made = plan.plan_steps(100, Options.checked(**options))
    found = migrations._step_method(made.methods["steps"], made.settings["counter"])
    again = plan.plan_steps(100, Options.checked(method=snapshots._revive(found)))
    assert again.settings["counter"] == made.settings["counter"]
