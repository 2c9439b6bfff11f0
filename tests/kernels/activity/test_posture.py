from dataclasses import replace

import numpy as np
import pytest
from movements import AXES, leaning, second_records

from gaitcore.activity.posture import DRIFT_DEG, LYING_DEG, WALKING_DEG
from gaitcore.pipeline.labelling import label_settings, relabel
from gaitcore.pipeline.outcomes import Options
from gaitcore_c.records import POSTURES


def unit(vector):
    return vector / np.linalg.norm(vector)


def angle_deg(a, b):
    return np.degrees(np.arccos(np.clip(a @ b, -1, 1)))


def plain_postures(rows, seeds):
    homes, centroids, weights, walked_s = seeds.copy(), seeds.copy(), np.full(5, 10), 0
    for row in rows:
        direction = unit(row["mean_g"].astype(float))
        if row["steps"] and angle_deg(direction, seeds[0]) <= WALKING_DEG:
            walked_s = min(walked_s + 1, 60)
            centroids[0] = homes[0] = unit(homes[0] + (direction - homes[0]) / walked_s)
        k = np.argmax(centroids @ direction)
        yield POSTURES[1 + k]
        if not row["steps"] and row["isvm"] < 10:
            weights[k] = min(weights[k] + 1, 600)
            centroids[k] = unit(centroids[k] + (direction - centroids[k]) / weights[k])
            if angle_deg(centroids[k], homes[k]) > DRIFT_DEG:
                aside = unit(centroids[k] - (centroids[k] @ homes[k]) * homes[k])
                drift = np.radians(DRIFT_DEG)
                centroids[k] = np.cos(drift) * homes[k] + np.sin(drift) * aside


def postures(rows, **options):
    labelling = replace(label_settings(Options.checked(**options)), networks=None)
    return [POSTURES[code] for code in relabel(rows, labelling)["posture"]]


@pytest.mark.parametrize("placement", ["waist", "chest", None])
def test_five_postures_match_plain_sequential_kmeans(rng, placement):
    spells = rng.normal([0, 0.5, 0], 1, (100, 3)).repeat(30, axis=0)
    spells[:, 1] = spells[:, 1].clip(0)  # nobody is head down
    gravity = spells / np.linalg.norm(spells, axis=1, keepdims=True)
    steps = (rng.random(100) < 0.3).repeat(30) * 2 * (gravity[:, 1] > 0.2)
    rows = second_records(
        3000,
        mean_g=gravity + rng.normal(0, 0.1, gravity.shape),
        isvm=rng.uniform(0, 13, 3000),
        steps=steps,
        cadence_spm=55 * steps,
    )
    seeds = np.array(
        label_settings(Options.checked(axes=AXES, placement=placement)).labels["posture"]["seeds"]
    )
    expected = list(plain_postures(rows, seeds))
    assert len(set(expected)) == 5
    assert postures(rows, axes=AXES, placement=placement) == expected


def test_with_up_alone_lying_begins_at_one_angle():
    rows = second_records(4, mean_g=leaning([0, LYING_DEG - 1, LYING_DEG + 1, -170]))
    assert postures(rows, axes="up=+y") == ["upright", "upright", "lying", "lying"]


def test_up_is_learned_from_three_seconds_of_walking():
    steps = np.array([0, 2, 2, 2, 0, 0])
    gravity = leaning([120, 120, 120, 120, 100, 20])
    rows = second_records(6, mean_g=gravity, steps=steps, cadence_spm=55 * steps)
    assert postures(rows) == ["", "", "", "upright", "upright", "lying"]


def test_a_mean_without_a_direction_has_no_posture_and_teaches_nothing():
    rows = second_records(3, mean_g=[[np.nan, 1, 0], [0, 0.3, 0], [0, 1, 0]])
    assert postures(rows, axes=AXES) == ["", "", "upright"]
