"""The modes of one mesh."""

from functools import cached_property

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.analysis import VIBRATION
from platebench.fem.elements.space import Space
from platebench.fem.modes.system import ModalSystem
from platebench.fem.solution import ElementSolution
from platebench.meshes.locating import Locator
from platebench.meshes.mesh import PlateMesh
from platebench.solutions.modal import ModalSolution, values_of


class ModeField(ElementSolution):
    """One mode, of unit mass or unit work, as the deflection under its own inertia and membrane forces."""

    def __init__(self, space: Space, unknowns: Array, eigenvalue: float) -> None:
        super().__init__(space, unknowns, 0.0)
        self.eigenvalue, self.vibrates = eigenvalue, space.case.analysis.type == VIBRATION
        self.membrane_forces = space.case.analysis.membrane_forces * (1.0 if self.vibrates else eigenvalue)

    def pressure_in(self, cells: Array, X: Array, x: Array, y: Array) -> Array:
        pressure = self.eigenvalue * self.case.mass(x, y) * self.in_cells(cells, X, 0)[0] if self.vibrates else 0 * x
        if self.membrane_forces.any():
            (Nx, Nxy), (_, Ny) = self.membrane_forces
            pressure += np.tensordot([Nx, 2 * Nxy, Ny], self.in_cells(cells, X, 2), 1)
        return pressure


class ElementModes(ModalSolution):
    """`fields`, `all_values` and `round_offs` also hold the few modes that were found beyond those asked for."""

    def __init__(self, system: ModalSystem, accuracy: float = 1e-14) -> None:
        space, case = system.plate.space, system.plate.space.case
        count, rigid = case.analysis.mode_count, len(case.rigid_modes)
        self.pairs = pairs = system.eigenpairs(count, accuracy)
        self.space, self.dofs, self.all_values = space, space.size, values_of(case, pairs.values)
        super().__init__(case, space.element.name, self.all_values[:count])
        self.fields = [
            ModeField(space, unknowns, value)
            for unknowns, value in zip(system.plate.constraints.expand(pairs.vectors.T).T, pairs.values, strict=True)
        ]
        self.power = 0.5 if case.analysis.type == VIBRATION else 1.0  # a value is the eigenvalue to this power
        self.round_offs = np.zeros(len(pairs.values))
        self.round_offs[rigid:] = self.power * pairs.errors[rigid:] / pairs.values[rigid:]
        self.round_off = float(self.round_offs[:count].max())
        self.notes = getattr(case.geometry, "notes", ())

    @property
    def mesh(self) -> PlateMesh:
        return self.space.mesh

    def mode_deflections(self, x: Array, y: Array) -> Array:
        points = np.column_stack([x, y]) - self.mesh.origin
        which, cells = self._locator.all_cells(points)
        found = (field.at_points(cells, points[which, None], 0)[0, :, 0] for field in self.fields[: len(self.values)])
        return np.array([np.bincount(which, row) / np.bincount(which) for row in found])

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh)
