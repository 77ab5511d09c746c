"""What all tests have in common: their settings, their outcome, and how a stop becomes one."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from platebench.base.arrays import Array
from platebench.base.errors import InputError, count, positive, settle
from platebench.benchmarks.solvers.check.outcome import Check
from platebench.benchmarks.solvers.default_meshes import UNIFORM
from platebench.benchmarks.solvers.examination.candidate import (
    CRASHED,
    NOT_JUDGED,
    TIMED_OUT,
    Candidate,
    Stopped,
)
from platebench.benchmarks.solvers.examination.small_meshes import Pattern
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, MOMENT_TOLERANCE, PASSED, TOLERANCE
from platebench.cases.case import Case
from platebench.cases.file.tables import case_hash
from platebench.meshes.exchanged import Mesh
from platebench.solutions.static import Solution
from platebench.solving.references import best_reference

FAULTS = (FAILED, CRASHED, TIMED_OUT)
_REFERENCE_SHARE = 1e-3  # of the tolerance, asked of a reference: more would blur its moments, and less costs seconds


@dataclass(frozen=True)
class Examiner:
    """Threads may share one: they wait for their solvers side by side, and take turns at the references."""

    tol: float = TOLERANCE
    moment_tol: float = MOMENT_TOLERANCE
    levels: int | None = None  # None for as many meshes as the verdict needs
    distorts: bool = False  # whether each plate is also solved on distorted meshes
    regular_only: bool = False  # whether all tests keep to rectangular cells, where their plates allow it
    expect_order: float | None = None
    causes: bool = True  # whether a failure may be `explained`
    turn: threading.Lock = field(default_factory=threading.Lock)
    references: dict[str, tuple[Solution, list[str]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        settle(self, tol=positive(self.tol, "tol"), moment_tol=positive(self.moment_tol, "moment_tol"))
        if self.levels is not None:
            settle(self, levels=count(self.levels, "levels"))
        if self.expect_order is not None:
            settle(self, expect_order=positive(self.expect_order, "expect_order"))

    def patterns(self, irregular: Pattern, of_rectangles: Pattern) -> list[Pattern]:
        """To be tried in turn."""
        return [of_rectangles] if self.regular_only else [irregular, of_rectangles]

    def family(self, name: str) -> str:
        if self.regular_only and name != UNIFORM:
            raise Stopped(NOT_JUDGED, "only regular meshes were asked for")
        return name

    def reference(self, case: Case) -> tuple[Solution, list[str]]:
        with self.turn:
            if (key := case_hash(case)) not in self.references:
                try:
                    self.references[key] = best_reference(case, _REFERENCE_SHARE * self.tol)
                except InputError as error:
                    raise Stopped(NOT_JUDGED, f"platebench has no reference: {error}") from None
            return self.references[key]


class ErrorMap(NamedTuple):
    """Where a test went wrong."""

    title: str
    mesh: Mesh
    points: Array
    values: Array


@dataclass(frozen=True)
class Outcome:
    """It has a `check`, or a `stop`, or both: a check that does not count."""

    case: Case
    check: Check | None = None
    stop: Stopped | None = None
    error_map: ErrorMap | None = None
    jump: str | None = None  # where the error rose on a finer mesh
    distorted: "Outcome | None" = None
    search: Callable[[], list[str]] | None = None  # for the causes of a failure, which solves many plates

    def explained(self) -> "Outcome":
        """With the likely causes of its failure."""
        if self.distorted and self.decisive is self.distorted:
            return replace(self, distorted=self.distorted.explained())
        if self.search is None or self.check is None or self.stop:
            return self
        return replace(self, check=replace(self.check, causes=self.search()), search=None)

    @property
    def verdict(self) -> str:
        """On the regular meshes."""
        assert self.stop or self.check is not None
        return self.stop.verdict if self.stop else self.check.verdict  # type: ignore[union-attr]

    @property
    def decisive(self) -> "Outcome":
        """The distorted meshes count only where they alone show a fault."""
        moved = self.distorted
        return moved if moved and moved.verdict in FAULTS and self.verdict not in FAULTS else self


class Test(ABC):
    __test__ = False  # not one of pytest's

    name: str
    kind: str
    purpose: str
    case: Case  # under Kirchhoff's theory, or as the catalogue has it
    # Whether it asks for something that an element cannot declare, and need not have. An error is then a refusal.
    is_optional = False
    slenderness: float | None = None  # in place of the case's own

    @property
    def label(self) -> str:
        return f"{self.name} at {self.slenderness:g}" if self.slenderness else self.name

    @abstractmethod
    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        """Raises `Stopped` where there is no verdict."""

    def examine(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        outcome = attempted(self.case, candidate, lambda: self.run(candidate, examiner))
        if self.is_optional and outcome.stop and outcome.verdict == CRASHED:
            return replace(outcome, stop=Stopped(NOT_JUDGED, f"it gives no answer here: {outcome.stop}"))
        return outcome


def first_failure(outcomes: Sequence[Outcome]) -> Outcome:
    """Of a test's variants. If they all pass, it is the last."""
    return next((each for each in outcomes if not each.check), outcomes[-1])


def attempted(case: Case, candidate: Candidate, run: Callable[[], Outcome]) -> Outcome:
    """Outside an element's declared range only a pass counts."""
    try:
        outcome = run()
        if outcome.verdict != PASSED and (reason := candidate.outside_range(outcome.case)):
            return replace(outcome, stop=Stopped(NOT_JUDGED, reason))
        return outcome
    except Stopped as stop:
        return Outcome(stop.case or case, stop=stop)
    except Exception as error:  # such as the same values on every mesh, which must not leave the other tests to pass
        return Outcome(case, stop=Stopped(INCONCLUSIVE, f"platebench cannot judge it: {error}"))
