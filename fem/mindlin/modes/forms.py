"""The kinetic energy ½ ω² ∫ m (w² + h² θ² / 12), and the work ½ ∫ ∇w · N ∇w of the membrane forces.

Each is a stack of cell matrices (kind, unknown, unknown).
"""

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.mindlin.integrals import Gram, in_frame, scalar_gram, vector_gram
from platebench.fem.mindlin.space import Space


def mass_matrices(space: Space) -> Array:
    case, matrices = space.case, []
    for cells, at in space.batches():
        mass, theta = case.mass(at.x, at.y), in_frame(space, cells, space.tables(cells)[0])
        rotary = vector_gram(space, cells, at, mass * case.h(at.x, at.y) ** 2 / 12)
        matrices.append(_of_deflection(space, scalar_gram(space, cells, at, mass)) + theta.mT @ (rotary @ theta))
    return np.concatenate(matrices)


def membrane_matrices(space: Space) -> Array:
    forces, matrices = space.case.analysis.membrane_forces, []
    for cells, at in space.batches():
        slopes = in_frame(space, cells, space.shapes.gradient)
        matrices.append(slopes.mT @ (vector_gram(space, cells, at, 1.0, forces) @ slopes))
    return np.concatenate(matrices)


def soil_matrices(space: Space, k: float) -> Array:
    return np.concatenate([_of_deflection(space, scalar_gram(space, cells, at, k)) for cells, at in space.batches()])


def product(space: Space, matrices: Array, unknowns: Array) -> Array:
    return space.scatter(space.kinds.times(matrices, space.gather(unknowns)))


def _of_deflection(space: Space, gram: Gram) -> Array:
    w = space.shapes.deflection
    return w.T @ (gram @ w[None])
