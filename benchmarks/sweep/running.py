"""Running a sweep, and gathering its rows into one tidy frame."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import closing
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from platebench.base.arrays import Point
from platebench.base.files import write_atomically
from platebench.base.outputs import check_output_file, output_file
from platebench.base.parallel import Failure, as_finished, local_workers
from platebench.benchmarks.studies.norms import MEASURES
from platebench.benchmarks.studies.outside.method import can_travel
from platebench.benchmarks.sweep.fingerprint import Fingerprint
from platebench.benchmarks.sweep.journal import JOURNAL, Row, appending, read_journal
from platebench.benchmarks.sweep.plan import Plan
from platebench.benchmarks.sweep.point import Job
from platebench.benchmarks.verdicts.expectation import WORST
from platebench.benchmarks.verdicts.orders import mark_limits
from platebench.cases.case import Case
from platebench.cases.file.tables import case_hash

_STATIC = ["w", "Mx", "My", "Mxy"]  # the quantities of rows that do not name their own
_ORDERED = ("energy", "H1", "L2", WORST)  # the errors that get an order
_OPTIONAL = ("half_waves", "reference", "reference_error", "fields", "limited", "counted", "measured")
REFUSED, FAILED = "refused", "failed"


def run_sweep(
    case: Case,
    plan: Plan,
    folder: Path | None,
    *,
    at: Point | None,
    errors: bool,
    fields: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[str, int, int], None],
) -> pd.DataFrame:
    job = Job(plan.variable, plan.keys, case_hash(case), at, errors, fields, plan.solvers)
    common = [job.identity, case.study.points, at, errors, fields, metadata.version("platebench")]
    fingerprints = {name: Fingerprint.of(solver) for name, solver in plan.solvers.items()}

    def key_of(point: Row) -> str:
        named = {plan.keys.get(column, column): value for column, value in point.items()}
        named |= {"solver": fingerprints[point["method"]]} if point["method"] in fingerprints else {}
        return hashlib.sha256(json.dumps([common, named], sort_keys=True, default=repr).encode()).hexdigest()[:20]

    journal = folder and folder / JOURNAL
    saved = read_journal(journal) if journal else {}
    rows = {key: _with_limits(row) for key, row in saved.items() if row.get("status") not in (None, REFUSED, FAILED)}
    points = {key_of(point): point for point in plan.points()}
    waiting = [point for key, point in points.items() if key not in rows]
    for key in points.keys() - rows.keys() if fields else ():
        if folder and os.path.lexists(folder / _field_file(key)):
            check_output_file(folder / _field_file(key), "sweep")
    if loads := {column for column, full in plan.keys.items() if full.startswith("loads[")}:  # they share a plate
        waiting.sort(key=lambda point: repr([value for column, value in point.items() if column not in loads]))
    if scheduler is None:
        workers = local_workers(workers, len(waiting) if can_travel(plan.solvers.values()) else 1)
    with appending(journal) as save, closing(as_finished(job, waiting, workers or 1, scheduler)) as finished:
        for done, (point, row) in enumerate(finished, len(points) - len(waiting) + 1):
            key = key_of(point)
            if isinstance(row, Failure):
                row = {"status": REFUSED if row.bad_input else FAILED, "message": row.message}
            elif folder and "vtu" in row:
                row["fields"] = _field_file(key)
                with output_file(folder / row["fields"], "sweep") as draft:
                    write_atomically(draft, row.pop("vtu"))
            rows[key] = row
            save(key, point, row)
            progress(", ".join(f"{column}={value}" for column, value in point.items()), done, len(points))
        # A solver may change its own state, as by filling a cache. It is then still the one that gave these rows.
        fingerprints = {name: fingerprints[name].renewed(solver) for name, solver in plan.solvers.items()}
        for key, point in points.items() if fingerprints else ():
            if key_of(point) != key:
                save(key_of(point), point, rows[key])
    return _frame(plan, [_shown(point) | rows[key] for key, point in points.items()])


def _field_file(key: str) -> str:
    return f"fields/{key}.vtu"


def _shown(point: Row) -> Row:
    return {key: value if isinstance(value, str | int | float) else str(value) for key, value in point.items()}


def _with_limits(row: Row) -> Row:
    """A journal's row need not say which errors are limited, but it has the reference's error."""
    errors = _errors(row)
    if "limited" in row or not errors:
        return row
    level = {"errors": errors}
    mark_limits(level, dict.fromkeys(errors, row.get("reference_error") or 0.0), 1.0)
    return row | {"limited": " ".join(level["limited"])}


def _errors(row: Row) -> dict[str, Any]:
    return {key.removeprefix("error_"): row[key] for key in row if key.startswith("error_") and key != "error_estimate"}


def _frame(plan: Plan, rows: list[Row]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    optional = [key for key in _OPTIONAL if key in frame]
    quantities = list(dict.fromkeys(name for row in rows for name in row.get("quantities", ()))) or _STATIC
    errors = list(dict.fromkeys(f"error_{name}" for row in rows for name in _errors(row)))
    errors = sorted(errors, key=lambda name: [*MEASURES, name[6:]].index(name[6:]))  # the first row may lack a norm
    place = [] if "half_waves" in frame else ["x", "y"]
    numbers = ["h", "dofs", "time", *place, *quantities, "error_estimate", *errors]
    frame = frame.reindex(columns=[*plan.values, "status", *numbers, *optional, "message"])
    frame = frame.astype(dict.fromkeys(numbers, float)).astype({"dofs": "Int64"})
    others = [key for key in (*plan.values, "measured") if key != "divisions" and key in frame]
    if len(plan.values.get("divisions", ())) > 1:
        for norm in (name for name in _ORDERED if f"error_{name}" in frame):
            usable = frame["limited"].map(lambda limited, norm=norm: norm not in str(limited).split())
            logs = np.log(frame[["h", f"error_{norm}"]].where(usable))
            steps = logs.groupby([frame[key].astype(str) for key in others], dropna=False).diff()
            order = (steps[f"error_{norm}"] / steps["h"]).replace([np.inf, -np.inf], np.nan)
            frame.insert(frame.columns.get_loc(f"error_{norm}") + 1, f"order_{norm}", order)
    frame.attrs["varied"] = [key for key, values in plan.values.items() if len(values) > 1]
    frame.attrs["quantities"] = quantities
    return frame
