"""Sleep against polysomnography, and by day: python -m benchmarks.accuracy.sleep"""

from collections import defaultdict
from unittest.mock import patch

import numpy as np
from sklearn.metrics import cohen_kappa_score

import gaitcore as gc
from benchmarks.accuracy.fit_sleep import example, fit
from benchmarks.accuracy.seconds import print_table, trials
from benchmarks.accuracy.whole_days import Worn, composed, recordings
from gaitcore.sleep.movement import MovementModel

METHODS = ("auto", "van_hees", "cole_kripke", "sadeh")
COMPOSED_SUBJECTS = ("p02", "p05", "p07", "p08")


def asleep_seconds(result: gc.Result) -> np.ndarray:
    return result.seconds["asleep"].fill_null(False).to_numpy()


def analyze(worn: Worn, model: MovementModel, **options: object) -> gc.Result:
    with patch.object(MovementModel, "shipped", lambda: model):
        return gc.analyze(worn.xyz, worn.rate_hz, start=worn.start, **options)


def onset_error_min(result: gc.Result, stages: np.ndarray) -> float:
    if not len(result.nights):
        return np.nan
    return result.nights["time_s"][0].as_py() / 60 - np.argmax(stages > 0) / 2


def against_polysomnography(examples: list) -> None:
    scored = defaultdict(list)
    for night in recordings("ichi14"):
        model = fit([each for subject, each in examples if subject != night.subject])
        for method in METHODS:
            result = analyze(night, model, sleep_method=method)
            asleep = asleep_seconds(result)[15::30][: len(night.stages)]
            is_scored = night.stages >= 0
            found = (night.stages[is_scored] > 0, asleep[is_scored], len(result.nights))
            found += (onset_error_min(result, night.stages),)
            scored[method].append(found)
    rows = []
    for method, nights in scored.items():
        true, found = (np.concatenate([night[i] for night in nights]) for i in (0, 1))
        errors_min = np.array([(night[1].sum() - night[0].sum()) / 2 for night in nights])
        rows.append(
            (
                method,
                f"{cohen_kappa_score(true, found):.3f}",
                f"{np.mean([cohen_kappa_score(*night[:2]) for night in nights]):.3f}",
                100 * found[true].mean(),
                100 * (~found[~true]).mean(),
                np.abs(errors_min).mean(),
                errors_min.mean(),
                np.nanmedian([night[3] for night in nights]),
                f"{sum(night[2] == 1 for night in nights)} of {len(nights)}",
            )
        )
    header = ("method", "kappa", "mean kappa of a night", "sleep found %", "wake found %")
    header += ("mean absolute error, min", "bias, min", "onset, min", "exactly one night")
    print_table("ichi14, each person left out of the fit", header, rows)


def amid_whole_days(examples: list) -> None:
    days, nights_h = composed()
    model = fit([each for subject, each in examples if subject not in COMPOSED_SUBJECTS])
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
    by_subject = [(night.subject, example(night)) for night in recordings("ichi14")]
    against_polysomnography(by_subject)
    amid_whole_days(by_subject)
    while_awake()
