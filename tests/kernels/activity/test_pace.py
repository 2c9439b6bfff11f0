from dataclasses import replace

import numpy as np
import pytest
from movements import second_records

import gaitcore as gc
from gaitcore.pipeline.labelling import label_settings, relabel
from gaitcore.pipeline.outcomes import Options

VERTICAL = {"vertical_means": (10, 40, 80, 100), "vertical_sds": (3, 6, 8, 9)}


def paces(rows, model):
    # The networks could take made-up rows for cycling, which has no pace.
    labelling = replace(label_settings(Options.checked(pace_model=model)), networks=None)
    return relabel(rows, labelling)["pace"]


def plain_grades(values, means, sds, membership):
    if membership == "B":
        return np.column_stack([np.interp(values, means, peak) for peak in np.eye(4)])
    distance = (values[:, None] - means) / (3 * np.array(sds))
    distance[:, 0], distance[:, 3] = distance[:, 0].clip(min=0), distance[:, 3].clip(max=0)
    return (1 - abs(distance)).clip(min=0)


@pytest.mark.parametrize("vertical", [{}, VERTICAL])
@pytest.mark.parametrize("membership", "AB")
def test_fuzzy_paces_are_the_centre_of_gravity_of_the_rules(rng, membership, vertical):
    model = gc.FuzzyPace(membership=membership, **vertical)
    isvm = rng.uniform(0, 200, 2000).astype(np.float32)
    rows = second_records(
        2000, isvm=isvm, isvm_vertical=isvm * rng.uniform(0.5, 1, 2000), cadence_spm=100
    )
    strengths = plain_grades(isvm, model.means, model.sds, membership)
    np.testing.assert_allclose(model.memberships(isvm), strengths, atol=1e-9)
    if vertical:
        second = plain_grades(rows["isvm_vertical"], *vertical.values(), membership)
        strengths = np.minimum(strengths, second)
    total = strengths.sum(axis=1)
    centre = strengths @ [1, 2, 3, 4] / np.where(total > 0, total, 1)
    nearest = 1 + abs(isvm[:, None] - model.means).argmin(axis=1)
    np.testing.assert_array_equal(paces(rows, model), np.where(total > 0, centre.round(), nearest))


def test_without_a_vertical_the_fuzzy_rules_read_isvm_alone():
    rows = second_records(4, isvm=gc.FuzzyPace().means, isvm_vertical=np.nan, cadence_spm=100)
    for model in (gc.FuzzyPace(), gc.FuzzyPace(**VERTICAL)):
        assert paces(rows, model).tolist() == [1, 2, 3, 4]


def plain_linear(rows, model):
    average, n = np.zeros(5), 0
    for row in rows:
        if not row["cadence_spm"]:
            n = 0
            yield 0
            continue
        in_g = [row["isvm"] / 100, row["isvm_vertical"] / 100, row["mad_mg"] / 1000]
        features = np.array([row["cadence_spm"] / 100, *np.sqrt([*in_g, row["svm_sd_g"]])])
        if abs(features[1] - average[1]) > 0.1 * average[1]:
            n = min(n, 1)
        n = min(n + 1, model.memory_s)
        average += (features - average) / n
        scores = np.array(model.weights) @ average + model.biases
        if model.run_cadence_spm:
            is_run = 100 * average[0] >= model.run_cadence_spm
            scores[np.array([False, False, True, True]) != is_run] = -np.inf
        yield 1 + scores.argmax()


@pytest.mark.parametrize("run_cadence_spm", [0, 140])
@pytest.mark.parametrize("memory_s", [1, 6])
def test_linear_paces_match_plain_scores(rng, memory_s, run_cadence_spm):
    def wandering(low, high):
        return rng.uniform(low, high, 200).repeat(10) * rng.uniform(0.85, 1.15, 2000)

    rows = second_records(
        2000,
        cadence_spm=wandering(70, 190) * (rng.random(2000) > 0.05),
        isvm=wandering(10, 150),
        isvm_vertical=wandering(5, 100),
        mad_mg=wandering(50, 900),
        svm_sd_g=wandering(0.05, 1),
    )
    weights = rng.normal(size=(4, 5))
    model = gc.LinearPace(
        weights, -weights @ [1.3, 0.85, 0.7, 0.65, 0.7], memory_s, run_cadence_spm
    )
    expected = list(plain_linear(rows, model))
    assert set(expected) == {0, 1, 2, 3, 4}
    assert paces(rows, model).tolist() == expected
