"""Stride lengths from a gyroscope and an accelerometer on the foot, as truth for other sensors.

A foot is at rest once in each stride, so its acceleration can be integrated from rest to rest. On a
treadmill that gives the length along the belt.
"""

from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from benchmarks.accuracy.contacts import GaitRecording


def foot_strides(foot: GaitRecording, contacts_s: np.ndarray) -> np.ndarray:
    """Return a row of start, stop and length for each stride between this foot's contacts."""
    turning = uniform_filter1d(np.linalg.norm(foot.gyro_deg_s, axis=1), round(0.1 * foot.rate_hz))
    contacts = (contacts_s * foot.rate_hz).astype(int)
    rests = [a + int(turning[a : (a + b) // 2].argmin()) for a, b in pairwise(contacts)]
    return np.array(
        [(a / foot.rate_hz, b / foot.rate_hz, _length_m(foot, a, b)) for a, b in pairwise(rests)]
    ).reshape(-1, 3)


def _length_m(foot: GaitRecording, start: int, stop: int) -> float:
    xyz, gyro = foot.xyz[start : stop + 1], np.radians(foot.gyro_deg_s[start : stop + 1])
    attitudes = [np.eye(3)]
    for turn in Rotation.from_rotvec((gyro[1:] + gyro[:-1]) / (2 * foot.rate_hz)).as_matrix():
        attitudes.append(attitudes[-1] @ turn)
    gravity = foot.xyz[max(start - 3, 0) : start + 4].mean(axis=0)
    moved = np.einsum("nij,nj->ni", attitudes, xyz) - gravity
    velocity = np.cumsum(moved, axis=0) * 9.80665 / foot.rate_hz
    # Most of the drift comes in at the heel's impact, so it is taken out in step with the jerk.
    jerk = np.cumsum((np.diff(xyz, axis=0, prepend=xyz[:1]) ** 2).sum(axis=1))
    shift = (velocity - np.outer(jerk / jerk[-1], velocity[-1])).sum(axis=0) / foot.rate_hz
    return float(np.linalg.norm(np.cross(shift, gravity)) / np.linalg.norm(gravity))
