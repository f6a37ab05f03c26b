"""Vibration modes of the settled state."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigsh

from bodysim.base import Array
from bodysim.tissue.cholesky import BorderedCholesky
from bodysim.tissue.statics import Settled
from bodysim.tissue.structure import Structure

EIGENMODES = 12
_SLIP_Z = -4  # among the unknowns, the device's translation precedes its rotation


class Modes(NamedTuple):
    """Mass-normalised modes. The first `exact` are eigenmodes; the others make the static response exact."""

    omega_radps: Array
    shapes: Array  # (unknowns, modes)
    participation: Array  # (modes, 12): the modal force is −participation @ [f, W's columns]
    exact: int

    @property
    def resonance_hz(self) -> float:
        """The mode that carries most of the device's vertical slip under a vertical load."""
        share = self.shapes[_SLIP_Z] * self.participation[:, 2] / self.omega_radps**2
        return float(self.omega_radps[np.argmax(np.abs(share))] / (2 * np.pi))


def modes_of(structure: Structure, settled: Settled, count: int = EIGENMODES) -> Modes:
    """K φ = ω² M φ for the lowest modes, with a static correction for each of the twelve inertial load patterns."""
    directions = structure.directions(settled.field)
    stiffness = structure.in_unknowns(settled.stiffness, settled.field)
    mass = structure.in_unknowns(structure.component_mass, settled.field)
    factor = BorderedCholesky(stiffness)
    inverse = LinearOperator(stiffness.shape, matvec=factor.solve, dtype=float)
    count = min(count, structure.unknowns - 1)
    start = np.cos(np.arange(structure.unknowns))
    eigenmodes = eigsh(stiffness, count, mass, sigma=0, OPinv=inverse, v0=start, tol=1e-9)[1]

    moments = structure.moments.copy()
    moments[:, 1:] += structure.mass @ settled.field
    patterns = directions.T @ np.kron(moments, np.eye(3))
    corrections = factor.solve(patterns - mass @ (eigenmodes @ (eigenmodes.T @ patterns)))
    corrections -= eigenmodes @ (eigenmodes.T @ (mass @ corrections))
    corrections /= np.sqrt(np.einsum("ij,ij->j", corrections, mass @ corrections)) + 1e-300
    sizes, mixtures = linalg.eigh(corrections.T @ (mass @ corrections))
    basis = np.hstack([eigenmodes, corrections @ mixtures[:, sizes > 1e-8]])
    squares, mixtures = linalg.eigh(basis.T @ (stiffness @ basis), basis.T @ (mass @ basis))
    shapes = basis @ mixtures
    return Modes(np.sqrt(squares), shapes, shapes.T @ patterns, count)
