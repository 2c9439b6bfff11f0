"""Fitting a terrain model with scikit-learn, and scoring it on people left out."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError, import_extra
from gaitcore.signal import resample
from gaitcore.terrain.features import as_limb_pair
from gaitcore.terrain.gait import FEATURE_SETS, RATE_HZ, Windows, describe_gait
from gaitcore.terrain.model import TERRAINS, TerrainModel, standardise, window_samples
from gaitcore.terrain.windows import LimbWindows, check_units, take_pairs
from gaitcore.utils.checks import check_choice, check_integer, check_kind

LEAST_WINDOWS = 10
_N_VARIANTS = 6
_MOST_FOLDS = 6


class LabelledWalk(NamedTuple):
    """Two simultaneous recordings of one person walking on one terrain.

    Parameters
    ----------
    arm, leg : array_like, shape (n, 3)
        Acceleration in g.
    rate_hz : float
        The sample rate of both.
    terrain : str
        level, stairs_up, stairs_down, slope_up or slope_down.
    subject : str
        Who walked, so that people can be left out in turn.
    """

    arm: ArrayLike
    leg: ArrayLike
    rate_hz: float
    terrain: str
    subject: str


@dataclass(frozen=True, eq=False)
class TerrainScores:
    """How windows were labelled by models that had not seen their subject.

    Attributes
    ----------
    terrains : tuple of str
        The order of the rows and columns.
    confusion : ndarray of int
        A row per true terrain; a column per label given, and a last for "not walking".
    """

    terrains: tuple[str, ...]
    confusion: NDArray[np.int64]

    @property
    def balanced_accuracy(self) -> float:
        """The mean share right per terrain. A window that got no terrain counts as wrong."""
        return float(np.mean(self.confusion.diagonal() / self.confusion.sum(axis=1)))

    def __str__(self) -> str:
        rows = [["true \\ found", *self.terrains, "none", "right"]]
        for index, counts in enumerate(self.confusion):
            share = counts[index] / counts.sum()
            rows.append([self.terrains[index], *map(str, counts), f"{share:.1%}"])
        lines = [row[0].ljust(12) + "".join(cell.rjust(13) for cell in row[1:]) for row in rows]
        return "\n".join([*lines, f"Balanced accuracy: {self.balanced_accuracy:.1%}"])


class _Recipe(NamedTuple):
    n_hidden: int
    activation: str
    penalty: float
    most_updates: int
    n_networks: int


_PUBLISHED = _Recipe(18, "logistic", 1e-3, 5000, 1)
_DEFAULT = _Recipe(24, "relu", 0.1, 1500, 3)

# One row per measured window. Variants are altered copies, which are fitted but never scored.
_Examples = NDArray[np.void]


def fit_terrain(
    walks: Iterable[LabelledWalk],
    feature_set: str = "orientation_free",
    *,
    window_s: float = 5.0,
    seed: int = 0,
    credit: str = "",
) -> TerrainModel:
    """Fit a model for the `terrain_model` option. Needs the ``train`` extra.

    Parameters
    ----------
    walks : iterable of LabelledWalk
        Windows without walking are left out.
    feature_set : {"orientation_free", "lpc", "lpc_lag"}
        The last two are the published network of 18 hidden units, with 24 or 25 inputs.
    window_s : float, default 5
        The length of a window.
    seed : int, default 0
        The same seed gives the same model.
    credit : str, optional
        Whose recordings these are. It is stored with the model.

    Returns
    -------
    TerrainModel
    """
    examples = _collect(walks, feature_set, window_s, seed, least_subjects=1)
    return _fit(examples, feature_set, window_s, seed, credit)


def validate_terrain(
    walks: Iterable[LabelledWalk],
    feature_set: str = "orientation_free",
    *,
    window_s: float = 5.0,
    seed: int = 0,
) -> TerrainScores:
    """Score `fit_terrain` by leaving out each subject in turn, in at most six groups.

    Parameters
    ----------
    walks, feature_set, window_s, seed
        As for `fit_terrain`. The walks must come from two subjects or more.

    Returns
    -------
    TerrainScores
    """
    examples = _collect(walks, feature_set, window_s, seed, least_subjects=2)
    present = np.unique(examples["terrain"])
    confusion = np.zeros((len(TERRAINS), len(TERRAINS) + 1), np.int64)
    folds = _deal_subjects(examples)
    for fold in np.unique(folds):
        model = _fit(examples[folds != fold], feature_set, window_s, seed, "")
        held_out = examples[(folds == fold) & ~examples["is_variant"]]
        codes = np.array([TERRAINS.index(terrain) for terrain in model.terrains])
        found = codes[model.probabilities(held_out["inputs"]).argmax(axis=1)]
        np.add.at(confusion, (held_out["terrain"], np.where(held_out["is_walking"], found, -1)), 1)
    return TerrainScores(tuple(TERRAINS[i] for i in present), confusion[present][:, [*present, -1]])


def _deal_subjects(examples: _Examples) -> NDArray[np.int64]:
    """Deal out the subjects of the rarest terrain first, so that no group holds all of them."""
    counts = np.zeros((examples["subject"].max() + 1, len(TERRAINS)), np.int64)
    np.add.at(counts, (examples["subject"], examples["terrain"]), examples["is_walking"])
    has = counts > 0
    order = np.lexsort(~has.T[np.argsort(-has.sum(axis=0), kind="stable")])
    return (np.argsort(order) % _MOST_FOLDS)[examples["subject"]]


def _collect(
    walks: Iterable[LabelledWalk], feature_set: str, window_s: float, seed: int, least_subjects: int
) -> _Examples:
    import_extra("sklearn", "train")
    n_inputs = len(FEATURE_SETS[check_choice(feature_set, "feature_set", FEATURE_SETS)])
    fields: list[Any] = [("terrain", "i8"), ("subject", "i8"), ("inputs", "f4", n_inputs)]
    dtype = np.dtype([*fields, ("is_walking", "?"), ("is_variant", "?")])
    n, rng = window_samples(window_s), np.random.default_rng(check_integer(seed, "seed", 0, 2**31))
    subjects: dict[str, int] = {}
    named, parts = set(), [np.zeros(0, dtype)]
    check_kind(walks, "walks", Iterable, "a list of LabelledWalk")
    for given in walks:
        if not isinstance(given, tuple | list) or len(given) != len(LabelledWalk._fields):
            raise InputError(f"each of walks must be a LabelledWalk, not {type(given).__name__}")
        walk = LabelledWalk._make(given)
        terrain = TERRAINS.index(check_choice(walk.terrain, "a walk's terrain", TERRAINS))
        named.add(terrain)
        subject = subjects.setdefault(str(walk.subject), len(subjects))
        both = _windows_of(walk, n)
        n_variants = _N_VARIANTS if feature_set == "orientation_free" and len(both) else 0
        for variant in range(1 + n_variants):
            windows = _vary(both, rng, variant % 2 == 0) if variant else both
            gait = describe_gait(windows[..., :3], windows[..., 3:], feature_set)
            part = np.zeros(len(windows), dtype)
            part["terrain"], part["subject"], part["is_variant"] = terrain, subject, variant > 0
            part["is_walking"] = gait.is_walking
            part["inputs"][gait.is_walking] = gait.inputs
            parts.append(part[gait.movement > 0])
    examples = np.concatenate(parts)
    _check_enough(examples, named, window_s, least_subjects)
    return examples


def _windows_of(walk: LabelledWalk, n: int) -> Windows:
    """Return (m, n, 6): the arm's axes, then the leg's."""
    limbs = LimbWindows(walk.rate_hz, n), LimbWindows(walk.rate_hz, n)
    for limb, xyz in zip(limbs, as_limb_pair(walk.arm, walk.leg), strict=True):
        limb.push(xyz)
        limb.flush()
    _, arm, leg = take_pairs(*limbs, before=limbs[0].settled // n)
    check_units(arm, "arm")
    check_units(leg, "leg")
    return np.concatenate([arm, leg], axis=2)


def _vary(windows: Windows, rng: np.random.Generator, narrows: bool) -> Windows:
    """Return the walk at another pace and vigour, and if it `narrows`, through a slower sensor."""
    n, device_hz = windows.shape[1], rng.uniform(18, 23) if narrows else RATE_HZ
    rows = resample(windows.reshape(-1, 6), RATE_HZ, device_hz)
    rows = resample(rows, device_hz, RATE_HZ * rng.uniform(0.87, 1.15))
    rows = rows[rng.integers(n) :]
    varied = rows[: len(rows) // n * n].reshape(-1, n, 6)
    is_known = np.isfinite(varied)
    mean = np.where(is_known, varied, 0).sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    gain = rng.lognormal(0, 0.12, (len(varied), 1, 2)).repeat(3, axis=2)
    return (mean[:, None] + gain * (varied - mean[:, None])).astype(np.float32)


def _check_enough(examples: _Examples, named: set[int], window_s: float, subjects: int) -> None:
    if len(named) < 2:
        raise InputError(f"a model needs walks on two or more terrains, not {len(named)}: add some")
    real = examples[examples["is_walking"] & ~examples["is_variant"]]
    for terrain in sorted(named):
        own = real["subject"][real["terrain"] == terrain]
        if len(own) < LEAST_WINDOWS:
            raise InputError(
                f"{TERRAINS[terrain]} has too few examples: {len(own)} windows of {window_s:g} s "
                f"with walking, where {LEAST_WINDOWS} are needed: record more, or leave it out"
            )
        if len(np.unique(own)) < subjects:
            raise InputError(
                f"{TERRAINS[terrain]} has too few examples: all are from one subject, so none can "
                "be held out: add a subject, or for a personal model name each session as one"
            )


def _fit(
    examples: _Examples, feature_set: str, window_s: float, seed: int, credit: str
) -> TerrainModel:
    recipe = _DEFAULT if feature_set == "orientation_free" else _PUBLISHED
    walking = examples[examples["is_walking"]]
    present, labels = np.unique(walking["terrain"], return_inverse=True)
    mean = _rounded(walking["inputs"].mean(axis=0, dtype=np.float64))
    scale = _rounded(np.maximum(walking["inputs"].std(axis=0, dtype=np.float64), 1e-3))
    inputs = standardise(walking["inputs"], mean, scale).astype(np.float32)
    networks = [_train(inputs, labels, recipe, seed + i) for i in range(recipe.n_networks)]
    # Networks whose scores are averaged are one network with all of their hidden units.
    output_weights = np.vstack([network.coefs_[1] for network in networks]) / len(networks)
    output_bias = np.mean([network.intercepts_[1] for network in networks], axis=0)
    if len(present) == 2:  # scikit-learn then has one output: the second's score less the first's
        output_weights, output_bias = output_weights * [0, 1], output_bias * [0, 1]
    return TerrainModel(
        tuple(TERRAINS[i] for i in present),
        feature_set,
        window_samples(window_s) / RATE_HZ,
        recipe.activation,
        str(credit),
        mean,
        scale,
        _rounded(np.hstack([network.coefs_[0] for network in networks])),
        _rounded(np.hstack([network.intercepts_[0] for network in networks])),
        _rounded(output_weights),
        _rounded(output_bias),
    )


def _train(
    inputs: NDArray[np.float32], labels: NDArray[np.intp], recipe: _Recipe, seed: int
) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    # Drawing every terrain equally often keeps hours of level walking from drowning the stairs.
    batch_size, chances = 128, 1 / np.bincount(labels)[labels]
    most = recipe.most_updates * batch_size
    size = int(np.clip(50 * len(labels), most // 5, most))
    drawn = np.random.default_rng(seed).choice(len(labels), size, p=chances / chances.sum())
    network = MLPClassifier(
        (recipe.n_hidden,),
        recipe.activation,
        alpha=recipe.penalty,
        batch_size=batch_size,
        learning_rate_init=2e-3,
        max_iter=1,
        random_state=seed,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the number of updates is fixed
        return network.fit(inputs[drawn], labels[drawn])


def _rounded(weights: NDArray[np.floating[Any]]) -> NDArray[np.float64]:
    """Five decimals keep the file small, and are finer than the fit."""
    return weights.astype(np.float64).round(5)
