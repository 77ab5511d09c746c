"""How far two sets of modes differ, and in which cells.

An eigenvalue's error is about the energy of its mode's error. The element is not conforming, so the errors of different
cells may cancel in the change of a value; they cannot in that energy, and the larger of the two is taken.
"""

from dataclasses import dataclass

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.analysis import VIBRATION
from platebench.cases.case import Case
from platebench.fem.mindlin.comparing import by_mesh_cell
from platebench.fem.mindlin.modes.solution import MindlinModes
from platebench.fem.mindlin.shapes import cell_rule
from platebench.solutions.thick import ROTATIONS, SHEARS, energy_density

_PART_MARGIN = 5.0  # on a singular point's part of the change, which the energy in its cells gives only roughly


@dataclass
class ModalChange:
    size: float
    errors: Array
    of_values: Array

    def charged(self, parts: Array, factors: Array) -> float:
        return _PART_MARGIN * float(parts[0] @ factors)


def modal_change(fine: MindlinModes, coarse: MindlinModes) -> ModalChange:
    case, space, count, (X, weights) = fine.case, fine.space, len(fine.values), cell_rule(coarse.space.shapes.degree)
    cells, areas = np.arange(space.count), np.outer(space.areas, weights)
    at, own, others = space.places(cells, X), fine.fields.in_cells(cells, X)[:count], coarse.fields.in_cells(cells, X)
    x, y = at.x, at.y

    # Close values mix their modes in any way, so each is compared with its best fit by all the coarser ones.
    motion = np.sqrt(areas) * np.array([np.ones_like(x), *[case.h(x, y) / np.sqrt(12)] * 2])
    wanted, offered = ((states[:, :3] * motion).reshape(len(states), -1) for states in (own, others))
    mix = np.linalg.lstsq(offered @ offered.T, offered @ wanted.T)[0]
    differences = own - np.tensordot(mix.T, others, 1)

    factors = np.ones(count) if case.analysis.type == VIBRATION else fine.values
    energies = [_energy(case, x, y, state, factor) for state, factor in zip(differences, factors, strict=True)]
    by_cell = (np.array(energies) * areas).sum(axis=2) * fine.sensitivities[:, None]
    moved = np.abs(coarse.values - fine.values) / np.where(fine.values > 0, fine.values, 1.0)
    changes, worst = np.maximum(moved, by_cell.sum(axis=1)), by_cell.max(axis=0)
    return ModalChange(float(changes.max()), by_mesh_cell(space, worst, 0 * worst), changes)


def _energy(case: Case, x: Array, y: Array, state: Array, factor: float) -> Array:
    """Twice the density, with the soil's and that of the tension among `factor` times the membrane forces."""
    tension = factor * max(np.linalg.eigvalsh(case.analysis.membrane_forces)[1], 0)
    slopes = state[ROTATIONS] + state[SHEARS] / case.shear_stiffness(x, y)
    return energy_density(case, x, y, state) + case.soil * state[0] ** 2 + tension * (slopes**2).sum(axis=0)
