"""Strides against gaitmap, their cost in a day, and Mobilise-D's aggregates against mobgap's.

Both peers pin NumPy and pandas, so install them in a venv of their own.
"""

import time
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import gaitcore as gc
from benchmarks.accuracy.mobility.recordings import walks
from benchmarks.datasets import daily_activities
from gaitcore.gait import mobilise_d
from gaitcore.mobility import detector

_MOBGAP_NAMES = {
    "steps": "n_raw_initial_contacts",
    "turns": "n_turns",
    "speed_m_s": "walking_speed_mps",
}


def gaitmap_lengths_m(rows: np.ndarray, rate_hz: float) -> np.ndarray:
    """Its usual pipeline, with the defaults: strides, events, the trajectory, then lengths."""
    from gaitmap.event_detection import HerzerEventDetection
    from gaitmap.parameters import SpatialParameterCalculation
    from gaitmap.stride_segmentation import BarthDtw
    from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
    from gaitmap.utils.consts import SF_COLS
    from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf

    sensor = pd.DataFrame(rows, columns=SF_COLS)
    body = convert_left_foot_to_fbf(sensor)
    strides = BarthDtw().segment(body, sampling_rate_hz=rate_hz).stride_list_
    events = HerzerEventDetection().detect(body, strides, sampling_rate_hz=rate_hz)
    events = events.min_vel_event_list_
    path = StrideLevelTrajectory().estimate(sensor, events, sampling_rate_hz=rate_hz)
    found = SpatialParameterCalculation().calculate(
        events, path.position_, path.orientation_, sampling_rate_hz=rate_hz
    )
    return found.parameters_["stride_length"].to_numpy()


def test_an_hour_of_a_foot(measured):
    """By processor time, which a busy machine stretches alike for a long call and a short one."""
    pytest.importorskip("gaitmap_mad")
    walk = walks("gaitmap", "foot")[0]
    xyz, gyro = (np.resize(each, (round(3600 * walk.rate_hz), 3)) for each in (walk.xyz, walk.gyro))
    rows = np.hstack([9.81 * xyz, gyro], dtype=float)
    gaitmap_lengths_m(rows[: len(walk.xyz)], walk.rate_hz)  # Numba compiles

    def ours() -> np.ndarray:
        result = gc.analyze(xyz, walk.rate_hz, gyro=gyro, placement="left foot")
        return result.strides["length_m"].drop_null().to_numpy()

    peer_s, theirs = cpu_time_s(lambda: gaitmap_lengths_m(rows, walk.rate_hz))
    own_s = min(cpu_time_s(ours)[0] for _ in range(9))
    work = f"1 h at 204.8 Hz: {1000 * own_s:.0f} ms, and gaitmap {peer_s:.1f} s"
    measured("strides of a foot", work, peer_s / own_s, "x gaitmap", at_least=500)
    assert np.median(ours()) == pytest.approx(np.median(theirs), abs=0.05)


def cpu_time_s(work):
    start_s = time.process_time()
    answer = work()
    return time.process_time() - start_s, answer


@pytest.mark.parametrize("active_h", [24, 2])
@pytest.mark.parametrize("placement", [None, "waist", "wrist"])
def test_the_share_of_a_day(measured, placement, active_h):
    xyz, times_s = daily_activities(8_640_000), []
    rest = xyz[360_000 * active_h :]
    rest[:] = np.random.default_rng(0).normal([0.6, 0, 0.8], 0.004, rest.shape)
    for lowest_hz in [detector.LOWEST_RATE_HZ, np.inf] * 15:
        with mock.patch.object(detector, "LOWEST_RATE_HZ", lowest_hz):
            times_s.append(cpu_time_s(lambda: gc.analyze(xyz, 100, placement=placement))[0])
    with_s, without_s = np.median(np.reshape(times_s, (-1, 2)), axis=0)
    work = f"a day, active for {active_h} h, placement {placement}: {1000 * with_s:.0f} ms"
    measured("strides and risings", work, 100 * (1 - without_s / with_s), "%", at_most=10)


def mobgap_aggregates(bouts: pd.DataFrame) -> dict[str, float]:
    from mobgap.aggregation import MobilisedAggregator

    aggregator = MobilisedAggregator(groupby=None, use_original_names=True)
    table = bouts.rename(columns=_MOBGAP_NAMES).assign(wb_id=range(len(bouts)))
    return aggregator.aggregate(table).aggregated_data_.astype(float).iloc[0].to_dict()


@pytest.mark.parametrize("n_bouts", [1, 2, 7, 300])
def test_the_aggregates_are_mobgap_s(n_bouts):
    pytest.importorskip("mobgap")
    rng = np.random.default_rng(n_bouts)
    bouts = pd.DataFrame({name: rng.uniform(0.4, 2, n_bouts) for name in mobilise_d.NEEDED})
    bouts = bouts.mask(rng.random(bouts.shape) < 0.1).assign(
        duration_s=rng.choice([4, 10, 10.1, 22, 30, 30.1, 60, 95], n_bouts),
        steps=rng.integers(4, 200, n_bouts),
        turns=rng.integers(0, 5, n_bouts),
    )
    ours = mobilise_d.aggregate({name: bouts[name].to_numpy() for name in bouts})
    theirs = mobgap_aggregates(bouts)
    theirs["wb_1030_sum"] = np.nan_to_num(theirs["wb_1030_sum"])  # its other empty counts are 0
    assert ours == pytest.approx(theirs, nan_ok=True)
