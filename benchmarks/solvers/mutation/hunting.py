"""The quick suite on one element of the reference solver, with one bug or none."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.adapters.adapter import SolverElement
from platebench.benchmarks.solvers.default_meshes import default_meshes
from platebench.benchmarks.solvers.examination.candidate import Candidate
from platebench.benchmarks.solvers.examination.common import FAULTS, Examiner, Test
from platebench.benchmarks.solvers.examination.convergence import Convergence
from platebench.benchmarks.solvers.examination.locking import Locking
from platebench.benchmarks.solvers.examination.suite import default_suite
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE
from platebench.benchmarks.solvers.mutation.bugs import bugs
from platebench.benchmarks.solvers.mutation.mutants import mutant
from platebench.benchmarks.verdicts.rule import INCONCLUSIVE, PASSED
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh

_CHANGED = 1e-6  # of a field's largest value, well above round-off
_EXAMINER = Examiner(causes=False)  # it keeps the references for all the mutants of a process


@dataclass(frozen=True)
class Hunt:
    """The verdict of each test that was run."""

    verdicts: Mapping[str, str]

    @property
    def catches(self) -> list[str]:
        return [test for test, verdict in self.verdicts.items() if verdict in FAULTS]

    @property
    def undecided(self) -> list[str]:
        return [test for test, verdict in self.verdicts.items() if verdict == INCONCLUSIVE]

    @property
    def passed(self) -> bool:
        return PASSED in self.verdicts.values() and not self.catches and not self.undecided


def hunt(bug: str | None, element: str, *, every_test: bool = False) -> Hunt:
    """It stops at the first test that catches a bug, unless `every_test` is asked for."""
    solver = (mutant(bugs()[bug]) if bug else REFERENCE)[element]
    stops_early = bool(bug) and not every_test
    candidate, verdicts = Candidate.in_this_process(solver), {}
    with warnings.catch_warnings(action="ignore"):  # a wrong solver may divide by zero
        for test in _likely_first(solver) if stops_early else _quick_suite():
            verdicts[test.label] = test.examine(candidate, _EXAMINER).decisive.verdict
            if stops_early and verdicts[test.label] in FAULTS:
                break
    return Hunt(verdicts)


def differ(answer: Mapping[str, Array], right: Mapping[str, Array]) -> bool:
    if "value" in right:  # a mode's shape has no sign
        answer, right = ({name: np.abs(values) for name, values in each.items()} for each in (answer, right))
    return not all(
        np.shape(answer[name]) == np.shape(values)
        and np.abs(answer[name] - values).max() <= _CHANGED * np.abs(values).max()
        for name, values in right.items()
    )


@cache
def _quick_suite() -> list[Test]:
    return default_suite()


def _likely_first(solver: SolverElement) -> Iterator[Test]:
    """The whole suite. Locking, which is slow, waits; so does a plate whose coarsest mesh does not show the bug."""
    unlikely = []
    for test in _quick_suite():
        if isinstance(test, Locking) or (isinstance(test, Convergence) and _is_untouched(solver, test)):
            unlikely.append(test)
        else:
            yield test
    yield from unlikely


def _is_untouched(solver: SolverElement, test: Convergence) -> bool:
    try:
        case, mesh, right = _coarsest(solver.name, test)
        return not differ(solver(case, mesh), right)
    except Exception:  # the test itself will tell a refusal from a crash
        return False


@cache
def _coarsest(element: str, test: Convergence) -> tuple[Case, Mesh, Mapping[str, Array]]:
    right = REFERENCE[element]
    case = Candidate.in_this_process(right).twin(test.case, test.slenderness)
    mesh = default_meshes(case, right.cells, 1, test.family)[0]
    return case, mesh, right(case, mesh)
