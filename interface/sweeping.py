"""The sweep, joined with its report."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from platebench.base.errors import InputError, located, pair
from platebench.base.files import make_folder, writing
from platebench.base.outputs import has_receipt, open_receipt, optional_folder
from platebench.benchmarks.results.records import unused_name
from platebench.benchmarks.sweep.journal import JOURNAL, read_journal
from platebench.benchmarks.sweep.plan import Plan
from platebench.benchmarks.sweep.running import run_sweep
from platebench.reports.formatting import printable
from platebench.reports.sweep_report import SWEEP_FILES, write_sweep
from platebench.reports.terminal import progress_display
from platebench.solving.loading import CaseLike, load_case


def sweep(
    case: CaseLike,
    vary: Mapping[str, Any],
    *,
    out: str | Path | None = None,
    at: tuple[float, float] | None = None,
    errors: bool = True,
    fields: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    cells: str | None = None,
) -> pd.DataFrame:
    """Solve the case at every combination of the values in `vary`, and give one row for each.

    A key is one of the case's, such as "angle" or "edges.top.B", or one of method, divisions, layers, degree, family,
    distortion, terms, variant and tol; a single value fixes it. With `out`, points are saved as they finish, a second
    call resumes, and tables and plots are written, and with `fields` a VTU file for each point. `scheduler` is the
    address of a Dask cluster. A point that fails gets its `status` and `message`, and the others go on.

    A method may be a solver of your own, in any form that `run` takes; `cells` is as there.
    """
    case = load_case(case)
    if fields and out is None:
        raise InputError("needs a folder to write to: give out", "fields")
    folder = None if out is None else Path(out)
    point = None if at is None else pair(at, "at")
    with located(file=case.label):
        plan = Plan(case, vary, cells)
    if folder and (kept := _set_aside_unrecorded(folder)) and progress:
        print(f"platebench: note: the earlier tables, plots and page are now in {printable(kept)}", file=sys.stderr)
    with optional_folder(folder, "sweep", SWEEP_FILES) as draft:
        if folder:  # so that the journal of a sweep that is killed has a receipt beside it
            open_receipt(folder, "sweep")
        with progress_display("points", shown=progress) as advance:
            options: dict[str, Any] = {"errors": errors, "fields": fields, "workers": workers, "scheduler": scheduler}
            frame = run_sweep(case, plan, folder, at=point, progress=advance, **options)
        if draft and not (frame["status"] == "refused").all():
            write_sweep(frame, draft, case.name)
    return frame


def _set_aside_unrecorded(folder: Path) -> Path | None:
    """A journal without a receipt still resumes. The report beside it may have been edited, so it is kept."""
    if has_receipt(folder, "sweep") or not read_journal(folder / JOURNAL) or not (folder / SWEEP_FILES[0]).is_file():
        return None
    with writing(folder):
        kept = make_folder(folder / unused_name("earlier", os.listdir(folder)))
        for name in reversed(SWEEP_FILES):  # the table last, in case this is interrupted
            if (folder / name).is_file():
                (folder / name).rename(kept / name)
    return kept
