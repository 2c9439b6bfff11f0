"""The sheet with a row for each person, or for each person and visit."""

import re
import unicodedata
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache

import numpy as np

from gaitcore.cohort.columns import ID, WARNING_SEPARATOR, Declarations, own
from gaitcore.cohort.datasets import OrUnknown, Row, rows_as_columns
from gaitcore.cohort.joining import RHYTHM_FIGURES, Joined
from gaitcore.pipeline.outcomes import columns_in
from gaitcore.rhythm import means
from gaitcore.rhythm.days import TOTALS
from gaitcore.schema import columns as declared
from gaitcore.schema.columns import Column

LONGEST_NAME = 32  # Stata's limit

_SUFFIXES = {
    "mean": "valid days",
    "wkday": "valid weekdays",
    "wkend": "valid weekend days",
    "wtd": "valid weekdays and weekend days, weighted 5 to 2",
}
_NO_MEASURES = ("day", "time_s", "duration_s", "day_length_h", "valid", "weekend", "complete")
_IN_SEGMENTS = {**TOTALS, "enmo_mg": "enmo_imputed_mg"}
_CLOCK_TIMES = {"sleep_onset_h": "onset", "waking_h": "waking", "sleep_midpoint_h": "the midpoint"}
_OF_THE_WEARER = ("site", "weight_kg", "height_m", "simulated")
_WAKING_DAY = "waking_day"
# Stata and SPSS keep these for themselves.
_RESERVED = frozenset(
    "aggregate all and array boolean break by byte case catch class colvector complex const "  # noqa: SIM905
    "continue default delegate delete do double else eltypedef end enum eq explicit export "
    "external float for friend function ge global goto gt if in inline int le local long lt ne not "
    "or pragma protected quad rowvector short str to typedef typename using virtual with".split()
)
_SUMMARY = {column.name: column for column in columns_in("summary")}
_MEAN_KEYS = [
    name
    for name, column in _SUMMARY.items()
    if column.averages or (name in means.NEED_VALID_DAYS and name not in means.RHYTHM_KEYS)
]


def _number(name: str, meaning: str, unit: str = "") -> Declarations:
    return {name: Column(name, "", "float64", meaning, unit=unit)}


class Persons:
    """The sheet's columns follow from those that the days and the nights have."""

    def __init__(self, days: Declarations, nights: Declarations, segments: Iterable[str]) -> None:
        skipped = {*_NO_MEASURES, *means.FILLED_MEANS.values(), "night"}
        self._daily = {
            f"measured_{name}" if name in TOTALS or name == "enmo_mg" else name: column
            for name, column in days.items()
            if _is_number(column) and name not in skipped
        }
        self._nightly = [
            column
            for name, column in nights.items()
            if _is_number(column) and name not in {*skipped, "sleep_min"} - {"duration_s"}
        ]
        self._stems: dict[str, str] = {}
        for name in sorted(segments):
            taken = {*self._stems.values(), _WAKING_DAY}
            self._stems[name] = variable_name(f"seg_{name}", taken, LONGEST_NAME - 14)
        self.columns = dict(self._columns())

    def _columns(self) -> Iterator[tuple[str, Column]]:
        first = {
            **ID,
            **own("included", "whether the rules of inclusion are met", "bool"),
            **own("reason", "why not"),
            **own("files", "the number of their recordings", "int64"),
            **own("failed_files", "how many of those could not be analysed", "int64"),
            **own("review", "the checks of quality.csv that any did not pass"),
            **own("first_date", "the first day with wear", "date"),
            **own("last_date", "the last day with wear", "date"),
            **own("days", "the days with any wear", "int64"),
            **own("valid_days", "the number of valid days", "int64"),
            **own("valid_weekdays", "those from Monday to Friday", "int64"),
            **own("valid_weekend_days", "those on a Saturday or a Sunday", "int64"),
            **own("nights", "the number of main sleep periods", "int64"),
            **own("complete_nights", "those that are complete, and so are in the means", "int64"),
            **_number("overlap_h", "time in more than one of their files, which counts once"),
            **{name: _SUMMARY[name] for name in _OF_THE_WEARER},
        }
        yield from first.items()
        for (stem, unit), source in means.FILLED_MEANS.items():
            for kind in means.KINDS_OF_DAY:
                yield (name := f"{stem}_per_{kind}{unit}"), _SUMMARY[name]
            words = f"the mean of `{source}` over {_SUFFIXES['wtd']}"
            yield from _number(f"{stem}_per_weighted_day{unit}", words).items()
        yield from ((name, _SUMMARY[name]) for name in (*_MEAN_KEYS, *RHYTHM_FIGURES))
        for name, words in {"sleep_per_night_min": "sleep", **_CLOCK_TIMES}.items():
            how = (
                "the circular mean of the clock time, from 0 to 24, of" if "_h" in name else "mean"
            )
            unit = Column(name, "", "float64", "").unit
            for suffix, days in _SUFFIXES.items():
                nights = f"complete nights that end on {days.replace('valid ', '')}"
                nights = "complete nights" if suffix == "mean" else nights
                header = name if suffix == "mean" else f"{name}_{suffix}"
                yield from _number(header, f"{how} {words}, over {nights}", unit).items()
        for column in self._nightly:
            words = f"the mean of `{column.name}` over complete nights: {column.meaning}"
            yield from _number(_short(f"night_{column.name}"), words, column.unit).items()
        for stem, column in self._daily.items():
            for suffix, days in _SUFFIXES.items():
                how = "circular mean" if _is_clock_time(stem) else "mean"
                words = f"the {how} of the days' `{column.name}` over {days}"
                yield from _number(_header(stem, suffix), words, column.unit).items()
        for segment, stem in {**self._stems, "": _WAKING_DAY}.items():
            spans = f"valid segments named {segment:.100}" if segment else "valid waking days"
            yield from own(f"{stem}_count", f"the number of {spans}", "int64").items()
            for name, source in _IN_SEGMENTS.items():
                words = f"the mean of `{source}` over {spans}"
                yield from _number(f"{stem}_{name}", words).items()

    def figures(self, joined: Joined, summaries: Sequence[Mapping[str, object]]) -> Row:
        days = OrUnknown(joined.spans["days"])
        is_valid = days["valid"] = days["valid"] == 1
        kinds = is_valid, is_valid & (days["weekend"] == 0), is_valid & (days["weekend"] == 1)
        counts = ("valid_days", "valid_weekdays", "valid_weekend_days")
        row: Row = {name: int(each.sum()) for name, each in zip(counts, kinds, strict=True)}
        row.update(
            days=int((days["wear_s"] > 0).sum()),
            overlap_h=sum(joined.shared_s.values()) / 3600,
            **means.daily_means(days, _SUMMARY.values()),
            **joined.rhythm,
        )
        for name in _OF_THE_WEARER:
            row[name] = agreed([each.get(name) for each in summaries])
        for stem, unit in means.FILLED_MEANS:
            both = (
                row.get(f"{stem}_per_{kind}{unit}", np.nan) for kind in ("weekday", "weekend_day")
            )
            row[f"{stem}_per_weighted_day{unit}"] = _weighted(*both)
        for stem, column in self._daily.items():
            found = _four_means(days[column.name], kinds, _is_clock_time(stem))
            row |= {_header(stem, suffix): each for suffix, each in found.items()}
        has_nights = any(each.get("nights") is not None for each in summaries)
        row |= self._of_nights(joined.nights) if has_nights else {}
        for segment, stem in {**self._stems, "": _WAKING_DAY}.items():
            spans = OrUnknown(joined.spans["segments" if segment else "waking_days"])
            chosen = (spans["valid"] == 1) & (spans["segment"] == segment if segment else True)
            row[f"{stem}_count"] = int(chosen.sum())
            for name, source in _IN_SEGMENTS.items():
                row[f"{stem}_{name}"] = declared.known_mean(spans[source][chosen])
        return row

    def _of_nights(self, rows: Sequence[Row]) -> Row:
        complete = [row for row in rows if row.get("complete")]
        found: Row = {"nights": len(rows), "complete_nights": len(complete)}
        nights = OrUnknown(rows_as_columns(complete))
        days = [
            date.fromisoformat(r["date"]).weekday() if r.get("date") else np.nan for r in complete
        ]
        weekday = np.array(days, float)
        kinds = np.ones(len(complete), bool), weekday < 5, weekday >= 5
        onset_h, waking_h = (
            np.array([_hour(row.get(k)) for row in complete]) for k in ("time", "end")
        )
        figures = {
            "sleep_per_night_min": nights["sleep_min"],
            "sleep_onset_h": onset_h,
            "waking_h": waking_h,
            "sleep_midpoint_h": onset_h + (waking_h - onset_h) % 24 / 2,
        }
        for name, values in figures.items():
            for suffix, mean in _four_means(values, kinds, name in _CLOCK_TIMES).items():
                found[name if suffix == "mean" else f"{name}_{suffix}"] = mean
        for column in self._nightly:
            found[_short(f"night_{column.name}")] = declared.known_mean(nights[column.name])
        return found


def agreed(values: Iterable[object]) -> object:
    """Return what a person's files say: texts that differ side by side, and else the first."""
    known = list(dict.fromkeys(each for each in values if each is not None and each != ""))
    if len(known) > 1 and isinstance(known[0], str):
        return WARNING_SEPARATOR.join(map(str, known))
    return known[0] if known else None


def variable_name(text: str, taken: Collection[str], longest: int = LONGEST_NAME) -> str:
    """Return a name that Stata, SPSS and R all take as it is, and that is not yet `taken`."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    name = "_".join(re.findall("[a-z0-9]+", plain))
    name = name if name[:1].isalpha() and name not in _RESERVED else f"field_{name}".rstrip("_")
    found, number = name[:longest].rstrip("_"), 1
    while found in taken:
        number += 1
        found = f"{name[: longest - 1 - len(str(number))].rstrip('_')}_{number}"
    return found


@cache
def _header(stem: str, suffix: str) -> str:
    return f"{_short(stem, LONGEST_NAME - 6)}_{suffix}"


def _short(name: str, longest: int = LONGEST_NAME) -> str:
    """A name that is too long loses vowels, from its end back."""
    while len(name) > longest and (vowels := list(re.finditer("(?<=[a-z])[aeiou](?!n?$)", name))):
        name = name[: vowels[-1].start()] + name[vowels[-1].end() :]
    return (
        name
        if len(name) <= longest
        else f"{name[: longest - 5]}_{zlib.crc32(name.encode()) % 10**4}"
    )


def _is_number(column: Column) -> bool:
    return column.type.startswith(("int", "float"))


def _is_clock_time(name: str) -> bool:
    return name.endswith("_start_h")


def _hour(shown: str | None) -> float:
    if shown is None:
        return np.nan
    moment = datetime.fromisoformat(shown)
    return moment.hour + moment.minute / 60 + moment.second / 3600


def _weighted(weekday: complex, weekend: complex) -> complex:
    return (5 * weekday + 2 * weekend) / 7


def _four_means(
    values: np.ndarray, kinds: Sequence[np.ndarray], is_clock: bool
) -> dict[str, float]:
    """Clock times are averaged as directions, so that 23:00 and 01:00 give midnight."""
    if not is_clock:
        found = [declared.known_mean(values[chosen]) for chosen in kinds]
        return dict(zip(_SUFFIXES, [*found, _weighted(*found[1:]).real], strict=True))
    turns = 2 * np.pi / 24 * values
    north, east = (_four_means(each(turns), kinds, False) for each in (np.cos, np.sin))
    return {k: round(float(np.arctan2(east[k], north[k])) * 12 / np.pi, 6) % 24 for k in _SUFFIXES}
