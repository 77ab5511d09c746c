"""A trial as a page, as files and as text."""

import json
import textwrap
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas as pd

from platebench.base.files import write_atomically
from platebench.benchmarks.results.records import Record
from platebench.benchmarks.solvers.decks.names import safe_name
from platebench.benchmarks.solvers.examination.candidate import REFUSED
from platebench.benchmarks.solvers.examination.common import FAULTS, Outcome
from platebench.benchmarks.solvers.trial.outcome import Trial, overall, tally
from platebench.benchmarks.solvers.trial.runs import write_crash
from platebench.benchmarks.verdicts.rule import INCONCLUSIVE, PASSED
from platebench.reports.page import figure_html, render
from platebench.reports.tables import write_csv
from platebench.reports.terminal import aligned
from platebench.reports.trial_plots import errors_figure, map_figure, mesh_figure

TRIAL_FILES = ("trial.json", "results.json", "runs.csv", "index.html")
_CRASHES = "crashes"


def write_trial(trial: Trial, folder: Path) -> None:
    write_atomically(folder / "trial.json", json.dumps(trial.to_json(), indent=1, allow_nan=False) + "\n")
    trial.results.save(folder / "results.json")
    write_csv(pd.DataFrame(map(_flat, trial.runs)), folder / "runs.csv")
    outcomes = {id(run): outcome for run, outcome in zip(trial.runs, trial._outcomes, strict=True)}
    boards = _boards(trial)
    for board in boards:
        board["findings"] = [_finding(run, outcomes[id(run)], folder, trial) for run in _first_of_each(board["runs"])]
        plates = defaultdict(list)
        for run in board["runs"]:
            if run["kind"] == "convergence" and run["levels"]:
                plates[run["case"]].append(run)
        board["figure"] = figure_html(errors_figure(plates), "The error against the number of nodes") if plates else ""
    kinds = list(dict.fromkeys(run["kind"] for run in trial.runs))
    helpers = {"faults": FAULTS, "tally": tally, "overall": overall}
    write_atomically(folder / "index.html", render("trial.html", trial=trial, boards=boards, kinds=kinds, **helpers))


def trial_text(trial: Trial) -> str:
    lines = [
        f"{solver['name']}: {solver['status']}: {solver['reason']}" for solver in trial.solvers if solver["reason"]
    ]
    for board in _boards(trial):
        rows = [[run["test"], *_cells(run)] for run in board["runs"] if overall(run) != REFUSED]
        lines += ["", f"{board['title']}, by {board['theory']}"]
        lines += aligned([["test", "verdict", "order", "distorted", ""], *rows], left=2) if rows else []
        lines += [f"  {remark}" for remark in board["remarks"]]
        if crashed := next((run for run in board["runs"] if _decisive(run)["crash"]), None):
            lines += _crash_lines(crashed)
    if any(run["sensitivity"] for run in trial.runs):
        lines += ["", "Under distorted: the factor by which distorted meshes multiply the error."]
    return "\n".join([*lines, "", repr(trial)]).lstrip()


def _decisive(run: Record) -> Record:
    """The family of meshes that gave the run's verdict."""
    return run if overall(run) == run["verdict"] else run["distorted"]


def _cells(run: Record) -> list[str]:
    return [
        overall(run),
        _shown(run["observed_order"]),
        _shown(run["sensitivity"], "x"),
        "locks" if run["locks"] else "",
    ]


def _crash_lines(run: Record) -> list[str]:
    crash = _decisive(run)["crash"]
    mesh = crash["mesh"]
    place = f", on a mesh of {len(mesh['points'])} nodes and {len(mesh['cells'])} cells" if mesh else ""
    return [
        f"  {overall(run)} first in {run['test']}{place}",
        *textwrap.indent(crash["traceback"], "    ").splitlines(),
    ]


def _first_of_each(runs: list[Record]) -> list[Record]:
    """The runs that need a picture. Of those that crash alike, the first will do."""
    found: dict[Any, Record] = {}
    for run in runs:
        if overall(run) in (*FAULTS, INCONCLUSIVE):
            found.setdefault(_reasons(_decisive(run)) if _decisive(run)["crash"] else run["test"], run)
    return list(found.values())


def _finding(run: Record, outcome: Outcome, folder: Path, trial: Trial) -> dict[str, Any]:
    """With the map of the error; or after a crash with the mesh, which is also written out beside its case."""
    outcome = outcome.decisive
    finding = {"run": run, "family": _decisive(run), "picture": "", "stem": None}
    if outcome.error_map:
        finding["picture"] = figure_html(map_figure(outcome.error_map), outcome.error_map.title, raster=True)
    elif outcome.stop and (mesh := outcome.stop.mesh):
        stem = f"{_CRASHES}/{trial.runs.index(run) + 1}-{safe_name(run['element'])}-{safe_name(run['case'])}"
        write_crash(outcome.stop, folder, stem)
        finding |= {"picture": figure_html(mesh_figure(mesh.points, mesh.cells), "The mesh", raster=True), "stem": stem}
    return finding


def _remarks(runs: list[Record]) -> list[str]:
    """Each reason once, with the runs that have it. Faults come first."""
    remarks = defaultdict(list)
    for run in sorted(runs, key=lambda run: (overall(run) not in FAULTS, overall(run) == REFUSED)):
        family = _decisive(run)
        if run["jump"]:
            remarks["the error jumps up on a finer mesh, and the meshes from there on are judged"].append(run["test"])
        if family["verdict"] != PASSED:
            remarks[_reasons(family)].append(run["test"] if family is run else f"{run['test']}, distorted")
    return [
        f"{first} and {len(rest)} more: {text}" if rest else f"{first}: {text}"
        for text, (first, *rest) in remarks.items()
    ]


def _reasons(family: Record) -> str:
    return "; ".join(family["reasons"] + [f"likely cause: {cause}" for cause in family["causes"]])


def _boards(trial: Trial) -> list[dict[str, Any]]:
    """Each element with its runs."""
    boards = []
    for solver in trial.solvers:
        for element in solver["elements"]:
            runs = [run for run in trial.runs if (run["solver"], run["element"]) == (solver["name"], element["name"])]
            title = f"{solver['name']} {solver['version']}, {element['name']}"
            words = {"title": title, "theory": _theory(element), "remarks": _remarks(runs)}
            boards.append(element | words | {"runs": runs})
    return boards


def _theory(element: Record) -> str:
    if element["theory"] == "kirchhoff":
        return "Kirchhoff's theory"
    factor = element["shear_factor"]
    simple = Fraction(factor).limit_denominator(12)
    return f"Mindlin's theory with the shear factor {simple if float(simple) == factor else format(factor, '.4g')}"


def _flat(run: Record) -> Record:
    keys = ("solver", "element", "case", "slenderness", "verdict", "observed_order", "locks", "sensitivity")
    moved = {f"distorted_{key}": run["distorted"] and run["distorted"][key] for key in ("verdict", "observed_order")}
    return {key: run[key] for key in keys} | moved | {"reasons": _reasons(run), "kind": run["kind"]}


def _shown(value: float | None, prefix: str = "") -> str:
    return "" if value is None else f"{prefix}{value:.1f}"
