"""The trial of real solvers, joined with its report."""

import math
from collections.abc import Sequence
from pathlib import Path

from platebench.base.errors import positive
from platebench.base.outputs import mark_outdated, optional_folder
from platebench.benchmarks.solvers.adapters.adapter import Adapter
from platebench.benchmarks.solvers.examination.common import Examiner
from platebench.benchmarks.solvers.trial.outcome import Trial
from platebench.benchmarks.solvers.trial.running import find_sources, run_trial
from platebench.benchmarks.solvers.trial.suite import TIMEOUT, chosen_tests, listed
from platebench.benchmarks.verdicts.rule import TOLERANCE
from platebench.reports.terminal import progress_display
from platebench.reports.trial_report import TRIAL_FILES, write_trial
from platebench.solving.loading import CaseLike

_EXPLAINED = 1  # failures of each element in a quick trial: a search takes seconds, and one slip fails many plates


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
    quick: bool = False,
    tests: str | Sequence[str] | None = None,
) -> Trial:
    """Put installed solvers to a suite of tests, and judge each element by its own plate theory.

    A solver is a registered name, "all", "module:attribute" or an `Adapter`. The default suite has patch tests, counts
    of zero modes, tests of invariance and locking, and a plate for each feature; `tests` picks from it by name or
    pattern. `cases` and `tags` name other plates, each solved at each `slenderness`. A plate is solved on `levels`
    meshes (by default `export`'s, the finest only if the others do not decide), and on `distorted` ones unless the
    trial is `quick`. A solver that is missing, crashes or takes more than `timeout` seconds on one mesh is recorded,
    and the rest goes on. With `out`, that folder gets index.html, results.json, trial.json and runs.csv.
    """
    sources = find_sources(listed(solvers, "solver"))
    suite = chosen_tests(cases, tags, tests, slenderness, quick)
    examiner = Examiner(tol, levels=levels, distorts=distorted and not quick, regular_only=not distorted)
    chosen = None if elements is None else listed(elements, "elements")
    timeout = positive(timeout, "timeout")
    with optional_folder(out, "trial", TRIAL_FILES) as draft:
        if out is not None:  # if this trial comes to nothing, no gate may take the last one for it
            for name in ("results.json", "trial.json"):
                mark_outdated(Path(out) / name)
        with progress_display("runs", shown=progress) as advance:
            result = run_trial(
                sources, suite, examiner, chosen, timeout, workers, advance, _EXPLAINED if quick else math.inf
            )
        if draft:
            write_trial(result, draft)
    return result
