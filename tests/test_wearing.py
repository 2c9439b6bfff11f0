import pytest

import gaitcore as gc
from gaitcore.wearing import PLACEMENTS, check_placement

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
