"""The bone's axes, from a cluster of markers."""

import numpy as np
from scipy.spatial.transform import Rotation

from bodysim.base import Array
from bodysim.motion.bone import UPRIGHT
from bodysim.motion.capture import markers as usual
from bodysim.motion.capture.markers import Markers

_THINNEST_CLUSTER_M = 0.01


def fit_rotations(cluster_m: Array) -> Array | None:
    """The least-squares rotation of each frame from the cluster's mean shape (Kabsch); None if it is a line."""
    centred = cluster_m - cluster_m.mean(axis=1, keepdims=True)
    shape = centred[0]
    if len(shape) < 3 or np.linalg.svd(shape, compute_uv=False)[1] < _THINNEST_CLUSTER_M:
        return None
    for _ in range(2):
        left, _, right = np.linalg.svd(np.einsum("fmi,mj->fij", centred, shape))
        left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
        rotations = left @ right
        shape = (centred @ rotations).mean(axis=0)
    return rotations


def find_forward(markers: Markers, anchor: list[int]) -> tuple[Array, str]:
    """Where the chest faces in each frame, for markers in metres with z up, and how that was told."""
    positions, keys = markers.positions, markers.keys
    front = markers.find([*usual.STERNUM, *usual.STERNUM_PAIR[0]])
    back = markers.find(usual.SPINE)
    if front and back and markers.rotations is None:
        return positions[:, front].mean(axis=1) - positions[:, back].mean(axis=1), "from the spine to the sternum"
    sides = [
        (key, twin) for key in keys for twin in ("r" + key[1:], "right" + key[4:]) if key[:1] == "l" and twin in keys
    ]
    if sides:
        left, right = (np.nanmean(positions[:, markers.find(side)], axis=1) for side in zip(*sides, strict=True))
        return np.cross(left - right, UPRIGHT), "square to the left and right sides"
    path = positions[:, anchor].mean(axis=1)
    path = path[np.isfinite(path).all(axis=1)]
    if np.linalg.norm((path[-1] - path[0])[:2]) > 0.5:
        return np.tile(path[-1] - path[0], (len(positions), 1)), "along the direction of travel"
    return np.tile([1.0, 0.0, 0.0], (len(positions), 1)), "assumed along the first horizontal axis"


def anatomical(rotations: Array, forward: Array) -> Rotation:
    """Turn a cluster's arbitrary axes so that z is up in the trial's median posture, and x forward."""
    up = np.median(rotations[:, 2], axis=0)
    ahead = np.nanmedian(np.einsum("fij,fi->fj", rotations, forward), axis=0)
    axes, _ = Rotation.align_vectors([up, ahead], [UPRIGHT, [1.0, 0.0, 0.0]], weights=[np.inf, 1])
    return Rotation.from_matrix(rotations) * axes
