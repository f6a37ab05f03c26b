"""The analogue half of an accelerometer: its frequency response, read at the instants of its own clock."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from sensors.base import Array
from sensors.noise import convolved
from sensors.response import signal_taps
from sensors.sensor import Sensor

_BLOCK = 2**14
_MARGIN = 24  # of input samples, over which a spline forgets its ends
_MIRRORED = 8
_ON_GRID = 1e-6


class Sampler:
    """Works in blocks of its own, so that not even the rounding depends on how the input is cut up."""

    def __init__(self, sensor: Sensor, clock_error_ppm: float, random: np.random.Generator, input_rate_hz: float):
        self._nominal_stride = input_rate_hz / sensor.rate_hz
        self._stride = self._nominal_stride / (1 + 1e-6 * clock_error_ppm)
        jitter_us = sensor.specification().jitter_us if sensor.has("jitter") else None
        self._jitter, self._random = 1e-6 * (jitter_us or 0) * sensor.rate_hz, random
        self._taps, lead = signal_taps(sensor, input_rate_hz)
        self._ahead, self._behind = lead, 0 if self._taps is None else len(self._taps) - 1 - lead
        self._block = int(np.clip(4 * _BLOCK / self._stride, 16, _BLOCK))
        self._held: list[Array] = []
        self._first_held = self._inputs = self._outputs = 0

    def push(self, samples: Array) -> Iterator[Array]:
        self._held.append(np.array(samples, dtype=float))
        self._inputs += len(samples)
        while self._span(self._block)[1] <= self._inputs and self._remaining >= self._block:
            yield self._next(self._block)

    def finish(self) -> Iterator[Array]:
        """The rest, up to as many samples as a true clock would give."""
        while self._remaining > 0:
            yield self._next(min(self._block, self._remaining))

    @property
    def _remaining(self) -> int:
        return int(np.floor((self._inputs - 1) / self._nominal_stride + _ON_GRID)) + 1 - self._outputs

    def _span(self, count: int) -> tuple[int, int]:
        """The input samples that the next `count` outputs depend on."""
        first = int(np.floor((self._outputs - 0.5) * self._stride)) - _MARGIN - self._behind
        return first, int((self._outputs + count) * self._stride) + _MARGIN + self._ahead

    def _next(self, count: int) -> Array:
        first, end = self._span(count)
        known = self._inputs_between(first, end)
        if self._taps is not None:
            known = convolved(known, self._taps)
        ticks = np.arange(self._outputs, self._outputs + count, dtype=float)
        if self._jitter:
            ticks += np.clip(self._jitter * self._random.standard_normal(count), -0.5, 0.5)
        places = ticks * self._stride - first - self._behind
        nearest = np.rint(places)
        if np.abs(places - nearest).max() < _ON_GRID:
            samples = known[nearest.astype(int)]
        else:
            samples = np.column_stack([ndimage.map_coordinates(axis, [places], mode="nearest") for axis in known.T])
        samples[ticks * self._stride > self._inputs + self._stride] = np.nan  # a slow clock outlasts the motion
        self._outputs += count
        return samples

    def _inputs_between(self, first: int, end: int) -> Array:
        """Past either end the signal keeps its slope for a moment, and then holds. What is earlier is forgotten."""
        held = np.vstack(self._held) if len(self._held) > 1 else self._held[0]
        spent = max(0, min(first - self._first_held, len(held) - _MIRRORED - 1))
        held, self._first_held = held[spent:], self._first_held + spent
        self._held = [held]
        first, end = first - self._first_held, end - self._first_held
        if first >= 0 and end <= len(held):
            return held[first:end]
        padded = np.pad(held[: end + 1], ((_MIRRORED, _MIRRORED), (0, 0)), mode="reflect", reflect_type="odd")
        return padded.take(np.arange(first, end) + _MIRRORED, axis=0, mode="clip")
