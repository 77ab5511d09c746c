"""Each case and solver over the runs of a history."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from platebench.base.errors import InputError
from platebench.benchmarks.gate.comparing import meshing, plate_hash, studies_of, unjudged_studies
from platebench.benchmarks.gate.history import runs_in_order
from platebench.benchmarks.gate.judging import Limits, Study, accuracy_loss, lost_quantities, order_loss, shared_levels
from platebench.benchmarks.gate.slowdowns import Times
from platebench.benchmarks.results.quantities import counted, finest_error, is_exact, leading_error, peak_level, total
from platebench.benchmarks.results.records import Record, Source


class Sample(NamedTuple):
    """Errors and counts are the finest level's, times are summed over the levels, and memory is their peak."""

    run: int
    state: str  # the verdict, "regressed", or "slower" for a pass that the gate found too slow
    error: float | None  # the leading one
    moments: float | None  # their error
    order: float | None
    unknowns: float | None
    nodes: float | None  # where the unknowns are not known
    seconds: float | None  # on the clock
    cpu_time: float | None
    memory: float | None
    memory_bound: float | None  # where the memory is not known

    @classmethod
    def of(cls, run: int, state: str, study: Study) -> "Sample":
        finest = study["levels"][-1] if study["levels"] else {"errors": {}}
        peak = peak_level(study)
        return cls(
            run,
            state,
            error=finest_error(study),
            moments=finest_error(study, "M"),
            order=study["observed"].get(leading_error(finest)),
            unknowns=finest.get("dofs") if counted(study) == "unknowns" else None,
            nodes=finest.get("dofs") if counted(study) == "nodes" else None,
            seconds=total(study, "time"),
            cpu_time=total(study, "cpu_time"),
            memory=None if peak.get("memory_is_bound") else peak.get("memory_mb"),
            memory_bound=peak["memory_mb"] if peak.get("memory_is_bound") else None,
        )


class Slowdown(NamedTuple):
    run: int
    words: str
    is_caught: bool  # by the gate; else it only stands out from the runs before


@dataclass
class Trend:
    """A run is bad if it fails, or has lost accuracy, order or a quantity since the last good run of the same plate."""

    case: str
    samples: list[Sample] = field(default_factory=list)
    onsets: list[tuple[int, str]] = field(default_factory=list)  # the first run of each bad stretch, and why
    slowdowns: list[Slowdown] = field(default_factory=list)  # the first run of each slow stretch
    slow: Slowdown | None = None  # the latest run, if it is slow
    redefined: list[int] = field(default_factory=list)
    latest: Study = field(default_factory=dict)
    measure: str = "L2"  # the leading error: "modes" is the worst of their values', and "mean" that of all
    _good: Study | None = None
    _quick: Study | None = None  # the last that was not slow
    _definition: Any = None

    @property
    def is_bad(self) -> bool:
        return bool(self.samples) and self.samples[-1].state in ("failed", "regressed")

    def add(self, run: int, case: Record, study: Study) -> None:
        definition = (plate_hash(case, study), meshing(study))
        if study["levels"] and definition[0] and definition != self._definition:
            if self._definition is not None:
                self.redefined.append(run)
            self._good = self._quick = None
            self._definition = definition
        loss = study["reason"] if study["verdict"] == "failed" else None
        if self._good and not loss:
            pairs = shared_levels(self._good, study)
            loss = accuracy_loss(self._good, study, pairs, Limits()) or order_loss(self._good, study, pairs, Limits())
            loss = loss or lost_quantities(self._good, study)
        if not loss and study["kind"] == "unjudged":
            return
        if not loss:
            self._good = study
        elif not self.is_bad:
            self.onsets.append((run, loss))
        state = "regressed" if loss and study["verdict"] != "failed" else study["verdict"]
        self._follow_time(run, study)
        self.samples.append(Sample.of(run, "slower" if "slowdown" in study and state == "passed" else state, study))
        self.latest = study
        if study["levels"]:
            self.measure = "mean" if "mode1" in study.get("judged", ()) else leading_error(study["levels"][-1])

    def _follow_time(self, run: int, study: Study) -> None:
        earlier, self.slow = self.slow, None
        times = Times.of(shared_levels(self._quick, study) if self._quick else [])
        if "slowdown" in study or (times.is_noticed and times.after > times.before and not is_exact(study)):
            self.slow = Slowdown(run, study.get("slowdown", times.words), "slowdown" in study)
            if earlier is None or self.slow.is_caught > earlier.is_caught:
                self.slowdowns.append(self.slow)
        elif study["levels"]:
            self._quick = study


@dataclass
class History:
    runs: list[dict[str, str]] = field(default_factory=list)
    cases: dict[str, Record] = field(default_factory=dict)  # the latest record of each
    trends: dict[str, dict[str, Trend]] = field(default_factory=dict)  # by case and solver
    damaged: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # by the latest run, on purpose

    def state(self, trend: Trend) -> str:
        """In the latest run."""
        if trend.samples[-1].run == len(self.runs) - 1:
            return trend.samples[-1].state
        return "left out" if trend.case in self.left_out and trend.samples[-1].state == "passed" else "not run"


def read_history(source: Source) -> History:
    history = History()
    for run, (name, results) in enumerate(runs_in_order(source, history.damaged)):
        label = results.data["label"] or name
        created = results.data["created"][:16].replace("T", " ")
        history.runs.append({"label": label, "created": created} | _versions(results.data.get("solvers", {})))
        history.left_out = results.data.get("left_out", [])
        for test, stopped in unjudged_studies(results).items():
            for solver in stopped.keys() & history.trends.get(test, {}).keys():
                history.trends[test][solver].add(run, history.cases[test], stopped[solver])
        for case in results.cases:
            history.cases[case["name"]] = case
            studies = studies_of(case)
            trends = history.trends.setdefault(case["name"], {})
            if case["error"]:
                studies = dict.fromkeys(trends or studies, studies["all"])
            elif "all" not in studies:
                trends.pop("all", None)
            for solver, study in studies.items():
                trends.setdefault(solver, Trend(case["name"])).add(run, case, study)
    if not history.runs:
        raise InputError("; ".join(["holds no readable results file", *history.damaged[:3]]), file=str(source))
    return history


def _versions(solvers: dict[str, str | None]) -> dict[str, str]:
    words = ", ".join(
        f"{name} {'(missing)' if version is None else version}".strip() for name, version in solvers.items()
    )
    return {"solvers": words} if words else {}
