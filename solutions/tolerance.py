"""The stopping rule of every method that refines until it meets a tolerance, and what it tells the user.

A method supplies ever better solutions, each with its own estimate of the error. Nothing here estimates anything.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from platebench.solutions.static import Solution

S = TypeVar("S", bound=Solution)

NO_GAIN = "further refinement does not lower the estimate"
ROUND_OFF_LIMIT = "round-off allows no less"
ILL_CONDITIONED = "round-off swamps the equations on finer meshes"
SINGULAR_POINT = "a singular point would need cells too small for double precision"
FORMULAS = "a formula has features that are too fine, or too abrupt, to resolve"
FAINT_CORNERS = "a corner is all but straight, or all but square, and is taken as such; give it more digits"

_AT_THE_FLOOR = 1.2  # an estimate this close to its floor could fall by a sixth at most, which is not worth a solve
_STALLED = 0.9  # of the best estimate so far; among round-offs, a smaller gain is luck


class Limit(Exception):
    """Raised by a method in place of its next solution. Its text says what is in the way."""

    @classmethod
    def of_unknowns(cls, most: int) -> "Limit":
        return cls(f"it would take more than the limit of {most:,} unknowns")


@dataclass(frozen=True)
class Attempt(Generic[S]):
    solution: S  # with its `error_estimate`
    error_floor: float = 0.0  # the part of that estimate which no refinement lowers
    cause: str = ROUND_OFF_LIMIT  # of the floor


def best_attempt(attempts: Iterable[Attempt[S]], tol: float, noise: float = 0.0) -> S:
    """The first solution that meets the tolerance; or else the best one, with its `limit`.

    Estimates below `noise` are taken for round-off once they stop falling.
    """
    best, least, limit = None, float("inf"), NO_GAIN
    try:
        for attempt in attempts:
            estimate = float(attempt.solution.error_estimate or 0)
            if estimate <= tol:
                return attempt.solution
            has_stalled = _STALLED * least < estimate < noise
            if best is None or estimate < least:
                best, least = attempt.solution, estimate
            if has_stalled or estimate < _AT_THE_FLOOR * attempt.error_floor:
                raise Limit(attempt.cause)
    except Limit as reached:
        limit = str(reached)
    assert best is not None, "a method gives one solution before it names a limit"
    best.limit = limit
    return best


def note_a_miss(solution: Solution, tol: float) -> None:
    """Marks a solution that does not meet the tolerance which the user asked for."""
    estimate = solution.error_estimate
    if estimate is not None and estimate <= tol:
        return
    cause = f": {solution.limit}" if solution.limit else ""
    solution.converged = False
    solution.notes += (f"The tolerance {tol:g} was not reached (estimate {estimate or 1:.1e}){cause}.",)
