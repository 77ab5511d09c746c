"""What a trial found."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from platebench.benchmarks.results.records import Record, Results
from platebench.benchmarks.solvers.check.storing import trial_results
from platebench.benchmarks.solvers.examination.candidate import NOT_JUDGED, REFUSED
from platebench.benchmarks.solvers.examination.common import FAULTS, Outcome
from platebench.benchmarks.solvers.trial.inside import READY
from platebench.benchmarks.solvers.trial.runs import stored_record
from platebench.benchmarks.verdicts.rule import worst

VERDICTS = ("passed", "inconclusive", *FAULTS, NOT_JUDGED, REFUSED)

FORMAT_VERSION = 1


def overall(run: Record) -> str:
    """The verdict on the regular meshes, unless the distorted ones show a fault."""
    moved = run["distorted"] and run["distorted"]["verdict"]
    return str(moved if moved in FAULTS and run["verdict"] not in FAULTS else run["verdict"])


def tally(runs: list[Record]) -> dict[str, int]:
    """How many runs have each verdict."""
    found = Counter(map(overall, runs))
    return {verdict: found[verdict] for verdict in VERDICTS if found[verdict]}


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """`solvers` says what was tried. `runs` has one record for each element and test."""

    solvers: list[Record]
    runs: list[Record]
    tolerance: float
    _outcomes: list[Outcome] = field(default_factory=list)  # one for each run

    @cached_property
    def results(self) -> Results:
        """A study for each run that has a verdict or a fault, for `accept`, `compare`, `record` and `dashboard`."""
        pairs = zip(self.runs, self._outcomes, strict=True)
        records = [stored_record(outcome, run["test"], f"{run['solver']} {run['element']}") for run, outcome in pairs]
        return trial_results(records, {each["name"]: each["version"] for each in self.solvers})

    @property
    def counts(self) -> dict[str, int]:
        return tally(self.runs)

    @property
    def verdict(self) -> str:
        """Failed if a solver is missing or any run is at fault; passed if every element was judged, and passed."""
        if any(solver["status"] != READY for solver in self.solvers) or self.counts.keys() & FAULTS:
            return "failed"
        judged = {(run["solver"], run["element"]): set[str]() for run in self.runs}
        for run in self.runs:
            judged[run["solver"], run["element"]].add(overall(run))
        return worst(*(worst(*verdicts) for verdicts in judged.values()))

    @property
    def passed(self) -> bool:
        return self.verdict == "passed"

    def to_json(self) -> dict[str, Any]:
        summary = {"version": FORMAT_VERSION, "passed": self.passed, "verdict": self.verdict, "counts": self.counts}
        return (
            summary
            | {key: getattr(self, key) for key in ("solvers", "runs", "tolerance")}
            | {"results": self.results.data}
        )

    def __repr__(self) -> str:
        counts = ", ".join(f"{number} {verdict}" for verdict, number in self.counts.items())
        return f"Trial of {', '.join(solver['name'] for solver in self.solvers)}: {counts or 'nothing was solved'}"
