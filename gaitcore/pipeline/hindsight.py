"""Labels a whole recording by the site and the "up" that all of its walking shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.activity import posture
from gaitcore.activity.fastening import ends_upright
from gaitcore.activity.notices import (
    AXES_CONTRADICTED,
    NO_PLACEMENT,
    PLACEMENT_CONTRADICTED,
    SENSOR_TURNED,
    UP_UNKNOWN,
)
from gaitcore.activity.states import STATIC_ISVM
from gaitcore.epochs.spans import Runs
from gaitcore.pipeline.labelling import Meaning, describe
from gaitcore.pipeline.plan import Plan
from gaitcore.quality.real_walking import doubtful_bouts
from gaitcore.schema.columns import Columns
from gaitcore.schema.notices import Notice
from gaitcore.schema.records import Records, Rows, as_rows, columns_of
from gaitcore.schema.sites import PLACE_OF, site_of
from gaitcore_c.engine.hindsight import Hindsight
from gaitcore_c.records import SECOND, SITES

_LABELLED = ("site", "activity", "posture", "pace", "speed_m_s", "distance_m", "met")
"""The fields that the label stage writes."""
_FIRST_WALKING_S = 60
_SHORTEST_SIFTED_S = 300
# False steps come at about this rate, and a few of them must not set "up" for days.
_STRAY_WALKING_S_PER_H = 2
# A placement is plainly contradicted by about a minute of walking that hardly ever looks like it.
_CONTRARY_VOTES = 15
_CONTRARY_SHARE = 0.1
# Over several minutes of walking, a second site with this share suggests that the sensor was moved.
_MIXED_VOTES = 70
_MIXED_SHARE = 0.3


class Votes(NamedTuple):
    site: str | None
    """None unless it is clear."""
    shares: dict[str, float]
    n_votes: int
    allows_trunk: bool


class Settled(NamedTuple):
    plan: Plan
    """With the methods, notices and citations of the site that was found."""
    records: Records
    site: str | None
    votes: Votes


def start_hindsight(plan: Plan) -> Hindsight | None:
    if plan.labelling is None:
        return None
    networks = plan.labelling.networks
    return Hindsight(plan.labelling.labels, networks.words if networks else None)


def settle(plan: Plan, records: Records) -> Settled:
    """`settle_columns` for records that hold their seconds as rows, as a stream's do."""
    hindsight = start_hindsight(plan)
    assert hindsight is not None
    hindsight.count_votes(records.seconds.view(np.uint8))
    return settle_columns(plan, records, columns_of(records.seconds), hindsight)


def settle_columns(
    plan: Plan, records: Records, seconds: Columns, hindsight: Hindsight, unworn: Runs | None = None
) -> Settled:
    """Label one sensor's seconds in place, and drop the falls that its site cannot support.

    The `unworn` rows have lost their steps and votes since `hindsight` counted those.
    """
    labelling, options = plan.labelling, plan.options
    assert labelling is not None
    falls, networks, n_rows = records.falls.copy(), labelling.networks, len(seconds["time_s"])
    labels = as_rows({name: seconds[name] for name in _LABELLED}, SECOND)
    rows = as_rows(seconds, SECOND)
    if unworn is not None and np.count_nonzero(seconds["site_votes"]) < hindsight.votes[2]:
        hindsight.recount_votes(rows, n_rows)
    ignored = [unworn] if unworn is not None else []
    likely_place = options.placement or SITES[hindsight.votes[0]] or None
    if n_rows > _SHORTEST_SIFTED_S and PLACE_OF[likely_place].posture:
        ignored.append(doubtful_bouts(seconds))
    turns = hindsight.label(rows, labels, n_rows, falls.view(np.uint8), _in_order(ignored))
    code, shares, n_votes, allows_trunk = hindsight.votes
    votes = Votes(
        SITES[code] or None, dict(zip(SITES[1:], shares, strict=True)), n_votes, allows_trunk
    )

    place = options.placement or votes.site
    meaning = describe(options, plan.has_gravity, place, networks is not None)
    if options.placement:
        meaning.notices.extend(_contradiction(options.placement, votes))
    elif plan.has_gravity:
        _explain_site(meaning, votes, has_axes=options.axes is not None)
    if meaning.methods["falls"] is None:
        falls = falls[:0]
    elif meaning.methods["falls"] == "landing" and len(falls):
        falls = falls[~ends_upright(falls, seconds)]
    if (method := meaning.methods["posture"]) and n_rows:
        seeds = np.array(labelling.labels["posture"]["seeds"])
        if method == "learned_up" and _has_only_stray_steps(seconds):
            seconds["posture"][:], falls["posture"], turns = 0, 0, []
        meaning.notices.extend(_check_up(seconds, seeds[0], turns, method))
        if method == "kmeans":
            _cluster_static_seconds(seconds, falls, seeds)

    live = labelling.meaning
    plan = replace(
        plan,
        methods=plan.methods | meaning.methods,
        notices=[*meaning.notices, *(n for n in plan.notices if n not in live.notices)],
        citations=[*(c for c in plan.citations if c not in live.citations), *meaning.citations],
    )
    site = site_of(options.placement) or votes.site
    return Settled(plan, records._replace(falls=falls), site, votes)


def _in_order(runs: list[Runs]) -> NDArray[np.intp] | None:
    """Return the starts and stops of runs that do not overlap, one after the other."""
    edges = [edge for each in runs for edge in each]
    return np.sort(np.concatenate(edges)) if edges else None


def _contradiction(placement: str, votes: Votes) -> list[Notice]:
    if (
        votes.site is None
        or votes.n_votes < _CONTRARY_VOTES
        or votes.shares[str(site_of(placement))] >= _CONTRARY_SHARE
        or (PLACE_OF[placement].is_loose and PLACE_OF[votes.site].limb != "leg")
    ):
        return []
    text = (
        f"The placement is given as {placement}, but the walking looks like a sensor "
        f"{PLACE_OF[votes.site].where}. The results go by {placement}: check the placement "
        "(--placement)."
    )
    return [PLACEMENT_CONTRADICTED(text)]


def _explain_site(meaning: Meaning, votes: Votes, *, has_axes: bool) -> None:
    if votes.site:
        found = f"from the walking, the sensor is taken to be {PLACE_OF[votes.site].where}."
        second = sorted(votes.shares, key=votes.shares.__getitem__)[-2]
        if votes.n_votes >= _MIXED_VOTES and votes.shares[second] >= _MIXED_SHARE:
            found += (
                f" Much of the walking looks like a sensor {PLACE_OF[second].where}: if it was "
                "moved or carried, choose the time to analyse (--study-start, --study-end)."
            )
    else:
        found = "the walking does not show the site clearly. "
        if votes.n_votes < _CONTRARY_VOTES:
            found = "there is too little steady walking to tell the site. "
        if votes.allows_trunk:
            found += "Posture, falls and pace assume the waist or chest"
        else:
            meaning.methods["falls"] = None
            if not has_axes:
                meaning.methods["posture"] = None
            found += "The sensor may be on a limb, so " + (
                "falls are null, posture assumes the waist or chest"
                if has_axes
                else "posture and falls are null"
            )
        found += ", and MET comes from a model for any placement."
    meaning.notices.insert(0, NO_PLACEMENT(f"No placement was given (--placement): {found}"))


def _has_only_stray_steps(seconds: Columns) -> bool:
    needed_s = min(_STRAY_WALKING_S_PER_H * len(seconds["time_s"]) / 3600, _FIRST_WALKING_S)
    return bool(np.count_nonzero(seconds["cadence_spm"] > 0) < needed_s)


def _check_up(
    seconds: Columns, stated_up: NDArray[np.float64], turns: list[int], method: str
) -> list[Notice]:
    notices = []
    if later := [turn for turn in turns if turn > 0]:
        first_s = seconds["time_s"][later[0]]
        hours = ", ".join(f"{time_s / 3600:.2f}" for time_s in seconds["time_s"][later[:5]])
        text = (
            f"The sensor seems to have been put back another way up, {hours}"
            f"{' and more' if len(later) > 5 else ''} h into the recording. Posture allows for it."
        )
        notices.append(SENSOR_TURNED(text, first_s, seconds["time_s"][-1] + 1 - first_s))
    if method == "learned_up":
        if not (seconds["posture"][-1] or seconds["posture"].any()):
            text = (
                'Posture is null: there is little or no walking to learn "up" from. '
                "Give axes (--axes)."
            )
            notices.append(UP_UNKNOWN(text))
        return notices
    walking = np.flatnonzero(seconds["cadence_spm"][: later[0] if later else None] > 0)
    up = posture.mean_direction(
        posture.unit_directions(_means_g(seconds, walking[:_FIRST_WALKING_S]))
    )
    if up is not None and len(walking) >= 10 and up @ stated_up < 0.5:
        axis = int(np.argmax(abs(up)))
        found = f"up={'+' if up[axis] > 0 else '-'}{'xyz'[axis]}"
        text = f"Posture and falls are doubtful: walking suggests {found}. Check axes (--axes)."
        notices.append(AXES_CONTRADICTED(text))
    elif 0 in turns:
        text = "The sensor seems to be upside down from the start. Posture allows for it."
        notices.append(SENSOR_TURNED(text))
    return notices


def _means_g(seconds: Columns, rows: slice | NDArray[np.intp]) -> NDArray[np.float32]:
    return np.column_stack([seconds[f"mean_{axis}_g"][rows] for axis in "xyz"])


def _cluster_static_seconds(seconds: Columns, falls: Rows, seeds: NDArray[np.float64]) -> None:
    """As published: all static seconds are clustered at once, and dynamic ones have no posture."""
    directions = posture.unit_directions(_means_g(seconds, slice(None)))
    directions[~(seconds["isvm"] < STATIC_ISVM)] = np.nan
    centroids = posture.fit_centroids(directions, seeds)
    seconds["posture"][:] = posture.nearest_codes(directions, centroids)
    falls["posture"] = posture.nearest_codes(posture.unit_directions(falls["gravity_g"]), centroids)
