from dataclasses import replace

import numpy as np
import pytest
from movements import second_records
from support import random_slices

from gaitcore.activity.networks import ACTIVITY_SITES, lay_out, shipped_site
from gaitcore.pipeline.labelling import label_settings, relabel
from gaitcore.pipeline.outcomes import Options
from gaitcore_c.activity.recognition import describe_each
from gaitcore_c.engine.labels import RowLabeller
from gaitcore_c.records import ACTIVITIES

N_ROWS = 1500


@pytest.fixture
def rows(rng):
    """Spells of rest, of movement and of stepping, with a few gaps."""

    def spread(low, high, shape=N_ROWS):
        return np.exp(rng.uniform(np.log(low), np.log(high), shape))

    kind = rng.integers(3, size=N_ROWS // 15).repeat(15)
    return second_records(
        N_ROWS,
        mean_g=rng.normal([0, 1, 0], 0.3, (N_ROWS, 3)),
        sd_g=spread(0.01, 0.5, (N_ROWS, 3)),
        svm_mean_g=spread(0.9, 1.3),
        svm_sd_g=spread(0.01, 1),
        mad_mg=spread(5, 800),
        isvm=np.where(kind == 0, spread(0.3, 2.2), spread(2, 120)),
        isvm_vertical=spread(0.3, 2),
        bounce_m_s=np.where(kind == 0, np.nan, spread(0.01, 0.4)),
        steps=2 * (kind == 2),
        cadence_spm=spread(60, 180) * (kind == 2),
        has_gap=rng.random(N_ROWS) < 0.01,
    )


def plain_second(row, before, lasting_g):
    norm = np.linalg.norm
    spread, brisk, earlier = norm(row["sd_g"]), row["isvm"] / 100, before["isvm"] / 100
    bounce, sd = np.nan_to_num(row["bounce_m_s"]), row["svm_sd_g"]
    sizes = [spread, sd, brisk, bounce, row["steps"] > 0]
    sizes += [abs(row["svm_mean_g"] - norm(row["mean_g"]))]
    sizes += [norm(row["mean_g"] - before["mean_g"]), norm(row["mean_g"] - lasting_g)]
    heave = abs(row["svm_mean_g"] - before["svm_mean_g"])
    ratios = [
        (row["cadence_spm"], 100),
        (bounce, sd),
        (row["isvm_vertical"] / 100, brisk),
        (sd, spread),
        (brisk, spread + brisk),
        (row["mad_mg"] / 1000, sd),
        (heave, heave + 0.3 * sd),
        (abs(brisk - earlier), brisk + earlier),
    ]
    roots = np.sqrt(sizes)
    return np.array([*roots / (roots + 0.45), *(part / (whole + 0.005) for part, whole in ratios)])


def plain_features(rows):
    """NaN at rest: from the fifth quiet second, or before anything has moved."""
    found = np.full((len(rows), 52), np.nan)
    n = quiet_s = walked_s = 0
    up = np.zeros(3)
    for i, row in enumerate(rows):
        n = 0 if row["has_gap"] else n
        quiet_s = quiet_s + 1 if row["isvm"] < 2 and not row["cadence_spm"] else 0
        if quiet_s > 4 or (quiet_s and not n):
            n = 0
            continue
        if not n:
            before, lasting_g, recent, lasting = row, row["mean_g"], 0, 0
        n += 1
        now = plain_second(row, before, lasting_g)
        recent = recent + (now - recent) / min(n, 3)
        lasting = lasting + (now - lasting) / min(n, 12)
        before, lasting_g = row, lasting_g + (row["mean_g"] - lasting_g) / min(n, 12)
        from_up = np.array([1, *np.linalg.norm([row["mean_g"] - up, lasting_g - up], axis=1)])
        found[i] = [*now, *recent, *lasting, 1 / min(n, 12), *from_up * (walked_s >= 3)]
        if row["cadence_spm"]:
            walked_s += 1
            up = up + (row["mean_g"] - up) / min(walked_s, 30)
    return found


def plain_activities(rows, first, last):
    cycling = 0
    for row, features in zip(rows, plain_features(rows), strict=True):
        if row["has_gap"] or np.isnan(features[0]):
            cycling = 0
        if np.isnan(features[0]):
            yield "still"
            continue
        hidden = np.maximum(np.append(features, 1) @ first, 0)
        scores = dict(zip(ACTIVITIES, np.append(hidden, 1) @ last, strict=True))
        needed, ride = scores.pop(""), scores.pop("cycle")
        cycling = np.clip(cycling + np.clip(ride - max(scores.values()), -3, 3), 0, 2 * needed)
        if cycling > needed:
            yield "cycle"
        elif 0 < row["cadence_spm"] < 126:
            yield "walk"
        else:
            yield max(("walk", "run") if row["cadence_spm"] else scores, key=scores.get)


def random_network(rng, typical):
    """Centred on the typical features, so that every activity wins now and then."""
    first, last = rng.normal(0, 1, (53, 32)), rng.normal(0, 1, (33, len(ACTIVITIES)))
    first[-1] = -typical.mean(axis=0) @ first[:-1]
    last[-1] = -np.maximum(typical @ first[:-1] + first[-1], 0).mean(axis=0) @ last[:-1]
    last[:, 0], last[-1, 0] = 0, 4
    return first, last


def test_features_match_a_plain_loop(rows):
    found, expected = np.full((N_ROWS, 52), np.nan, np.float32), plain_features(rows)
    describe_each(rows.view(np.uint8), found)
    assert 0.1 < np.isnan(expected).mean() < 0.5
    np.testing.assert_allclose(found, expected, 1e-4, 1e-5)


@pytest.mark.parametrize(
    ("placement", "site"),
    [("chest", "trunk"), ("hand", "wrist"), ("pocket", "thigh"), ("ankle", "any"), (None, "any")],
)
def test_each_site_decides_by_its_own_network_however_the_rows_are_cut(rows, rng, placement, site):
    typical = plain_features(rows)
    typical = typical[np.isfinite(typical[:, 0])]
    networks = {name: random_network(rng, typical) for name in ACTIVITY_SITES}
    expected = list(plain_activities(rows, *networks[site]))
    assert set(expected) == set(ACTIVITIES[1:])
    labels = label_settings(Options.checked(placement=placement)).labels
    labeller = RowLabeller(labels, lay_out(shipped_site(), networks).words)
    for block in random_slices(N_ROWS, rng):
        labeller.process(rows[block].view(np.uint8))
    assert np.take(ACTIVITIES, rows["activity"]).tolist() == expected


def test_without_networks_cadence_and_isvm_decide():
    rows = second_records(
        5, isvm=[9, 10, 30, 90, np.nan], cadence_spm=[0, 0, 139, 140, 0], measured_s=[1, 1, 1, 1, 0]
    )
    found = relabel(rows, replace(label_settings(Options.checked()), networks=None))["activity"]
    assert np.take(ACTIVITIES, found).tolist() == ["still", "other", "walk", "run", ""]
