"""Minimising the energy by preconditioned conjugate gradients, in steps that the supports allow."""

from typing import NamedTuple

import numpy as np

from platebench.analytic.ritz.solvers.inverse import Inverse
from platebench.base.arrays import Array

MOST_WORK = 3e10  # iterations times the cube of the functions per axis: some ten seconds, against a larger stated error
LEAST_STEPS, MOST_STEPS = 60, 3000  # that this may come to; after a factorisation two or three suffice
LONGEST_WATCH = 4  # steps whose gains stand for what is left: fewer would stop a slow iteration too soon


class Minimum(NamedTuple):
    amplitudes: Array
    multipliers: Array
    error: float  # left by the iteration, relative, in the energy norm


def minimise(
    inverse: Inverse, load: Array, tolerance: float, start: Array | None = None, watch: int = LONGEST_WATCH
) -> Minimum:
    """What the last steps gained stands for what is left: `watch` of them, and more as the iteration drags on."""
    inverse.multipliers[:] = 0
    scale = np.abs(load).max()
    if not scale:
        return Minimum(load, inverse.multipliers.copy(), 0.0)
    residual = np.append(load / scale, inverse.multipliers)
    unknowns = np.zeros(residual.size)
    stored = 0.0  # twice the energy gained so far
    if start is not None and not inverse.is_direct:
        guess = inverse.allowed(start / scale)
        left = residual - inverse.forces(guess)
        gain = float(guess @ (residual + left))
        if gain > 0:
            unknowns, residual, stored = guess, left, gain

    negligible = tolerance**2 if inverse.is_direct else 1e-30
    steps = LEAST_STEPS if inverse.is_direct else int(np.clip(MOST_WORK / load.size**1.5, LEAST_STEPS, MOST_STEPS))
    direction, previous = np.zeros(residual.size), 1.0
    gains: list[float] = []
    for _ in range(steps):
        step = inverse.steps(residual[None])[0]
        product = float(residual @ step)
        if not stored and np.abs(residual).max() < 1e-13:  # the supports take the load directly
            break
        if product <= negligible * stored:
            is_round_off = product < -(tolerance**2) * stored
            gains = gains[-LONGEST_WATCH:] if is_round_off else [abs(product)]
            break
        direction = step + product / previous * direction
        forces = inverse.forces(direction)
        length = product / float(direction @ forces)
        unknowns += length * direction
        residual -= length * forces
        previous = product
        stored += length * product
        gains.append(length * product)
        recent = gains[-min(watch + len(gains) // 6, LONGEST_WATCH) :]
        if max(sum(recent), product) < tolerance**2 * stored:
            gains = recent
            break
    else:
        gains = gains[len(gains) // 3 :]  # cut short: what was gained lately stands for what is still to gain
    error = float(np.sqrt(sum(gains) / stored)) if stored else 0.0
    return Minimum(inverse.split(unknowns)[0] * scale, inverse.multipliers * scale, error)
