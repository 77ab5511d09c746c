"""One solve on one mesh."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import numpy as np

from platebench.base.errors import InputError
from platebench.base.threads import one_thread
from platebench.cases.case import Case
from platebench.fem.elements.hierarchy import QUINTIC
from platebench.fem.elements.space import Space
from platebench.fem.elements.triangles import PlateElement
from platebench.fem.modes.solution import ElementModes
from platebench.fem.modes.system import ModalSystem
from platebench.fem.solution import ElementSolution
from platebench.fem.system import assemble, solve_system
from platebench.meshes.families import check_size
from platebench.meshes.mesh import PlateMesh

Solved = TypeVar("Solved", ElementSolution, ElementModes)
MOST_UNKNOWNS = 1_500_000  # the factor of more would not fit an ordinary machine's memory
_THREADED_UNKNOWNS = 200_000  # from here on the largest fronts gain by more threads


class IllConditioned(InputError):
    """The equations cannot be solved in double precision."""


def ill_conditioned(case: Case) -> IllConditioned:
    cause = "round-off swamps the equations: the cells are too small or thin, or some stiffnesses too far apart"
    return IllConditioned(f"{cause} (write inf, not a huge B or C, for a rigid edge)", file=case.label)


def unknowns_per_cell(element: PlateElement) -> float:
    raised = max(element.maxdeg - QUINTIC, 0)
    return element.nodal_dofs / 2 + 1.5 + 3 * raised + raised * (raised + 1) / 2


def most_cells(element: PlateElement) -> int:
    return int(MOST_UNKNOWNS / unknowns_per_cell(element))


@contextmanager
def solving(space: Space) -> Iterator[None]:
    """With the threads that suit its size; a failed factorisation becomes IllConditioned."""
    try:
        with one_thread() if space.size < _THREADED_UNKNOWNS else nullcontext():
            yield
    except np.linalg.LinAlgError:
        raise ill_conditioned(space.case) from None


def trusted(solution: Solved) -> Solved:
    if not solution.round_off < 1e-4:
        raise ill_conditioned(solution.case)
    return solution


def solve_on(case: Case, mesh: PlateMesh, element: PlateElement, accuracy: float = 1e-14) -> Any:
    """An ElementSolution, or ElementModes for vibration and buckling.

    `accuracy` is that of the linear solve, relative to the largest deflection.
    """
    check_size(len(mesh.triangles), most_cells(element))
    with solving(space := Space(case, mesh, element)):
        if case.is_static:
            return trusted(ElementSolution(space, *solve_system(assemble(space), accuracy)))
        return trusted(ElementModes(ModalSystem.of(space)))
