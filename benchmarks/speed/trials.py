"""The measurements. Each runs in a process of its own, and gives a row without the memory."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.base.timing import timed
from platebench.benchmarks.speed.back_ends import BACK_ENDS
from platebench.cases.case import Case
from platebench.cases.loads import PointLoad
from platebench.fem.drivers.static import solve_static
from platebench.fem.drivers.system import solving
from platebench.fem.elements.triangles import ELEMENTS
from platebench.fem.kirchhoff.space import Space
from platebench.fem.kirchhoff.system import ThinSystem
from platebench.meshes.families import uniform_mesh
from platebench.solutions.modal import ModalSolution
from platebench.solutions.static import Solution
from platebench.solving.loading import load_case
from platebench.solving.many_loads import solve_loads
from platebench.solving.solve import solve

Row = dict[str, Any]
Attempt = Callable[[], tuple[float, int]]  # gives the centre deflection and the number of unknowns


def fixed_mesh(element: str, divisions: int, solver: str | None, repeats: int) -> Row:
    """The clamped square from mesh to centre deflection. No `solver` means plain scikit-fem."""
    from platebench.benchmarks.speed.plain_skfem import clamped_square

    case = load_case("clamped-square")
    if solver is None:
        attempt = partial(clamped_square, element)
    elif solver in BACK_ENDS:
        attempt = partial(_by_back_end, case, element, solver)
    else:
        attempt = partial(_ours, case, element)
    attempt(divisions=2)
    return _measured(case, partial(attempt, divisions=divisions), repeats)


def large_plate(divisions: int, repeats: int) -> Row:
    case = load_case("clamped-square")
    assembly, solves = [], []
    for _ in range(repeats):
        space = Space(case, uniform_mesh(case, divisions), ELEMENTS["argyris"])
        system, for_matrices = timed(ThinSystem.of, space)
        _, for_loads = timed(getattr, system, "loads")
        solution, seconds = timed(solve_static, system)
        assembly.append(for_matrices + for_loads)
        solves.append(seconds)
        del system
    w = solution.vertex_deflections[space.mesh.vertex_at((0.5, 0.5))]
    row = {"seconds": median(assembly) + median(solves), "assembly": median(assembly), "solve": median(solves)}
    return row | {"unknowns": space.size, "error": abs(w / _centre(case) - 1)}


def many_points(name: str, method: str, repeats: int) -> Row:
    """Solve to 1e-8, and evaluate w at 10,000 scattered points; `with_moments` is the time once those are added."""
    case = load_case(name)
    low, high = case.geometry.bounds
    points = (low + (high - low) * np.random.default_rng(0).random((20_000, 2))).T
    x, y = points[:, case.geometry.contains(*points)][:, :10_000]
    seconds, with_moments = [], []
    for _ in range(repeats + 1):
        solution, for_solve = timed(solve, case, method, tol=1e-8)
        w, evaluating = timed(solution.deflection, x, y)
        seconds.append(for_solve + evaluating)
        with_moments.append(seconds[-1] + timed(solution.moments, x, y)[1])
    exact = _reference(case).deflection(x, y)
    row = {"method": solution.method, "seconds": median(seconds[1:]), "with_moments": median(with_moments[1:])}
    return row | {"error": np.abs(w - exact).max() / np.abs(exact).max()}


def modes(name: str, method: str, repeats: int) -> Row:
    """Every value to 1e-6."""
    case = load_case(name)
    runs = [timed(solve, case, method, tol=1e-6) for _ in range(repeats + 1)]
    found, exact = runs[0][0], solve(case, tol=1e-9)
    assert isinstance(found, ModalSolution) and isinstance(exact, ModalSolution)
    error = np.abs(found.values - exact.values) / np.where(exact.values > 0, exact.values, 1)
    return {"method": found.method, "seconds": median(seconds for _, seconds in runs[1:]), "error": error.max()}


def many_loads(divisions: int, forces: int, repeats: int) -> Row:
    """The clamped square's centre deflection under each of so many forces. One alone is an ordinary solve."""
    loads = [PointLoad(1, (x, y)) for x, y in np.random.default_rng(0).uniform(0.05, 0.95, (forces, 2)).tolist()]
    case = replace(load_case("clamped-square"), loads=loads[:1])

    def attempt() -> list[Array]:
        if forces == 1:
            return [solve(case, "argyris", divisions=divisions).deflection(0.5, 0.5)]
        return [each.deflection(0.5, 0.5) for each in solve_loads(case, loads, divisions=divisions)]

    return {"seconds": median([timed(attempt)[1] for _ in range(repeats + 1)][1:])}


def cheap_sweep(points: int, repeats: int) -> Row:
    """A closed form at every point, so that the runner's own work shows. The journal is written."""
    from platebench.benchmarks.sweep.plan import Plan
    from platebench.benchmarks.sweep.running import run_sweep

    case, vary = load_case("simply-supported-disc"), {"method": "reference", "p": np.linspace(1, 2, points)}
    options: Row = {"at": (0, 0), "errors": False, "fields": False, "workers": 1, "scheduler": None}
    with tempfile.TemporaryDirectory() as folder:
        plan = Plan(case, vary)
        return {"seconds": timed(run_sweep, case, plan, Path(folder), progress=lambda *_: None, **options)[1]}


def _ours(case: Case, element: str, **options: Any) -> tuple[float, int]:
    solution = solve(case, element, **options)
    return float(solution.deflection(*case.geometry.bounds.mean(axis=0))), int(solution.dofs or 0)


def _by_back_end(case: Case, element: str, solver: str, divisions: int) -> tuple[float, int]:
    space = Space(case, uniform_mesh(case, divisions), ELEMENTS[element])
    with solving(space):
        system = ThinSystem.of(space)
        solution = solve_static(system, solve=BACK_ENDS[solver](system))
    return float(solution.deflection(*case.geometry.bounds.mean(axis=0))), space.size


@cache
def _reference(case: Case) -> Solution:
    return solve(case)


def _centre(case: Case) -> float:
    return float(_reference(case).deflection(*case.geometry.bounds.mean(axis=0)))


def _measured(case: Case, attempt: Attempt, repeats: int) -> Row:
    runs = [timed(attempt) for _ in range(repeats)]
    w, unknowns = runs[0][0]
    return {"seconds": median(s for _, s in runs), "unknowns": unknowns, "error": abs(w / _centre(case) - 1)}
