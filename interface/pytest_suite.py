"""The tests of a trial's default suite, run by `check_plate` in pytest's own process."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from platebench.base.errors import positive
from platebench.benchmarks.solvers.adapters.adapter import SolverElement
from platebench.benchmarks.solvers.check.declared import sole_element
from platebench.benchmarks.solvers.examination.candidate import Candidate
from platebench.benchmarks.solvers.examination.common import Examiner, Outcome, Test
from platebench.benchmarks.solvers.examination.convergence import Convergence
from platebench.benchmarks.solvers.examination.suite import default_suite
from platebench.benchmarks.solvers.trial.runs import write_crash
from platebench.cases.analysis import KIRCHHOFF
from platebench.cases.case import Case
from platebench.cases.features import THICK, THIN, features
from platebench.reports.trial_plots import map_figure

_OF_THE_ELEMENT = ("name", "theory", "cells", "takes")
_OF_THE_CANDIDATE = ("field", "scale", "slenderness")
_OF_THE_EXAMINER = ("tol", "moment_tol", "levels", "expect_order", "causes")


def plain_plates() -> list[Case]:
    """For a test that takes only `plate_case`, and so has no solver that could refuse a feature."""
    plates = (test.case for test in default_suite() if isinstance(test, Convergence))
    return [case for case in plates if all(feature in THIN | THICK for feature in features(case))]


def examined(test: Test, solver: Any, options: dict[str, Any]) -> tuple[str, Outcome]:
    """The solver's name, and how it fares. A bare function is a thin element on triangles that takes statics."""
    options = {key: value for key, value in options.items() if value is not None}
    quick = options.pop("quick", False)
    declared, own, settings = (
        {key: options.pop(key) for key in keys if key in options}
        for keys in (_OF_THE_ELEMENT, _OF_THE_CANDIDATE, _OF_THE_EXAMINER)
    )
    if options:
        raise TypeError(f"check_plate takes {', '.join(options)} only with cases or tags in its marker")
    if "slenderness" in own:
        positive(own["slenderness"], "slenderness")
    element = sole_element(solver)
    if not isinstance(element, SolverElement):
        element = SolverElement(getattr(solver, "__name__", "solver"), solver, theory=KIRCHHOFF, cells="triangles")
    candidate = Candidate.in_this_process(replace(element, **declared), **own)
    return candidate.name, test.examine(candidate, Examiner(distorts=not quick, **settings)).explained()


def failure_text(test: Test, name: str, outcome: Outcome, folder: Path) -> str:
    """The map of the error, or what a solver that crashed had been given, is written into the folder."""
    decisive = outcome.decisive
    lines = [f"{test.name}{'' if decisive is outcome else ', on distorted meshes'}: {test.purpose}", ""]
    if stop := decisive.stop:
        lines += [f"{decisive.verdict.upper()}: {stop}", stop.trace]
        if stop.mesh:
            write_crash(stop, folder, test.name)
            mesh = f"{len(stop.mesh.points)} nodes and {len(stop.mesh.cells)} cells"
            lines.append(f"its case, and its mesh of {mesh}: {folder / test.name}.toml and .msh")
    elif decisive.check is not None:
        lines.append(repr(replace(decisive.check, solver=name)))
    if decisive.error_map:
        map_figure(decisive.error_map).savefig(path := folder / f"{test.name}.png", dpi=130)
        lines.append(f"a map of the error: {path}")
    return "\n".join(lines)
