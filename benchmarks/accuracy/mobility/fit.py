"""Rebuilds gaitcore/mobility/mobility_model.json: python -m benchmarks.accuracy.mobility.fit

It has three small parts: the side of a contact, the double support, and whether a lift is a rising.
"""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import LogisticRegression

from benchmarks.accuracy.mobility.recordings import (
    BACK_AXES,
    Clip,
    at_back,
    free_living,
    trials,
)
from gaitcore.mobility import detector
from gaitcore.schema.wearer import parse_axes
from gaitcore_c.mobility.risings import list_lifts

Model = dict[str, list[float]]

_TICK_HZ = 6.25
_EDGE_TICKS = 48
_LEAST_CHANCE = 0.5
_USUAL_STEP_S = 0.55
_PROBE = {"left_sway": [0.0] * 32, "support": [10.0, 50.0, 0.0], "lift": [0.0] * 11}
_CREDIT = (
    "Fitted on Voisard et al. (2023), Ensink et al. (2024), the Mobilise-D consortium's example "
    "data, SisFall, UMAFall, HARTH and HAR70+. docs/data.md has the credits."
)


@contextmanager
def using(model: Model) -> Iterator[None]:
    with mock.patch.object(detector, "shipped_model", lambda: model):
        yield


def binned(xyz: np.ndarray, per_bin: float) -> np.ndarray:
    totals = np.vstack([np.zeros(3), xyz.cumsum(0, float)])
    edges = np.arange(int(len(xyz) / per_bin) + 1) * per_bin
    at_edges = [np.interp(edges, np.arange(len(totals)), axis) for axis in totals.T]
    return np.diff(at_edges).T / per_bin


@cache
def true_strides() -> pd.DataFrame:
    """Return each true stride at the back that was found, with what the kernel sees of it."""
    rows = []
    for walk in at_back():
        axes = BACK_AXES[walk.source]
        with using(_PROBE):
            found = walk.analyze().strides.to_pandas()
        bins = np.pad(binned(walk.xyz, walk.rate_hz / 50), ((64, 64), (0, 0)), "edge")
        for stride in walk.strides.itertuples() if len(found) else ():
            own = found.iloc[abs(found.time_s - stride.time_s).argmin()]
            if abs(own.time_s - stride.time_s) > 0.1:
                continue
            middle = round(50 * own.time_s - 0.25) + 64
            left = np.cross(bins[middle - 64 : middle + 64].mean(0), parse_axes(axes).forward)
            sway = bins[middle - 16 : middle + 16] @ left
            rows.append(
                {
                    "source": walk.source,
                    "subject": walk.subject,
                    "sway": (sway - sway.mean()) / max(sway.std(), 0.02),
                    "is_left": stride.side == "left",
                    "trough": (own.double_support_pct - 10) / 50,  # the probe's, undone
                    "step_s": own.duration_s / 2,
                    "stance_pct": stride.stance_pct,
                }
            )
    return pd.DataFrame(rows)


def fit_side(strides: pd.DataFrame) -> np.ndarray:
    smoothing = gaussian_filter1d(np.eye(32), 3, mode="nearest")
    sways = np.stack(strides.sway) @ smoothing
    fitted = LogisticRegression(C=0.01, fit_intercept=False).fit(sways, strides.is_left)
    weights = smoothing @ fitted.coef_[0]
    return (weights - weights.mean()) / np.median(abs(sways @ fitted.coef_[0]))


def fit_support(strides: pd.DataFrame) -> np.ndarray:
    """Each person counts once, so that the fit is of walkers and not of their strides' noise."""
    people = strides.dropna().groupby("subject")[["trough", "step_s", "stance_pct"]].mean()
    slowness_s = np.maximum(people.step_s - _USUAL_STEP_S, 0)
    terms = np.column_stack([np.ones(len(people)), people.trough, slowness_s])
    return np.linalg.lstsq(terms, 2 * (people.stance_pct - 50))[0]


def lifts_in(xyz: np.ndarray, rate_hz: float) -> pd.DataFrame:
    ticks = np.pad(1000 * binned(xyz, rate_hz / _TICK_HZ), ((_EDGE_TICKS,) * 2, (0, 0)), "edge")
    settings = {"weights": _PROBE["lift"], "thigh_slant_deg": 0, **detector.lift_shapes()}
    found = list_lifts(settings, np.ascontiguousarray(ticks, np.float32))
    lifts = pd.DataFrame(found, columns=["tick", "height_m", "gain", "features"])
    return lifts.assign(time_s=(lifts.tick - _EDGE_TICKS + 0.5) / _TICK_HZ)


def chair_times_s(clip: Clip) -> tuple[float, float] | None:
    """Model-label a chair trial: its strongest descent that a lift follows, and that lift."""
    lifts = list(lifts_in(clip.xyz, clip.rate_hz).itertuples())
    pairs = [
        (down.gain * up.gain, down.time_s, up.time_s)
        for down in lifts
        for up in lifts
        if down.height_m < 0 < up.height_m and up.time_s > down.time_s + 1.5
    ]
    return max(pairs)[1:] if pairs else None


def run_into_walk(clip: Clip, times_s: tuple[float, float], walk: Clip) -> tuple[np.ndarray, float]:
    """Fade the wearer's own walking into the end of the rising, and out of the sitting-down.

    Return the signal, and how much later everything in it is than in the clip.
    """
    rate_hz, lead_s = clip.rate_hz, 8
    n_lead = round(lead_s * rate_hz)
    xyz = np.pad(clip.xyz, ((n_lead, n_lead), (0, 0)), "edge")
    time_s = np.arange(len(xyz)) / rate_hz - lead_s
    share = np.clip(np.maximum(times_s[0] - 0.8 - time_s, time_s - times_s[1] - 0.3) / 0.5, 0, 1)
    steps = walk.xyz[n_lead : n_lead + len(xyz)]
    return xyz + share[:, None] * (steps - steps.mean(0)), lead_s


def _variants(clip: Clip, walk: Clip | None, rng: np.random.Generator) -> Iterator[tuple]:
    """Yield the clip; then slowed, with another offset, and run into a walk."""
    times_s = chair_times_s(clip) if clip.has_chair else ()
    if times_s is None:
        return
    yield clip.xyz, clip.rate_hz, times_s
    if not clip.has_chair:
        return
    slow = clip.slowed(slowness := rng.uniform(1.2, 1.7), rng)
    yield slow.xyz, slow.rate_hz, [slowness * each for each in times_s]
    if walk:
        xyz, lead_s = run_into_walk(clip, times_s, walk)
        yield xyz, clip.rate_hz, [lead_s + each for each in times_s]


@cache
def labelled_lifts() -> pd.DataFrame:
    clips, rng, parts = [*trials(), *free_living("lower_back")], np.random.default_rng(0), []
    walk_of = {clip.subject: clip for clip in clips if clip.label == "D01"}
    for clip in clips:
        for xyz, rate_hz, times_s in _variants(clip, walk_of.get(clip.subject), rng):
            lifts = lifts_in(xyz, rate_hz).assign(source=clip.source, subject=clip.subject)
            lifts["is_true"] = False
            for sign, time_s in zip((-1, 1), times_s, strict=False):
                lifts["is_true"] |= (sign * lifts.height_m > 0) & (abs(lifts.time_s - time_s) < 1)
            for first_s, last_s, _ in clip.changes:
                lifts = lifts[~lifts.time_s.between(first_s, last_s)]
            parts += [lifts] if len(lifts) else []
    return pd.concat(parts)


def fit_lift(lifts: pd.DataFrame) -> np.ndarray:
    fitted = LogisticRegression(C=3, max_iter=1000)
    fitted.fit(np.stack(lifts.features)[:, 1:], lifts.is_true)
    bar = np.log(_LEAST_CHANCE / (1 - _LEAST_CHANCE))
    return np.append(fitted.intercept_ - bar, fitted.coef_)


def fit(left_out: Collection[str] = ()) -> Model:
    """Fit on everything but these people and sources."""
    strides, lifts = (
        table[~table.subject.isin(left_out) & ~table.source.isin(left_out)]
        for table in (true_strides(), labelled_lifts())
    )
    parts = {
        "left_sway": fit_side(strides),
        "support": fit_support(strides),
        "lift": fit_lift(lifts),
    }
    return {name: values.round(4).tolist() for name, values in parts.items()}


if __name__ == "__main__":
    document = {"format": "gaitcore.mobility_model", "version": 1, "credit": _CREDIT, **fit()}
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in document.items())
    detector.MODEL_PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
