import copy
import gzip
import json
import struct
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import assert_same_records, codes, stream_through

import gaitcore as gc
from gaitcore.compat import streams as migrations
from gaitcore.pipeline import plan
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.saving import envelope, plans
from gaitcore.pipeline.saving.layouts import Layout
from gaitcore.steps import auto
from gaitcore_c.engine import states

STORED = Path(__file__).parents[1] / "stored"
# A checkpoint names its step model. Whoever replaces the shipped one keeps it in gaitcore/compat,
# as auto_model_N.json, and adds the new one's name here.
STEP_MODELS = {"62605458cf08844b", "5859b5fb8d1630bf", "bd57059e86ed0943"}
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
    return stream, envelope.unseal("stream", stream.to_bytes(), "")


def resumed(document):
    return gc.Stream.from_bytes(envelope.seal("stream", document))


def with_plan(document, **changes):
    return document | {"plans": [json.dumps(json.loads(document["plans"][0]) | changes)]}


def without_settings(fields):
    if isinstance(fields, dict):
        return {k: without_settings(v) for k, v in fields.items() if not k.endswith("settings")}
    return [*map(without_settings, fields)] if isinstance(fields, list) else fields


@pytest.fixture
def upgrade(monkeypatch):
    """Install another step model, and retire today's or not."""

    def install(*, keeps_old):
        old, new = auto.shipped_model(), copy.deepcopy(auto.shipped_model())
        new["layers"][1] = (-np.array(new["layers"][1])).tolist()
        monkeypatch.setattr(plans, "_shipped_name", lambda: plans.name_of(new))
        monkeypatch.setattr(
            plans, "_retired_models", lambda: {plans.name_of(old): old} if keeps_old else {}
        )
        monkeypatch.setattr(plan, "model_weights", lambda: auto.flatten_model(new))
        plans.from_text.cache_clear()

    yield install
    plans.from_text.cache_clear()


@pytest.mark.parametrize("options", CHOSEN)
def test_chosen_models_are_kept(options, halves):
    stream, document = saved_after(halves[0], **options)
    again = resumed(document)
    assert again.warnings == stream.warnings
    assert_same_records(stream_through(again, halves[1:]), stream_through(stream, halves[1:]))


def test_a_stream_keeps_its_step_model_when_another_is_installed(halves, upgrade):
    stream, document = saved_after(halves[0])
    upgrade(keeps_old=True)
    again = gc.Stream.from_bytes(resumed(document).to_bytes())
    assert "old_step_model" in codes(again)
    assert_same_records(stream_through(again, halves[1:]), stream_through(stream, halves[1:]))


def test_a_step_model_that_is_not_known_is_never_guessed(halves, upgrade):
    _, document = saved_after(halves[0])
    upgrade(keeps_old=False)
    with pytest.raises(gc.InputError, match=r"step model.*upgrade gaitcore"):
        resumed(document)


def test_a_step_model_that_was_never_shipped_is_held(halves):
    own = auto.shipped_model() | {"confirm_log_odds": 9.5}
    stream = resumed(with_plan(saved_after(halves[0])[1], step_model=own))
    assert gc.Stream.from_bytes(stream.to_bytes())._plan.step_model == own


def test_every_step_model_that_a_checkpoint_may_name_is_kept():
    assert {plans.name_of(auto.shipped_model()), *plans._retired_models()} >= STEP_MODELS
    assert plans.name_of(auto.shipped_model()) in STEP_MODELS


def test_another_changed_model_is_named(halves):
    _, document = saved_after(halves[0])
    assert "models_changed" in codes(resumed(with_plan(document, fingerprints={"pace": "0"})))


@pytest.mark.parametrize("gyro", [False, True])
def test_a_record_is_read_by_name_as_the_kernels_read_it(halves, gyro):
    stream, document = saved_after(np.tile(halves[0], 1 + gyro), gyro=gyro)
    own = states.fields_of(stream._engine, 0, states.read_record(stream._engine, 0))
    np.testing.assert_equal(document["sensors"][0]["record"].fields(), without_settings(own))


def test_fields_may_move_and_change_their_type():
    def read(dtype, record):
        (row,) = record.view(dtype)
        return {name: row[name].tolist() for name in dtype.names}

    old = np.dtype([("a", "i2", (2, 3)), ("gone", "u1"), ("b", "f4"), ("c", "i8")], align=True)
    new = np.dtype([("c", "i8"), ("come", "f4"), ("b", "f8"), ("a", "i4", (2, 3))], align=True)
    before, after = np.array([([[1, -2, 3], [4, 5, 6]], 7, 0.5, -(2**40))], old), np.ones(1, new)
    packed = Layout(partial(read, old), old.itemsize).pack(before.view(np.uint8))
    Layout(partial(read, new), new.itemsize).lay_over(after.view(np.uint8), packed)
    expected = {"c": -(2**40), "come": 1, "b": 0.5, "a": [[1, -2, 3], [4, 5, 6]]}
    assert read(new, after.view(np.uint8)) == expected


def test_state_may_gain_and_lose_fields(halves):
    stream, document = saved_after(halves[0])
    fields = document["sensors"][0]["record"] = document["sensors"][0]["record"].fields()
    fields["state"]["retired"] = 3
    for entry in fields["state"]["ledger"]["entries"]:
        del entry["row"]["svm_min_g"]
    found = stream_through(resumed(document), halves[1:])
    assert np.isnan(found.seconds["svm_min_g"][0])
    np.testing.assert_array_equal(
        found.steps["time_s"], stream_through(stream, halves[1:]).steps["time_s"]
    )


def test_a_changed_or_missing_byte_is_refused(halves, rng):
    saved = saved_after(halves[0])[0].to_bytes()
    for at in [*range(40), *rng.integers(len(saved), size=100)]:
        for spoiled in (saved[:at], saved[:at] + bytes([saved[at] ^ 4]) + saved[at + 1 :]):
            with pytest.raises(gc.InputError, match="damaged"):
                gc.Stream.from_bytes(spoiled)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda sensor: sensor["record"]["state"].update(row_end=9999),
        lambda sensor: sensor["record"]["inlet"]["clock"].update(n_held=5),
        lambda sensor: sensor["record"]["inlet"]["dating"].update(n_strays=10**6),
        lambda sensor: sensor["record"]["state"]["ledger"]["entries"].pop(),
        lambda sensor: sensor.update(samples=sensor["samples"][:, 1:]),
        lambda sensor: sensor.update(gyro_deg_s=1),
        lambda sensor: sensor.update(plan=1),
    ],
)
def test_a_state_that_makes_no_sense_is_refused(halves, spoil):
    _, document = saved_after(halves[0])
    (sensor,) = document["sensors"]
    sensor["record"] = sensor["record"].fields()
    spoil(sensor)
    with pytest.raises(gc.InputError, match="damaged"):
        resumed(document)


def test_a_later_version_is_refused():
    rest = struct.pack("<I", 99) + gc.Stream(100).to_bytes()[16:]
    with pytest.raises(gc.InputError, match=r"version 99.*upgrade gaitcore"):
        gc.Stream.from_bytes(envelope.MAGIC + struct.pack("<I", zlib.crc32(rest)) + rest)


@pytest.mark.parametrize(
    "spoil", [lambda saved: saved[:-9], lambda saved: saved[:99] + b"\0\1" + saved[101:], str]
)
def test_a_damaged_stream_of_the_second_release_is_refused(spoil):
    with pytest.raises(gc.InputError, match="damaged"):
        gc.Stream.from_bytes(spoil((STORED / "2" / "streams" / "mid_walk.state").read_bytes()))


def test_a_thousand_sensors_are_loaded(halves):
    stream = gc.Stream(100, 1000)
    stream.push(np.stack([halves[1][:317]] * 1000))
    again = gc.Stream.from_bytes(stream.to_bytes())
    assert_same_records(again.flush().records, stream.flush().records)


def test_many_sensors_of_the_second_release_are_loaded():
    document = json.loads(
        gzip.decompress((STORED / "2" / "streams" / "mid_walk.state").read_bytes())
    )
    document["sensors"] *= 50
    assert gc.Stream.from_bytes(gzip.compress(json.dumps(document).encode(), 1)).sensors == 50


@pytest.mark.parametrize("options", CHOSEN[:2])
def test_the_first_version_s_counter_settings_give_the_method_back(options):
    made = plan.plan_steps(100, Options.checked(**options))
    found = migrations._step_method(made.methods["steps"], made.settings["counter"])
    again = plan.plan_steps(100, Options.checked(method=plans.revive(found)))
    assert again.settings["counter"] == made.settings["counter"]
