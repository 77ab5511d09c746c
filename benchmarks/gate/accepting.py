"""The explicit act of moving the gate's baseline."""

import os
from pathlib import Path

from platebench.base.errors import InputError
from platebench.benchmarks.gate.comparing import studies_of
from platebench.benchmarks.gate.judging import lost_quantities
from platebench.benchmarks.results.records import (
    Record,
    Results,
    Source,
    case_verdict,
    latest_results,
    load_results,
    missing_solvers,
    results_file,
    source_file,
)

_MOST_NAMED = 5


def accept(results: Source, baseline: str | Path, *, force: bool = False) -> Path:
    """Make these results the baseline file.

    It takes `force` to accept failed or inconclusive studies, to drop a study or a quantity that the baseline has, and
    to replace a file that is no baseline.
    """
    new = (load_results if force else latest_results)(results)
    path = results_file(baseline)
    source = source_file(results)
    if not new.cases:
        raise InputError("holds no case, so it cannot be a baseline", file=source)
    if not force:
        is_there = os.path.exists(path) and os.path.getsize(path) > 0
        old = load_results(path) if is_there else Results.new([])  # refuses a file of another kind
        if objections := [*_unproven(old, new), *_losses(old, new, path)]:  # all that --force would waive
            raise InputError(f"{'; '.join(objections)}. If that is intended, add --force", file=source)
    return Results(new.without_fields().data | {"writer": "accept"}).save(path)


def _unproven(old: Results, new: Results) -> list[str]:
    """The gate excuses these for as long as the baseline has them. An inconclusive study that it has is not new."""
    failed = [case["name"] for case in new.cases if case_verdict(case) == "failed"]
    inconclusive = sorted(_inconclusive(new) - _inconclusive(old))
    names = {"failed": failed, "inconclusive": inconclusive}
    excused = [f"{verdict} studies of {_some(each)}" for verdict, each in names.items() if each]
    if missing := [name for name in missing_solvers(new) if name not in missing_solvers(old)]:
        excused.append(f"the absence of {_some(missing)}")
    return [f"the baseline would excuse {what}" for what in excused]


def _inconclusive(results: Results) -> set[str]:
    return {_name(case, study) for case, study in results.studies() if study["verdict"] == "inconclusive"}


def _losses(old: Results, new: Results, path: Path) -> list[str]:
    if old.writer not in (None, "accept"):
        return [f"{path} would be replaced, which is no baseline but was written by `{old.writer}`"]
    now = {case["name"]: studies_of(case) for case in new.cases}
    lost = []
    for case, study in old.studies():
        if (successor := now.get(case["name"], {}).get(study["method"])) is None:
            lost.append(_name(case, study))
        elif quantities := lost_quantities(study, successor):
            lost.append(f"part of {_name(case, study)} ({quantities})")
    return [f"{path} would shrink, and lose {_some(lost)}"] if lost else []


def _name(case: Record, study: Record) -> str:
    return f"{case['name']} by {study['method']}"


def _some(names: list[str]) -> str:
    named = ", ".join(names[:_MOST_NAMED])
    return f"{named} and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else named
