"""Each case and solver over the runs of a history."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from platebench.base.errors import InputError
from platebench.benchmarks.gate.comparing import meshing, studies_of
from platebench.benchmarks.gate.history import runs_in_order
from platebench.benchmarks.gate.judging import Limits, Study, accuracy_loss, lost_quantities, order_loss, shared_levels
from platebench.benchmarks.results.quantities import finest_error, leading_error
from platebench.benchmarks.results.records import Record


class Sample(NamedTuple):
    run: int
    state: str  # the verdict, or "regressed"
    error: float | None  # the leading one, on the finest level
    order: float | None
    seconds: float | None


@dataclass
class Trend:
    """A run is bad if it fails, or has lost accuracy, order or a quantity since the last good run of the same plate."""

    samples: list[Sample] = field(default_factory=list)
    onsets: list[tuple[int, str]] = field(default_factory=list)  # the first run of each bad stretch, and why
    redefined: list[int] = field(default_factory=list)
    latest: Study = field(default_factory=dict)
    _good: Study | None = None
    _definition: Any = None

    @property
    def is_bad(self) -> bool:
        return bool(self.samples) and self.samples[-1].state in ("failed", "regressed")

    def add(self, run: int, case: Record, study: Study) -> None:
        definition = (case["hash"], meshing(study))
        if study["levels"] and definition != self._definition:
            if self._definition is not None:
                self.redefined.append(run)
            self._good = None
            self._definition = definition
        loss = study["reason"] if study["verdict"] == "failed" else None
        if self._good and not loss:
            pairs = shared_levels(self._good, study)
            loss = accuracy_loss(self._good, study, pairs, Limits()) or order_loss(self._good, study, pairs, Limits())
            loss = loss or lost_quantities(self._good, study)
        if not loss:
            self._good = study
        elif not self.is_bad:
            self.onsets.append((run, loss))
        state = "regressed" if loss and study["verdict"] != "failed" else study["verdict"]
        order = study["observed"].get(leading_error(study["levels"][-1])) if study["levels"] else None
        seconds = sum(level.get("time") or 0 for level in study["levels"]) or None
        self.samples.append(Sample(run, state, finest_error(study), order, seconds))
        self.latest = study


@dataclass
class History:
    runs: list[dict[str, str]] = field(default_factory=list)
    cases: dict[str, Record] = field(default_factory=dict)  # the latest record of each
    trends: dict[str, dict[str, Trend]] = field(default_factory=dict)  # by case and solver
    damaged: list[str] = field(default_factory=list)

    def state(self, trend: Trend) -> str:
        """In the latest run."""
        return trend.samples[-1].state if trend.samples[-1].run == len(self.runs) - 1 else "not run"


def read_history(folder: str | Path) -> History:
    history = History()
    for run, (path, results) in enumerate(runs_in_order(folder, history.damaged)):
        label = results.data["label"] or path.stem
        created = results.data["created"][:16].replace("T", " ")
        history.runs.append({"label": label, "created": created})
        for case in results.cases:
            history.cases[case["name"]] = case
            studies = studies_of(case)
            trends = history.trends.setdefault(case["name"], {})
            if case["error"]:
                studies = dict.fromkeys(trends or studies, studies["all"])
            elif "all" not in studies:
                trends.pop("all", None)
            for solver, study in studies.items():
                trends.setdefault(solver, Trend()).add(run, case, study)
    if not history.runs:
        raise InputError("; ".join(["holds no readable results file", *history.damaged[:3]]), file=folder)
    return history
