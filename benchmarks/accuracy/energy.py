"""Energy against calorimetry: python -m benchmarks.accuracy.energy [--write]

With --write it first refits the shipped curves, on everyone.
"""

import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

import gaitcore as gc
from benchmarks.accuracy.seconds import print_table, trials
from benchmarks.datasets import read_index
from gaitcore._storage import write_versioned
from gaitcore.energy import defaults
from gaitcore.energy.defaults import Curve, default_curves
from gaitcore.energy.settings import energy_settings
from gaitcore.pipeline import measure
from gaitcore.pipeline.labelling import Labelling, label_settings, relabel
from gaitcore_c.records import SECOND

WATTS_PER_KG_PER_MET = 1.2206
CADENCE_KNOTS = (80, 105, 130, 160, 180)
THIGH_KNOTS = (100, 450, 800, 1300)
WRIST_KNOTS = (90, 180, 340, 900, 1900)
# Slower than anyone was measured: the Compendium's strolling, at about half the usual cadence.
STROLL = (50, 2.0)


@dataclass(frozen=True)
class Effort:
    """A stretch of steady exercise and its measured cost."""

    subject: str
    activity: str
    met: float
    seconds: np.ndarray
    true_cadence_spm: float = np.nan

    def measured(self, name: str) -> float:
        return float(gc.energy_measure(self.seconds, name).mean())


def thigh_efforts(placement: str | None = "thigh") -> list[Effort]:
    table = read_index("activity/slade_energy", "energy.csv")
    return [
        Effort(
            row["subject"],
            row["activity"],
            float(row["metabolic_w"]) / float(row["weight_kg"]) / WATTS_PER_KG_PER_MET,
            measure(each.xyz, each.rate_hz, placement=placement).seconds,
            120 / float(row["stride_s"]),
        )
        for row, each in zip(table, trials("slade_energy"), strict=True)
        if not row["activity"].startswith("uncertain")
    ]


def wrist_efforts() -> list[Effort]:
    """Only each minute's statistics were published. They stand for one second with steps."""
    efforts = []
    for row in read_index("activity/xu_energy", "minutes.csv"):
        second = np.zeros(1, SECOND)
        second["measured_s"], second["cadence_spm"], second["isvm"] = 1, 100, 100
        second["svm_mean_g"], second["svm_sd_g"] = float(row["vm_mean_g"]), float(row["vm_sd_g"])
        efforts.append(Effort(row["subject"], row["gait"], float(row["met"]), second))
    return efforts


def on_foot(efforts: list[Effort]) -> list[Effort]:
    return [each for each in efforts if each.activity in ("walk", "run")]


def fit_curve(name: str, knots: tuple[int, ...], efforts: list[Effort]) -> Curve:
    """The rising curve of least relative error."""
    x = [
        each.true_cadence_spm if name == "cadence_spm" else each.measured(name) for each in efforts
    ]
    ramps = np.tril(np.ones((len(knots), len(knots))))
    basis = np.column_stack([np.interp(x, knots, ramp) for ramp in ramps.T])
    met = np.array([each.met for each in efforts])
    rises, _ = nnls(basis / met[:, None], np.ones(len(met)))
    return Curve(name, knots, tuple(np.cumsum(rises).round(2).tolist()))


def fit_curves(thigh: list[Effort], wrist: list[Effort]) -> dict[str, Curve]:
    cadence = fit_curve("cadence_spm", CADENCE_KNOTS, thigh)
    return {
        "cadence": replace(cadence, at=(STROLL[0], *cadence.at), met=(STROLL[1], *cadence.met)),
        "thigh": fit_curve("deviation_mg", THIGH_KNOTS, thigh),
        "wrist": fit_curve("deviation_mg", WRIST_KNOTS, wrist),
    }


def with_curves(placement: str | None, fitted: dict[str, Curve]) -> Labelling:
    labelling = label_settings(placement=placement)
    energy = energy_settings(default_curves(placement, fitted=fitted), None, None)
    return replace(labelling, labels=labelling.labels | {"energy": energy})


def with_fit(name: str, efforts: list[Effort]) -> Labelling:
    x, met = [each.measured(name) for each in efforts], [each.met for each in efforts]
    return label_settings(energy_model=gc.fit_energy(x, met, measure=name))


def left_out(efforts: list[Effort], fit: Callable[[list[Effort]], Labelling]) -> list[object]:
    """P and RMSE, with each person's estimates from a model fitted to the others."""
    models = {
        subject: fit([each for each in efforts if each.subject != subject])
        for subject in {each.subject for each in efforts}
    }
    estimates = [relabel(each.seconds, models[each.subject])["met"].mean() for each in efforts]
    scores = gc.energy_scores([each.met for each in efforts], estimates)
    return [scores.accuracy_percent, f"{scores.rmse:.2f}"]


def published(efforts: list[Effort], names: tuple[str, ...]) -> list[list[object]]:
    return [
        [
            f"`{name}`, as published",
            *left_out(efforts, lambda _, name=name: label_settings(energy_model=name)),
        ]
        for name in names
    ]


def calorimetry(thigh: list[Effort], wrist: list[Effort]) -> None:
    header = ["model", "P, %", "RMSE, MET"]
    unplaced = on_foot(thigh_efforts(None))
    hip_lines = ("freedson", "hendelman", "leenders", "yngve")
    names = ("logarithmic", *(f"{line}_{x}" for line in hip_lines for x in ("counts", "svm")))
    print_table(
        f"Thigh: {len(thigh)} walks and runs of {len({each.subject for each in thigh})} people",
        header,
        [
            [
                "default",
                *left_out(thigh, lambda rest: with_curves("thigh", fit_curves(rest, wrist))),
            ],
            [
                "default without a placement",
                *left_out(unplaced, lambda rest: with_curves(None, fit_curves(rest, wrist))),
            ],
            [
                "cadence alone, the ankle's default",
                *left_out(thigh, lambda rest: with_curves("ankle", fit_curves(rest, wrist))),
            ],
            [
                "logarithmic model, refitted",
                *left_out(thigh, lambda rest: with_fit("svm_squared_sum", rest)),
            ],
            ["line on ISVM, refitted", *left_out(thigh, lambda rest: with_fit("isvm", rest))],
            *published(thigh, (*names, "hildebrand_hip", "mad_walking", "mad_running")),
        ],
    )
    print_table(
        f"Wrist: {len(wrist)} minutes of {len({each.subject for each in wrist})} people",
        header,
        [
            [
                "default",
                *left_out(wrist, lambda rest: with_curves("wrist", fit_curves(thigh, rest))),
            ],
            [
                "logarithmic model, refitted",
                *left_out(wrist, lambda rest: with_fit("svm_squared_sum", rest)),
            ],
            *published(wrist, ("logarithmic",)),
        ],
    )


def other_exercise(efforts: list[Effort]) -> None:
    rows = []
    for activity in sorted({each.activity for each in efforts} - {"walk", "run"}):
        chosen = [each for each in efforts if each.activity == activity]
        estimate = np.mean([each.seconds["met"].mean() for each in chosen])
        rows.append([activity, float(np.mean([each.met for each in chosen])), float(estimate)])
    print_table("Other exercise, thigh, mean MET", ["activity", "measured", "default"], rows)


def everyday() -> None:
    """No calorimetry here: the table shows whether the defaults are sensible."""
    sites = {"torso": "chest", "right_arm": "wrist", "right_leg": "thigh"}
    met: dict[str, dict[str, list[float]]] = {}
    for dataset in ("dsa", "selfback"):
        for each in trials(dataset, lambda row: not row["placement"].startswith("left")):
            site = sites.get(each.row["placement"], each.row["placement"])
            cells = met.setdefault(f"{dataset}: {each.row['label_text']}", {})
            for placement in (site, None):
                seconds = measure(each.xyz, each.rate_hz, placement=placement).seconds
                cells.setdefault(f"{site} {placement}", []).append(
                    float(np.nanmean(seconds["met"]))
                )
    print_table(
        "Median MET over people, with the placement (and without)",
        ["activity", *sites.values()],
        [
            [activity]
            + [
                "{:.1f} ({:.1f})".format(*(np.median(cells[f"{site} {p}"]) for p in (site, None)))
                if f"{site} None" in cells
                else ""
                for site in sites.values()
            ]
            for activity, cells in met.items()
        ],
    )


def main() -> None:
    efforts, wrist = thigh_efforts(), wrist_efforts()
    if "--write" in sys.argv:
        curves = {name: asdict(each) for name, each in fit_curves(on_foot(efforts), wrist).items()}
        path = Path(defaults.__file__).with_name("fitted_curves.json")
        write_versioned(path, "energy_curves", 1, {"curves": curves})
        print("Wrote the curves. Run again without --write to score them.")
        return
    calorimetry(on_foot(efforts), wrist)
    other_exercise(efforts)
    everyday()


if __name__ == "__main__":
    main()
