"""A trial as a page, as files and as text."""

import json
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas as pd

from platebench.base.files import write_atomically
from platebench.benchmarks.results.records import Record
from platebench.benchmarks.solvers.trial.outcome import FAULTS, Trial, overall, tally
from platebench.reports.page import figure_html, render
from platebench.reports.tables import write_csv
from platebench.reports.terminal import aligned
from platebench.reports.trial_plots import errors_figure

TRIAL_FILES = ("trial.json", "runs.csv", "index.html")


def write_trial(trial: Trial, folder: Path) -> None:
    write_atomically(folder / "trial.json", json.dumps(trial.to_json(), indent=1, allow_nan=False) + "\n")
    write_csv(pd.DataFrame(map(_flat, trial.runs)), folder / "runs.csv")
    boards = _boards(trial)
    for board in boards:
        if solved := {case: runs for case, runs in board["rows"].items() if any(run["levels"] for run in runs)}:
            board["figure"] = figure_html(errors_figure(solved), "The error against the mesh size")
    write_atomically(
        folder / "index.html", render("trial.html", trial=trial, boards=boards, faults=FAULTS, tally=tally)
    )


def trial_text(trial: Trial) -> str:
    lines = [
        f"{solver['name']}: {solver['status']}: {solver['reason']}" for solver in trial.solvers if solver["reason"]
    ]
    for board in _boards(trial):
        rows = [["span/thickness", *(f"{run['slenderness']:g}" for run in next(iter(board["rows"].values())))]]
        rows += [[case, *map(_cell, runs)] for case, runs in board["rows"].items()]
        lines += ["", f"{board['title']}, by {board['theory']}", *aligned(rows, left=len(rows[0]))]
        lines += [f"  {remark}" for remark in board["remarks"]]
    if any(run["levels"] for run in trial.runs):
        lines += ["", "After each verdict: the order, and the factor by which distorted meshes multiply the error."]
    return "\n".join([*lines, "", repr(trial)]).lstrip()


def _cell(run: Record) -> str:
    words = [overall(run), _shown(run["observed_order"]), _shown(run["sensitivity"], "x")]
    if run["locks"]:
        words.append("locks")
    return " ".join(filter(None, words))


def _remarks(runs: list[Record]) -> list[str]:
    """Each reason once, with the runs that have it."""
    remarks = defaultdict(list)
    for run in runs:
        place = f"{run['case']} at {run['slenderness']:g}"
        moved = run["distorted"]
        if run["jump"]:
            remarks["the error jumps up on a finer mesh, and the meshes from there on are judged"].append(place)
        if run["verdict"] != "passed":
            remarks[_reasons(run)].append(place)
        if overall(run) != run["verdict"]:
            remarks[_reasons(moved)].append(f"{place}, distorted")
    return [
        f"{first} and {len(rest)} more: {text}" if rest else f"{first}: {text}"
        for text, (first, *rest) in remarks.items()
    ]


def _reasons(family: Record) -> str:
    return "; ".join(family["reasons"] + family["causes"])


def _boards(trial: Trial) -> list[dict[str, Any]]:
    """Each element with its runs, also as rows by case."""
    boards = []
    for solver in trial.solvers:
        for element in solver["elements"]:
            runs = [run for run in trial.runs if (run["solver"], run["element"]) == (solver["name"], element["name"])]
            rows = {run["case"]: [each for each in runs if each["case"] == run["case"]] for run in runs}
            title = f"{solver['name']} {solver['version']}, {element['name']}"
            words = {"title": title, "theory": _theory(element), "remarks": _remarks(runs)}
            boards.append(element | words | {"runs": runs, "rows": rows})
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
    return {key: run[key] for key in keys} | moved | {"reasons": _reasons(run)}


def _shown(value: float | None, prefix: str = "") -> str:
    return "" if value is None else f"{prefix}{value:.1f}"
