"""One plate on one mesh, factorised once for many loads."""

import copy
from collections.abc import Iterator, Sequence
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
_MOST_ENTRIES = 2_000_000  # of the loads that are solved together: more take memory, and save no more time


class FactorisedPlate:
    """`solve` takes any cases that differ from this one in their loads alone; `at_once` says that they will be many."""

    def __init__(self, case: Case, mesh: PlateMesh, element: PlateElement, at_once: bool = False) -> None:
        self.space, self.locator = Space(case, mesh, element), Locator(mesh)
        self.system = assemble(self.space)
        self.held = self.system.constraints
        try:
            with one_thread():
                self.factor = self.system.factor(at_once)
        except np.linalg.LinAlgError:
            raise ill_conditioned(case) from None
        self.round_off = self._round_off()

    def solve(self, cases: Sequence[Case]) -> Iterator[ElementSolution]:
        step = max(1, _MOST_ENTRIES // self.space.size)
        for first in range(0, len(cases), step):
            spaces = [self._space_of(case) for case in cases[first : first + step]]
            loads = np.array([self._loads(space) for space in spaces])
            if self.round_off > _UNREFINED:
                yield from map(self.response, spaces, loads)
                continue
            with one_thread():
                answers = np.ascontiguousarray(self._unrefined(np.ascontiguousarray(loads.T)).T)
            for space, unknowns in zip(spaces, answers, strict=True):
                yield ElementSolution(space, unknowns, self.round_off, self.locator)

    def _loads(self, space: Space) -> Array:
        if all(isinstance(load, PointLoad) for load in space.case.loads):
            return point_load_vector(space, self.locator)
        return all_loads(space)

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
