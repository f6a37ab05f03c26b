"""An accelerometer's random errors, made block by block at its output rate (IEEE Std 952's three terms)."""

import numpy as np
from scipy import signal

from sensors.base import Array
from sensors.response import noise_taps
from sensors.sensor import Sensor
from sensors.unit import random_stream

_FLICKER_TIMES_S = 10.0 ** np.arange(-2, 6)


class Noise:
    """One-sided density N² |H|² + B² / (π f) + K² / (2π² f²), in g.

    The Allan deviation is then N / √(2τ) for white noise, 0.664 B for bias instability and K √(τ/3) for random walk.
    Flicker is a sum of Gauss–Markov processes a decade apart, each of variance B² ln 10 / π.
    """

    def __init__(self, sensor: Sensor, seed: np.random.SeedSequence, take: int) -> None:
        part = sensor.specification()
        sizes_ug = {
            "noise": part.noise_density_ug_rthz,
            "bias_instability": part.bias_instability_ug,
            "random_walk": part.random_walk_ug_rts,
        }
        self._sizes_g = {
            name: 1e-6 * np.array(size)
            for name, size in sizes_ug.items()
            if size and any(size) and name not in sensor.without
        }
        self._random = {name: random_stream(seed, name, take) for name in sizes_ug}
        self._rate_hz = part.rate_hz
        self._taps = noise_taps(part)
        self._white = self._normal("noise", len(self._taps) - 1)
        self._flicker = self._normal("bias_instability", len(_FLICKER_TIMES_S))
        self._walked = np.zeros(3)

    def next_g(self, count: int) -> Array:
        makers = {"noise": self._next_white, "bias_instability": self._next_flicker, "random_walk": self._next_walk}
        return sum((size * makers[name](count) for name, size in self._sizes_g.items()), np.zeros((count, 3)))

    def _normal(self, name: str, count: int) -> Array:
        return self._random[name].standard_normal((count, 3))

    def _next_white(self, count: int) -> Array:
        white = np.vstack([self._white, self._normal("noise", count)])
        self._white = white[count:]
        return np.sqrt(self._rate_hz / 2) * convolved(white, self._taps)

    def _next_flicker(self, count: int) -> Array:
        total = np.zeros((count, 3))
        for state, kept in zip(self._flicker, np.exp(-1 / (self._rate_hz * _FLICKER_TIMES_S)), strict=True):
            kicks = self._normal("bias_instability", count)
            process, _ = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks, axis=0, zi=kept * state[None])
            state[:] = process[-1]
            total += process
        return np.sqrt(np.log(10) / np.pi) * total

    def _next_walk(self, count: int) -> Array:
        walk = self._walked + np.cumsum(self._normal("random_walk", count), axis=0) / np.sqrt(self._rate_hz)
        self._walked = walk[-1]
        return walk


def convolved(samples: Array, taps: Array) -> Array:
    """Each column with its own taps, where they overlap fully."""
    return np.column_stack([signal.oaconvolve(samples[:, i], taps[:, i], mode="valid") for i in range(3)])
