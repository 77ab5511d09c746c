"""An outside solver's checks as stored results, so that the gate and the dashboard read them like our own."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from platebench.base.errors import InputError
from platebench.base.files import check_writable, make_folder, writing
from platebench.base.parallel import Failure
from platebench.benchmarks.results.records import (
    Record,
    Results,
    case_record,
    failed_study,
    load_results,
    results_file,
    unused_name,
)
from platebench.cases.case import Case

_CLOSED = {"accept": "a baseline", "record": "a run of a history", "trial": "the outcome of a trial"}  # by writer


def check_record(case: Case, reference: Record | None, study: Record) -> Record:
    """The case's entry with this one study."""
    measure = "w" if case.is_static else "modes"
    judge = reference and {"method": reference["method"], "errors": {measure: reference["error_estimate"]}}
    return case_record(case) | {"reference": judge, "studies": [study]}


def unjudged_record(case: Case, solver: str, outcome: str, reason: str) -> Record:
    """The entry of a test that has no verdict. `outcome` is "refused" or "not judged"."""
    return check_record(case, None, {"method": solver, "outcome": outcome, "reason": reason})


def trial_results(records: list[Record], solvers: Mapping[str, str | None]) -> Results:
    """One run from `check_record`s and `unjudged_record`s, each under the name of its test.

    Elements of different theories meet different twins in one test. So each study keeps the hash of its own plate, and
    is found again whichever other elements are tried. `solvers` has their versions.
    """
    cases: dict[str, Record] = {}
    unjudged = []
    for record in records:
        (study,) = record["studies"]
        if "outcome" in study:
            unjudged.append({"case": record["name"]} | study)
            continue
        entry = cases.setdefault(record["name"], record | {"studies": []})
        if entry["hash"] != record["hash"]:
            entry.update(hash=None, definition=None, reference=None)
        elif not entry["reference"]:
            entry["reference"] = record["reference"]
        name = unused_name(study["method"], [each["method"] for each in entry["studies"]])
        entry["studies"].append(study | {"method": name, "hash": record["hash"]})
    head = {"writer": "trial", "solvers": dict(solvers), "unjudged": unjudged}
    return Results(Results.new(list(cases.values())).data | head)


def gathered(records: list[Record], writer: str) -> Results:
    """One run from `check_record`s. A second check of one plate and solver is numbered: it must not hide the first."""
    cases: dict[tuple[str, str], Record] = {}
    for record in records:
        entry = cases.setdefault((record["name"], record["hash"]), record | {"studies": []})
        (study,) = record["studies"]
        entry["reference"] = entry["reference"] or record["reference"]
        name = unused_name(study["method"], [each["method"] for each in entry["studies"]])
        entry["studies"].append(study | {"method": name})
    return Results(Results.new(list(cases.values())).data | {"writer": writer})


def store_study(case: Case, reference: Record | None, study: Record, path: str | Path) -> Path:
    """Add to the file, in place of the check of the same case and solver that was stored there in this way."""
    path = results_file(path)
    entry = check_record(case, reference, study | {"stored": datetime.now(UTC).isoformat()})
    with writing(path), FileLock(make_folder(path.parent) / f".{path.name}.lock"):
        earlier = _without_check(path, case, study["method"])
        cases = list(earlier.cases)
        same = next((each for each in _namesakes(earlier, case) if each["hash"] == entry["hash"]), None)
        if same:
            same["studies"] += entry["studies"]
            same["reference"] = same.get("reference") or entry["reference"]
        else:
            cases.append(entry)
        renewed = Results.new(cases, label=earlier.data["label"])
        return Results(earlier.data | renewed.data).save(path)


@contextmanager
def storing_failures(path: str | Path | None, case: Case, solver: str) -> Iterator[None]:
    """Around a check that is to be stored in `path`, if that is given. A file that cannot take it is refused at once.

    A crash, or results that cannot be read, are stored as a failure and raised again: no earlier pass stands in.
    """
    if path is None:
        yield
        return
    _without_check(results_file(path), case, solver)
    check_writable(results_file(path))
    try:
        yield
    except Exception as error:
        # A mistyped option says nothing of the solver. Too few files for the sizes do.
        if not (isinstance(error, InputError) and not error.file and error.key not in (None, "sizes")):
            store_study(case, None, failed_study(solver, Failure.of(error)), path)
        raise


def _without_check(path: Path, case: Case, solver: str) -> Results:
    """What the file holds besides this check. It is refused if another writer's work would be lost."""
    if not os.path.exists(path) or os.path.getsize(path) == 0:
        return gathered([], "check")
    results = load_results(path)
    if kind := _CLOSED.get(results.writer or ""):
        raise InputError(f"is {kind}, which no check may change; store the check in another file", file=path)
    for entry in _namesakes(results, case):
        if any(study["method"] == solver and "stored" not in study for study in entry["studies"]):
            cause = f"holds a study of {case.name} by {solver} from `run`, pytest or an earlier release"
            raise InputError(f"{cause}, which is not replaced; use another file, or move this one away", file=path)
        entry["studies"] = [study for study in entry["studies"] if study["method"] != solver]
    return Results(results.data | {"cases": [entry for entry in results.cases if entry["studies"] or entry["error"]]})


def _namesakes(results: Results, case: Case) -> list[Record]:
    """The entries of this name, with the number that tells different plates apart or without."""
    return [entry for entry in results.cases if re.fullmatch(rf"{re.escape(case.name)}( \(\d+\))?", entry["name"])]
