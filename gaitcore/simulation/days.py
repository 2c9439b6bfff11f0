"""Made-up days and nights at the wrist, put together a minute at a time."""

from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io import Recording
from gaitcore.simulation.minutes import MAX_SAMPLES
from gaitcore.utils.checks import check_integer, check_rate

_START = datetime(2024, 1, 1, 12)  # a Monday
_DAY_MIN = 1440
_SIT, _CHORES, _WALK, _BRISK, _RUN, _SLEEP, _OFF = range(7)
_TAKES = 8  # different minutes of each waking activity
_RESTING, _HANGING = np.array([0.3, -0.3, 0.9]), np.array([0.1, -0.97, 0.2])
_GAITS = {_WALK: (102, 0.2), _BRISK: (120, 0.36), _RUN: (160, 0.95)}  # steps a minute, and g
_NOISE_G = 0.004

Signal = NDArray[np.float64]


def simulate_days(days: int = 7, rate_hz: float = 30.0, seed: int = 0) -> Recording:
    """Return simulated days and nights at the wrist, from noon on a Monday.

    The wearer walks to work, runs on some evenings and sleeps late at the weekend. The sensor
    lies on a table for the fourth afternoon, and the first Sunday has a nap.

    Parameters
    ----------
    days : int, default 7
        How many times 24 hours. A week at 30 Hz takes 220 MB.
    rate_hz : float, default 30
        The sample rate. A minute must hold a whole number of samples.
    seed : int, default 0
        Chooses the wearer's habits, and the noise.

    Returns
    -------
    Recording
        Its results are marked as simulated.

    Examples
    --------
    >>> gc.analyze(gc.simulate_days(1), placement="wrist").summary["duration_s"]
    86400.0
    """
    days, rate_hz = check_integer(days, "days", 1), check_rate(rate_hz)
    per_minute = round(60 * rate_hz)
    if abs(per_minute - 60 * rate_hz) > 1e-6:
        raise InputError(f"a minute at {rate_hz:g} Hz is no whole number of samples: round rate_hz")
    if days * _DAY_MIN * per_minute > MAX_SAMPLES:
        raise InputError(f"cannot simulate over {MAX_SAMPLES:,} samples: lower days or rate_hz")
    rng = np.random.default_rng(check_integer(seed, "seed", 0))
    keenness = rng.uniform(0.5, 1.5)
    plan = np.concatenate([_plan_day(day, keenness, rng) for day in range(days + 1)])
    plan = plan[60 * _START.hour :][: days * _DAY_MIN]

    time_s = np.arange(per_minute)[:, np.newaxis] / rate_hz
    takes = [_awake(kind, time_s, rng) for kind in range(_SLEEP) for _ in range(_TAKES)]
    takes += [rng.normal(0, _NOISE_G, (per_minute, 3)) for _ in range(_TAKES)]
    chosen = np.minimum(plan, _SLEEP) * _TAKES + rng.integers(_TAKES, size=len(plan))
    xyz = np.array(takes, np.float32)[chosen]
    for first, end in pairwise([0, *np.flatnonzero(np.diff(plan)) + 1, len(plan)]):
        if plan[first] == _OFF:
            xyz[first:end, :, 2] += 1
        elif plan[first] == _SLEEP:
            _lie_and_turn(xyz[first:end], time_s, rng)
    return Recording(
        xyz.reshape(-1, 3), rate_hz=rate_hz, start=_START, metadata={"simulated": True}
    )


def _plan_day(day: int, keenness: float, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return what is done in each minute from midnight."""
    weekday = (_START + timedelta(day)).weekday()
    spells = rng.choice([_SIT, _CHORES, _WALK], _DAY_MIN, p=[0.45, 0.4, 0.15])
    mean_min = np.array([22, 9, 2 * keenness])[spells]
    plan = np.repeat(spells, 1 + rng.exponential(mean_min).astype(int))[:_DAY_MIN]

    def book(kind: int, at_h: float, length_min: float) -> None:
        first = round(60 * at_h + rng.uniform(-20, 20))
        plan[first : first + round(length_min * rng.uniform(0.8, 1.2))] = kind

    if weekday < 5:
        book(_BRISK, 8.3, 14 * keenness)
        book(_BRISK, 17.3, 14 * keenness)
    else:
        book(_WALK, 11.5, 50 * keenness)
    if weekday in (1, 4):
        book(_RUN, 19, 25 * keenness)
    if day == 3:
        book(_OFF, 13.2, 200)
    if day == 6:
        book(_SLEEP, 15, 55)
    plan[: round(60 * (6.8 if weekday < 5 else 8.5) + rng.uniform(-25, 25))] = _SLEEP
    plan[round(60 * (23.5 if weekday in (4, 5) else 22.9) + rng.uniform(-25, 25)) :] = _SLEEP
    for _ in range(rng.integers(3)):
        book(_SIT, rng.uniform(1, 5.5), 9)
    return plan


def _awake(kind: int, time_s: Signal, rng: np.random.Generator) -> Signal:
    def wander(fastest_hz: float) -> Signal:
        """Smooth and random on each axis, and zero at both ends so that minutes join."""
        half_waves = rng.integers(1, round(120 * fastest_hz), (12, 1, 3))
        waves = np.sin(np.pi * half_waves * time_s / 60)
        return (rng.normal(0, 0.4, half_waves.shape) * waves).sum(axis=0)

    if kind in _GAITS:
        cadence_spm, bounce_g = _GAITS[kind]
        phase = 2 * np.pi * (cadence_spm + 2 * rng.integers(-2, 3)) / 60 * time_s
        gravity = _HANGING + 0.05 * wander(0.2) + [0.3, 0, 0] * np.sin(phase / 2)
        size = 1 + bounce_g * (np.sin(phase) + 0.25 * np.sin(2 * phase + 0.6))
        movement = 0.12 * bounce_g * wander(4)
    else:
        turning, force_g = (0.15, 0.03) if kind == _SIT else (0.45, 0.13)
        gravity, size = _RESTING + turning * wander(0.15), np.ones(1)
        movement = force_g * rng.uniform(0.6, 1.4) * abs(wander(0.1)[:, :1]) * wander(4)
    xyz: Signal = size * _unit(gravity) + movement + rng.normal(0, _NOISE_G, gravity.shape)
    return xyz


def _lie_and_turn(minutes: NDArray[np.float32], time_s: Signal, rng: np.random.Generator) -> None:
    """Add gravity to minutes of noise: the arm lies still, and moves every so often."""
    turned = np.sin(np.pi / 2 * np.minimum(time_s / 4, 1)) ** 2
    jolts = 0.5 * turned * (1 - turned)
    before, first = _RESTING, 0
    while first < len(minutes):
        after, end = _unit(rng.normal([0, 0, 0.4], 1)), first + int(rng.integers(8, 40))
        minutes[first] += _unit(before + turned * (after - before))
        minutes[first] += jolts * rng.normal(0, 1, minutes[first].shape)
        minutes[first + 1 : end] += after.astype(np.float32)
        before, first = after, end


def _unit(vectors: Signal) -> Signal:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
