import numpy as np
import pytest
from movements import leaning, second_records
from support import random_slices

from gaitcore.pipeline.labelling import label_settings
from gaitcore.pipeline.outcomes import Options
from gaitcore.schema.records import as_rows, columns_of
from gaitcore_c.engine.hindsight import Hindsight
from gaitcore_c.engine.labels import RowLabeller
from gaitcore_c.records import FALL, SITES

LABELS = label_settings(Options.checked()).labels


def voting(chances, is_later=False):
    """Rows that vote with these chances, in 63rds."""
    packed = np.asarray(chances) @ 64 ** np.arange(5) + np.multiply(is_later, 2**30)
    return second_records(len(packed), site_votes=packed, mean_g=[0, 1, 0])


def in_hindsight(rows):
    hindsight = Hindsight(LABELS, None)
    hindsight.count_votes(rows.view(np.uint8))
    seconds = as_rows(columns_of(rows), rows.dtype)
    hindsight.label(seconds, seconds, len(rows), np.zeros(0, FALL).view(np.uint8))
    code, *rest = hindsight.votes
    return SITES[code], *rest


def plain_sites(chances, weights):
    shares, total, site = np.zeros(5), 0, ""
    for n, (each, weight) in enumerate(zip(chances / 63, weights, strict=True), 1):
        total = min(total + weight, 256)
        shares += (each - shares) * weight / total
        if n >= 5 and shares.max() >= 0.5 + 1.5 / n:
            site = SITES[1 + shares.argmax()]
        yield site


@pytest.fixture
def moved(rng):
    """The chances and weights of a sensor that goes from the wrist to a pocket and to a bag."""
    leanings = 0.3 + 4 * np.eye(5)[[1, 2, 4]].repeat([80, 50, 50], axis=0)
    chances = np.array([63 * rng.dirichlet(each) for each in leanings]).round().astype(int)
    return chances, np.where(np.arange(len(chances)) < 64, 1, 16)


def test_live_the_site_follows_a_fading_mean_however_the_rows_are_cut(moved, rng):
    chances, weights = moved
    rows, labeller = voting(chances, weights > 1), RowLabeller(LABELS)
    for block in random_slices(len(rows), rng):
        labeller.process(rows[block].view(np.uint8))
    expected = list(plain_sites(chances, weights))
    assert list(dict.fromkeys(expected)) == ["", "wrist", "thigh", "bag"]
    assert np.take(SITES, rows["site"]).tolist() == expected


def test_in_hindsight_every_vote_counts_and_a_split_has_no_site(moved):
    chances, weights = moved
    site, shares, n_votes, _ = in_hindsight(voting(chances, weights > 1))
    np.testing.assert_allclose(shares, np.average(chances / 63, 0, weights))
    assert (site, n_votes) == ("", len(chances))


@pytest.mark.parametrize(
    ("n_votes", "chance", "site"),
    [(4, 63, ""), (5, 63, "thigh"), (5, 50, ""), (6, 50, "thigh"), (200, 33, "thigh")],
)
def test_fewer_votes_must_agree_more(n_votes, chance, site):
    rows = voting([[0, 63 - chance, chance, 0, 0]] * n_votes)
    assert in_hindsight(rows)[0] == site
    assert set(np.take(SITES, rows["site"])) == {site}


@pytest.mark.parametrize(
    ("turn_deg", "n_turns", "apart_s", "allows_trunk"),
    [(90, 4, 10, True), (90, 5, 10, False), (40, 20, 10, True), (90, 15, 1, True)],
)
def test_without_a_walk_many_swings_rule_out_the_trunk(turn_deg, n_turns, apart_s, allows_trunk):
    gravity = leaning((np.arange(n_turns + 1) % 2 * turn_deg).repeat(apart_s))
    assert in_hindsight(second_records(len(gravity), mean_g=gravity))[3] == allows_trunk
