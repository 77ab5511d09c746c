"""One plate on one mesh, factorised once for many loads."""

import copy
from dataclasses import replace

import numpy as np

from platebench.base.arrays import Array
from platebench.base.threads import one_thread
from platebench.cases.case import Case
from platebench.cases.loads import PointLoad
from platebench.fem.elements.space import Space
from platebench.fem.elements.triangles import PlateElement
from platebench.fem.forms.loads import point_load_vector
from platebench.fem.single import ill_conditioned
from platebench.fem.solution import ElementSolution
from platebench.fem.system import all_loads, assemble, solve_system
from platebench.meshes.locating import Locator
from platebench.meshes.mesh import PlateMesh

_UNREFINED = 1e-8  # of the largest deflection: the round-off that is let stand, to save two thirds of each load's cost


class FactorisedPlate:
    """`solve` takes any case that differs from this one in its loads alone."""

    def __init__(self, case: Case, mesh: PlateMesh, element: PlateElement) -> None:
        self.space, self.locator = Space(case, mesh, element), Locator(mesh)
        self.system = assemble(self.space)
        self.held = self.system.constraints
        try:
            with one_thread():
                self.factor = self.system.factor()
        except np.linalg.LinAlgError:
            raise ill_conditioned(case) from None
        self.round_off = self._round_off()

    def solve(self, case: Case) -> ElementSolution:
        space = self._space_of(case)
        if all(isinstance(load, PointLoad) for load in case.loads):
            return self.response(space, point_load_vector(space, self.locator))
        return self.response(space, all_loads(space))

    def response(self, space: Space, loads: Array) -> ElementSolution:
        if self.round_off <= _UNREFINED:
            return ElementSolution(space, self._unrefined(loads), self.round_off, self.locator)
        with one_thread():
            unknowns, round_off = solve_system(replace(self.system, loads=loads), _UNREFINED, self.factor)
        if not round_off < 1e-4:
            raise ill_conditioned(space.case)
        return ElementSolution(space, unknowns, round_off, self.locator)

    def _unrefined(self, loads: Array) -> Array:
        return self.held.expand(self.factor(self.held.reduce(loads)))

    def _round_off(self) -> float:
        """Twice that of a force on every vertex, which stirs the softest mode, where round-off gathers."""
        loads, values = np.zeros(self.space.size), self.space.numbering.nodal_dofs[0]
        loads[values] = 1 + self.space.mesh.points @ [1.0, 0.7] / self.space.case.geometry.size / 2
        w = self._unrefined(loads)
        change = self._unrefined(loads - self.system.forces(w))
        return 2 * float(np.abs(change[values]).max() / (np.abs(w[values]).max() or 1.0))

    def _space_of(self, case: Case) -> Space:
        """It keeps all that the shared space has worked out, but for the sides, which carry the edge loads."""
        space = copy.copy(self.space)
        kept = {key: value for key, value in vars(space).items() if key not in ("boundary", "outline_and_walls")}
        vars(space).clear()
        vars(space).update(kept, case=case)
        return space
