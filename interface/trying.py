"""The trial of real solvers, joined with its report."""

from collections.abc import Sequence
from pathlib import Path

from platebench.base.errors import positive
from platebench.base.outputs import optional_folder
from platebench.benchmarks.solvers.adapters.adapter import Adapter
from platebench.benchmarks.solvers.trial.outcome import Trial
from platebench.benchmarks.solvers.trial.running import find_sources, run_trial
from platebench.benchmarks.solvers.trial.suite import TIMEOUT, Suite, listed
from platebench.benchmarks.verdicts.rule import TOLERANCE
from platebench.reports.terminal import progress_display
from platebench.reports.trial_report import TRIAL_FILES, write_trial
from platebench.solving.loading import CaseLike


def trial(
    solvers: str | Adapter | Sequence[str | Adapter],
    *,
    out: str | Path | None = None,
    cases: CaseLike | Sequence[CaseLike] | None = None,
    tags: str | Sequence[str] | None = None,
    elements: str | Sequence[str] | None = None,
    slenderness: float | Sequence[float] | None = None,
    levels: int | None = None,
    distorted: bool = True,
    tol: float = TOLERANCE,
    timeout: float = TIMEOUT,
    workers: int | None = None,
    progress: bool = False,
) -> Trial:
    """Run installed solvers over a suite, and judge each element by its own plate theory.

    A solver is a registered name, "all", "module:attribute" or an `Adapter`. Each case is solved at each `slenderness`
    on `levels` meshes (by default `export`'s, the finest only if the others do not decide), and on `distorted` ones.
    `tags` adds the catalogue's cases that have them all. A solver that is missing, crashes or takes more than `timeout`
    seconds on one mesh is recorded, and the rest goes on. With `out`, that folder gets index.html, trial.json and
    runs.csv.
    """
    sources = find_sources(listed(solvers, "solver"))
    suite = Suite.checked(cases, tags, slenderness, levels, distorted, tol)
    chosen = None if elements is None else listed(elements, "elements")
    timeout = positive(timeout, "timeout")
    with optional_folder(out, "trial", TRIAL_FILES) as draft:
        with progress_display("runs", shown=progress) as advance:
            result = run_trial(sources, suite, chosen, timeout, workers, advance)
        if draft:
            write_trial(result, draft)
    return result
