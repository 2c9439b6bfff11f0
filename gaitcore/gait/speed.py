"""The model of step length, and the options that choose it. The engine runs it: gait/speed.pyx."""

import math
import os
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.utils.checks import as_floats, check_number
from gaitcore.utils.files import PathLike, read_versioned, write_versioned

ADULT_HEIGHT_M = 1.7
"""The height that is assumed, and that the weights are relative to."""

SIGNALS = ("unknown", "trunk", "wrist", "thigh", "foot", "bag", "no_gravity")
"""What a model has weights for: the kernel's sites in its order, then a signal without gravity."""
GAITS = ("walk", "run")
TERMS = (
    "constant",
    "cadence",
    "bounce",
    "brisk_movement",
    "movement",
    "bounce_squared",
    "quick_cadence",
    "soft_start",
    "sway",
    "little_movement",
    "uneven_cadence",
    "peakedness",
)

_KIND, _VERSION = "speed_model", 2
_N_FIRST_TERMS = 7  # all that a model of version 1 has
_LONGEST_STEP = (0.65, 1.3)  # in heights; no walker or runner takes longer ones
_SHORTEST_STEP = 0.12  # in heights; the fit saw none shorter
_LARGEST_WEIGHT = 10


@dataclass(frozen=True)
class SpeedModel:
    """Step length for each site and gait, as a product of powers. Make one with `fit_speed`.

    Parameters
    ----------
    weights : nested tuples of shape (7, 2, 12)
        For each of `SIGNALS` and `GAITS`, what each of `TERMS` adds to the logarithm of the step
        length in metres, for a wearer of `ADULT_HEIGHT_M`. A model of version 1 has the first seven
        terms only, and tells running from walking without the activity.
    height_m : float, optional
        For a model that is calibrated to one wearer, the height that it was made with. The
        `height_m` option then has no effect.
    """

    weights: tuple[tuple[tuple[float, ...], ...], ...]
    height_m: float | None = None

    def __post_init__(self) -> None:
        array, shape = as_floats(self.weights, "weights"), (len(SIGNALS), len(GAITS), len(TERMS))
        is_shaped = array.shape in (shape, (*shape[:2], _N_FIRST_TERMS))
        if not (is_shaped and (abs(array) <= _LARGEST_WEIGHT).all()):
            raise InputError(
                f"weights must have shape {shape}, and lie between -{_LARGEST_WEIGHT} and "
                f"{_LARGEST_WEIGHT}: make a model with fit_speed"
            )
        object.__setattr__(self, "weights", tuple(tuple(map(tuple, e)) for e in array.tolist()))
        object.__setattr__(self, "height_m", check_height(self.height_m))

    @property
    def name(self) -> str:
        """``"calibrated"`` for one wearer's model, and otherwise ``"power_law"``."""
        return "power_law" if self.height_m is None else "calibrated"

    @property
    def _version(self) -> int:
        return 1 if len(self.weights[0][0]) == _N_FIRST_TERMS else _VERSION

    def save(self, path: PathLike) -> None:
        """Write the model as versioned JSON, which `load_speed_model` reads.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        weights = {
            signal: dict(zip(GAITS, rows, strict=True))
            for signal, rows in zip(SIGNALS, self.weights, strict=True)
        }
        terms = TERMS[: len(self.weights[0][0])]
        content = {"height_m": self.height_m, "terms": terms, "weights": weights}
        write_versioned(path, _KIND, self._version, content)


def load_speed_model(path: PathLike) -> SpeedModel:
    """Read a model that `SpeedModel.save` or ``gaitcore train speed`` wrote.

    Parameters
    ----------
    path : str or path
        The model's file.

    Returns
    -------
    SpeedModel
        A value for the `speed_model` option.
    """
    document = read_versioned(path, _KIND, _VERSION)
    try:
        weights = tuple(tuple(document["weights"][s][g] for g in GAITS) for s in SIGNALS)
        return SpeedModel(weights, document["height_m"])
    except (KeyError, TypeError, InputError) as error:
        raise InputError(f"{path} is a damaged speed model ({error}): fit it again") from None


@cache
def shipped_model() -> SpeedModel:
    return load_speed_model(Path(__file__).with_name("speed_model.json"))


def check_height(height_m: object) -> float | None:
    if height_m is None:
        return None
    return check_number(height_m, "the height in metres (height_m, --height)", 0.5, 2.5)


def _check_model(choice: object) -> str | SpeedModel:
    if isinstance(choice, SpeedModel) or (isinstance(choice, str) and choice == "auto"):
        return choice
    if isinstance(choice, str | os.PathLike) and os.path.exists(choice):
        return load_speed_model(choice)
    raise InputError(f'speed_model must be "auto", a fitted model or its file; not {choice!r}')


@dataclass(frozen=True, kw_only=True)
class GaitOptions(OptionGroup):
    height_m: float | None = option(
        None,
        Option(
            check_height,
            "--height METRES",
            "The wearer's height, for speed and distance.",
            float,
            headers=("height", "heightm", "body_height", "body_height_m", "stature", "stature_m"),
        ),
    )
    speed_model: str | SpeedModel = option(
        "auto",
        Option(
            _check_model,
            "--speed-model FILE",
            "A wearer's calibration, from train speed.",
            headers=(),
            takes_names=("auto",),
        ),
    )


def resolve_speed_model(choice: str | SpeedModel) -> SpeedModel:
    """Return the model that the checked `speed_model` option means."""
    return choice if isinstance(choice, SpeedModel) else shipped_model()


def speed_settings(
    model: SpeedModel, height_m: float | None, site: str | None, has_gravity: bool = True
) -> dict[str, Any]:
    """Return the kernel's SpeedSettings."""
    height_m = model.height_m or height_m or ADULT_HEIGHT_M
    root = math.sqrt(height_m / ADULT_HEIGHT_M)
    return {
        # Walkers of any size move alike at one Froude number: lengths go as the height, speeds as
        # its root, rates as the inverse root, and accelerations stay.
        "scales": [root, 1 / root, 1.0, 1.0],
        "weights": _weights_at(model, height_m, has_gravity),
        "longest_step_m": [each * height_m for each in _LONGEST_STEP],
        "shortest_step_m": _SHORTEST_STEP * height_m,
        "site": SIGNALS.index(site or "unknown"),
        "heeds_activity": model._version > 1,
    }


@lru_cache(maxsize=16)
def _weights_at(model: SpeedModel, height_m: float, has_gravity: bool) -> list[list[list[float]]]:
    """Fold the height into the constants."""
    weights = np.zeros((len(SIGNALS), len(GAITS), len(TERMS)))
    weights[..., : len(model.weights[0][0])] = model.weights
    weights[..., 0] += math.log(height_m / ADULT_HEIGHT_M)
    by_site = weights[:-1] if has_gravity else weights[[-1] * (len(SIGNALS) - 1)]
    return by_site.tolist()  # type: ignore[no-any-return]
