"""The sweep, joined with its report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from platebench.base.errors import InputError, pair
from platebench.base.files import make_folder
from platebench.benchmarks.sweep.running import run_sweep
from platebench.reports.sweep_report import write_sweep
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
) -> pd.DataFrame:
    """Solve the case at every combination of the values in `vary`, and give one row for each.

    A key is one of the case's, such as "angle" or "edges.top.B", or one of method, divisions, layers, degree, family,
    distortion, terms, variant and tol; a single value fixes it. With `out`, points are saved as they finish, a second
    call resumes, and tables and plots are written, and with `fields` a VTU file for each point. `scheduler` is the
    address of a Dask cluster. A point that fails gets its `status` and `message`, and the others go on.
    """
    case = load_case(case)
    if fields and out is None:
        raise InputError("needs a folder to write to: give out", "fields")
    folder, point = None if out is None else make_folder(out), None if at is None else pair(at, "at")
    with progress_display("points", shown=progress) as advance:
        frame = run_sweep(
            case,
            vary,
            folder,
            at=point,
            errors=errors,
            fields=fields,
            workers=workers,
            scheduler=scheduler,
            progress=advance,
        )
    if folder and not (frame["status"] == "refused").all():
        write_sweep(frame, folder, case.name)
    return frame
