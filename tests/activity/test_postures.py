import numpy as np
import pytest
from movements import AXES, leaning, stepping, still
from support import DATA, codes, needs_data

import gaitcore as gc

FIVE = {
    "upright": [0, 1, 0],
    "supine": [0, 0, 1],
    "prone": [0, 0, -1],
    "left": [-1, 0, 0],
    "right": [1, 0, 0],
}


def postures(xyz, **options):
    return gc.analyze(xyz, 50, **options).seconds["posture"].to_pylist()


@pytest.mark.parametrize("method", ["auto", "kmeans"])
@pytest.mark.parametrize(
    ("axes", "turn"),
    [
        (AXES, np.eye(3)),
        ("up=-y,forward=+z", np.diag([-1, -1, 1])),
        ("up=+z,forward=+x", np.roll(np.eye(3), 1, axis=1)),
    ],
)
def test_five_postures_however_the_sensor_is_turned(axes, turn, method):
    gravity = np.array(list(FIVE.values())) @ turn
    assert gc.classify_posture(gravity, axes, method=method).tolist() == list(FIVE)
    xyz = np.concatenate([still(each, 10) for each in gravity])
    assert postures(xyz, axes=axes, posture_method=method)[5::10] == list(FIVE)


def test_clusters_follow_the_wearer_but_an_absent_posture_steals_nothing():
    gravity = leaning(90, np.r_[np.full(50, 35), np.full(50, 48), np.full(50, 110)])
    clusters = gc.posture_clusters(gravity, AXES, method="kmeans")
    assert clusters.labels[::50].tolist() == ["supine", "supine", "left"]
    moved_deg = np.degrees(np.arccos((clusters.seeds * clusters.centroids).sum(1).clip(max=1)))
    assert moved_deg.max() <= 20.001
    np.testing.assert_allclose(moved_deg[[0, 2, 4]], 0, atol=1e-3)


def test_lying_on_the_back_shows_that_an_unplaced_sensor_is_tilted():
    propped = leaning(np.full(20, -27))
    assert set(gc.classify_posture([*leaning(np.full(20, 88)), *propped], AXES)[20:]) == {"upright"}
    assert set(gc.classify_posture([*leaning(np.full(20, 112)), *propped], AXES)[20:]) == {"prone"}


def test_as_published_a_dynamic_second_has_no_posture():
    xyz = np.vstack([still([0, 1, 0], 10), stepping(110, 0.3, 10)])
    result = gc.analyze(xyz, 50, axes=AXES, posture_method="kmeans").seconds
    assert result["posture"].to_pylist() == ["upright"] * 10 + [None] * 10
    assert result["dynamic"].to_pylist() == [False] * 10 + [True] * 10
    assert gc.is_dynamic([9.9, 10, np.nan]).tolist() == [False, True, False]


def test_without_axes_a_later_walk_tells_upright_from_lying():
    xyz = np.vstack([still([1, 0, 0]), still([0, 1, 0]), stepping(110, 0.3), still([0, 0, 1])])
    assert postures(xyz[:, [1, 2, 0]]) == ["lying"] * 30 + ["upright"] * 60 + ["lying"] * 30
    labels = gc.classify_posture([[1, 0, 0], [0, 0, -1]], walking=[False, True])
    assert labels.tolist() == ["lying", "upright"]


def test_without_axes_or_walking_posture_is_null_with_a_reason():
    summary = gc.analyze(still([0, 1, 0]), 50).summary
    assert summary["posture_s"] is None
    assert "up_unknown" in codes(summary)
    with pytest.warns(UserWarning, match="give axes"):
        assert gc.classify_posture([[0, 1, 0]]).tolist() == [None]
    with pytest.warns(UserWarning, match="wrist"):
        assert gc.classify_posture([[0, 1, 0]], AXES, placement="wrist").tolist() == [None]


@pytest.mark.parametrize(("walking_s", "is_known"), [(6, False), (20, True)])
def test_a_few_stray_steps_do_not_set_up_for_hours(walking_s, is_known):
    rest = np.tile(still([0, 1, 0], 600, 10), (30, 1))
    summary = gc.analyze(np.vstack([stepping(110, 0.3, walking_s, 10), rest]), 10).summary
    assert (summary["posture_s"] is not None) == is_known
    assert ("up_unknown" in codes(summary)) != is_known


def test_axes_that_walking_contradicts_are_pointed_out():
    warnings = gc.analyze(stepping(110, 0.3), 50, axes="up=-y,forward=+z").summary["warnings"]
    assert any("walking suggests up=+y" in text for text in warnings)


@pytest.mark.parametrize("axes", [AXES, "up=+y"])
def test_rows_without_a_direction(axes):
    gravity = [[np.nan, 0, 0], [0, 0, 0], [np.inf, 0, 0], [0, 9.81, 0]]
    assert gc.classify_posture(gravity, axes).tolist() == [None, None, None, "upright"]
    assert gc.classify_posture(gravity[:2], axes).tolist() == [None, None]
    assert gc.classify_posture([], axes).tolist() == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gc.classify_posture([0, 1, 0], AXES), "shape"),
        (lambda: gc.classify_posture([[0, 1, 0]], "up=y,forward=y"), "different axes"),
        (lambda: gc.classify_posture([[0, 1, 0]], walking=[1, 0]), "True or False"),
        (lambda: gc.classify_posture([[0, 1, 0]], AXES, method="knn"), "kmeans"),
        (lambda: gc.posture_clusters([[0, 1, 0]], "up=+y"), "both axes"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(gc.InputError, match=words):
        call()


@needs_data
def test_a_real_chest_sensor():
    expected = {"a01": "upright", "a02": "upright", "a03": "supine", "a04": "right"}
    with np.load(DATA / "activity" / "dsa" / "p4.npz") as arrays:
        xyz = np.concatenate([arrays[f"{name}_torso"] for name in expected]) / 1000
    seconds = gc.analyze(xyz, 25, placement="chest", axes="up=+x,forward=+z").seconds
    assert seconds["posture"].to_pylist() == np.repeat(list(expected.values()), 300).tolist()
