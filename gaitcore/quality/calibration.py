"""A sensor's correction, and how it is stored."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.utils.checks import (
    FloatArray,
    as_floats,
    as_xyz,
    check_integer,
    check_kind,
    check_number,
)
from gaitcore.utils.files import PathLike, read_versioned, write_versioned

PerAxis = tuple[float, float, float]

_VERSION = 1
_RANGES = {"offset_g": (-2.0, 2.0), "scale": (0.1, 10.0), "temperature_slope": (-0.1, 0.1)}


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Per axis, ``(x + offset_g) * scale + (T - reference_c) * temperature_slope``.

    Parameters
    ----------
    offset_g, scale : three floats each
        The terms for x, y and z.
    temperature_slope : three floats
        In g per °C.
    reference_c : float
        The temperature at which the slope adds nothing.
    error_before_g : float or None
        The mean distance of the still windows from 1 g; None if there were none.
    error_after_g : float or None
        The same once corrected; None if skipped.
    still_windows : int
        The number of still windows that were used.
    reason : str or None
        Why the data could not support a calibration. One that has a reason changes nothing.
    unseen : str or None
        If it was fitted on a few sides, the directions that never pointed up, as "-x or +z". It
        then suits that recording, and may not suit another.
    """

    offset_g: PerAxis = (0.0, 0.0, 0.0)
    scale: PerAxis = (1.0, 1.0, 1.0)
    temperature_slope: PerAxis = (0.0, 0.0, 0.0)
    reference_c: float = 0.0
    error_before_g: float | None = None
    error_after_g: float | None = None
    still_windows: int = 0
    reason: str | None = None
    unseen: str | None = None

    def __post_init__(self) -> None:
        # Plain floats, whatever was given, so that equality and JSON work.
        for name, (low, high) in _RANGES.items():
            if getattr(self, name) is getattr(Calibration, name):
                continue
            values = as_floats(getattr(self, name), name)
            if values.shape != (3,):
                raise InputError(f"{name} must be three numbers, not {getattr(self, name)!r}")
            checked = tuple(check_number(value, name, low, high) for value in values.tolist())
            object.__setattr__(self, name, checked)
        for name in ("reference_c", "error_before_g", "error_after_g"):
            if name == "reference_c" or getattr(self, name) is not None:
                object.__setattr__(self, name, check_number(getattr(self, name), name))
        windows = check_integer(self.still_windows, "still_windows", 0)
        object.__setattr__(self, "still_windows", windows)
        check_kind(self.unseen, "unseen", str | None, "text")
        changes_nothing = self.scale == (1, 1, 1) and not any(
            self.offset_g + self.temperature_slope
        )
        if self.reason is not None and not (isinstance(self.reason, str) and changes_nothing):
            raise InputError("reason is the text of a skipped calibration, which has no terms")

    @property
    def applied(self) -> bool:
        """Whether it corrects anything; if not, `reason` says why."""
        return self.reason is None

    def apply(self, xyz: ArrayLike, temperature_c: ArrayLike | None = None) -> FloatArray:
        """Return a corrected copy of the (n, 3) samples in g. float32 stays float32.

        Parameters
        ----------
        xyz : (n, 3) array_like
            Rows of 0, 0, 0 mark missing data and stay as they are.
        temperature_c : float or (n,) array_like, optional
            Where it is None or NaN, the sensor is taken to be at `reference_c`.

        Returns
        -------
        (n, 3) array
            The corrected samples.
        """
        samples = as_xyz(xyz)
        corrected = samples + np.array(self.offset_g, samples.dtype)
        corrected *= np.array(self.scale, samples.dtype)
        if temperature_c is not None:
            warming_c = as_temperatures(temperature_c, len(samples)) - self.reference_c
            corrected += np.nan_to_num(warming_c)[:, None] * self.temperature_slope
        corrected[~samples.any(axis=1)] = 0
        return corrected

    def to_dict(self) -> dict[str, Any]:
        """Return every field and `applied`, ready for JSON."""
        plain = {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()}
        return {"applied": self.applied, **plain}

    def save(self, path: PathLike) -> None:
        """Write the calibration as JSON, for `load` or the `calibration` option.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        write_versioned(path, "calibration", _VERSION, self.to_dict())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read what `save` wrote.

        Parameters
        ----------
        path : str or path-like
            The calibration's JSON file.

        Returns
        -------
        Calibration
        """
        document = read_versioned(path, "calibration", _VERSION)
        document.setdefault("unseen", None)
        try:
            return cls(**{field.name: document[field.name] for field in fields(cls)})
        except KeyError as error:
            raise InputError(f"{path} is damaged: it has no {error}; calibrate again") from None
        except InputError as error:
            raise InputError(f"{path} is damaged: {error}") from None


def as_temperatures(temperature_c: ArrayLike, n_samples: int) -> FloatArray:
    values = as_floats(temperature_c, "temperature_c")
    if values.shape not in ((), (1,), (n_samples,)):
        raise InputError(
            f"temperature_c must be one number or {n_samples}, one per sample; not {values.shape}"
        )
    return np.broadcast_to(values, n_samples)
