"""The main job, joined with its report."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from platebench.base.outputs import mark_outdated, optional_folder
from platebench.benchmarks.results.records import Results
from platebench.benchmarks.studies.runner import Settings, chosen_cases, run_cases, without_skipped
from platebench.reports.run_report import REPORT_FILES, write_report
from platebench.reports.terminal import progress_display
from platebench.solving.loading import CaseLike, load_case


def run(
    cases: CaseLike | Sequence[CaseLike] | None = None,
    *,
    out: str | Path | None = None,
    methods: Any = None,
    family: str = "uniform",
    distortion: float = 0.0,
    levels: int | None = None,
    workers: int | None = None,
    label: str | None = None,
    progress: bool = False,
    tags: str | Sequence[str] = (),
    everything: bool = False,
    theory: str | None = None,
    slenderness: float | None = None,
    cells: str | None = None,
) -> Results:
    """Tabulate the convergence and error of the cases, by default of the catalogue.

    `tags` adds the catalogue's cases that have them all. A default run leaves out those tagged "extra", unless asked
    for `everything`. `theory` and `slenderness` run each case's twin, as `load_case` makes it.
    `methods` defaults to every element and every series that applies. Besides their names it takes your own solvers: a
    function of a case and a mesh, a `SolverElement`, an `Adapter`, a plate element of scikit-fem, or "module:name". A
    plain function gets `cells`, "triangles" or "quads". `family` is "uniform", "distorted", "trapezoidal", "graded" or
    "adaptive"; `distortion` moves inner vertices at random, and `levels` fixes the number of meshes. With `out`, that
    folder gets results.json, CSV tables and index.html. A case that cannot be read or solved is recorded, one that a
    solver refuses is skipped, and the others go on.
    """
    chosen, left_out = chosen_cases(cases, [tags] if isinstance(tags, str) else tags, everything)
    load = partial(load_case, theory=theory, slenderness=slenderness)
    settings = Settings.checked(methods, family, distortion, levels, cells, keeps_theory=theory is not None)
    with optional_folder(out, "run", REPORT_FILES) as draft:
        if out is not None:  # if this run comes to nothing, no gate may take the last one for it
            mark_outdated(Path(out) / "results.json")
        with progress_display("cases", shown=progress) as advance:
            records, skipped = without_skipped(run_cases(chosen, settings, workers, advance, load))
        results = Results.new(records, label=label)
        lists = {"left_out": left_out, "skipped": skipped}
        results.data.update({"writer": "run"} | {key: items for key, items in lists.items() if items})
        if draft and any(case["hash"] for case in results.cases):  # else keep the report that may be there
            write_report(results, draft, workers)
    return results
