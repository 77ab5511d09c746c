"""Stored results: plain data with a format version. docs/running.md describes every key."""

import base64
import itertools
import json
import math
import os
import platform
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from platebench.base.errors import InputError, located
from platebench.base.files import decode, read_bytes, write_atomically
from platebench.base.outputs import is_outdated
from platebench.base.parallel import Failure
from platebench.base.showing import Drawable
from platebench.benchmarks.results.packing import unpacked
from platebench.benchmarks.results.quantities import counted
from platebench.benchmarks.results.shape import check_shape

if TYPE_CHECKING:
    import pandas as pd

    from platebench.cases.case import Case

FORMAT, VERSION = "platebench-results", 1
TRIAL_FILE = "trial.json"
_EARLIER_TRIAL = (
    "is a trial of an earlier release, whose tests were others, and holds no results for the gate or a history; "
    "run `platebench trial SOLVER --out FOLDER` again, and give that folder"
)
_LIBRARIES = ("platebench", "numpy", "scipy", "scikit-fem")
_SEVERITY = ("failed", "inconclusive", "passed")

Record = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Results(Drawable):
    """One run. `data` is what the JSON file holds."""

    data: Record

    @classmethod
    def new(cls, cases: list[Record], label: str | None = None) -> "Results":
        taken: set[str] = set()
        for case in cases:  # names are keys in a gate, so two cases may not share one
            case["name"] = unused_name(case["name"], taken)
            taken.add(case["name"])
        head = {"format": FORMAT, "version": VERSION, "created": datetime.now(UTC).isoformat(), "label": label}
        return cls(head | {"environment": environment(), "cases": finite(cases)})

    @property
    def cases(self) -> list[Record]:
        return self.data["cases"]

    @property
    def writer(self) -> str | None:
        """The command: "run", "check", "pytest", "trial", "accept" or "record". Older files are told by studies."""
        if "writer" in self.data:
            return self.data["writer"]
        if any("fields" in case for case in self.cases):
            return "run"
        return "accept" if any(study["kind"] in ("mesh", "series") for _, study in self.studies()) else None

    @property
    def passed(self) -> bool:
        """Whether there are studies, and every one of them passed."""
        return self.conclusive and not self.failed

    @property
    def failed(self) -> bool:
        """Whether a case or a study failed. An inconclusive study is not a failure."""
        return any(case_verdict(case) == "failed" for case in self.cases)

    @property
    def conclusive(self) -> bool:
        """Whether there are cases, no solver was missing, and no case is without a study or has an inconclusive one."""
        judged = bool(self.cases) and all(case["studies"] or case["error"] for case in self.cases)
        return (
            judged
            and not missing_solvers(self)
            and all(study["verdict"] != "inconclusive" for _, study in self.studies())
        )

    @property
    def refusals(self) -> list[str]:
        """The messages of the cases and studies that were refused as bad input."""
        parts = [part for case in self.cases for part in (case, *case["studies"])]
        return [part["error"] for part in parts if part.get("bad_input")]

    def studies(self) -> Iterator[tuple[Record, Record]]:
        return ((case, study) for case in self.cases for study in case["studies"])

    def frame(self) -> "pd.DataFrame":
        """One row for each mesh or number of terms."""
        import pandas as pd

        return pd.DataFrame(
            [_level_row(case, study, level) for case, study in self.studies() for level in study["levels"]]
        )

    def summary(self) -> "pd.DataFrame":
        """One row for each case and method."""
        import pandas as pd

        rows = [
            {"case": case["name"], "verdict": "failed", "reason": case["error"]} for case in self.cases if case["error"]
        ]
        for case, study in self.studies():
            row = {"case": case["name"], **{key: study[key] for key in ("method", "verdict", "reason")}}
            rows.append(
                row | {f"{key}_{norm}": v for key in ("expected", "observed") for norm, v in study[key].items()}
            )
        frame = pd.DataFrame(rows)
        first = ["case", "method", "verdict"]
        return frame.reindex(columns=[*first, *(key for key in frame if key not in (*first, "reason")), "reason"])

    def without_fields(self) -> "Results":
        """The same run without its sampled fields, which take most of a file's size."""
        return Results(self.data | {"cases": [{k: v for k, v in case.items() if k != "fields"} for case in self.cases]})

    def to_json(self) -> str:
        """One line for each case, so that a committed baseline gives readable differences."""
        head = json.dumps({key: value for key, value in self.data.items() if key != "cases"}, allow_nan=False)
        cases = ",\n".join(json.dumps(case, allow_nan=False, separators=(",", ":")) for case in self.cases)
        return f'{head[:-1]}, "cases": [\n{cases}\n]}}\n'

    def save(self, path: str | Path) -> Path:
        return write_atomically(path, self.to_json())

    def __repr__(self) -> str:
        counts = Counter(case_verdict(case) for case in self.cases)
        return f"<results of {len(self.cases)} cases: " + ", ".join(f"{n} {name}" for name, n in counts.items()) + ">"

    def _repr_html_(self) -> str:
        picture = f'<img src="data:image/png;base64,{base64.b64encode(self._repr_png_()).decode()}" alt="Convergence">'
        return picture + self.summary().to_html(index=False, na_rep="", float_format="{:.2f}".format)


class HasResults(Protocol):
    """Such as a `Trial`."""

    @property
    def results(self) -> Results: ...


Source = Results | HasResults | str | Path


def missing_solvers(results: Results) -> list[str]:
    """Those that a trial was asked for and could not start."""
    return [name for name, version in results.data.get("solvers", {}).items() if version is None]


def unused_name(name: str, taken: Container[str]) -> str:
    """The name itself, or else with the first free number, as "plate (2)"."""
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def results_file(path: str | Path) -> Path:
    """A folder stands for its `results.json`."""
    return Path(path) / "results.json" if Path(path).is_dir() else Path(path)


def source_file(source: Source) -> Path | None:
    """The file to read, unless the results are at hand. A trial's folder may have only its `trial.json`."""
    if not isinstance(source, str | os.PathLike):
        return None
    path, of_trial = results_file(source), Path(source) / TRIAL_FILE
    return of_trial if not os.path.exists(path) and os.path.isfile(of_trial) else path


def load_results(source: Source) -> Results:
    """Read a results file, compressed or not, the `results.json` of a folder, or a trial or its `trial.json`."""
    path = source_file(source)
    if path is None:
        if not isinstance(results := getattr(source, "results", source), Results):
            raise InputError(
                f"must be results, a trial, or their file or folder, not a {type(source).__name__}", "results"
            )
        return results
    with located(file=path):
        text = decode(unpacked(read_bytes(path)))
    try:
        data = json.loads(text, parse_constant=lambda name: None)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}", file=path) from None
    if isinstance(data, dict) and data.keys() >= {"solvers", "runs"}:
        if "results" not in data:
            raise InputError(_EARLIER_TRIAL, file=path)
        data = data["results"]
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"must be '{FORMAT}'; this is not a results file", "format", path)
    if data.get("version") != VERSION:
        cause = f"is {data.get('version')!r}, and this platebench reads version {VERSION}; a newer release may read it"
        raise InputError(cause, "version", path)
    with located(file=path):
        check_shape(data)
    return Results(data)


def latest_results(source: Source) -> Results:
    """`load_results`, unless the file is left from an earlier run than the last one that was to write it."""
    results = load_results(source)
    if (path := source_file(source)) and is_outdated(path):
        cause = "is left from an earlier run: the last one judged no plate, or did not finish; run it again"
        raise InputError(cause, file=path)
    return results


def case_record(case: "Case") -> Record:
    """A case's entry, with no studies yet."""
    from platebench.cases.corners.singularities import singularities
    from platebench.cases.file.tables import case_hash, to_tables

    return {
        "name": case.name,
        "hash": case_hash(case),
        "description": case.description,
        "source": case.source,
        "tags": list(case.tags),
        "definition": to_tables(case),
        "singularities": [{"at": list(p.at), "exponent": p.exponent, "cause": p.cause} for p in singularities(case)],
        "notes": list(getattr(case.geometry, "notes", ())),
        "reference": None,
        "error": None,
        "studies": [],
    }


def unread_case(name: str) -> Record:
    """The entry of a case that could not be read."""
    empty: Record = {"name": name, "hash": None, "description": "", "source": "", "definition": None}
    return empty | {"singularities": [], "notes": [], "reference": None, "studies": []}


def with_failure(record: Record, failure: Failure) -> Record:
    return record | {"error": failure.message, "bad_input": failure.bad_input}


def failed_study(method: str, failure: Failure) -> Record:
    study = {"method": method, "kind": "error", "against": None, "verdict": "failed", "reason": failure.message}
    empty: Record = {"expected": {}, "expected_reason": "", "observed": {}, "levels": []}
    return with_failure(study | empty, failure)


def case_verdict(case: Record) -> str:
    verdicts = [study["verdict"] for study in case["studies"]]
    return "failed" if case["error"] else min(verdicts, key=_SEVERITY.index, default="inconclusive")


def environment() -> Record:
    machine = {"system": platform.system(), "architecture": platform.machine(), "cores": os.cpu_count()}
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"python": platform.python_version(), "libraries": libraries, "machine": machine | {"cpu": _processor()}}


def finite(value: Any) -> Any:
    """Plain data with None in place of NaN and infinity, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())


def _level_row(case: Record, study: Record, level: Record) -> Record:
    row = {
        "case": case["name"],
        "method": study["method"],
        **{key: level.get(key) for key in ("h", "terms", "dofs", "time")},
    }
    for measure, error in level["errors"].items():
        row |= {f"error_{measure}": error, f"order_{measure}": level["orders"].get(measure)}
    limited = "; ".join(f"{measure}: {cause}" for measure, cause in level["limited"].items())
    row |= {"effectivity": level.get("effectivity"), "limited": limited}
    costs = {key: level.get(key) for key in ("cpu_time", "memory_mb", "memory_is_bound")}
    return row | {"verdict": study["verdict"], "against": study.get("against"), "counted": counted(study)} | costs
