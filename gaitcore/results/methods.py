"""A paragraph for a paper, from what one recording or a cohort really used."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from gaitcore.schema.sites import PLACE_OF

_DOI_OF = {
    ("van Hees", 2013): "10.1371/journal.pone.0061691",
    ("van Hees", 2014): "10.1152/japplphysiol.00421.2014",
    ("van Hees", 2015): "10.1371/journal.pone.0142533",
    ("van Hees", 2018): "10.1038/s41598-018-31266-z",
    ("Choi", 2011): "10.1249/MSS.0b013e3181ed61a3",
    ("Cole", 1992): "10.1093/sleep/15.5.461",
    ("Sadeh", 1994): "10.1093/sleep/17.3.201",
    ("Tudor-Locke", 2011): "10.1016/j.ypmed.2011.06.004",
    ("Tudor-Locke", 2014): "10.1139/apnm-2013-0173",
    ("Borazio", 2014): "10.1109/ICHI.2014.24",
    ("Neishabouri", 2022): "10.1038/s41598-022-16003-x",
    ("Hildebrand", 2014): "10.1249/MSS.0000000000000289",
    ("Vähä-Ypyä", 2015): "10.1371/journal.pone.0134813",
    ("Slade", 2021): "10.1038/s41467-021-24173-x",
    ("Lyden", 2016): "10.1249/MSS.0000000000000804",
    ("Witting", 1990): "10.1016/0006-3223(90)90523-5",
    ("Phillips", 2017): "10.1038/s41598-017-03171-4",
    ("Rowlands", 2018): "10.1249/MSS.0000000000001561",
}
_SOURCE = re.compile(
    rf"({'|'.join(dict.fromkeys(name for name, _ in _DOI_OF))})\b[^()\d]*\((?:[A-Z]+ )?(\d{{4}})\)"
)

# Each outcome's opening words, and how each of its methods goes on. {Name year} is a source.
_WORDS = {
    "non_wear": (
        "Non-wear was",
        {
            "van_hees": "detected from long stillness on two axes, after {van Hees 2013}",
            "ggir": "detected as in GGIR, after {van Hees 2013}",
            "choi": "detected from runs of zero counts, after {Choi 2011}",
            "none": "not looked for",
        },
    ),
    "steps": (
        "Steps were counted",
        {
            "auto": "by gaitcore's own fitted counter",
            "adaptive": "with adaptive thresholds",
            "gravity": "with fixed thresholds along gravity",
        },
    ),
    "speed": (
        "Walking speed was estimated from the steps and the body's movement,",
        {"power_law": "scaled by height", "calibrated": "scaled by the wearer's measured walks"},
    ),
    "sleep": (
        "Sleep was",
        {
            "movement": "scored by gaitcore's own model of movement, which was fitted on the "
            "recordings of {Borazio 2014}",
            "lying": "taken as time in bed, from long spells of lying",
            "van_hees": "scored from the arm's angle after {van Hees 2015}, in the window of "
            "{van Hees 2018}",
            "cole_kripke": "scored after {Cole 1992}, in the periods of {Tudor-Locke 2014}",
            "sadeh": "scored after {Sadeh 1994}, in the periods of {Tudor-Locke 2014}",
        },
    ),
    "energy": (
        "Energy use was estimated",
        {
            "trunk_mad": "from the mean amplitude deviation, after {Vähä-Ypyä 2015}",
            "wrist_deviation": "from the amount of movement at the wrist",
            "cadence": "from cadence",
            "cadence_deviation": "from cadence and the amount of movement",
            "cadence_isvm": "from cadence and the amount of movement",
        },
    ),
}
_IF_KNOWN = {
    "sitting_min": "At the thigh, sitting was told from lying by its rotation, after {Lyden 2016}, "
    "and standing never counted as sedentary.",
    "intensity_gradient": "The intensity gradient follows {Rowlands 2018}.",
    "interdaily_stability": "Rhythm's stability and variability follow {Witting 1990}.",
    "sleep_regularity": "The sleep regularity index follows {Phillips 2017}.",
}
_MOST_LISTED = 6


class Methods:
    """Gathers summaries. Where they differ, the text says how many used what."""

    def __init__(self) -> None:
        self._used: dict[str, Counter[Any]] = defaultdict(Counter)
        self._n = 0

    def add(self, summary: Mapping[str, Any]) -> "Methods":
        self._n += 1
        settings = summary.get("settings") or {}
        segments = (f"{k} ({a} to {b})" for k, (a, b) in settings.get("segments", {}).items())
        has_window = any(settings.get(end) is not None for end in ("study_start", "study_end"))
        found = {
            **summary["methods"],
            **{name: summary.get(name) is not None for name in (*_IF_KNOWN, "steps_per_valid_day")},
            **{name: settings.get(name) for name in ("min_wear_h", "bout_level_mg")},
            "version": summary["gaitcore_version"],
            "rate": f"{summary['rate_hz']:.3g}"
            if summary["rate_hz"] < 50
            else f"{summary['rate_hz']:.0f}",
            "device": (summary.get("source") or {}).get("device"),
            "where": PLACE_OF[summary.get("site") or summary["placement"]].where,
            "inferred": summary.get("site_inferred"),
            "simulated": summary["simulated"],
            "calibrated": (summary.get("calibration") or {}).get("applied"),
            "window": has_window,
            "cut_points": _listed(f"{each:g}" for each in settings.get("cut_points_mg", ())),
            "segments": _listed(segments),
            **{f"{name}_diary": True for name in settings.get("diaries", ())},
        }
        for name, value in found.items():
            if value or (name == "min_wear_h" and value == 0):
                self._used[name][value] += 1
        self._used["citations"].update(summary["citations"])
        return self

    def text(self, inclusion: Sequence[int] = ()) -> str:
        """`inclusion` is the least valid days and weekend days, who met that, and of how many."""
        if not self._n:
            return "No recording was analysed."
        sentences = [*self._recordings(), *self._outcomes(), *self._days()]
        if inclusion:
            n_days, n_weekend, n_included, n_all = inclusion
            weekend = f", {n_weekend} of them at a weekend" if n_weekend else ""
            sentences.append(
                "Time in more than one of a person's files was counted once. Inclusion needed at "
                f"least {n_days} valid day{'' if n_days == 1 else 's'}{weekend}, which "
                f"{n_included:,} of {n_all:,} met. Weighted means count weekdays and weekend days "
                "5 to 2, and sleep times are circular means over complete nights."
            )
        text = re.sub(r"\{([^{}]+) (\d{4})\}", _cite, " ".join(sentences))
        others = [
            _SOURCE.sub(_with_doi, citation).rstrip(".")
            for citation in sorted(self._used["citations"])
            if not (dois := [_DOI_OF.get((a, int(b))) for a, b in _SOURCE.findall(citation)])
            or not all(doi and doi in text for doi in dois)
        ]
        return text + (f" Further sources: {'; '.join(others)}." if others else "")

    def _recordings(self) -> Iterator[str]:
        what = "The recording was" if self._n == 1 else f"{self._n:,} recordings were"
        yield f"{what} analysed with gaitcore {self._each('version')}."
        yield from self._some("simulated", "The data were simulated")
        device = f" ({self._each('device')})" if self._used["device"] else ""
        where = f", {self._each('where')}" if self._used["where"] else ""
        yield f"Acceleration was sampled at {self._each('rate', '{} Hz')}{device}{where}."
        yield from self._some("inferred", "That site was worked out from the signal")
        yield from self._some(
            "calibrated", "The signal was calibrated to gravity after {van Hees 2014}"
        )
        yield from self._some("window", "Time outside the study's window was left out")

    def _outcomes(self) -> Iterator[str]:
        for outcome, (opening, words) in _WORDS.items():
            ways = [
                f"{words.get(name, f'with the method {name}')}{self._share(n)}"
                for name, n in self._counts(outcome)
            ]
            yield from [f"{opening} {', or '.join(ways)}."] if ways else ()
            if outcome == "non_wear":
                yield from self._some("wear_diary", "Time off in a diary was non-wear too")
            if outcome == "sleep":
                yield from self._some("sleep_diary", "A diary gave the times in bed")
        if self._used["energy"]:
            yield (
                "Time awake was sedentary up to 1.5 MET, light under 3, moderate up to 6 and "
                "vigorous above."
            )
        yield from (sentence for name, sentence in _IF_KNOWN.items() if self._used[name])

    def _days(self) -> Iterator[str]:
        if self._used["min_wear_h"]:
            yield f"A valid day had at least {self._each('min_wear_h', '{:g} hours')} of wear."
        if self._used["steps_per_valid_day"] and self._used["cut_points"]:
            yield (
                "Unworn time was filled with the wearer's mean at the same clock time on other "
                f"days. Time was also counted over {self._each('cut_points', '{} mg')} of ENMO, "
                f"in 10-minute bouts over {self._each('bout_level_mg', '{:g} mg')}, and in the "
                "cadence bands of {Tudor-Locke 2011}."
            )
        if self._used["segments"]:
            yield f"The segments of the day were {self._each('segments')}."

    def _counts(self, name: str) -> list[tuple[Any, int]]:
        return sorted(self._used[name].items(), key=lambda each: (-each[1], str(each[0])))

    def _share(self, n: int) -> str:
        return "" if n == self._n else f" (n = {n:,})"

    def _each(self, name: str, form: str = "{}") -> str:
        found = [form.format(value) + self._share(n) for value, n in self._counts(name)]
        return _listed([*found[:_MOST_LISTED], *["others"] * (len(found) > _MOST_LISTED)], "or")

    def _some(self, name: str, words: str) -> Iterator[str]:
        if n := self._used[name].total():
            yield f"{words}{self._share(n)}."


def methods_text(summary: Mapping[str, Any]) -> str:
    return Methods().add(summary).text()


def _listed(items: Iterable[str], last: str = "and") -> str:
    *first, final = [*items] or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def _cite(match: re.Match[str]) -> str:
    doi = _DOI_OF.get((match[1], int(match[2])))
    return f"{match[1]} et al. ({match[2]}; doi:{doi})" if doi else match[0]


def _with_doi(match: re.Match[str]) -> str:
    doi = _DOI_OF.get((match[1], int(match[2])))
    return f"{match[0][:-1]}; doi:{doi})" if doi else match[0]
