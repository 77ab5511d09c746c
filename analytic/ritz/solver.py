"""Minimising the Ritz energy by preconditioned conjugate gradients, with every step projected on the holds."""

from typing import NamedTuple

import numpy as np

from platebench.analytic.ritz.descent import Descent
from platebench.analytic.ritz.energy import Energy
from platebench.analytic.ritz.holds import Holds
from platebench.analytic.ritz.preconditioner import Preconditioner
from platebench.base.arrays import Array, Point

MOST_WORK = 3e10  # iterations times the cube of the functions per axis: some ten seconds, against a larger stated error


class Minimum(NamedTuple):
    amplitudes: Array
    support_forces: dict[Point, float]  # on the point supports and springs at each place
    error: float  # left by the iteration, relative, in the energy norm


def minimise(energy: Energy, tolerance: float, patience: int = 4, start: Array | None = None) -> Minimum:
    """What the last steps gained stands for what is left: `patience` of them, or up to four in a slow iteration."""
    holds, load = Holds(energy), energy.load()
    if not (scale := np.abs(load).max()):
        return Minimum(load, dict.fromkeys(holds.points, 0.0), 0.0)
    descent = Descent(energy, holds, Preconditioner(energy, energy.soil))
    residual = np.append(load / scale, 0 * holds.compliances)
    unknowns, direction = np.zeros((2, residual.size))
    previous, stored, gains = 1.0, 0.0, list[float]()
    if start is not None:
        guess = descent.allowed(start * (energy.unit / scale))
        left = residual - descent.forces(guess)
        if (gain := float(guess @ (residual + left))) > 0:
            unknowns, residual, stored = guess, left, gain
    for _ in range(int(np.clip(MOST_WORK / load.size**1.5, 60, 3000))):
        step = descent.step(residual)
        product = float(residual @ step)
        if not stored and np.abs(residual).max() < 1e-13:  # the supports take the load directly
            break
        if product <= 1e-30 * stored:
            gains = [abs(product)] if product > -(tolerance**2) * stored else gains[-4:]
            break
        direction = step + product / previous * direction
        forces = descent.forces(direction)
        length = product / float(direction @ forces)
        unknowns += length * direction
        residual -= length * forces
        previous, stored = product, stored + length * product
        gains.append(length * product)
        recent = gains[-min(patience + len(gains) // 6, 4) :]
        if max(sum(recent), product) < tolerance**2 * stored:
            gains = recent
            break
    else:
        gains = gains[len(gains) // 3 :]  # cut short: what was gained lately stands for what is still to gain
    forces_at = dict(zip(holds.points, (descent.carried * scale).tolist(), strict=False))
    error = float(np.sqrt(sum(gains) / stored)) if stored else 0.0
    return Minimum(descent.split(unknowns)[0] * (scale / energy.unit), forces_at, error)
