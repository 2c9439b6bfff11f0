import numpy as np
import pytest
from support import run_gaitcore

import gaitcore as gc
from gaitcore.schema.sites import PLACEMENTS, check_placement

SPELLINGS = {
    "waist": ["hip", "right hip", "Hip (left)", "lower back", "LowerBack", "lower_back", "L5"],
    "wrist": ["left wrist", "WRIST", "non-dominant wrist", "wrist, R", "RightWrist", " wrist\xa0"],
    "upper_arm": ["Upper arm", "left upper-arm"],
    "thigh": ["right thigh", "mid-thigh", "upper leg"],
    "ankle": ["left foot", "shank"],
    "pocket": ["front trouser pocket", "back pocket"],
    "chest": ["sternum", "shirt pocket"],
    "bag": ["backpack"],
}


def test_the_usual_words_name_a_placement():
    for placement, spellings in SPELLINGS.items():
        assert [check_placement(each) for each in spellings] == [placement] * len(spellings)
    assert tuple(map(check_placement, PLACEMENTS)) == PLACEMENTS


@pytest.mark.parametrize("words", ["arm", "left leg", "back", "hip and wrist", "left", "", 5])
def test_words_that_name_no_one_place_are_refused(words):
    with pytest.raises(gc.InputError, match="placement must be one of"):
        check_placement(words)


def test_a_spelling_gives_what_its_placement_gives():
    recording = gc.simulate(40, 25)
    plain, spelt = (gc.analyze(recording, placement=each) for each in ("waist", "Right hip"))
    assert spelt.summary == plain.summary
    plain, spelt = (gc.Stream(25, placement=each) for each in ("wrist", "left wrist"))
    assert spelt.to_bytes() == plain.to_bytes()


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_a_calibrated_walk_is_as_long_in_the_analysis(placement):
    walk = gc.simulate(60)
    plain = gc.analyze(walk, placement=placement)
    model = gc.fit_speed(plain, 50)
    calibrated = gc.analyze(walk, placement=placement, speed_model=model)
    assert calibrated.summary["distance_m"] == pytest.approx(50, rel=0.01)


@pytest.mark.parametrize("placement", ["upper_arm", "hand"])
def test_train_speed_starts_from_the_distance_that_analyze_gives(placement, tmp_path):
    walk = gc.simulate(60).xyz
    np.save(tmp_path / "walk.npy", walk)
    flags = "--rate", 100, "--placement", placement, "--distance", 50
    done = run_gaitcore("train", "speed", tmp_path / "walk.npy", *flags)
    before_m = float(done.stdout.splitlines()[1].split()[3])
    analysed_m = gc.analyze(walk, 100, placement=placement).summary["distance_m"]
    assert before_m == pytest.approx(analysed_m, abs=0.06)
