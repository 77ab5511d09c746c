"""Which measurements are made, and against what each is set."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby, product
from statistics import median
from typing import Any, NamedTuple

from platebench.base.errors import count
from platebench.base.keys import choose
from platebench.base.parallel import Failure, attempt, processes
from platebench.benchmarks.speed.problems import PROBLEMS
from platebench.cases.catalogue.index import catalogue
from platebench.cases.geometry import Annulus, Disc, Rectangle
from platebench.solving.loading import load_case
from platebench.solving.solve import methods

Row = dict[str, Any]
_SOLVERS = {"default": "", "superlu": "", "superlu-dissected": "", "cholmod": "cvxopt", "pardiso": "pypardiso"}
# These parts' trials are so short that a busy spell of the machine could fall on one rival alone.
_IN_TURNS = ("accuracy", "references", "loads")
_TIMES = {"seconds", "with_moments"}
_FURTHER_REFERENCES = (
    *("simply-supported-rhombus-30", "clamped-rhombus-60", "skew-deck-60", "clamped-l-shape", "outline-round-hole"),
    *("vibration-prestressed", "vibration-tapered", "vibration-annulus"),
    *("vibration-clamped", "vibration-free", "vibration-skew-cantilever", "buckling-shear"),
)


class Trial(NamedTuple):
    """The first trial of a problem is the one that the others are set against."""

    problem: str
    contender: str
    function: str  # with its module in this folder
    arguments: tuple[Any, ...]
    needs: str = ""  # an optional module


def _meshes(quick: bool) -> Iterator[Trial]:
    for element, divisions in (("argyris", 8 if quick else 64), ("morley", 16 if quick else 256)):
        problem = f"{element} {divisions} x {divisions}"
        yield Trial(problem, "plain scikit-fem", "trials.fixed_mesh", (element, divisions, None))
        for solver, needs in _SOLVERS.items():
            if solver == "default" or not quick:
                yield Trial(problem, f"platebench, {solver}", "trials.fixed_mesh", (element, divisions, solver), needs)


def _accuracy(quick: bool) -> Iterator[Trial]:
    for name in list(PROBLEMS)[: 1 if quick else None]:
        problem, ours = f"{name} to {PROBLEMS[name].target:g}", PROBLEMS[name].method.capitalize()
        yield Trial(problem, "NGSolve", "accuracy.ngsolve_at_best", (name, False), "ngsolve")
        if PROBLEMS[name].method == "argyris" and not quick:
            yield Trial(problem, "NGSolve, HHJ", "accuracy.ngsolve_at_best", (name, True), "ngsolve")
        yield Trial(problem, ours, "accuracy.ours_at_best", (name,))
        yield Trial(problem, f"{ours}, self-checked", "accuracy.ours_to_tolerance", (name,))


def _scale(quick: bool) -> Iterator[Trial]:
    for divisions in (16, 50) if quick else (106, 188, 334):
        yield Trial("clamped-square", f"argyris {divisions} x {divisions}", "trials.large_plate", (divisions,))


def _references(quick: bool) -> Iterator[Trial]:
    """Every classical rectangle and disc of the catalogue, and some outlines and modes."""
    classical = map(load_case, ["simply-supported-square"] if quick else catalogue("classical"))
    plain = [case for case in classical if isinstance(case.geometry, Rectangle | Disc | Annulus)]
    for case in (*plain, *map(load_case, () if quick else _FURTHER_REFERENCES)):
        function = "trials.many_points" if case.is_static else "trials.modes"
        if "reference" in methods(case):
            yield from (Trial(case.name, each, function, (case.name, each)) for each in ("argyris", "reference"))


def _loads(quick: bool) -> Iterator[Trial]:
    for divisions in (8,) if quick else (16, 32, 64):
        for forces, contender in ((1, "one point load"), (100, "100 point loads")):
            yield Trial(f"argyris {divisions} x {divisions}", contender, "trials.many_loads", (divisions, forces))


def _sweeps(quick: bool) -> Iterator[Trial]:
    for points in (20, 200) if quick else (1000, 10_000):
        yield Trial("sweep", f"{points:,} points", "trials.cheap_sweep", (points,))


PARTS = {
    "meshes": _meshes,
    "accuracy": _accuracy,
    "scale": _scale,
    "references": _references,
    "loads": _loads,
    "sweeps": _sweeps,
}


def speed(
    parts: Sequence[str] = (),
    *,
    threads: int = 1,
    repeats: int = 3,
    quick: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> list[Row]:
    """One row a trial: median `seconds`, peak `megabytes`, `error`, and the `speed_up` over its problem's first row.

    Each trial has a fresh process with `threads` threads. One that needs a missing extra gets a `note` instead.
    The rivals of `accuracy` and `references` take turns, `repeats` times each.
    """
    chosen = [choose(part, PARTS, "part") for part in parts] or list(PARTS)
    trials = [(part, trial) for part in chosen for trial in PARTS[part](quick)]
    threads, repeats = count(threads, "threads"), count(repeats, "repeats")
    rows: list[Row] = []
    for (part, problem), named in groupby(trials, lambda each: (each[0], each[1].problem)):
        rivals = [trial for _, trial in named]
        if part in _IN_TURNS:
            results = _measure(rivals, threads, repeats, 1)
        else:
            results = (row for trial in rivals for row in _measure([trial], threads, 1, repeats))
        start = len(rows)
        for trial, found in zip(rivals, results, strict=True):
            rows.append({"part": part, "problem": problem, "contender": trial.contender} | found)
            if len(rows) > start + 1 and "seconds" in rows[start] and "seconds" in found:
                rows[-1] |= _ratios(part, rows[start], found)
            if progress:
                progress(f"{problem}: {trial.contender}", len(rows), len(trials))
    return rows


def _measure(rivals: Sequence[Trial], threads: int, turns: int, repeats: int) -> Iterator[Row]:
    """Each rival has its own process, and only one of them works at a time."""
    runs: dict[Trial, list[Any]] = {trial: [] for trial in rivals if not trial.needs or find_spec(trial.needs)}
    with ExitStack() as stack:
        executors = {trial: stack.enter_context(processes(1, threads)) for trial in runs}
        for _, (trial, done) in product(range(turns), runs.items()):
            if not (done and isinstance(done[-1], Failure)):
                done.append(attempt(executors[trial].submit(_in_own_process, trial, repeats).result))
    for trial in rivals:
        if trial not in runs:
            yield {"note": f"{trial.needs} is not installed"}
        elif isinstance(last := runs[trial][-1], Failure):
            yield {"note": last.message, "failed": True}
        else:
            yield last | {key: median(run[key] for run in runs[trial]) for key in last.keys() & _TIMES}


def _ratios(part: str, first: Row, row: Row) -> Row:
    if part == "scale":
        growth = math.log(row["unknowns"] / first["unknowns"])
        return {f"{key}_exponent": math.log(row[key] / first[key]) / growth for key in ("assembly", "solve")}
    if part in ("loads", "sweeps"):
        return {"time_ratio": row["seconds"] / first["seconds"]}
    return {"speed_up": first["seconds"] / row["seconds"]}


def _in_own_process(trial: Trial, repeats: int) -> Row:
    module, function = trial.function.split(".")
    row = getattr(import_module(f"{__package__}.{module}"), function)(*trial.arguments, repeats)
    if find_spec("resource"):
        resource = import_module("resource")
        row["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e6 if sys.platform == "darwin" else 977
        )
    return row
