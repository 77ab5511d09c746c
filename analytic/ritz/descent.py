"""Preconditioned steps that the holds allow.

A spring is a hold with an unknown of its own, its stretch s, scaled to have the energy ½ s². No stiffness is then too
large, and the forces on all supports are the multipliers of the projection.
"""

import numpy as np

from platebench.analytic.ritz.energy import Energy
from platebench.analytic.ritz.holds import Holds
from platebench.analytic.ritz.preconditioner import Preconditioner
from platebench.analytic.ritz.space import forces_of, measures_of
from platebench.base.arrays import Array

REDUNDANT = 1e-14  # holds that are more nearly dependent count as one; a smaller value would trust round-off
SOFT = 1e-6  # the least give of a spring whose stretch is read off a guess; a stiffer one would magnify its errors


class Descent:
    """Works on flat vectors: the amplitudes, and then the stretches."""

    def __init__(self, energy: Energy, holds: Holds, precondition: Preconditioner) -> None:
        self.energy, self.holds, self.precondition = energy, holds, precondition
        self.gauges = [gauge.on(precondition.modes) for gauge in holds.gauges]
        self.give = np.sqrt(holds.compliances * energy.unit)
        self.carried = np.zeros(self.give.size)
        if self.gauges:
            flexibility = precondition.flexibility(self.gauges) + np.diag(self.give**2)
            scale = np.where(np.diag(flexibility) > 0, np.diag(flexibility), np.inf) ** -0.5
            scales = np.outer(scale, scale)
            self.stiffness = scales * np.linalg.pinv(scales * flexibility, REDUNDANT, hermitian=True)

    def split(self, vectors: Array) -> tuple[Array, Array]:
        count = vectors.shape[-1] - self.give.size
        return vectors[..., :count].reshape(*vectors.shape[:-1], *self.energy.shape), vectors[..., count:]

    def forces(self, vector: Array) -> Array:
        amplitudes, stretches = self.split(vector)
        return np.append(self.energy(amplitudes), stretches)

    def step(self, residual: Array) -> Array:
        """A move that the holds allow. What they can carry is first taken out of the residual, in place."""
        (U, V), (forces, pulls) = self.precondition.modes, self.split(residual)
        modal, stretches = self.precondition(U.T @ forces @ V), pulls.copy()
        for again in (False, True) if self.gauges else ():  # the second pass removes the round-off of the first
            taken = self.stiffness @ (measures_of(self.gauges, modal) - self.give * stretches)
            modal -= self.precondition(forces_of(self.gauges, taken))
            stretches += self.give * taken
            if not again:
                self.carried += taken
                forces -= forces_of(self.holds.gauges, taken)
                pulls += self.give * taken
        return np.append(U @ modal @ V.T, stretches)

    def allowed(self, amplitudes: Array) -> Array:
        """The vector nearest to these amplitudes that the holds allow."""
        if not self.gauges:
            return amplitudes.ravel()
        (U, V), soft = self.precondition.modes, np.where(self.give > SOFT, self.give, np.inf)
        stretches = measures_of(self.holds.gauges, amplitudes) / soft
        for _ in range(2):
            taken = self.stiffness @ (measures_of(self.holds.gauges, amplitudes) - self.give * stretches)
            amplitudes = amplitudes - U @ self.precondition(forces_of(self.gauges, taken)) @ V.T
            stretches = stretches + self.give * taken
        return np.append(amplitudes, stretches)
