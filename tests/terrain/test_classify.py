import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support import needs_data, random_slices

from gaitcore import InputError
from gaitcore.energy.terrain import terrain_met
from gaitcore.terrain import TerrainStream, classify_terrain, load_terrain_model
from gaitcore.terrain.model import SHIPPED_MODEL

TIME_S = np.arange(3000) / 100
STILL = np.tile([0.0, 0, 1], (3000, 1))


def terrains(arm, leg, rate_hz=100):
    return classify_terrain(arm, leg, rate_hz)["terrain"].to_pylist()


@needs_data
@pytest.mark.parametrize(
    ("activity", "expected"),
    [
        ("walk_mod", "level"),
        ("upstairs", "stairs_up"),
        ("downstairs", "stairs_down"),
        ("jogging", None),
        ("standing", None),
        ("sitting", None),
    ],
)
def test_the_shipped_model_fits_todays_features_however_turned(selfback, rng, activity, expected):
    # This person was in the fitting: the test guards the code, and is no measure of accuracy.
    limbs = selfback("s033", activity)
    found = terrains(*limbs)
    assert found.count(expected) >= 0.85 * len(found)
    assert terrains(*(Rotation.from_quat(rng.normal(size=4)).apply(xyz) for xyz in limbs)) == found


def test_only_walking_gets_a_terrain(made_up_walk, rng):
    arm, leg = made_up_walk(TIME_S)
    pedalling = STILL + np.outer(np.sin(2 * np.pi * TIME_S), [0, 0.3, 0.5])
    standing_up = np.where((TIME_S % 5 < 1.5)[:, None], leg, STILL)
    running = STILL + 3 * (np.array(made_up_walk(1.6 * TIME_S)) - STILL)
    shaken = STILL + rng.normal(0, 0.5, (2, 3000, 3))
    assert None not in terrains(arm, leg)
    for limbs, movement in [
        ((STILL, STILL), "still"),
        ((arm, STILL), "arms_only"),
        ((STILL, leg), "legs_only"),
        ((arm, pedalling), "whole_body"),
        ((arm, standing_up), "whole_body"),
        (shaken, "whole_body"),
        (running, "whole_body"),
    ]:
        table = classify_terrain(*limbs, 100)
        assert table["terrain"].null_count == table["confidence"].null_count == 6
        assert set(table["movement"].to_pylist()) == {movement}


@pytest.mark.parametrize("lost", [np.nan, 0])
def test_lost_samples_cost_only_the_windows_that_they_mostly_fill(made_up_walk, lost):
    arm, leg = made_up_walk(TIME_S)
    expected = terrains(arm, leg)
    expected[3] = None
    arm[700:750] = leg[1550:1950] = lost
    table = classify_terrain(arm, leg, 100)
    assert table["terrain"].to_pylist() == expected
    assert table["movement"].null_count == 1


@pytest.mark.parametrize(("n", "durations_s"), [(0, []), (200, []), (700, [5]), (900, [5, 4])])
def test_a_last_short_window_is_judged_if_long_enough(made_up_walk, n, durations_s):
    table = classify_terrain(*made_up_walk(TIME_S[:n]), 100)
    assert table.column_names == ["time_s", "duration_s", "terrain", "confidence", "movement"]
    assert table["duration_s"].to_pylist() == durations_s


@pytest.mark.parametrize("rate_hz", [25, 32, 100])
def test_a_stream_equals_the_batch_however_cut(made_up_walk, rng, rate_hz):
    arm, leg = made_up_walk(np.arange(44 * rate_hz) / rate_hz)
    arm[12 * rate_hz : 16 * rate_hz] = np.nan
    leg[30 * rate_hz : 35 * rate_hz] = [0, 0, 1]
    table = classify_terrain(arm, leg, rate_hz)
    stream = TerrainStream(rate_hz)
    stream.push(arm[:77], leg[:300])
    stream.reset()
    for _ in range(2):  # a flush starts afresh too
        cuts = zip(random_slices(len(arm), rng), random_slices(len(leg), rng), strict=True)
        rows = np.concatenate([*(stream.push(arm[a], leg[b]) for a, b in cuts), stream.flush()])
        for name in ("time_s", "duration_s", "confidence"):
            assert_allclose(rows[name], table[name].to_numpy(), rtol=1e-6)
        for name in ("terrain", "movement"):
            assert [label or None for label in rows[name]] == table[name].to_pylist()


def test_a_row_appears_within_the_stated_delay(made_up_walk):
    stream = TerrainStream(100, leg_rate_hz=50)
    arm, leg = made_up_walk(TIME_S[: round(100 * stream.delay_s)])
    assert stream.delay_s == pytest.approx(5.32)
    assert stream.push(arm, leg[::2])["time_s"].tolist() == [0]


def test_bad_input_is_refused(made_up_walk):
    arm, leg = made_up_walk(TIME_S)
    for arguments, words in [
        ((arm, leg[1:], 100), "span they share"),
        ((arm.T, leg, 100), "transpose"),
        ((arm, leg, 12.5), "20 Hz or more"),
        ((arm, leg * 9.81, 100), "leg must be in g"),
        ((arm - STILL, leg, 100), "keep gravity"),
        ((arm, leg, 100, 7), "TerrainModel or a path"),
        ((arm, leg, 100, "absent.json"), "cannot read"),
    ]:
        with pytest.raises(InputError, match=words):
            classify_terrain(*arguments)
    with pytest.raises(InputError, match="ahead of the other"):
        TerrainStream(25).push(np.ones((100_000, 3)), [])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "version 2.*upgrade"),
        ({"format": "gaitcore.result"}, "not a gaitcore terrain model"),
        ({"terrains": ["level", "lava", "stairs_up", "slope_up"]}, "damaged"),
        ({"terrains": ["level", "stairs_up"]}, "damaged"),
        ({"hidden_bias": [0, None]}, "damaged"),
        ({"window_s": 1e9}, "damaged"),
        ({"inputs": []}, "damaged"),
    ],
)
def test_a_foreign_or_damaged_model_is_refused(tmp_path, change, words):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(json.loads(SHIPPED_MODEL.read_bytes()) | change))
    with pytest.raises(InputError, match=words):
        load_terrain_model(path)


def test_the_shipped_model_has_its_credit_and_claims_no_downward_slope():
    model = load_terrain_model()
    assert model.terrains == ("level", "stairs_up", "stairs_down", "slope_up")
    assert "Altun" in model.credit
    assert "Sani" in model.credit


def test_classifying_needs_no_scikit_learn():
    code = (
        "import sys; sys.modules['sklearn'] = None\n"
        "from gaitcore.terrain import classify_terrain\n"
        "print(len(classify_terrain([[0, 0, 1]] * 250, [[0, 0, 1]] * 250, 25)))"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", code]).strip() == b"2"


def test_terrain_sets_the_cost_of_stairs_and_slopes_only():
    names = ["level", None, "stairs_up", "stairs_down", "slope_up", "slope_down", "stairs_up"]
    met = [4, 1, 4, 4, 4, 4, np.nan]
    assert_array_equal(terrain_met(names, met), [4, 1, 6.8, 3.5, 7, 3.3, np.nan])
    assert terrain_met(names, met, {"slope_up": 5.3})[4] == 5.3
    with pytest.raises(InputError, match="upstairs"):
        terrain_met(["upstairs"], [4])
    with pytest.raises(InputError, match="one name for each"):
        terrain_met([1], [4])
