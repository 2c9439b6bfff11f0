"""Energy against calorimetry: python -m benchmarks.accuracy.energy [--write]

With --write it first refits the shipped curves, on everyone.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import nnls
from scipy.stats import norm

import gaitcore as gc
from benchmarks.accuracy.activity_model.recordings import TRUTHS, labelled_days
from benchmarks.accuracy.seconds import print_table, trials
from benchmarks.datasets import daily_activities, read_index
from gaitcore.analysis import measure
from gaitcore.energy import defaults
from gaitcore.energy.defaults import RIDER_KG, Curve, default_curves
from gaitcore.energy.settings import energy_settings
from gaitcore.pipeline.labelling import Labelling, label_settings, relabel
from gaitcore.pipeline.outcomes import Options
from gaitcore.utils.files import write_versioned
from gaitcore_c.records import SECOND
from gaitcore_c.records import SITES as SITE_NAMES

WATTS_PER_KG_PER_MET = 1.2206
CADENCE_KNOTS = (80, 105, 130, 160, 180)
THIGH_KNOTS = (100, 450, 800, 1300)
WRIST_KNOTS = (90, 180, 340, 900, 1900)
# Slower than anyone was measured: the Compendium's strolling, at about half the usual cadence.
STROLL = (50, 2.0)
WALK_RATIO_M_PER_SPM = 0.0065  # step length over cadence, which hardly changes with speed
SITES = {"torso": "chest", "right_arm": "wrist", "right_leg": "thigh"}


@dataclass(frozen=True)
class Effort:
    """A stretch of steady exercise and its measured cost."""

    subject: str
    activity: str
    met: float
    seconds: np.ndarray
    true_cadence_spm: float = np.nan
    weight_kg: float = np.nan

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
            float(row["weight_kg"]),
        )
        for row, each in zip(table, trials("slade_energy"), strict=True)
        if not row["activity"].startswith("uncertain")
    ]


def wrist_efforts(*, with_usual_cadence: bool = False) -> list[Effort]:
    """Only each minute's statistics were published. They stand for one second of a bout."""
    efforts = []
    for row in read_index("activity/xu_energy", "minutes.csv"):
        second = np.zeros(1, SECOND)
        second["measured_s"], second["cadence_spm"], second["isvm"] = 1, 100, 100
        if with_usual_cadence:
            second["cadence_spm"] = (float(row["speed_kmh"]) / 0.06 / WALK_RATIO_M_PER_SPM) ** 0.5
        second["svm_mean_g"], second["svm_sd_g"] = float(row["vm_mean_g"]), float(row["vm_sd_g"])
        # ENMO is what a normal distribution of that mean and SD would have.
        excess, sd = second["svm_mean_g"] - 1, second["svm_sd_g"]
        second["enmo_mg"] = 1000 * (excess * norm.cdf(excess / sd) + sd * norm.pdf(excess / sd))
        efforts.append(Effort(row["subject"], row["gait"], float(row["met"]), second))
    return efforts


def on_foot(efforts: list[Effort]) -> list[Effort]:
    return [each for each in efforts if each.activity in ("walk", "run")]


def riding(efforts: list[Effort]) -> list[Effort]:
    return [each for each in efforts if each.activity.startswith("bike")]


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


def fit_ride(rides: list[Effort]) -> Curve:
    """The cost above rest, inversely as the rider's weight, of least relative error."""
    met, weight_kg = np.array([(each.met, each.weight_kg) for each in rides]).T
    (above_rest,), _ = nnls((RIDER_KG / weight_kg / met)[:, None], 1 - 1 / met)
    return Curve("mad_mg", (0,), (round(1 + above_rest, 2),))


def fit_curves(thigh: list[Effort], wrist: list[Effort]) -> dict[str, Curve]:
    cadence = fit_curve("cadence_spm", CADENCE_KNOTS, on_foot(thigh))
    return {
        "cadence": replace(cadence, at=(STROLL[0], *cadence.at), met=(STROLL[1], *cadence.met)),
        "thigh": fit_curve("deviation_mg", THIGH_KNOTS, on_foot(thigh)),
        "cycling": fit_ride(riding(thigh)),
        "wrist": fit_curve("swing_mg", WRIST_KNOTS, wrist),
    }


def with_curves(
    placement: str | None, fitted: dict[str, Curve], weight_kg: float | None = None
) -> Labelling:
    labelling = label_settings(Options.checked(placement=placement))
    first, *by_site = (
        energy_settings(default_curves(placement or site, True, fitted, weight_kg), None, None)
        for site in (None, *SITE_NAMES[1:])
    )
    site = labelling.labels["site"] | {"energy": by_site}
    return replace(labelling, labels=labelling.labels | {"energy": first, "site": site})


def with_fit(name: str, efforts: list[Effort]) -> Labelling:
    x, met = [each.measured(name) for each in efforts], [each.met for each in efforts]
    return label_settings(Options.checked(energy_model=gc.fit_energy(x, met, measure=name)))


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
            *left_out(
                efforts, lambda _, name=name: label_settings(Options.checked(energy_model=name))
            ),
        ]
        for name in names
    ]


def calorimetry(every: list[Effort], wrist: list[Effort]) -> None:
    thigh, rides = on_foot(every), riding(every)

    def refitted(
        placement: str | None, *, is_weighed: bool = False
    ) -> Callable[[list[Effort]], Labelling]:
        def fit(rest: list[Effort]) -> Labelling:
            kept = {each.subject for each in rest}
            curves = fit_curves([each for each in every if each.subject in kept], wrist)
            if not is_weighed:
                return with_curves(placement, curves)
            rider = next(each for each in rides if each.subject not in kept)
            return with_curves(placement, curves, rider.weight_kg)

        return fit

    def at_the_wrist(rest: list[Effort]) -> Labelling:
        # There is no signal for the activity network to read.
        return replace(with_curves("wrist", fit_curves(every, rest)), networks=None)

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
                *left_out(thigh, refitted("thigh")),
            ],
            [
                "default without a placement",
                *left_out(unplaced, refitted(None)),
            ],
            [
                "cadence alone, the ankle's default",
                *left_out(thigh, refitted("ankle")),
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
        f"Thigh: {len(rides)} rides of {len({each.subject for each in rides})} people",
        header,
        [
            ["default, with the weight", *left_out(rides, refitted("thigh", is_weighed=True))],
            ["default, without it", *left_out(rides, refitted("thigh"))],
        ],
    )
    print_table(
        f"Wrist: {len(wrist)} minutes of {len({each.subject for each in wrist})} people",
        header,
        [
            [
                "default",
                *left_out(wrist, at_the_wrist),
            ],
            [
                "default, at the cadence that is usual for each speed",
                *left_out(wrist_efforts(with_usual_cadence=True), at_the_wrist),
            ],
            [
                "logarithmic model, refitted",
                *left_out(wrist, lambda rest: with_fit("svm_squared_sum", rest)),
            ],
            *published(wrist, ("logarithmic", "hildebrand_wrist")),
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
    met: dict[str, dict[str, list[float]]] = {}
    for dataset in ("dsa", "selfback"):
        for each in trials(dataset, lambda row: not row["placement"].startswith("left")):
            site = SITES.get(each.row["placement"], each.row["placement"])
            cells = met.setdefault(f"{dataset}: {each.row['label_text']}", {})
            for placement in (site, None):
                seconds = measure(each.xyz, each.rate_hz, placement=placement).seconds
                cells.setdefault(f"{site} {placement}", []).append(
                    float(np.nanmean(seconds["met"]))
                )
    print_table(
        "Median MET over people, with the placement (and without)",
        ["activity", *SITES.values()],
        [
            [activity]
            + [
                "{:.1f} ({:.1f})".format(*(np.median(cells[f"{site} {p}"]) for p in (site, None)))
                if f"{site} None" in cells
                else ""
                for site in SITES.values()
            ]
            for activity, cells in met.items()
        ],
    )


def by_activity() -> None:
    """Real signals without calorimetry: chores should be light, and no ride sedentary."""
    chosen = {
        "smartfall": ("drinking", "waving", "washing", "jacket", "sweeping"),
        "selfback": ("level walk",),
        "dsa": ("bike",),
        "dsa_bike": ("",),
        "wrist_bike": ("bike",),
    }
    met: dict[str, list[np.ndarray]] = {}
    for dataset, words in chosen.items():
        for each in trials(dataset, lambda row, w=words: any(x in row["label_text"] for x in w)):
            site, text = (
                SITES.get(each.row["placement"], each.row["placement"]),
                each.row["label_text"],
            )
            if site == "wrist" or "bike" in text:
                both = (gc.analyze(each.xyz, each.rate_hz, placement=at) for at in (site, None))
                found = np.array([result.seconds["met"].to_numpy() for result in both])
                met.setdefault(f"{dataset}, {site}: {text}", []).append(found)
    rows = []
    for name, parts in sorted(met.items()):
        m = np.hstack(parts)
        figures = np.nanmean(m, 1), 100 * np.mean(m <= 1.5, 1), 100 * np.mean(m >= 3, 1)
        rows.append([name, *("{:.1f} ({:.1f})".format(*each) for each in figures)])
    header = ["recordings", "mean MET", "sedentary, %", "3 MET or more, %"]
    print_table("Seconds by activity, with the placement (and without)", header, rows)


def thigh_and_back() -> None:
    """Two sensors on one walker should agree."""
    met: dict[str, list[float]] = {"thigh": [], "trunk": []}
    for each in labelled_days():
        if each.source == "harth":
            seconds = measure(each.xyz, each.rate_hz, placement=each.option).seconds
            is_walking = each.truth[: len(seconds)] == TRUTHS.index("walk")
            met[each.site].append(float(np.median(seconds["met"][is_walking])))
    print_table(
        "Each person's median MET in free walking: the thigh's less the back's",
        ["least", "median", "most"],
        [np.percentile(np.subtract(met["thigh"], met["trunk"]), [0, 50, 100])],
    )


def at_rest() -> None:
    resting = {"dsa": ("a01", "a02", "a03", "a04"), "selfback": ("sitting", "standing", "lying")}
    met: dict[str, list[float]] = {}
    for dataset, labels in resting.items():
        for each in trials(dataset, lambda row, labels=labels: row["label"] in labels):
            site = SITES.get(each.row["placement"].replace("left", "right"), each.row["placement"])
            seconds = measure(each.xyz, each.rate_hz, placement=site).seconds
            met.setdefault(site, []).append(float(np.nanmean(seconds["met"])))
    print_table(
        "Mean MET of each recording of sitting, standing or lying",
        ["sensor", "recordings", "median", "highest", "over 1.3"],
        [
            [
                site,
                len(all_),
                f"{np.median(all_):.2f}",
                f"{max(all_):.2f}",
                sum(m > 1.3 for m in all_),
            ]
            for site, all_ in met.items()
        ],
    )


def at_the_waist() -> None:
    """The published equations where they belong, though without calorimetry."""
    labels = ("D01", "D02", "D03", "D04")
    walks = [
        (each.label, measure(each.xyz[::2], 100, placement="waist").seconds)
        for each in trials("sisfall", lambda row: row["label"] in labels)
    ]
    rows = []
    for name in ("auto", "logarithmic", "freedson_counts", "freedson_svm", "hildebrand_hip"):
        labelling = label_settings(
            Options.checked(placement="waist", axes="up=-y", energy_model=name)
        )
        met = [(label, relabel(seconds, labelling)["met"].mean()) for label, seconds in walks]
        means = [float(np.mean([m for each, m in met if each == label])) for label in labels]
        rows.append([f"`{name}`", *means])
    header = ["model", "slow walk", "fast walk", "slow jog", "fast jog"]
    print_table("Mean MET, SisFall waist", header, rows)
    counts = np.array([60 * seconds["counts"][:, 1].mean() for _, seconds in walks])
    svm = np.array([gc.energy_measure(seconds, "svm_integral").mean() for _, seconds in walks])
    print(
        f"\ncounts = {svm @ counts / (svm @ svm):.3f} S, r = {np.corrcoef(svm, counts)[0, 1]:.2f}"
    )


def approximate_counts() -> None:
    xyz = daily_activities(3 * 3600 * 100)
    exact = np.linalg.norm(gc.actigraph_counts(gc.resample(xyz, 100, 30), 30), axis=1)
    rates_hz = (12.5, 25, 32, 100, 128, 200)
    with warnings.catch_warnings(action="ignore"):
        counts = [gc.actigraph_counts(gc.resample(xyz, 100, rate), rate) for rate in rates_hz]
    errors = [100 * float(np.mean(abs(np.linalg.norm(c, axis=1) / exact - 1))) for c in counts]
    print_table(
        "Mean difference of a minute's counts from those at 30 Hz, %",
        [f"{rate:g} Hz" for rate in rates_hz],
        [errors],
    )


def main() -> None:
    efforts, wrist = thigh_efforts(), wrist_efforts()
    if "--write" in sys.argv:
        curves = {
            name: {"measure": each.measure, "at": each.at, "met": each.met}
            for name, each in fit_curves(efforts, wrist).items()
        }
        path = Path(defaults.__file__).with_name("fitted_curves.json")
        write_versioned(path, "energy_curves", 1, {"curves": curves})
        print("Wrote the curves. Run again without --write to score them.")
        return
    calorimetry(efforts, wrist)
    other_exercise(efforts)
    at_rest()
    everyday()
    by_activity()
    thigh_and_back()
    at_the_waist()
    approximate_counts()


if __name__ == "__main__":
    main()
