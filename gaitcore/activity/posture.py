"""Posture from the direction of gravity, by seeded K-means (Noh, Ye and Jeong 2011)."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.activity.states import STATIC_ISVM
from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.schema.sites import PLACE_OF, check_placement
from gaitcore.schema.wearer import Axes, parse_axes
from gaitcore.utils.checks import as_array, as_xyz, check_choice, check_number
from gaitcore_c.activity.posture import classify_each
from gaitcore_c.records import POSTURES

PostureMethod = Literal["auto", "kmeans"]

POSTURE_METHODS = get_args(PostureMethod)

DRIFT_DEG = 20.0
"""How far a centroid may leave its seed, so that a posture that never occurs steals nothing."""
LYING_DEG = 50.0
"""How far from "up" lying begins, when the side cannot be known."""
WALKING_DEG = 45.0
"""Steps taken further than this from the stated "up" do not teach where "up" is."""

_UPRIGHT, _LYING = POSTURES.index("upright"), POSTURES.index("lying")
_NAMES = np.array([None, *POSTURES[1:]], dtype=object)

_RIGHT_ANGLES = (0.0, 90.0, -90.0, 90.0)
_CHEST_SUPINE_DEG = 100.0


@dataclass(frozen=True, kw_only=True)
class PostureOptions(OptionGroup):
    posture_method: PostureMethod = option(
        "auto",
        Option(
            lambda method: check_choice(method, "posture_method", POSTURE_METHODS),
            "--posture-method NAME",
            "auto, or kmeans as published.",
        ),
    )


@dataclass(frozen=True, eq=False)
class PostureClusters:
    """The five clusters of one wearer. Directions are unit vectors in the sensor's frame.

    Attributes
    ----------
    names : tuple of str
        upright, supine, prone, left, right: the order of `seeds` and `centroids`.
    seeds, centroids : ndarray, shape (5, 3)
        Where each cluster began, and where it ended.
    directions : ndarray, shape (n, 3)
        Gravity in each row; NaN where a row has no direction.
    labels : ndarray, shape (n,)
        A name, or None where a row has no direction.
    """

    names: tuple[str, ...]
    seeds: NDArray[np.float64]
    centroids: NDArray[np.float64]
    directions: NDArray[np.float64]
    labels: NDArray[np.object_]


def classify_posture(
    gravity: ArrayLike,
    axes: str | None = None,
    *,
    placement: str | None = None,
    walking: ArrayLike | None = None,
    method: str = "auto",
) -> NDArray[np.object_]:
    """Name the posture in each row of mean acceleration from one wearer's waist or chest.

    Parameters
    ----------
    gravity : array_like, shape (n, 3)
        Mean acceleration in g, such as over each second.
    axes : str, optional
        Where the axes point when the wearer stands, as in "up=-y,forward=+z". With both, the labels
        are upright, supine, prone, left and right; with "up" alone, upright and lying.
    placement : str, optional
        Where the sensor is worn.
    walking : array_like of bool, shape (n,), optional
        Without `axes`, "up" is the mean direction of the rows that this marks.
    method : {"auto", "kmeans"}
        "kmeans" seeds the clusters at right angles, as published; "auto" seeds them where gravity
        is found at that placement.

    Returns
    -------
    ndarray of object, shape (n,)
        What cannot be known is None: a row of NaN or of under 0.5 g, and, with a warning, every row
        when nothing says where "up" is or the placement is not on the trunk.

    Examples
    --------
    >>> gc.classify_posture([[0, 1, 0], [0, 0, 1]], "up=+y,forward=+z").tolist()
    ['upright', 'supine']
    """
    directions = unit_directions(as_xyz(gravity, "gravity"))
    parsed = parse_axes(axes)
    check_choice(method, "method", POSTURE_METHODS)
    up = np.array(parsed.up) if parsed else _walking_direction(directions, walking)
    placement = check_placement(placement)
    if PLACE_OF[placement].posture != "trunk":
        reason = f"posture cannot be told from the {placement}: wear the sensor on the trunk"
    elif up is None:
        reason = 'posture needs to know where "up" is: give axes, or mark some rows as walking'
    elif parsed and parsed.forward:
        _, centroids = _cluster(directions, parsed, placement, method, DRIFT_DEG)
        return _NAMES[nearest_codes(directions, centroids)]
    else:
        return _NAMES[nearest_codes(directions, up)]
    warnings.warn(reason, stacklevel=2)
    return _NAMES[np.zeros(len(directions), np.int8)]


def posture_clusters(
    gravity: ArrayLike,
    axes: str,
    *,
    placement: str | None = None,
    method: str = "auto",
    drift_deg: float = DRIFT_DEG,
) -> PostureClusters:
    """Cluster rows of mean acceleration as `classify_posture` does, and return the clusters.

    The paper clusters the XY and YZ planes and combines them; this clusters all three axes at once.

    Parameters
    ----------
    gravity, axes, placement, method
        As for `classify_posture`. `axes` must name both "up" and "forward".
    drift_deg : float, optional
        No centroid moves further than this from its seed.

    Returns
    -------
    PostureClusters
    """
    parsed = parse_axes(axes)
    if parsed is None or parsed.forward is None:
        raise InputError(f'five postures need both axes, as in "up=-y,forward=+z"; not {axes!r}')
    placement = check_placement(placement)
    if PLACE_OF[placement].posture != "trunk":
        raise InputError(f"posture needs a sensor at the waist or chest, not the {placement}")
    directions = unit_directions(as_xyz(gravity, "gravity"))
    check_choice(method, "method", POSTURE_METHODS)
    drift_deg = check_number(drift_deg, "drift_deg", 0, 80)
    seeds, centroids = _cluster(directions, parsed, placement, method, drift_deg)
    labels = _NAMES[nearest_codes(directions, centroids)]
    return PostureClusters(POSTURES[_UPRIGHT:_LYING], seeds, centroids, directions, labels)


def _cluster(
    directions: NDArray[np.float64],
    axes: Axes,
    placement: str | None,
    method: str,
    drift_deg: float,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the seeds and the centroids."""
    seeds = posture_seeds(axes, placement, method)
    centroids = fit_centroids(directions, seeds, drift_deg)
    # Everyone lies about flat on their back, so that posture shows how the sensor is tilted.
    is_tilted_as_a_chest = centroids[1] @ axes.up < math.cos(math.radians(_CHEST_SUPINE_DEG))
    if placement is None and method == "auto" and is_tilted_as_a_chest:
        return _cluster(directions, axes, "chest", method, drift_deg)
    return seeds, centroids


def unit_directions(gravity: NDArray[Any]) -> NDArray[np.float64]:
    """Scale rows to unit length; NaN for a mean so short that the sensor fell or spun."""
    gravity = gravity.astype(np.float64)
    length = np.sqrt(np.einsum("ij,ij->i", gravity, gravity))
    return gravity / np.where((length >= 0.5) & np.isfinite(length), length, np.nan)[:, None]


def posture_seeds(axes: Axes, placement: str | None, method: str) -> NDArray[np.float64]:
    """Return where gravity's reading is expected in each of the five postures, shape (5, 3)."""
    own_deg = None if method == "kmeans" else PLACE_OF[placement].posture_seeds_deg
    return seeds_at(axes, own_deg or _RIGHT_ANGLES)


def seeds_at(axes: Axes, angles_deg: tuple[float, float, float, float]) -> NDArray[np.float64]:
    up, forward = np.array(axes.up), np.array(axes.forward)
    left = np.cross(up, forward)
    *pitches, roll = np.radians(angles_deg)
    # An accelerometer at rest reads away from the ground: lying on the left side, to the right.
    return np.array(
        [np.cos(pitch) * up + np.sin(pitch) * forward for pitch in pitches]
        + [np.cos(roll) * forward + sign * np.sin(roll) * left for sign in (-1, 1)]
    )


def fit_centroids(
    directions: NDArray[np.float64], seeds: NDArray[np.float64], drift_deg: float = DRIFT_DEG
) -> NDArray[np.float64]:
    """Run Lloyd's algorithm from `seeds`, keeping each centroid within `drift_deg` of its own."""
    from gaitcore.signal import kmeans

    centroids = kmeans(directions, seeds, max_shift=math.sin(math.radians(drift_deg))).centroids
    return centroids / np.linalg.norm(centroids, axis=1, keepdims=True)


def nearest_codes(
    directions: NDArray[np.float64], centroids: NDArray[np.float64]
) -> NDArray[np.int8]:
    """Classify as the engine does: by five centroids, or as upright or lying by "up" alone."""
    settings = posture_settings(None, None, None)
    settings["mode"] = 1 if centroids.ndim == 2 else 2
    settings["seeds"] = np.broadcast_to(centroids, (5, 3)).tolist()
    codes = np.empty(len(directions), np.int8)
    classify_each(settings, np.ascontiguousarray(directions, np.float32), codes)
    return codes


def mean_direction(directions: NDArray[np.float64]) -> NDArray[np.float64] | None:
    total = np.nansum(directions, axis=0)
    length = np.linalg.norm(total)
    return total / length if length > 0 else None


def _walking_direction(
    directions: NDArray[np.float64], walking: ArrayLike | None
) -> NDArray[np.float64] | None:
    if walking is None:
        return None
    mask = as_array(walking, "walking")
    if mask.dtype != np.bool_ or mask.shape != (len(directions),):
        raise InputError(
            f"walking must be True or False for each of the {len(directions)} rows, "
            f"not {mask.dtype} of shape {mask.shape}"
        )
    return mean_direction(directions[mask])


def _turning_axis(axes: Axes | None) -> list[float]:
    """A sensor that is put back upside down still has the same face to the skin."""
    if axes is None:
        return [0.0, 0.0, 0.0]
    # Without "forward", only the angle from "up" is read, and any axis across it will do.
    return list(axes.forward or (axes.up[1], axes.up[2], axes.up[0]))


def posture_settings(
    method: str | None, axes: Axes | None, placement: str | None
) -> dict[str, Any]:
    """Return the kernel's PostureSettings; without a method it labels nothing."""
    seeds = np.zeros((5, 3))
    if method is None:
        mode = 0
    elif axes is None:
        mode = 3
    elif axes.forward is None:
        mode, seeds[0] = 2, axes.up
    else:
        mode, seeds = 1, posture_seeds(axes, placement, method)
    return {
        "mode": mode,
        "forward": _turning_axis(axes),
        "seeds": seeds.tolist(),
        "drift_cos": math.cos(math.radians(DRIFT_DEG)),
        "walking_cos": math.cos(math.radians(WALKING_DEG)),
        "lying_cos": math.cos(math.radians(LYING_DEG)),
        "static_isvm": STATIC_ISVM,
    }
