"""The stride's phase through a whole protocol, so that the feet keep their turn across changes of speed."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.signal import lfilter

from bodysim.base import Array

_SPACING_S = 0.5
_VARIATION, _MEMORY = 0.02, 0.6  # ours: the rate's coefficient of variation, and its correlation from knot to knot


class Rhythm:
    def __init__(self, ends_s: Array, stride_hz: Array, random: np.random.Generator) -> None:
        """`stride_hz` is the mean rate of each bout, and `ends_s` are their ends."""
        self._knots_s = _SPACING_S * np.arange(-2, int(ends_s[-1] / _SPACING_S) + 5)
        start = random.uniform()
        noise = lfilter([np.sqrt(1 - _MEMORY**2)], [1, -_MEMORY], random.standard_normal(len(self._knots_s)))
        mean_hz = stride_hz[np.searchsorted(ends_s[:-1], self._knots_s)]
        self._strides = PchipInterpolator(self._knots_s, mean_hz * np.exp(_VARIATION * noise)).antiderivative()
        self._strides.c[-1] += start

    def __call__(self, times_s: Array) -> Array:
        """The jet of the number of strides made."""
        return np.array([self._strides(times_s, order) for order in range(3)])

    def step_times_s(self) -> Array:
        strides = self._strides(self._knots_s)
        wanted = np.arange(np.ceil(2 * strides[0]), 2 * strides[-1]) / 2
        times_s = np.interp(wanted, strides, self._knots_s)
        for _ in range(3):  # Newton
            times_s -= (self._strides(times_s) - wanted) / self._strides(times_s, 1)
        return times_s
