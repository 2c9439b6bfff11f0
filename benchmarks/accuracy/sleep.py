"""Sleep against polysomnography, and by day: python -m benchmarks.accuracy.sleep"""

from collections import defaultdict
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from sklearn.metrics import cohen_kappa_score

import gaitcore as gc
from benchmarks.accuracy.fit_sleep import Night, fit, nights, with_twitches
from benchmarks.accuracy.seconds import print_table, trials
from benchmarks.accuracy.whole_days import Worn, composed, recordings
from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import EPOCH_S
from gaitcore.quality.van_hees import VanHeesRule
from gaitcore.quality.wear import judge_epochs
from gaitcore.schema.sites import PLACE_OF
from gaitcore.sleep import movement, periods
from gaitcore.sleep.movement import MovementModel
from gaitcore.sleep.nights import Sensor, find_sleep

METHODS = ("auto", "van_hees", "cole_kripke", "sadeh")
COMPOSED_SUBJECTS = ("p02", "p05", "p07", "p08")
# The evidence from which time is rest, and the chance from which an epoch is sleep.
RULES = [(rest, asleep) for rest in (0.9, 1.1, 1.3, 1.5) for asleep in (0.6, 0.65, 0.7, 0.75, 0.8)]

all_nights = cache(nights)


@cache
def model_without(*subjects: str) -> MovementModel:
    return fit([night for night in all_nights() if night.subject not in subjects])


def asleep_seconds(result: gc.Result) -> np.ndarray:
    return result.seconds["asleep"].fill_null(False).to_numpy()


def analyze(worn: Worn, model: MovementModel, **options: object) -> gc.Result:
    with patch.object(MovementModel, "shipped", lambda: model):
        return gc.analyze(worn.xyz, worn.rate_hz, start=worn.start, **options)


def onset_error_min(result: gc.Result, stages: np.ndarray) -> float:
    if not len(result.nights):
        return np.nan
    return result.nights["time_s"][0].as_py() / 60 - np.argmax(stages > 0) / 2


def against_polysomnography() -> None:
    scored = defaultdict(list)
    for night in recordings("ichi14"):
        for method in METHODS:
            result = analyze(night, model_without(night.subject), sleep_method=method)
            asleep = asleep_seconds(result)[15::30][: len(night.stages)]
            is_scored = night.stages >= 0
            found = (night.stages[is_scored] > 0, asleep[is_scored], len(result.nights))
            found += (onset_error_min(result, night.stages), night.subject)
            scored[method].append(found)
    rows = []
    for method, each in scored.items():
        true, found = (np.concatenate([night[i] for night in each]) for i in (0, 1))
        errors_min = np.array([(night[1].sum() - night[0].sum()) / 2 for night in each])
        rows.append(
            (
                method,
                f"{cohen_kappa_score(true, found):.3f}",
                f"{np.mean([cohen_kappa_score(*night[:2]) for night in each]):.3f}",
                100 * found[true].mean(),
                100 * (~found[~true]).mean(),
                np.abs(errors_min).mean(),
                errors_min.mean(),
                np.nanmedian([night[3] for night in each]),
                f"{sum(night[2] == 1 for night in each)} of {len(each)}",
            )
        )
    header = ("method", "kappa", "mean kappa of a night", "sleep found %", "wake found %")
    header += ("mean absolute error, min", "bias, min", "onset, min", "exactly one night")
    print_table("ichi14, each person left out of the fit", header, rows)
    totals = [(night[4], night[0].sum() / 2, night[1].sum() / 2) for night in scored["auto"]]
    totals.sort(key=lambda row: row[2] - row[1])
    print_table("The worst nights", ("person", "true, min", "found"), totals[:3] + totals[-3:])


def error_min(night: Night, model: MovementModel, rules: tuple[float, float] | None) -> float:
    """Return the error of a night's total sleep, under the shipped rules or under others."""
    epochs = night.epochs
    restful_from, asleep_from = rules or (movement.RESTFUL_FROM, periods.ASLEEP_FROM)
    with (
        patch.object(MovementModel, "shipped", lambda: model),
        patch.object(movement, "RESTFUL_FROM", restful_from),
        patch.object(periods, "ASLEEP_FROM", asleep_from),
    ):
        is_worn = judge_epochs(epochs, VanHeesRule(), None).counts
        calendar = Calendar(None, len(epochs) * EPOCH_S)
        sleep = find_sleep(epochs, is_worn, calendar, Sensor(PLACE_OF["wrist"]))
    return sleep.nights["sleep_min"].sum() - np.count_nonzero(night.stages > 0) / 2


def with_the_rules_left_out() -> None:
    """For each person, choose the rules on the others too. Then make every sleeper restless."""
    real, errors_min = all_nights(), defaultdict(list)

    def mean_error_min(subject: str, rules: tuple[float, float]) -> float:
        others = (night for night in real if night.subject != subject)
        return np.mean([abs(error_min(night, model_without(subject), rules)) for night in others])

    for i, night in enumerate(real):
        model = model_without(night.subject)
        chosen = min(RULES, key=partial(mean_error_min, night.subject))
        errors_min["real, the shipped rules"].append(error_min(night, model, None))
        errors_min["real, rules chosen on the others"].append(error_min(night, model, chosen))
        for every_min in (10, 5, 3):
            restless = with_twitches(night, every_min, len(real) + i)
            errors_min[f"a twitch every {every_min} min"].append(error_min(restless, model, None))
    true_min = np.array([np.count_nonzero(night.stages > 0) / 2 for night in real])
    rows = [
        (
            name,
            np.abs(each).mean(),
            np.mean(each),
            *map(np.sum, (each < -true_min / 2, each == -true_min)),
        )
        for name, each in errors_min.items()
    ]
    header = ("nights", "mean absolute error, min", "bias, min", "halved or worse", "lost")
    print_table("The sleep in `nights`, each person left out", header, rows)


def amid_whole_days() -> None:
    days, nights_h = composed()
    model = model_without(*COMPOSED_SUBJECTS)
    rows = []
    for method in METHODS:
        result = analyze(days, model, sleep_method=method)
        asleep = asleep_seconds(result)
        in_night = np.zeros(len(asleep), bool)
        for start_h, length_h in nights_h:
            in_night[round(3600 * start_h) : round(3600 * (start_h + length_h))] = True
        is_listed = np.zeros(len(asleep), bool)
        for night in result.nights.to_pylist():
            is_listed[round(night["time_s"]) :][: round(night["duration_s"])] = True
        shares_pct = (100 * flags[in_night].mean() for flags in (is_listed, asleep))
        outside_min = (asleep | is_listed)[~in_night].sum() / 60
        rows.append((method, len(result.nights), *shares_pct, outside_min))
    sources = (night for night in recordings("ichi14") if len(night.xyz) > 8.6 * 3600 * 100)
    stages = [
        night.stages[60:][: round(120 * length_h)]  # compose.py skips the first half hour
        for (_, length_h), night in zip(nights_h, sources, strict=False)
    ]
    rows.append(("polysomnography", "", "", 100 * np.mean(np.concatenate(stages) > 0), ""))
    header = ("method", "nights", "in `nights`, %", "`asleep`, %", "either outside them, min")
    print_table("composed, its sleepers left out of the fit", header, rows)


def while_awake() -> None:
    rows = []
    for dataset in ("harth", "har70", "lendt", "wrist_hours"):
        results = [gc.analyze(each.xyz, each.rate_hz).summary for each in recordings(dataset)]
        hours = sum(summary["measured_s"] for summary in results) / 3600
        rows.append((dataset, hours, sum(summary["sleep_min"] or 0.0 for summary in results)))
    for dataset, rate_hz in (("wisdm_watch", 20), ("selfback", 100)):
        seated = trials(dataset, lambda row: row["label"].startswith("sit"))
        clips = [t.xyz for t in seated if t.rate_hz == rate_hz and "thigh" not in t.row["array"]]
        xyz = np.concatenate(clips * 3)
        summary = gc.analyze(xyz, rate_hz, placement="wrist").summary
        rows.append((f"{dataset}, sitting", summary["duration_s"] / 3600, summary["sleep_min"]))
    print_table(
        "People who are awake, and sensors that are laid down",
        ("recordings", "hours", "sleep, min"),
        rows,
    )


if __name__ == "__main__":
    against_polysomnography()
    with_the_rules_left_out()
    amid_whole_days()
    while_awake()
