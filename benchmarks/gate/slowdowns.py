"""Time: what counts as a slowdown, and the note by which those that the gate caught reach a history."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from platebench.base.errors import InputError
from platebench.base.files import read_bytes, write_atomically
from platebench.base.outputs import note_beside
from platebench.benchmarks.gate.judging import Pairs
from platebench.benchmarks.results.records import Results, Source, source_file

# A change of time below either is noise, such as a first call's imports. Smaller ones would mark a busy machine.
_NOTICED_FACTOR, NOTICED_SECONDS = 2.0, 0.5

Caught = dict[str, dict[str, str]]  # what the gate said, by case and solver
_caught_here: dict[str, Caught] = {}  # for results that have no file


class Times(NamedTuple):
    """Of the levels that two studies share, on the clock."""

    before: float
    after: float
    words: str

    @classmethod
    def of(cls, pairs: Pairs) -> "Times":
        timed = [(old, new) for old, new in pairs if old.get("time") and new.get("time")]
        before, after = (sum(pair[k]["time"] for pair in timed) for k in (0, 1))
        words = f"took {after:.3g} s in place of {before:.3g} s"
        if timed and all(level.get("cpu_time") for pair in timed for level in pair):
            was, now = (sum(pair[k]["cpu_time"] for pair in timed) for k in (0, 1))
            words += f" (CPU time {now:.3g} s in place of {was:.3g} s)"
        return cls(before, after, words)

    @property
    def is_noticed(self) -> bool:
        shorter, longer = sorted((self.before, self.after))
        return longer > shorter + NOTICED_SECONDS and longer > _NOTICED_FACTOR * shorter


def note_slowdowns(results: Results, source: Source, caught: Caught) -> None:
    """In place of an earlier note on these results. A folder that cannot take it is no reason to fail the gate."""
    name = _note_name(results)
    _caught_here[name] = caught
    if path := source_file(source):
        with suppress(InputError, OSError):
            if caught:
                write_atomically(note_beside(path, name), json.dumps(caught))
            else:
                note_beside(path, name).unlink(missing_ok=True)


def with_slowdowns(results: Results, source: Source) -> Results:
    """Each study that the gate found too slow says so under `slowdown`."""
    name = _note_name(results)
    path = source_file(source)
    caught = (path and _read(note_beside(path, name))) or _caught_here.get(name)
    if not caught:
        return results
    cases = []
    for case in results.cases:
        words = caught.get(case["name"], {})
        marks = [{"slowdown": words[each["method"]]} if each["method"] in words else {} for each in case["studies"]]
        cases.append(case | {"studies": [each | mark for each, mark in zip(case["studies"], marks, strict=True)]})
    return Results(results.data | {"cases": cases})


def _note_name(results: Results) -> str:
    """It belongs to these times, whichever file holds them."""
    times = [level.get("time") for _, study in results.studies() for level in study["levels"]]
    return f"slowdowns-{hashlib.sha256(ascii([results.data['created'], times]).encode()).hexdigest()[:16]}"


def _read(path: Path) -> Caught:
    with suppress(ValueError, AttributeError):  # there is none, or it is damaged
        cases = json.loads(read_bytes(path)).items()
        return {case: {solver: str(words) for solver, words in solvers.items()} for case, solvers in cases}
    return {}
