"""Made-up movements and seconds, with +y up and +z forward, for the activity and energy tests."""

import numpy as np

from gaitcore_c.records import SECOND

AXES = "up=+y,forward=+z"


def leaning(back_deg=0.0, roll_deg=0.0):
    """Gravity's reading after leaning back, then rolling onto the left side."""
    back, roll = np.radians(back_deg), np.radians(roll_deg)
    return np.stack(
        np.broadcast_arrays(
            -np.sin(back) * np.sin(roll), np.cos(back), np.sin(back) * np.cos(roll)
        ),
        axis=-1,
    )


def topple(rate_hz, turn_deg=90, drop_g=0.7, impact_g=3, down_s=8, start_deg=0):
    """Four still seconds, a descent, and an impact at 4.65 s; up again by 20 s."""
    t = np.arange(round(20 * rate_hz)) / rate_hz
    turned = np.interp(t, [4, 4.6, 4.6 + down_s, 5.6 + down_s], [0, 1, 1, 0])
    size = 1 - drop_g * np.exp(-(((t - 4.35) / 0.2) ** 2))
    size += impact_g * np.exp(-(((t - 4.65) / 0.06) ** 2))
    return leaning(start_deg + turn_deg * turned) * size[:, None]


def stepping(cadence_spm, bounce_g, duration_s=30, rate_hz=50, seed=0):
    phase = 2 * np.pi * cadence_spm / 60 * np.arange(round(duration_s * rate_hz)) / rate_hz
    sway = np.c_[0.3 * np.sin(phase / 2), np.sin(phase), 0.5 * np.sin(phase + 1.2)]
    sway[:, 1] += 0.25 * np.sin(2 * phase + 0.6)
    noise = np.random.default_rng(seed).normal(0, 0.06, sway.shape)
    return [0, 1, 0] + bounce_g * (sway + noise)


def still(gravity, duration_s=30, rate_hz=50):
    return np.random.default_rng(0).normal(gravity, 0.005, (round(duration_s * rate_hz), 3))


def second_records(n, **columns):
    rows = np.zeros(n, SECOND)
    rows["time_s"], rows["measured_s"] = np.arange(n), 1
    for name, values in columns.items():
        rows[name] = values
    return rows
