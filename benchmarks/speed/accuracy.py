"""The time to a given accuracy, with each side at the best of its settings."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import cache, partial
from itertools import product
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.base.timing import timed
from platebench.benchmarks.speed.problems import PROBLEMS, Problem
from platebench.cases.case import Case
from platebench.solving.solve import solve

Row = dict[str, Any]
Attempt = Callable[..., tuple[Array, int]]  # from a problem, its case and settings to the answer and the unknowns
_SLOWEST_TRIED = 0.5  # seconds, until some setting has met the target
_SLACK = 1.5  # a sequence is left once it takes this many times the quickest success; more costs a longer search
_HEATS = ((3, 6), (21, 1))  # rounds, and settings kept; they take turns, so that a busy spell cannot hide the best
_OUR_CHOICES: dict[str, dict[str, Iterable[int]]] = {  # the last is the sequence, one for each choice of the others
    "argyris": {"layers": (0, 1, 2, 3, 4, 8, 12, 13, 14, 16), "divisions": (1, 2, 3, 4, 6, 8), "degree": range(5, 15)},
    "mindlin": {"layers": (0, 1), "divisions": (1, 2, 3, 4), "degree": range(4, 13)},
}


class Run(NamedTuple):
    seconds: float
    unknowns: int
    error: float


def ours_at_best(name: str, repeats: int) -> Row:
    return _measured(PROBLEMS[name], _ours, _our_best(PROBLEMS[name]), 5 * repeats)


def ours_to_tolerance(name: str, repeats: int) -> Row:
    return _measured(PROBLEMS[name], _ours, {"tol": PROBLEMS[name].target}, 5 * repeats)


def ngsolve_at_best(name: str, mixed: bool, repeats: int) -> Row:
    import ngsolve

    from platebench.benchmarks.speed.ngsolve.settings import attempt

    ngsolve.SetNumThreads(threads := int(os.environ["OMP_NUM_THREADS"]))
    with ngsolve.TaskManager() if threads > 1 else nullcontext():
        return _measured(
            PROBLEMS[name], partial(attempt, mixed=mixed), _ngsolve_best(PROBLEMS[name], mixed), 5 * repeats
        )


def _ours(problem: Problem, case: Case, **settings: Any) -> tuple[Array, int]:
    solution = solve(case, problem.method, **settings)
    return problem.answer(solution), int(solution.dofs or 0)


@cache
def _our_best(problem: Problem) -> Row | None:
    *others, (key, steps) = _OUR_CHOICES[problem.method].items()
    rests = [dict(pairs) for pairs in product(*([(name, value) for value in values] for name, values in others))]
    return _fastest(problem, _ours, [[rest | {key: step} for step in steps] for rest in rests])


@cache
def _ngsolve_best(problem: Problem, mixed: bool) -> Row | None:
    from platebench.benchmarks.speed.ngsolve.settings import attempt, sequences

    return _fastest(problem, partial(attempt, mixed=mixed), sequences(problem.new_case()))


@cache
def _exact(problem: Problem) -> Array:
    return problem.answer(solve(problem.new_case()))


def _run(problem: Problem, attempt: Attempt, settings: Row) -> Run:
    """As on a plate that the process has never seen."""
    case, exact = problem.new_case(), _exact(problem)
    forget_plates()
    (answer, unknowns), seconds = timed(attempt, problem, case, **settings)
    return Run(seconds, unknowns, float(np.abs(answer / exact - 1).max()))


def forget_plates() -> None:
    """Empties every cache of bounded size. Those hold what depends on a plate; the unbounded ones hold tables."""
    for name, module in list(sys.modules.items()):
        for value in list(vars(module).values()) if name.startswith("platebench.") else ():
            if hasattr(value, "cache_clear") and value.cache_parameters()["maxsize"] is not None:
                value.cache_clear()


def _measured(problem: Problem, attempt: Attempt, settings: Row | None, repeats: int) -> Row:
    if settings is None:
        return {"note": f"no setting meets the target within {_SLOWEST_TRIED:g} s"}
    runs = [_run(problem, attempt, settings) for _ in range(repeats + 1)][1:]
    text = " ".join(f"{key}={value}" for key, value in settings.items())
    return runs[0]._asdict() | {"seconds": median(run.seconds for run in runs), "settings": text}


def _fastest(problem: Problem, attempt: Attempt, sequences: list[list[Row]]) -> Row | None:
    """The quickest setting that meets the target. The next on its sequence must too, which rules out lucky crossings.

    The sequence whose last step was quickest is continued next, so that little time goes on slow settings.
    """
    candidates, limit = [], _SLOWEST_TRIED
    reached = dict.fromkeys(range(len(sequences)), (0.0, 0))  # the last step's seconds, and the next step

    def meets(settings: Row) -> tuple[bool, float]:
        try:
            run = _run(problem, attempt, settings)
        except (InputError, ValueError, RuntimeError):  # too coarse to hold the modes, or to be solved at all
            return False, 0.0
        return run.error <= problem.target, run.seconds

    while reached and min(reached.values())[0] < limit:
        index = min(reached, key=reached.__getitem__)
        sequence, (before, step) = sequences[index], reached.pop(index)
        met, seconds = meets(sequence[step])
        if seconds > 2 * before:  # tables were made, or the machine was busy
            seconds = min(seconds, meets(sequence[step])[1])
        if met and meets(sequence[step + 1])[0]:
            candidates.append(sequence[step])
            limit = min(limit, _SLACK * seconds)
        elif step + 2 < len(sequence):
            reached[index] = (seconds, step + 1)
    if not candidates:
        return None
    for rounds, kept in _HEATS:
        times = [[_run(problem, attempt, settings).seconds for settings in candidates] for _ in range(rounds)]
        candidates = [candidates[index] for index in np.median(times, axis=0).argsort()[:kept]]
    return candidates[0]
