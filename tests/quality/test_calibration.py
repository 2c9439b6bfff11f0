import json

import numpy as np
import pytest
from support import codes, random_slices

from gaitcore import analyze
from gaitcore.errors import InputError
from gaitcore.io.source import Block, Gap, Source
from gaitcore.quality import Calibration, calibrate, fit_calibration, map_counts, zero_offsets
from gaitcore.quality.autocalibration import foresee_calibration
from gaitcore.results import findings

RATE_HZ = 10
OFFSET_G = np.array([0.04, -0.06, 0.025])
SCALE = np.array([1.03, 0.97, 1.02])
SIX_SIDES = np.vstack([np.eye(3), -np.eye(3)])


def scattered(rng, n=60):
    directions = rng.normal(size=(n, 3))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def readings(rng, directions, hold_s=20):
    """What a faulty sensor reads when it is held in each direction in turn."""
    true_g = np.repeat(directions, hold_s * RATE_HZ, axis=0)
    return rng.normal(true_g / SCALE - OFFSET_G, 0.004)


def assert_recovered(calibration):
    assert calibration.applied, calibration.reason
    np.testing.assert_allclose(calibration.offset_g, OFFSET_G, atol=1e-3)
    np.testing.assert_allclose(calibration.scale, SCALE, atol=1e-3)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_recovers_the_fault_amid_movement_and_missing_rows(rng, dtype):
    still = readings(rng, scattered(rng))
    spoiled = [rng.normal(0, 0.5, (900, 3)), np.zeros((900, 3)), np.full((900, 3), np.nan)]
    xyz = np.vstack([*spoiled, still]).astype(dtype)
    calibration = calibrate(xyz, RATE_HZ)
    assert_recovered(calibration)
    assert calibration.still_windows == 120
    assert calibration.error_after_g < 0.001 < 0.02 < calibration.error_before_g

    corrected = calibration.apply(xyz)
    assert corrected.dtype == dtype and not corrected[900:1800].any()
    assert np.linalg.norm(corrected[2700:], axis=1).mean() == pytest.approx(1, abs=1e-3)


def test_six_sides_suffice_even_beside_a_long_rest(rng):
    xyz = np.vstack([readings(rng, SIX_SIDES), readings(rng, SIX_SIDES[:1], hold_s=20_000)])
    assert_recovered(calibrate(xyz, RATE_HZ))


def test_two_orientations_do_not_invent_a_large_correction(rng):
    calibration = calibrate(readings(rng, np.array([[1, 1, 1], [-1, -1, -1]]) / 3**0.5, 5000), 10)
    assert np.abs(calibration.offset_g).max() < 0.02
    assert np.abs(np.subtract(calibration.scale, 1)).max() < 0.02


def test_recovers_a_temperature_slope(rng):
    xyz = readings(rng, scattered(rng, 200))
    temperature_c = np.repeat(rng.uniform(15, 35, 200), 20 * RATE_HZ)
    slope = np.array([0.001, -0.002, 0.0005])
    xyz -= np.outer(temperature_c - temperature_c.mean(), slope) / SCALE
    calibration = calibrate(xyz, RATE_HZ, temperature_c=temperature_c)
    assert_recovered(calibration)
    np.testing.assert_allclose(calibration.temperature_slope, slope, atol=5e-5)
    lengths = np.linalg.norm(calibration.apply(xyz, temperature_c), axis=1)
    assert lengths.std() < 0.0045


def test_blocks_change_nothing(rng):
    xyz = readings(rng, scattered(rng))
    blocks = [Block(xyz[part], part.start / RATE_HZ) for part in random_slices(len(xyz), rng)]
    assert fit_calibration(Source(RATE_HZ, lambda: iter(blocks))) == calibrate(xyz, RATE_HZ)


@pytest.mark.parametrize(("kind", "n_windows"), [("idle", 60), ("missing", 0)])
def test_the_stillness_before_idle_sleep_counts(rng, kind, n_windows):
    pieces = np.split(readings(rng, scattered(rng), hold_s=7), 60)
    items = [item for xyz in pieces for item in (Block(xyz, 0), Gap(0, 60, kind))]
    assert fit_calibration(Source(RATE_HZ, lambda: iter(items))).still_windows == n_windows


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda rng: np.empty((0, 3)), "0 still windows"),
        (lambda rng: readings(rng, SIX_SIDES, hold_s=10), "6 still windows"),
        (lambda rng: readings(rng, SIX_SIDES[:5]), "with -z upward"),
        (lambda rng: readings(rng, 0.65 * scattered(rng)), "larger correction"),
    ],
)
def test_is_skipped_with_a_reason(rng, make, reason):
    xyz = make(rng)
    calibration = calibrate(xyz, RATE_HZ)
    assert not calibration.applied and reason in calibration.reason
    np.testing.assert_array_equal(calibration.apply(xyz), xyz)


def test_a_poor_fit_is_applied_with_a_warning_if_it_lowers_the_error(rng):
    xyz = readings(rng, scattered(rng) * rng.uniform(0.9, 1.1, (60, 1)))
    result = analyze(xyz, RATE_HZ)
    fitted = result.summary["calibration"]
    assert fitted["applied"] and 0.01 < fitted["error_after_g"] < fitted["error_before_g"]
    assert "calibration_poor" in codes(result)


def test_takes_a_file_and_refuses_the_wrong_units(rng, tmp_path):
    xyz = readings(rng, SIX_SIDES)
    np.savetxt(tmp_path / "sides.csv", xyz, delimiter=",", header="x,y,z", comments="")
    assert_recovered(calibrate(tmp_path / "sides.csv", RATE_HZ))
    with pytest.raises(InputError, match="m/s2"):
        calibrate(9.81 * xyz, RATE_HZ)


def test_survives_saving(rng, tmp_path):
    for calibration in (calibrate(readings(rng, SIX_SIDES), RATE_HZ), calibrate([], RATE_HZ)):
        calibration.save(tmp_path / "sensor.json")
        assert Calibration.load(tmp_path / "sensor.json") == calibration


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"scale": [1, 1]}, {"scale": [0, 1, 1]}, {"reference_c": None}]
)
def test_a_damaged_file_is_refused(tmp_path, change):
    path = tmp_path / "sensor.json"
    Calibration().save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=next(iter(change))):
        Calibration.load(path)


def test_zeroing_makes_a_flat_sensor_read_one_g(rng):
    flat = rng.normal([0.05, -0.02, 1.08], 0.005, (200, 3))
    zeroed = Calibration(offset_g=zero_offsets(flat)).apply(flat)
    np.testing.assert_allclose(zeroed.mean(axis=0), [0, 0, 1], atol=1e-12)
    for bad, cause in [(-flat, "z up"), (rng.normal(flat, 0.2), "moved"), ([], "no samples")]:
        with pytest.raises(InputError, match=cause):
            zero_offsets(bad)


def test_count_mapping():
    np.testing.assert_allclose(map_counts([[0, 511.5, 1023]]), [[-2, 0, 2]])
    mapped = map_counts([[300, 510, 730]], lower=[300, 310, 320], upper=[700, 710, 730], span_g=2)
    np.testing.assert_allclose(mapped, [[-1, 0, 1]])
    with pytest.raises(InputError, match="must differ"):
        map_counts([[1, 2, 3]], lower=5, upper=[5, 6, 7])


def counted(xyz):
    """A source that cannot skip, and the starts of the blocks that it has decoded."""
    decoded = []

    def blocks():
        for start in range(0, len(xyz), 36_000):
            decoded.append(start)
            yield Block(xyz[start : start + 36_000], start / RATE_HZ)

    return Source(RATE_HZ, blocks), decoded


@pytest.mark.parametrize("hours", [2, 30])
def test_looking_ahead_decodes_nothing_twice(rng, hours):
    xyz = np.resize(readings(rng, scattered(rng)), (hours * 36_000, 3))
    source, decoded = counted(xyz)
    assert_recovered(foresee_calibration(source))
    assert len(decoded) == min(hours, 13)
    np.testing.assert_array_equal(np.vstack([block.xyz for block in source.blocks()]), xyz)
    assert len(decoded) == hours
    assert len(list(source.blocks())) == hours


def test_a_look_ahead_too_large_to_keep_is_decoded_again(rng, monkeypatch):
    monkeypatch.setattr("gaitcore.io.replay.MOST_BYTES", 1_000_000)
    xyz = np.resize(readings(rng, scattered(rng)), (30 * 36_000, 3))
    source, decoded = counted(xyz)
    assert_recovered(foresee_calibration(source))
    np.testing.assert_array_equal(np.vstack([block.xyz for block in source.blocks()]), xyz)
    assert len(decoded) == 13 + 30


def test_a_long_array_is_calibrated_from_a_sample(rng):
    xyz = readings(rng, scattered(rng, 200), hold_s=150)
    fitted = analyze(xyz, RATE_HZ).summary["calibration"]
    np.testing.assert_allclose(fitted["offset_g"], OFFSET_G, atol=1e-3)
    assert fitted["still_windows"] < calibrate(xyz, RATE_HZ).still_windows / 10


def waking_hours(rng, hours):
    """Upright, leaning back or bent forward: never on a side, and never head down."""
    pitch = rng.uniform(-0.9, 0.9, round(60 * hours))
    return np.column_stack([rng.normal(0, 0.05, len(pitch)), np.cos(pitch), np.sin(pitch)])


def with_passes(monkeypatch, xyz):
    passes, run = [], findings._run_engine
    monkeypatch.setattr(findings, "_run_engine", lambda *given: passes.append(1) or run(*given))
    return analyze(xyz, RATE_HZ), len(passes)


@pytest.mark.parametrize("hours", [1, 7])
def test_few_sides_are_corrected_in_one_pass(rng, monkeypatch, hours):
    directions = waking_hours(rng, hours)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    xyz = readings(rng, directions, hold_s=60)
    result, n_passes = with_passes(monkeypatch, xyz)
    assert analyze(xyz, RATE_HZ, calibration=None).summary["enmo_mg"] > 50
    assert result.summary["enmo_mg"] < 4 and n_passes == 1
    assert "calibration_partial" in codes(result)
    assert "-y" in result.summary["calibration"]["unseen"]


def test_few_sides_leave_a_sound_sensor_alone(rng, monkeypatch):
    xyz = rng.normal([0, 1, 0], 0.004, (36_000, 3))
    result, n_passes = with_passes(monkeypatch, xyz)
    assert not result.summary["calibration"]["applied"] and n_passes == 1
    assert not any("calibrat" in code for code in codes(result))


def test_an_error_that_few_sides_cannot_explain_is_told_and_left(rng, monkeypatch):
    lengths_g = np.repeat(rng.choice([0.96, 1.04], 60), 600)[:, None]
    result, n_passes = with_passes(monkeypatch, rng.normal(lengths_g * [0, 1, 0], 0.004))
    assert not result.summary["calibration"]["applied"] and n_passes == 1
    assert "not_calibrated" in codes(result)


def test_six_sides_are_used_although_a_sample_of_the_recording_misses_them(rng):
    upright = readings(rng, SIX_SIDES[1:2], hold_s=7 * 3600)
    xyz = np.vstack([upright[:200], readings(rng, SIX_SIDES[[3, 4, 5, 0, 2]]), upright])
    assert_recovered(Calibration(**_terms(analyze(xyz, RATE_HZ).summary["calibration"])))


def _terms(summary):
    return {name: summary[name] for name in ("offset_g", "scale", "reason")}
