"""A recording that the step counter learns from, with what is known about its steps."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

RATE_HZ = 50


class Known(IntEnum):
    """How much the labels say about a sample."""

    NOTHING = 0
    WALKING = 1  # the wearer is stepping, but the step times may be wrong
    STEPS = 2  # the step times are complete and right, which may mean that there are none
    CYCLING = 3  # there are none, because the wearer is on a bicycle


@dataclass(frozen=True)
class Example:
    name: str
    source: str
    subject: str
    placement: str
    kind: str
    xyz: np.ndarray  # (n, 3) in g, at RATE_HZ
    steps_s: np.ndarray
    known: np.ndarray  # (n,) of Known
    count: int | None = None  # the total, where that is known and the times are not
    trial: str = ""  # in activity/: shared by sensors that were worn together


def known_where(is_trusted: np.ndarray, otherwise: Known = Known.NOTHING) -> np.ndarray:
    return np.where(is_trusted, np.int8(Known.STEPS), np.int8(otherwise))


def stepless(
    name: str, source: str, subject: str, placement: str, kind: str, xyz: np.ndarray
) -> Example:
    known = np.full(len(xyz), Known.CYCLING if kind == "cycling" else Known.STEPS, np.int8)
    return Example(name, source, f"{source}/{subject}", placement, kind, xyz, np.empty(0), known)
