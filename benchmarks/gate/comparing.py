"""The regression gate."""

from dataclasses import asdict, dataclass, field
from statistics import median_low
from typing import Any

from platebench.base.errors import not_negative, positive
from platebench.benchmarks.gate.judging import (
    Limits,
    Study,
    accuracy_loss,
    drift,
    loss_under_another_judge,
    lost_quantities,
    order_loss,
    shared_levels,
)
from platebench.benchmarks.gate.slowdowns import NOTICED_SECONDS, Caught, Times, note_slowdowns
from platebench.benchmarks.results.quantities import NEXT_MESH, is_exact
from platebench.benchmarks.results.records import Record, Results, Source, latest_results, load_results, missing_solvers

CHECKS = ("accuracy", "drift", "order", "time")
NOTHING_COMPARED = "no study could be compared with the baseline"
_UNJUDGED = ("vanished", "not run again", "not comparable", "incomplete", "not judged")


@dataclass
class Entry:
    """`status` is "unchanged", "changed", "regressed", "new" or "left out".

    Or it fails a strict gate: "vanished", "not run again", "not comparable", "incomplete" or "not judged".
    """

    case: str
    method: str
    status: str = "unchanged"
    regressions: dict[str, str] = field(default_factory=dict)  # by check
    remarks: list[str] = field(default_factory=list)
    seconds: tuple[float, float] = (0.0, 0.0)
    verdict: str | None = None  # of the new study


@dataclass(frozen=True, repr=False)
class Comparison:
    entries: list[Entry]
    strict: bool = True  # what was not judged against the baseline fails too
    notes: list[str] = field(default_factory=list)  # such as a solver's new version

    def fails(self, entry: Entry) -> bool:
        return bool(entry.regressions) or (self.strict and entry.status in _UNJUDGED)

    @property
    def passed(self) -> bool:
        uncounted = ("vanished", "left out", "new") if self.strict else ("vanished", "left out")
        return any(entry.status not in uncounted for entry in self.entries) and not any(map(self.fails, self.entries))

    @property
    def is_empty(self) -> bool:
        """Whether it fails although no entry does, because nothing was compared."""
        return not self.passed and not any(map(self.fails, self.entries))

    @property
    def changes(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.status not in ("unchanged", "left out")]

    @property
    def headline(self) -> str:
        statuses = [entry.status for entry in self.entries]
        counts = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses))) or "no studies"
        excused = [entry.verdict for entry in self.entries if not self.fails(entry)]
        counts += "".join(f"; {excused.count(v)} {v} but excused" for v in ("failed", "inconclusive") if v in excused)
        if self.is_empty:
            counts += f"; {NOTHING_COMPARED}"
        before, after = (sum(entry.seconds[k] for entry in self.entries) for k in (0, 1))
        time = f"; time {after / before:.2f} times the baseline's" if before else ""
        return f"Gate {'passed' if self.passed else 'failed'}: {counts}{time}"

    def to_json(self) -> dict[str, Any]:
        changes = [asdict(entry) for entry in self.changes]
        return {"passed": self.passed, "summary": self.headline, "changes": changes, "notes": self.notes}

    def __repr__(self) -> str:
        lines = []
        for entry in self.changes:
            lines.append(f"{entry.case}, {entry.method}: {entry.status}")
            lines += [f"  {check}: {text}" for check, text in entry.regressions.items()]
            lines += [f"  {remark}" for remark in entry.remarks]
        return "\n".join([*lines, *self.notes, self.headline])


def compare(baseline: Source, results: Source, limits: Limits, strict: bool = True) -> Comparison:
    for key in ("accuracy", "drift", "order"):
        not_negative(getattr(limits, key), key)
    if limits.time is not None:
        positive(limits.time, "time")
    old = load_results(baseline)
    new = latest_results(results)
    before, after = ({case["name"]: case for case in each.cases} for each in (old, new))
    unjudged = unjudged_studies(new)
    entries = []
    checked_again = False
    carried_over: list[Entry] = []
    for name in {**after, **before}:
        was, now = (studies_of(cases.get(name)) for cases in (before, after))
        if name in after and after[name]["error"]:  # every study of the case fails with it
            now = dict.fromkeys(was or now, now["all"])
        elif name in after and name in before and before[name]["error"]:
            was = {}
        now = {method: study for method, study in unjudged.get(name, {}).items() if method in was} | now
        for method in {**now, **was}:
            entry = Entry(name, method)
            sides = [(before.get(name), was.get(method)), (after.get(name), now.get(method))]
            hashes = {plate_hash(case, study) for case, study in sides if case and study} - {None}
            _judge(entry, was.get(method), now.get(method), len(hashes) < 2, limits)
            if entry.status == "vanished" and name in new.data.get("left_out", ()):
                entry.status = "left out"
            if "stored" in was.get(method, ()) and "stored" in now.get(method, ()):
                if was[method]["stored"] == now[method]["stored"]:
                    carried_over.append(entry)
                else:
                    checked_again = True
            entries.append(entry)
    # `check` adds to its file, so a case that is no longer checked stays there, as the baseline has it.
    for entry in carried_over if checked_again else ():
        entry.status = "not run again"
    for solver in missing_solvers(new):
        if solver not in missing_solvers(old):
            entries.append(Entry("every test", solver, "regressed", {"accuracy": "the solver could not be started"}))
    if limits.time is not None:
        if "solvers" in new.data or any(is_exact(study) for _, study in new.studies()):  # pytest has the suite too
            _excuse_short_tests(entries, new, limits.time)
        note_slowdowns(new, results, _slowdowns(entries))
    return Comparison(entries, strict, _new_versions(old, new))


def _excuse_short_tests(entries: list[Entry], trial: Results, factor: float) -> None:
    """Many of a trial's tests take milliseconds, and the exact ones, which come first, pay for a process's imports.

    They count only if their element is slower as a whole: in the sum of its tests, or in most of them.
    """
    exact = {(case["name"], study["method"]) for case, study in trial.studies() if is_exact(study)}
    for entry in (entry for entry in entries if "time" in entry.regressions):
        times = [each.seconds for each in entries if each.method == entry.method and each.seconds[0]]
        margins = [after - factor * before for before, after in times]
        is_short = (entry.case, entry.method) in exact or entry.seconds[1] <= entry.seconds[0] + NOTICED_SECONDS
        if is_short and sum(margins) <= 0 and median_low(margins) <= 0:
            del entry.regressions["time"]
            if entry.status == "regressed":
                entry.status = _status(entry)


def _slowdowns(entries: list[Entry]) -> Caught:
    caught: Caught = {}
    for entry in entries:
        if "time" in entry.regressions:
            caught.setdefault(entry.case, {})[entry.method] = entry.regressions["time"]
    return caught


def _new_versions(old: Results, new: Results) -> list[str]:
    was, now = (each.data.get("solvers", {}) for each in (old, new))
    changed = [name for name in now if now[name] and was.get(name) not in (None, now[name])]
    return [f"{name} is at version {now[name]}, and the baseline at {was[name]}" for name in changed]


def unjudged_studies(results: Results) -> dict[str, dict[str, Study]]:
    """A trial's tests that were refused or not judged, by name and solver. They count only where one had results."""
    found: dict[str, dict[str, Study]] = {}
    for each in results.data.get("unjudged", ()):
        study = {"kind": "unjudged", "hash": None, "verdict": each["outcome"], "reason": each["reason"]}
        found.setdefault(each["case"], {})[each["method"]] = study | {"levels": [], "observed": {}}
    return found


def plate_hash(case: Record, study: Study) -> str | None:
    """In a trial each study has a plate of its own. A test may solve several, and stops at one that fails."""
    if "hash" not in study:
        return case["hash"]
    return None if study["verdict"] == "failed" else study["hash"]


def studies_of(case: Record | None) -> dict[str, Study]:
    """By method. A case that could not be run counts as one failed study, "all"."""
    if case and case["error"]:
        return {"all": {"kind": "error", "verdict": "failed", "reason": case["error"], "levels": [], "observed": {}}}
    return {study["method"]: study for study in case["studies"]} if case else {}


def meshing(study: Study) -> tuple[Any, Any]:
    return study.get("family"), study.get("distortion")


def _has_another_measure(old: Study, new: Study) -> bool:
    """A reference gained or lost; or another judge for a series, whose errors reach down to its judge's own."""
    judges = {old.get("against"), new.get("against")} - {None}
    return len(judges) == 2 and bool(new["levels"]) and (NEXT_MESH in judges or new["kind"] == "series")


def _gap(old: Study | None, new: Study) -> tuple[str, str] | None:
    """The status and the remark of a study that may show no regression only because there is too little to see."""
    if new["verdict"] == "inconclusive" and (old is None or old["verdict"] == "failed"):
        return "not judged", f"inconclusive: {new['reason']}"
    if old is None:
        return None
    if new["kind"] == "error":
        return ("not judged", f"still crashes: {new['reason']}") if old["verdict"] == "failed" else None
    if old["levels"] and new["levels"] and not shared_levels(old, new):
        return "not comparable", "it has no level in common with the baseline"
    return ("incomplete", lost) if (lost := lost_quantities(old, new)) else None


def _judge(entry: Entry, old: Study | None, new: Study | None, same_case: bool, limits: Limits) -> None:
    if new is None:
        entry.status = "vanished"
        return
    entry.verdict = new["verdict"]
    if old is None:
        entry.status = "new"
    elif not same_case or (old["levels"] and new["levels"] and meshing(old) != meshing(new)):
        entry.status = "not comparable"
        old = None
        entry.remarks.append("its meshes are of another family" if same_case else "the case's definition changed")
    if gap := _gap(old, new):
        entry.status = entry.status if entry.status == "not comparable" else gap[0]
        entry.remarks.append(gap[1])
    unexcused = None
    if old and old["levels"] and _has_another_measure(old, new):
        entry.remarks.append(f"its errors are now taken against {new['against']}, so its drift is that of its values")
        unexcused = loss_under_another_judge(old, new, shared_levels(old, new), limits)
        old = old | {"levels": [level | {"errors": {}} for level in old["levels"]], "observed": {}, "expected": {}}
    pairs = shared_levels(old, new) if old else []
    found = {"accuracy": accuracy_loss(old, new, pairs, limits) or unexcused}
    if old:
        found["drift"] = None if is_exact(old) and is_exact(new) else drift(old, pairs, limits)
        found["order"] = order_loss(old, new, pairs, limits)
        times = Times.of(pairs)
        entry.seconds = times.before, times.after
        if limits.time is not None and times.after > limits.time * times.before:
            found["time"] = times.words
        elif times.is_noticed:
            entry.remarks.append(times.words)
        if 0 < len(pairs) < len(old["levels"]):
            entry.remarks.append(f"only {len(pairs)} of the baseline's {len(old['levels'])} levels were run again")
        if old["verdict"] != new["verdict"] and not found["accuracy"]:
            entry.remarks.append(f"was {old['verdict']}, now {new['verdict']}")
    entry.regressions = {check: text for check, text in found.items() if text}
    if entry.status == "unchanged":
        entry.status = _status(entry)


def _status(entry: Entry) -> str:
    return "regressed" if entry.regressions else "changed" if entry.remarks else "unchanged"
