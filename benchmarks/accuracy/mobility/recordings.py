"""The recordings that have contacts, turns or risings, each with its truth."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

import gaitcore as gc
from benchmarks.datasets import DATA, activity_recording, long_recordings, read_index

BACK_SOURCES = ("ipol", "stroke", "mobgap")
BACK_AXES = {"ipol": "up=+x,forward=-z", "stroke": "up=+x,forward=-z", "mobgap": "up=+x,forward=+z"}
CHAIR_TRIALS = ("D07", "D08", "D09", "D10")
# Squats, a failed rising and a car's seat are neither clearly risings nor clearly none.
_UNCLEAR_TRIALS = ("D11", "D15", "D17")
_SEATED = ("sitting", "lying")
_LABEL_SLACK_S = 3


@dataclass
class Walk:
    source: str
    subject: str
    name: str
    side: str
    note: str
    rate_hz: float
    xyz: np.ndarray
    gyro: np.ndarray | None
    spans: pd.DataFrame
    strides: pd.DataFrame | None
    """With `stance_pct`, where the final contact is known."""
    options: dict[str, str | None]
    """What the user states."""

    def analyze(self) -> gc.Result:
        return gc.analyze(self.xyz, self.rate_hz, gyro=self.gyro, **self.options)


def _with_stance(strides: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    finals = events[events.kind == "final_contact"]
    times_s, sides, shares = finals.time_s.to_numpy(), finals.side.to_numpy(), []
    for stride in strides.itertuples():
        share = (times_s[sides == stride.side] - stride.time_s) / stride.duration_s
        share = share[(share > 0) & (share < 1)]
        shares.append(100 * share[0] if len(share) == 1 else np.nan)
    return strides.assign(stance_pct=np.array(shares, float))


@cache
def walks(source: str, placement: str) -> list[Walk]:
    """Return a source's recordings at one placement. A foot's has that foot's strides alone."""
    rows, folder = read_index(f"gait/{source}"), DATA / "gait" / source
    truth = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    found = []
    for row in (row for row in rows if row["placement"] == placement):
        own = {
            name: table[(table.subject == row["subject"]) & (table.recording == row["recording"])]
            for name, table in truth.items()
        }
        strides = own.get("strides")
        if strides is not None:
            strides = strides[strides.side == row["side"]] if row["side"] else strides
            strides = _with_stance(strides, own["events"])
        with np.load(folder / row["file"]) as arrays:
            both = np.ascontiguousarray(arrays[row["array"]], np.float32)
        names = (row[name] for name in ("subject", "recording", "side", "note"))
        signals = float(row["rate_hz"]), both[:, :3] / 1000, both[:, 3:] / 10
        options = {"placement": f"{row['side']} {placement}".strip()}
        if placement == "lower_back":
            options["axes"] = BACK_AXES[source]
        found.append(Walk(source, *names, *signals, own["spans"], strides, options))
    return found


def at_back() -> list[Walk]:
    return [walk for source in BACK_SOURCES for walk in walks(source, "lower_back")]


@dataclass
class Clip:
    source: str
    subject: str
    label: str
    rate_hz: float
    xyz: np.ndarray
    has_chair: bool = False
    """The wearer sits down once and rises once, at times that nobody labelled."""
    changes: list[tuple[float, float, str]] = field(default_factory=list)
    """From, to and kind. The kind is empty where the labels leave it open."""
    placement: str = "waist"

    def analyze(self) -> gc.Result:
        return gc.analyze(self.xyz, self.rate_hz, placement=self.placement)

    def at(self, rate_hz: float) -> "Clip":
        return replace(self, rate_hz=rate_hz, xyz=gc.resample(self.xyz, self.rate_hz, rate_hz))

    def slowed(self, slowness: float, rng: np.random.Generator) -> "Clip":
        """Play it slower, which weakens the vertical acceleration, and give it another offset."""
        size = np.linalg.norm(self.xyz, axis=1)[:, None] + 1e-6
        xyz = self.xyz / size * (1 + (size - 1) / slowness**2) + rng.normal(0, 0.02, 3)
        return replace(self, rate_hz=self.rate_hz / slowness, xyz=xyz)


def trials() -> Iterator[Clip]:
    """Yield the staged activities at the waist in which it is clear whether anyone rises."""
    for row in read_index("activity/sisfall"):
        if row["label"].startswith("D") and row["label"] not in _UNCLEAR_TRIALS:
            xyz, label = activity_recording("sisfall", row), row["label"]
            yield Clip("sisfall", row["subject"], label, 200, xyz, label in CHAIR_TRIALS)
    for row in read_index("activity/umafall"):
        label = row["label_text"]
        if row["placement"] == "waist" and row["label"] != "fall" and not label.startswith("Lying"):
            xyz, rate_hz = activity_recording("umafall", row), float(row["rate_hz"])
            yield Clip("umafall", row["subject"], label, rate_hz, xyz, label.startswith("Sitting"))


def free_living(placement: str) -> Iterator[Clip]:
    """Yield harth's and har70's days. Most of their transitions were cut out, and held over."""
    for source in ("harth", "har70"):
        labels = pd.read_csv(DATA / "days" / source / "segments.csv", dtype={"subject": str})
        for subject, xyz, rate_hz in long_recordings(source, placement):
            own, changes = labels[labels.subject == subject], []
            for old, new in zip(own.itertuples(), own.iloc[1:].itertuples(), strict=False):
                is_open = new.start_s - old.stop_s > 8 or "cycling" in old.label + new.label
                if old.label in _SEATED or new.label in _SEATED or new.start_s - old.stop_s > 8:
                    kind = ""
                    if not is_open and old.label == "sitting" and new.label not in _SEATED:
                        kind = "sit_to_stand"
                    elif not is_open and new.label == "sitting" and old.label not in _SEATED:
                        kind = "stand_to_sit"
                    changes.append(
                        (old.stop_s - _LABEL_SLACK_S, new.start_s + _LABEL_SLACK_S, kind)
                    )
            yield Clip(source, subject, "day", rate_hz, xyz, changes=changes, placement=placement)
