"""Your own estimator: a plain function, called on each epoch. own_estimator.toml names it."""

import numpy as np


def jerk(acceleration_mps2, rate_hz):
    """The mean size of the jerk, and a made-up energy equation on it. The samples have shape (n, 3)."""
    jerk_mps3 = np.linalg.norm(np.diff(acceleration_mps2, axis=0), axis=1).mean() * rate_hz
    return {"jerk_mps3": jerk_mps3, "met": 1 + 0.1 * jerk_mps3}
