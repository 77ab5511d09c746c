"""An adapter for each bug. It is this module's attribute of the bug's name, so `trial` finds it as module:name."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

from platebench.base.errors import nearest
from platebench.benchmarks.solvers.adapters.adapter import Adapter
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE, declared
from platebench.benchmarks.solvers.mutation.bugs import Bug, bugs
from platebench.benchmarks.solvers.mutation.planting import planted
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh

_planted = cache(planted)


def mutant(bug: Bug) -> Adapter:
    """With the elements in which the bug is a fault."""
    elements = [element for element in declared(partial(_solve, bug)) if element.name in bug.elements]
    return replace(REFERENCE, name=bug.name, elements=elements)


def _solve(bug: Bug, element: str, case: Case, mesh: Mesh) -> Any:
    """Plants the bug where it is called, since the copy cannot be sent to another process."""
    return _planted(bug.changes)(element, case, mesh)


def __getattr__(name: str) -> Adapter:
    if name not in bugs():
        raise AttributeError(f"there is no bug {name!r}; {nearest(name, bugs())}")
    return mutant(bugs()[name])


def __dir__() -> list[str]:
    return list(bugs())
