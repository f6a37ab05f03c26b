"""One person's way of walking or running: the stride rate and the mean stride at any speed."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from bodysim.base import GRAVITY_MPS2 as G
from bodysim.base import Array
from bodysim.motion.coordinates import X, Y, Z

HIGHEST_HZ = 20.0
PASSING_S = 1.0  # ours: how long a departure from the mean stride lasts

# Ours. Five people show too little of the spread between people, so each coordinate also gets a log-normal factor.
# Flight fixes the size of a runner's bounce, which therefore varies least; worn sensors differ most in running's x.
_SIZE_SPREAD = {"walk": np.array([0.2, 0.2, 0.12, 0.2, 0.2, 0.2]), "run": np.array([0.35, 0.2, 0.05, 0.2, 0.2, 0.2])}
# Ours. A runner's higher harmonics are the landing. Phases of their own would smear it over the flight.
_LANDING_FROM_ORDER = {"walk": np.inf, "run": 5}
_LANDING_LAG_STRIDES = 0.08  # so that the pulse starts with the stance, and does not pull the bone down before it
_EXTRAPOLATION = 1.1  # amplitudes stop growing this far above the fastest fitted trial

# Ours. The markers were low-passed, so the heel's strike is added: a Ricker wavelet, cut off smoothly at HIGHEST_HZ.
_STRIKE_G = {"walk": 0.15, "run": 0.6}  # its height at the chest, at the mean speed of the fitted trials
_STRIKE_HZ, _STRIKE_SPREAD = 12.0, 0.35
_STRIKE_AT_SITE = {"waist": 1.5, "hip": 1.5, "thigh": 2.5, "foot": 4.0, "wrist": 0.5}
_ON_ONE_LEG = ("thigh", "foot")


@cache
def coefficients() -> dict[str, Any]:
    return json.loads(files(__package__).joinpath("coefficients.json").read_text())


class Style:
    """People of any height H move alike at one Froude number Fr = v / √(gH).

    Harmonic k of each coordinate is (mean + spread · ξ) · (Fr / Fr₀)^p, with ξ this person's complex normal draw.
    """

    def __init__(self, gait: str, site: str, height_m: float, random: np.random.Generator) -> None:
        self._gait, self._site, self._height_m = gait, site, height_m
        self._fit = coefficients()[gait]
        fitted = {name: np.array(values) for name, values in self._fit["sites"][site].items()}
        # The draws do not depend on the site: a seed is the same person at all of them.
        self._rate_factor = np.exp(self._fit["stride_rate"]["spread"] * _draw(random, 1)[0])
        size = np.exp(_SIZE_SPREAD[gait] * _draw(random, 6)) * fitted.get("scale", 1.0)
        own = _draw(random, (*fitted["spread"].shape, 2)) @ [1, 1j] / np.sqrt(2)
        passing = np.exp(2j * np.pi * random.uniform(size=own.shape))
        # In phase, the landing's harmonics make one pulse at each strike, of this person's strength on each side.
        orders = np.arange(1, own.shape[1] + 1)
        landing = orders >= _LANDING_FROM_ORDER[gait]
        passing[:, landing] = np.exp(-2j * np.pi * _LANDING_LAG_STRIDES * orders[landing])
        own[:, landing] = np.sqrt(2) * own.real[:, -2:][:, orders[landing] % 2] * passing[:, landing]
        mean = fitted["real"] + 1j * fitted["imaginary"] + fitted["spread"] * own
        passing *= fitted["passing"]
        self._shape = size[:, None] * np.array([mean, passing])
        self._exponent = fitted["exponent"]
        strength, backward, sideways = _draw(random, 3)
        self._strike_g = np.zeros(6)
        self._strike_g[[X, Y, Z]] = -0.5 + 0.25 * backward, 0.3 * sideways, 1.0
        self._strike_g *= _STRIKE_G[gait] * _STRIKE_AT_SITE.get(site, 1.0) * np.exp(_STRIKE_SPREAD * strength)

    def _froude(self, speed_kmh: float) -> float:
        return speed_kmh / 3.6 / np.sqrt(G * self._height_m)

    def stride_hz(self, speed_kmh: float) -> float:
        froude, line = self._froude(speed_kmh), self._fit["stride_rate"]
        scaled = np.exp(line["intercept"] + line["slope"] * (np.log(froude) if self._gait == "walk" else froude))
        return float(self._rate_factor * scaled * np.sqrt(G / self._height_m))

    def stride(self, speed_kmh: float) -> Array:
        """The harmonics of the six coordinates, in m and rad, over a stride that starts as the right foot lands.

        Rows 0 to 5 are the mean stride. Rows 6 to 11 are the standard deviation of its passing asymmetry.
        """
        stride_hz = self.stride_hz(speed_kmh)
        orders = np.arange(1, int(HIGHEST_HZ / stride_hz) + 1)
        pace = min(self._froude(speed_kmh), _EXTRAPOLATION * self._fit["highest_froude"]) / self._fit["froude"]
        harmonics = np.zeros((2, 6, len(orders)), complex)
        shape = (self._shape * pace ** self._exponent[:, None])[..., : len(orders)]
        harmonics[..., : shape.shape[-1]] = shape
        harmonics[0] += pace * self._strike_g[:, None] * self._strikes(orders, stride_hz)
        harmonics[:, :3] *= -G / (2 * np.pi * stride_hz * orders) ** 2  # from acceleration in g to position
        return harmonics.reshape(12, -1)

    def _strikes(self, orders: Array, stride_hz: float) -> Array:
        """The harmonics of both feet's strikes, each of height 1 before the cut-off."""
        ratio = orders * stride_hz / _STRIKE_HZ
        taper = 1 - (orders * stride_hz / HIGHEST_HZ) ** 8
        right = 4 * stride_hz / (np.sqrt(np.pi) * _STRIKE_HZ) * ratio**2 * np.exp(-(ratio**2)) * taper
        left = np.outer([1, -1, 1, -1, 1, -1], (-1.0) ** orders) * (0.25 if self._site in _ON_ONE_LEG else 1.0)
        return right * (1 + left)


def _draw(random: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    """Normal, but never so far out as to give a gait that nobody has."""
    return random.standard_normal(shape).clip(-2.5, 2.5)
