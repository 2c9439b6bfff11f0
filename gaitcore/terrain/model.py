"""The network that names a terrain, and its file."""

import functools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.terrain.gait import FEATURE_SETS, RATE_HZ
from gaitcore.terrain.labels import TERRAINS
from gaitcore.utils.checks import as_floats, as_list, check_choice, check_number
from gaitcore.utils.files import PathLike, read_versioned, write_versioned

SHIPPED_MODEL = Path(__file__).with_name("wrist_thigh.json")
ACTIVATIONS = ("relu", "logistic")

_KIND, _VERSION = "terrain_model", 1
_WEIGHTS = ("mean", "scale", "hidden_weights", "hidden_bias", "output_weights", "output_bias")
_LARGEST_Z = 4.0  # one wild input must not outvote all the others

Weights = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class TerrainModel:
    """A network with one hidden layer. `fit_terrain` makes one; running it needs only NumPy.

    Attributes
    ----------
    terrains : tuple of str
        The terrains that it knows, in the order of its outputs.
    feature_set, window_s, credit
        As given to `fit_terrain`.
    activation : {"relu", "logistic"}
        That of the hidden layer.
    mean, scale : ndarray, shape (inputs,)
        They standardise the inputs.
    hidden_weights, hidden_bias : ndarray, shapes (inputs, hidden) and (hidden,)
    output_weights, output_bias : ndarray, shapes (hidden, terrains) and (terrains,)
    """

    terrains: tuple[str, ...]
    feature_set: str
    window_s: float
    activation: str
    credit: str
    mean: Weights = field(repr=False)
    scale: Weights = field(repr=False)
    hidden_weights: Weights = field(repr=False)
    hidden_bias: Weights = field(repr=False)
    output_weights: Weights = field(repr=False)
    output_bias: Weights = field(repr=False)

    def __post_init__(self) -> None:
        for terrain in as_list(self.terrains, "terrains", str, "names"):
            check_choice(terrain, "a model's terrain", TERRAINS)
        check_choice(self.activation, "activation", ACTIVATIONS)
        window_samples(self.window_s)
        n_in = len(FEATURE_SETS[check_choice(self.feature_set, "feature_set", FEATURE_SETS)])
        for name in _WEIGHTS:
            object.__setattr__(self, name, as_floats(getattr(self, name), name))
        n_hidden, n_out = self.hidden_bias.size, len(set(self.terrains))
        shapes = [(n_in,), (n_in,), (n_in, n_hidden), (n_hidden,), (n_hidden, n_out), (n_out,)]
        for name, shape in zip(_WEIGHTS, shapes, strict=True):
            weights = getattr(self, name)
            if weights.shape != shape or not (abs(weights) < 1e9).all():
                raise InputError(f"{name} must be finite and of shape {shape}")
        if not 2 <= n_out == len(self.terrains) or not (self.scale > 0).all():
            raise InputError("a model needs two or more different terrains, and positive scales")

    def probabilities(self, inputs: NDArray[np.float32]) -> NDArray[np.float64]:
        """Run the network.

        Parameters
        ----------
        inputs : ndarray, shape (m, inputs)
            Rows of the model's feature set.

        Returns
        -------
        ndarray, shape (m, terrains)
            The probability of each terrain.
        """
        inputs = np.asarray(as_floats(inputs, "inputs"))
        if inputs.shape[1:] != self.mean.shape:
            raise InputError(f"inputs must have shape (m, {len(self.mean)}), not {inputs.shape}")
        sums = standardise(inputs, self.mean, self.scale) @ self.hidden_weights + self.hidden_bias
        hidden = np.maximum(sums, 0) if self.activation == "relu" else (1 + np.tanh(sums / 2)) / 2
        scores = hidden @ self.output_weights + self.output_bias
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, for `load_terrain_model` or the `terrain_model` option.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        content = {
            "credit": self.credit,
            "terrains": self.terrains,
            "feature_set": self.feature_set,
            "window_s": self.window_s,
            "activation": self.activation,
            "inputs": FEATURE_SETS[self.feature_set],
            **{name: getattr(self, name).tolist() for name in _WEIGHTS},
        }
        write_versioned(path, _KIND, _VERSION, content)


def load_terrain_model(path: PathLike | None = None) -> TerrainModel:
    """Read what `TerrainModel.save` or ``gaitcore train terrain`` wrote.

    Parameters
    ----------
    path : str or path-like, optional
        The model's JSON file. The default is the shipped model.

    Returns
    -------
    TerrainModel
    """
    document = read_versioned(SHIPPED_MODEL if path is None else path, _KIND, _VERSION)
    try:
        model = TerrainModel(
            tuple(document["terrains"]),
            *(document[name] for name in ("feature_set", "window_s", "activation", "credit")),
            *(np.array(document[name], np.float64) for name in _WEIGHTS),
        )
        if tuple(document["inputs"]) != FEATURE_SETS[model.feature_set]:
            raise InputError("its inputs are not those of its feature set")
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is a damaged terrain model ({error}): train it again") from None
    return model


def as_model(model: Any) -> TerrainModel:
    """Accept a model, the path of one, or None for the shipped one."""
    if model is None:
        return _shipped_model()
    if isinstance(model, str | os.PathLike):
        return load_terrain_model(model)
    if not isinstance(model, TerrainModel):
        raise InputError(f"model must be a TerrainModel or a path, not {type(model).__name__}")
    return model


def window_samples(window_s: float) -> int:
    """A window must hold two strides, and no flight of stairs lasts as long as the upper limit."""
    return round(check_number(window_s, "window_s (--window)", 3, 30) * RATE_HZ)


def standardise(inputs: NDArray[np.float32], mean: Weights, scale: Weights) -> Weights:
    return np.clip((inputs - mean) / scale, -_LARGEST_Z, _LARGEST_Z)


@functools.cache
def _shipped_model() -> TerrainModel:
    return load_terrain_model()
