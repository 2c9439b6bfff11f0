import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcore.errors import InputError
from gaitcore.quality import ChoiRule, VanHeesRule, assess_wear, choi_non_wear, valid_days
from gaitcore_c.records import SECOND

# Each axis's SD in g, counts and steps in a second.
KINDS = {
    "off": (0.004, 0, 0),
    "moving": (0.1, 10, 0),
    "walking": (0.3, 50, 2),
    "one_still_axis": ((0.004, 0.1, 0.1), 10, 0),
    "missing": (np.nan, np.nan, 0),
}


def recording(*spells):
    """Rows of seconds from (kind, hours) pairs."""
    rows = np.zeros(len(spells), SECOND)
    for i, (kind, _) in enumerate(spells):
        rows["sd_g"][i], rows["counts"][i], rows["steps"][i] = KINDS[kind]
        rows["measured_s"][i] = kind != "missing"
        rows["mean_g"][i] = np.nan if kind == "missing" else (0, 0, 1)
    rows["min_g"] = rows["mean_g"] - 3 * rows["sd_g"]
    rows["max_g"] = rows["mean_g"] + 3 * rows["sd_g"]
    rows = np.repeat(rows, [round(3600 * hours) for _, hours in spells])
    # A body sways, as a machine does not.
    rows["mean_g"][:, 1] += (rows["counts"][:, 0] > 0) * 0.03 * np.sin(np.arange(len(rows)) / 20)
    return rows


def worn_h(*spells, method="van_hees"):
    return assess_wear(recording(*spells), method).worn.sum() / 3600


@pytest.mark.parametrize("method", ["van_hees", "choi"])
@pytest.mark.parametrize(
    ("spells", "expected_h"),
    [
        ([("off", 0)], 0),
        ([("off", 1 / 6)], 1 / 6),
        ([("off", 2.1)], 0),
        ([("moving", 1), ("off", 0.75), ("moving", 1)], 2.75),
        ([("moving", 2), ("off", 3), ("moving", 1)], 3),
        ([("moving", 0.5), ("off", 2.55)], 0.5),
        ([("moving", 1), ("missing", 2), ("moving", 1)], 2),
    ],
)
def test_short_recordings(method, spells, expected_h):
    assert worn_h(*spells, method=method) == pytest.approx(expected_h)


def test_the_2013_variant_marks_only_the_centre_of_a_still_hour():
    spells = [("moving", 2), ("off", 3), ("moving", 2)]
    worn = assess_wear(recording(*spells), VanHeesRule(variant="2013")).worn
    assert np.flatnonzero(~worn)[[0, -1]].tolist() == [2.5 * 3600, 4.5 * 3600 - 1]


def test_one_still_axis_is_not_enough():
    assert worn_h(("one_still_axis", 3)) == 3


def test_a_turn_or_a_knock_breaks_the_stillness():
    turned, knocked = recording(("off", 1)), recording(("off", 1))
    turned["mean_g"][1800:] = (0.05, 0.05, 1)
    knocked["max_g"][1800] = (0.1, 0.1, 1.1)
    assert assess_wear(turned).worn.all()
    assert not assess_wear(knocked).worn.any()
    assert assess_wear(knocked, VanHeesRule(range_limit_g=0.05, find_desks=False)).worn.all()


@pytest.mark.parametrize(
    ("kind", "between_h", "off_h", "is_kept"),
    [
        ("moving", 2, 1.5, False),
        ("moving", 2, 1.25, True),
        ("moving", 5, 9, False),
        ("moving", 5, 8, True),
        ("walking", 2, 9, True),
    ],
)
def test_short_wear_amid_non_wear(kind, between_h, off_h, is_kept):
    assert worn_h(("off", off_h), (kind, between_h), ("off", off_h)) == between_h * is_kept


def test_edge_rules_apply_to_long_recordings_without_walking():
    def spells(edge):
        return [(edge, 2), ("off", 2), ("moving", 45), ("off", 2), (edge, 2)]

    assert worn_h(*spells("moving")) == 45
    assert worn_h(*spells("walking")) == 49
    as_published = VanHeesRule(edge_rules_from_h=0, walking_steps_per_h=None)
    assert worn_h(("walking", 2), ("off", 3), ("walking", 1), method=as_published) == 0


def plain_choi(counts, rule):
    zeroed = list(counts)
    for start in range(len(counts)):
        for stop in range(start + 1, min(start + rule.spike_min, len(counts)) + 1):
            flanks = (
                counts[max(start - rule.flank_min, 0) : start] + counts[stop:][: rule.flank_min]
            )
            if not any(flanks):
                zeroed[start:stop] = [0] * (stop - start)
    flags = [False] * len(counts)
    for start in range(len(counts) - rule.window_min + 1):
        if not any(zeroed[start : start + rule.window_min]):
            flags[start : start + rule.window_min] = [True] * rule.window_min
    return flags


@given(st.lists(st.sampled_from([0, 0, 0, 7]), max_size=80))
def test_choi_matches_a_plain_reference(counts):
    rule = ChoiRule(window_min=9, flank_min=3)
    assert choi_non_wear(counts, rule).tolist() == plain_choi(counts, rule)


@pytest.mark.parametrize(("knock_min", "non_wear_min"), [(2, 92), (3, 0)])
def test_choi_allows_a_knock_of_two_minutes(knock_min, non_wear_min):
    assert choi_non_wear([9] * 5 + [0] * 45 + [9] * knock_min + [0] * 45).sum() == non_wear_min


def test_choi_without_counts_says_so():
    seconds = recording(("off", 1), ("moving", 1))
    seconds["counts"] = np.nan
    worn, _, warnings = assess_wear(seconds, "choi")
    assert worn.sum() == 3600 and "van Hees instead" in warnings[0]


def test_clipping():
    seconds = recording(("moving", 1))
    assert assess_wear(seconds).warnings == []
    seconds["clipped"][:900] = 0.29
    _, clipped, warnings = assess_wear(seconds)
    assert not clipped.any() and "7.2% of the samples" in warnings[0]

    seconds["clipped"][900:1800] = 0.31
    seconds["min_g"][3000, 1] = -11.3
    assert assess_wear(seconds).clipped[::900].tolist() == [False, True, False, False]
    _, clipped, warnings = assess_wear(seconds, range_g=8)
    assert clipped[::900].tolist() == [False, True, False, True] and "30 min" in warnings[0]


def test_valid_days():
    wear_s = [36_000, 35_999, 86_400, np.nan]
    assert valid_days(wear_s).tolist() == [True, False, True, False]
    assert valid_days(wear_s, min_wear_h=16).tolist() == [False, False, True, False]


def test_bad_input():
    seconds = recording(("off", 0.01))
    with pytest.raises(InputError, match="van_hees, choi, none"):
        assess_wear(seconds, "troiano")
    with pytest.raises(InputError, match="structured array"):
        assess_wear(np.zeros(5))
    seconds["sensor"][::2] = 1
    with pytest.raises(InputError, match="several sensors"):
        assess_wear(seconds)


@pytest.mark.parametrize(("range_g", "is_told"), [(2, True), (4, True), (3, False), (16, False)])
def test_saturation_is_noticed_when_the_range_is_not_stated(rng, range_g, is_told):
    seconds = recording(("moving", 0.5))
    seconds["clipped"] = np.nan
    seconds["min_g"][:, 1] = np.maximum(rng.normal(-3, 1, len(seconds)), -0.98 * range_g)
    warnings = assess_wear(seconds).warnings
    assert [f"--range {range_g}" in warning for warning in warnings] == [True] * is_told
