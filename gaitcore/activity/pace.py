"""Pace models: the fuzzy classifier of Noh, Ye and Jeong (2011), and linear scores."""

import os
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.activity.states import ACTIVITY_STATES_CITATION
from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.schema.sites import PLACE_OF
from gaitcore.utils.checks import as_floats, check_choice, check_number
from gaitcore.utils.files import PathLike, read_versioned, write_versioned
from gaitcore_c.records import PACES

PACE_NAMES = PACES[1:]
PACE_FEATURES = ("cadence_spm", "isvm", "isvm_vertical", "mad_mg", "svm_sd_g")

Row = tuple[float, ...]

_KIND, _VERSION = "pace_model", 1
_ALWAYS = [-1e30, 0.0, 1e30]  # a triangle so wide that it never is the weaker input


class _Stored:
    def save(self, path: PathLike) -> None:
        """Write the model as JSON, for `load_pace_model` or the `pace_model` option.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        assert isinstance(self, PaceModel)
        write_versioned(path, _KIND, _VERSION, {"kind": self.kind, "model": asdict(self)})


@dataclass(frozen=True)
class FuzzyPace(_Stored):
    """Triangular memberships on ISVM and its vertical part, four values each, slowest first.

    Each pace's rule is as strong as the weaker of its two memberships, and the result is the
    centre of gravity of the rules. The defaults are the published table, which has no figures
    for the vertical input; it is then left out.

    Parameters
    ----------
    means, sds : four floats each
        The mean and the SD of ISVM at each pace.
    vertical_means, vertical_sds : four floats each, optional
        The same for the vertical part of ISVM.
    membership : {"A", "B"}, default "B"
        Type A has its feet `spread_sd` SDs from the mean; type B, at the neighbours' means.
    spread_sd : float, default 3
        How far a foot lies from its mean, in SDs.
    """

    kind: ClassVar[str] = "fuzzy"
    citation: ClassVar[str | None] = ACTIVITY_STATES_CITATION

    means: Row = (16.1, 64.1, 108.9, 128.8)
    sds: Row = (2.5, 7.7, 7.1, 12.6)
    vertical_means: Row | None = None
    vertical_sds: Row | None = None
    membership: str = "B"
    spread_sd: float = 3.0

    def __post_init__(self) -> None:
        check_choice(self.membership, "membership", ("A", "B"))
        object.__setattr__(self, "spread_sd", check_number(self.spread_sd, "spread_sd", 0.1, 100))
        has_vertical = self.vertical_means is not None or self.vertical_sds is not None
        for prefix in ("", "vertical_") if has_vertical else ("",):
            means = _freeze(self, f"{prefix}means", (4,))
            sds = _freeze(self, f"{prefix}sds", (4,))
            if (np.diff(means) <= 0).any() or (sds <= 0).any():
                raise InputError(
                    f"{prefix}means must rise from slow_walk to fast_run and {prefix}sds be "
                    f"positive, not {means.round(1).tolist()} and {sds.round(1).tolist()}"
                )

    @property
    def name(self) -> str:
        """The model's name in a summary's `methods`."""
        return f"fuzzy_{self.membership.lower()}"

    def triangles(self, vertical: bool = False) -> NDArray[np.float64]:
        """Return the corners of each pace's membership.

        Parameters
        ----------
        vertical : bool, default False
            Give those for the vertical part, in place of ISVM's.

        Returns
        -------
        ndarray, shape (4, 3)
            The left foot, the peak and the right foot, slowest pace first.
        """
        if vertical and self.vertical_means is None:
            return np.tile(_ALWAYS, (4, 1))
        means = np.array(self.vertical_means if vertical else self.means)
        reach = self.spread_sd * np.array(self.vertical_sds if vertical else self.sds)
        left, right = means - reach, means + reach
        if self.membership == "B":
            left[1:], right[:-1] = means[:-1], means[1:]
        return np.column_stack([left, means, right])

    def memberships(self, isvm: ArrayLike, vertical: bool = False) -> NDArray[np.float64]:
        """Return the membership of each value in each pace.

        Parameters
        ----------
        isvm : array_like
            Values of ISVM.
        vertical : bool, default False
            The values are ISVM's vertical part.

        Returns
        -------
        ndarray, shape (..., 4)
            From 0 to 1. The slowest and fastest paces are open-ended.
        """
        values = as_floats(isvm, "isvm")[..., None]
        left, peak, right = self.triangles(vertical).T
        rising, falling = (values - left) / (peak - left), (right - values) / (right - peak)
        rising[..., 0] = falling[..., -1] = 1
        return np.clip(np.minimum(rising, falling), 0, 1)


@dataclass(frozen=True)
class LinearPace(_Stored):
    """The highest of four linear scores on cadence and intensity. Make one with `fit_pace`.

    Parameters
    ----------
    weights : array_like, shape (4, 5)
        One row per pace, on cadence / 100 and the roots of the other PACE_FEATURES in g.
    biases : four floats
        What is added to each pace's score.
    memory_s : float, default 6
        The features are averaged over about this long, and afresh when ISVM jumps by a fifth.
    run_cadence_spm : float, default 0
        If not 0, running is this cadence or more, and the scores only say slow or fast.
    """

    kind: ClassVar[str] = "linear"
    citation: ClassVar[str | None] = None

    weights: tuple[Row, ...]
    biases: Row
    memory_s: float = 6.0
    run_cadence_spm: float = 0.0

    def __post_init__(self) -> None:
        _freeze(self, "weights", (4, len(PACE_FEATURES)))
        _freeze(self, "biases", (4,))
        for name, low, high in (("memory_s", 1, 600), ("run_cadence_spm", 0, 300)):
            object.__setattr__(self, name, check_number(getattr(self, name), name, low, high))

    @property
    def name(self) -> str:
        """The model's name in a summary's `methods`."""
        return "linear" if any(any(row[1:]) for row in self.weights) else "cadence"


PaceModel = FuzzyPace | LinearPace

PACE_METHODS = ("auto", "linear", "cadence", "fuzzy_a", "fuzzy_b")


def _freeze(model: PaceModel, name: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Check a field, and store it as nested tuples so that models compare and hash."""
    array = as_floats(getattr(model, name), name).astype(np.float64)
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite numbers of shape {shape}, not {array.tolist()}")
    rows = array.tolist()
    object.__setattr__(model, name, tuple(map(tuple, rows) if array.ndim == 2 else rows))
    return array


def load_pace_model(path: PathLike) -> PaceModel:
    """Read a model that `save` or ``gaitcore train pace`` wrote.

    Parameters
    ----------
    path : str or path-like
        The model's JSON file.

    Returns
    -------
    LinearPace or FuzzyPace
        A model for the `pace_model` option.
    """
    document = read_versioned(path, _KIND, _VERSION)
    try:
        model_type = {"fuzzy": FuzzyPace, "linear": LinearPace}[document["kind"]]
        return model_type(**document["model"])  # type: ignore[no-any-return]
    except (KeyError, TypeError, InputError) as error:
        raise InputError(f"{path} is a damaged pace model ({error}): fit it again") from None


@cache
def _named_model(name: str) -> PaceModel:
    if name.startswith("fuzzy_"):
        return FuzzyPace(membership=name[-1].upper())
    return load_pace_model(Path(__file__).with_name(f"pace_{name}.json"))


def resolve_pace_model(
    choice: str | PaceModel, placement: str | None, has_gravity: bool = True
) -> PaceModel:
    """Return the model that the checked `pace_model` option means."""
    if choice == "auto":
        choice = PLACE_OF[placement].pace if has_gravity else "cadence"
    model = _named_model(choice) if isinstance(choice, str) else choice
    if model.name == "linear" and not has_gravity:
        raise InputError(
            'a linear pace model needs gravity, and this signal has none: use pace_model="auto"'
        )
    return model


def _check_model(choice: PathLike | PaceModel | None) -> object:
    if isinstance(choice, PaceModel | None) or (isinstance(choice, str) and choice in PACE_METHODS):
        return choice or "auto"
    if isinstance(choice, str | os.PathLike) and os.path.exists(choice):
        return load_pace_model(choice)
    raise InputError(
        f"pace_model must be one of {', '.join(PACE_METHODS)}, a fitted model or its file; "
        f"not {choice!r}"
    )


@dataclass(frozen=True, kw_only=True)
class PaceOptions(OptionGroup):
    pace_model: str | PaceModel = option(
        "auto",
        Option(
            _check_model,
            "--pace-model MODEL",
            "A method's name, or a file from train pace.",
            headers=(),
            takes_names=PACE_METHODS,
        ),
    )


def pace_settings(model: PaceModel) -> dict[str, Any]:
    """Return the kernel's PaceSettings."""
    fuzzy = model if isinstance(model, FuzzyPace) else FuzzyPace()
    unused = LinearPace(((0.0,) * len(PACE_FEATURES),) * 4, (0.0,) * 4)
    linear = model if isinstance(model, LinearPace) else unused
    return {
        "method": 1 if model is fuzzy else 2,
        "triangles": [fuzzy.triangles(vertical).tolist() for vertical in (False, True)],
        "weights": [list(row) for row in linear.weights],
        "biases": list(linear.biases),
        "memory_s": linear.memory_s,
        "run_cadence_spm": linear.run_cadence_spm,
    }
