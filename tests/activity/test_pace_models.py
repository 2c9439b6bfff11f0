import json

import numpy as np
import pytest
from movements import second_records, stepping, still
from support import DATA, codes, needs_data

import gaitcore as gc

GAITS = {
    "slow_walk": (88, 0.18),
    "fast_walk": (122, 0.45),
    "slow_run": (152, 0.8),
    "fast_run": (182, 1.25),
}


def paces(xyz, rate_hz=50, **options):
    return gc.analyze(xyz, rate_hz, **options).seconds["pace"].to_pylist()


@pytest.fixture(scope="module")
def examples():
    return {pace: gc.analyze(stepping(*gait), 50) for pace, gait in GAITS.items()}


@pytest.mark.parametrize("pace", GAITS)
@pytest.mark.parametrize("placement", ["waist", "wrist"])
def test_shipped_models_name_each_pace_and_none_at_rest(pace, placement):
    found = paces(np.vstack([stepping(*GAITS[pace]), still([0, 1, 0], 10)]), placement=placement)
    assert set(found[5:28]) == {pace}
    assert set(found[32:]) == {None}


def test_a_signal_without_gravity_gets_its_pace_from_cadence(examples):
    xyz = np.concatenate([stepping(*gait) for gait in GAITS.values()]) - [0, 1, 0]
    assert paces(xyz, has_gravity=False)[20::30] == list(GAITS)
    fuzzy = gc.fit_pace(examples, "fuzzy_b")
    assert paces(xyz, has_gravity=False, pace_model=fuzzy)[20::30] == list(GAITS)
    with pytest.raises(gc.InputError, match="needs gravity"):
        paces(xyz, has_gravity=False, pace_model="linear")
    with pytest.raises(gc.InputError, match="with gravity"):
        gc.fit_pace(examples | {"slow_walk": gc.analyze(xyz, 50, has_gravity=False)})


def test_the_published_table_and_its_two_kinds_of_membership():
    a, b = gc.FuzzyPace(membership="A").triangles(), gc.FuzzyPace(membership="B").triangles()
    np.testing.assert_allclose(a[:, 1], [16.1, 64.1, 108.9, 128.8])
    np.testing.assert_allclose(a[:, 2] - a[:, 1], 3 * np.array([2.5, 7.7, 7.1, 12.6]))
    np.testing.assert_allclose(b[1:3], [[16.1, 64.1, 108.9], [64.1, 108.9, 128.8]])
    summary = gc.analyze(stepping(120, 0.5), 50, pace_model="fuzzy_a", placement="ankle").summary
    assert summary["methods"]["pace"] == "fuzzy_a"
    assert "model_off_site" in codes(summary)


@pytest.mark.parametrize("method", ["linear", "cadence", "fuzzy_a", "fuzzy_b"])
def test_a_fitted_model_is_saved_and_labels_new_seconds(examples, method, tmp_path):
    model = gc.fit_pace(examples, method)
    model.save(path := tmp_path / "pace.json")
    assert (gc.load_pace_model(path), model.name) == (model, method)
    xyz = np.concatenate([stepping(*gait, seed=1) for gait in GAITS.values()])
    assert paces(xyz, pace_model=path)[20::30] == list(GAITS)


def test_a_fit_learns_a_slow_wearer_and_gives_only_the_paces_it_saw():
    walks = {"slow_walk": stepping(75, 0.15), "fast_walk": stepping(92, 0.22)}
    model = gc.fit_pace({pace: gc.analyze(xyz, 50) for pace, xyz in walks.items()})
    assert paces(walks["fast_walk"])[20] == "slow_walk"
    assert paces(walks["fast_walk"], pace_model=model)[20] == "fast_walk"
    assert paces(stepping(*GAITS["fast_run"]), pace_model=model)[20] == "fast_walk"


def test_cadence_parts_walking_from_running_when_the_scores_cannot(examples):
    def bouts(*gaits):
        intensity = ("isvm", "isvm_vertical", "mad_mg", "svm_sd_g")
        return [
            second_records(n, cadence_spm=spm, **dict.fromkeys(intensity, size))
            for n, spm, size in gaits
        ]

    group = {
        "fast_walk": bouts((200, 110, 40), (200, 130, 30), (10, 133, 150)),
        "slow_run": bouts((200, 150, 100), (200, 170, 90), (10, 147, 20)),
    }
    assert gc.fit_pace(group).run_cadence_spm == 140
    assert gc.fit_pace(examples).run_cadence_spm == 0


def test_bad_examples(examples):
    resting = gc.analyze(still([0, 1, 0]), 50)
    swapped = examples | {"slow_run": examples["fast_run"], "fast_run": examples["slow_run"]}
    for arguments, words in [
        (([examples["slow_walk"]],), "must map"),
        (({"jog": examples["slow_run"]},), "slow_walk, fast_walk"),
        (({"slow_run": examples["slow_run"]},), "examples of 2"),
        ((dict(list(examples.items())[:3]), "fuzzy_a"), "examples of 4"),
        ((examples | {"slow_walk": resting},), "0 s of steps"),
        ((examples | {"slow_walk": stepping(90, 0.2)},), "must be a Result"),
        ((swapped, "fuzzy_b"), "must rise"),
        ((examples, "forest"), "method"),
    ]:
        with pytest.raises(gc.InputError, match=words):
            gc.fit_pace(*arguments)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "upgrade"),
        ({"format": "gaitcore.energy_model"}, "not a gaitcore pace model"),
        ({"kind": "forest"}, "damaged"),
        ({"model": {"means": [1, 2, 3]}}, "damaged"),
        ({"model": None}, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(change, words, tmp_path):
    gc.FuzzyPace().save(path := tmp_path / "pace.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(gc.InputError, match=words):
        gc.Stream(100, pace_model=path)


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(gc.InputError, match="fuzzy_a, fuzzy_b"):
        gc.Stream(100, pace_model="fuzzy")


@needs_data
@pytest.mark.parametrize(("array", "gait"), [("a10_torso", "walk"), ("a12_torso", "run")])
def test_a_treadmill_on_a_device_that_no_pace_model_was_fitted_to(array, gait):
    with np.load(DATA / "activity" / "dsa" / "p1.npz") as arrays:
        found = paces(arrays[array] / 1000, 25, placement="chest")
    assert np.mean([gait in str(pace) for pace in found]) > 0.97
