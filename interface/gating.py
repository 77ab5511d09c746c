"""The gate and the dashboard, joined with their files."""

import os
from pathlib import Path

from platebench.base.errors import InputError
from platebench.base.files import write_atomically
from platebench.base.outputs import check_output_file, output_file, output_folder
from platebench.benchmarks.gate import comparing
from platebench.benchmarks.gate.judging import Limits
from platebench.benchmarks.gate.trends import read_history
from platebench.benchmarks.results.records import Source
from platebench.reports.dashboard import dashboard_files, write_dashboard
from platebench.reports.gate_report import junit_xml, markdown_summary, refusal_reports


def compare(
    old: Source,
    new: Source,
    *,
    accuracy: float = Limits.accuracy,
    drift: float = Limits.drift,
    order: float = Limits.order,
    time: float | None = None,
    strict: bool = True,
    junit: str | Path | None = None,
    markdown: str | Path | None = None,
) -> comparing.Comparison:
    """Judge new results against a baseline; see `passed` and `changes` on the answer.

    An error may grow by the part `accuracy` of itself, w may move by `drift` of the largest deflection, and an order
    may fall by `order`. `time` is the slow-down that fails, which `record` then marks. Unless `strict` is off,
    whatever was not judged against the baseline fails too: a vanished or redefined case, a lost quantity, or a new
    study that is inconclusive. Either side may be a trial, its folder or its `trial.json`.
    """
    if junit and markdown and os.path.realpath(junit) == os.path.realpath(markdown):
        raise InputError("cannot hold both the JUnit XML and the Markdown", file=junit)
    for path in filter(None, (junit, markdown)):
        check_output_file(path, "compare")

    def write(*reports: str | bytes) -> None:
        for path, report in zip((junit, markdown), reports, strict=True):
            if path:
                with output_file(path, "compare") as draft:
                    write_atomically(draft, report)

    try:
        comparison = comparing.compare(old, new, Limits(accuracy, drift, order, time), strict)
    except InputError as error:
        write(*refusal_reports(str(error)))  # or a CI server would show the last run's
        raise
    write(junit_xml(comparison), markdown_summary(comparison))
    return comparison


def dashboard(history: Source, out: str | Path = "platebench-dashboard") -> list[str]:
    """Build the site in `out`, and give a message for each file of the history that had to be left out.

    `history` is a folder of runs, or the results of one run or trial.
    """
    read = read_history(history)
    with output_folder(out, "dashboard", dashboard_files(read)) as draft:
        write_dashboard(read, draft)
    return read.damaged
