import numpy as np
import pytest

import gaitcore as gc
from gaitcore.gait import mobilise_d

BOUTS = {
    "duration_s": [4, 10, 12, 30, 45, 60, 90],
    "steps": [6, 17, 20, 52, 80, 110, 170],
    "turns": [0, 1, 0, 2, 1, 0, 3],
    "cadence_spm": [80, 95, 98, 102, 106, 110, 114],
    "stride_duration_s": [1.5, np.nan, 1.2, 1.18, 1.13, 1.09, 1.05],
    "speed_m_s": [0.4, 0.7, 0.8, 0.9, 1.1, 1.2, 1.4],
    "stride_length_m": [0.6, 0.9, 1.0, 1.1, 1.25, np.nan, 1.45],
}
# What mobgap 1.2.0's MobilisedAggregator gives. benchmarks/test_gait.py runs it on other bouts.
FROM_MOBGAP = {
    "wb_all_sum": 7.0,
    "walkdur_all_sum": 4.18333,
    "wbsteps_all_sum": 455.0,
    "turns_all_sum": 7.0,
    "wbdur_all_avg": 30.0,
    "wbdur_all_p90": 72.0,
    "wbdur_all_var": 0.87341,
    "cadence_all_avg": 100.71429,
    "strdur_all_avg": 1.19167,
    "cadence_all_var": 0.11185,
    "strdur_all_var": 0.13504,
    "wb_1030_sum": 2.0,
    "ws_1030_avg": 0.85,
    "strlen_1030_avg": 1.05,
    "wb_10_sum": 5.0,
    "ws_10_p90": 1.32,
    "wb_30_sum": 3.0,
    "ws_30_avg": 1.23333,
    "strlen_30_avg": 1.35,
    "cadence_30_avg": 110.0,
    "strdur_30_avg": 1.09,
    "ws_30_p90": 1.36,
    "cadence_30_p90": 113.2,
    "ws_30_var": 0.12385,
    "strlen_30_var": 0.10476,
    "wb_60_sum": 1.0,
}


def test_the_aggregates_are_mobgap_s():
    ours = mobilise_d.aggregate({name: np.array(values, float) for name, values in BOUTS.items()})
    assert ours == pytest.approx(FROM_MOBGAP, abs=1e-5)


def test_running_is_left_out_of_a_day_s_figures():
    result = gc.analyze(gc.simulate(), placement="waist", height_m=1.7)
    bouts, (day,) = result.bouts.to_pandas(), result.days.to_pylist()
    walks = bouts[bouts.running_pct < 10]
    assert 0 < len(walks) < len(bouts)
    assert bouts.speed_m_s.max() > 1.3 * walks.speed_m_s.max()
    assert day["speed_median_m_s"] == pytest.approx(walks.speed_m_s.median())
    assert day["cadence_p90_spm"] == pytest.approx(walks.cadence_spm.quantile(0.9))
    assert day["wb_all_sum"] == len(walks)
    assert day["ws_10_p90"] == pytest.approx(walks.speed_m_s[walks.duration_s > 10].quantile(0.9))
    assert day["turns_all_sum"] is None
