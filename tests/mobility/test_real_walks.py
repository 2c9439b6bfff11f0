"""The shipped model on real walks. The study in benchmarks/ leaves their people out of the fit."""

import numpy as np
import pandas as pd
import pytest
from support import needs_data

from benchmarks.accuracy.mobility import recordings, scores
from benchmarks.accuracy.mobility.conditions import under

pytestmark = needs_data


def matched(walks, condition, match=scores.match_strides):
    return pd.concat(match(walk, walk.analyze()) for walk in under(condition, walks))


@pytest.mark.parametrize("source", ["ipol", "stroke"])
def test_strides_at_the_back_without_a_gyroscope(source):
    walks = recordings.walks(source, "lower_back")[:: 6 if source == "ipol" else 1]
    figures = scores.stride_figures(matched(walks, "no gyroscope"))
    assert min(figures["found, %"], figures["side right, %"]) > 97
    assert figures["contact, ms"] < 30
    assert figures["stride time, ms"] < 20
    assert figures["a walk's stance"] < 2


def test_strides_at_the_feet():
    walks = recordings.walks("gaitmap", "foot")[:2] + recordings.walks("ipol", "foot")[::11]
    figures = scores.foot_figures(matched(walks, "turned"))
    assert figures["found, %"] > 98
    assert figures["contact, ms"] < 20
    assert figures["a stride's stance"] < 1.8
    assert figures["length, mm"] < 25


def test_turns_at_the_back():
    walks = recordings.walks("ipol", "lower_back")[::6]
    figures = scores.turn_figures(matched(walks, "turned, biased", scores.match_turns))
    assert (figures["found, %"], figures["false, %"]) == (100, 0)
    assert figures["start, s"] < 0.25
    assert figures["angle, °"] < 10


@pytest.mark.parametrize("condition", ["as recorded", "no gyroscope"])
def test_a_steady_walk_s_variability_leaves_out_its_start_and_its_turn(condition):
    walks = under(condition, recordings.walks("ipol", "lower_back"))
    cvs = pd.DataFrame(scores.step_time_cvs_pct(walk, walk.analyze()) for walk in walks)
    assert cvs.found.median() == pytest.approx(cvs.true.median(), abs=1)


def test_risings_from_chairs():
    chairs = [clip for clip in recordings.trials() if clip.source == "sisfall" and clip.has_chair]
    assert np.mean([clip.analyze().summary["risings"] == 1 for clip in chairs[::3]]) > 0.88


@pytest.mark.parametrize("condition", ["as recorded", "no gyroscope"])
def test_up_and_go_tests_from_a_pocket(condition):
    walks = under(condition, recordings.walks("uji_tug", "pocket")[::9])
    assert scores.test_figures(pd.DataFrame(map(scores.match_test, walks)))["duration, s"] < 0.4
    assert np.mean([walk.analyze().summary["risings"] == 1 for walk in walks]) > 0.88


def test_jogging_is_given_no_walker_s_stance():
    jogs = [clip for clip in recordings.trials() if clip.label in ("D03", "D04")][::5]
    assert (
        np.mean([clip.analyze().strides.to_pandas().stance_pct.isna().mean() for clip in jogs])
        > 0.85
    )
