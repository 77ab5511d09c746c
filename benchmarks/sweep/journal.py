"""Finished points, one JSON line each, appended as they come. A line torn by a kill is passed over."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from platebench.base.errors import InputError
from platebench.base.files import make_folder, read_bytes, writing
from platebench.benchmarks.results.records import finite

JOURNAL, VERSION = "points.jsonl", 1
_OPENING = b'{"version": %d, "key": "' % VERSION  # of every line
Row = dict[str, Any]


def read_journal(path: Path) -> dict[str, Row]:
    """The rows by key. A file that is no journal is refused, since the next point would be appended to it."""
    rows = {}
    lines = read_bytes(path).splitlines() if os.path.lexists(path) else []
    for line in lines:
        try:
            entry = json.loads(line)
            version = entry["version"]
            key = str(entry["key"])
            row = dict(entry["row"])
        except (ValueError, KeyError, TypeError):
            continue
        if version != VERSION:
            raise InputError(f"is {version!r}, and this platebench reads version {VERSION}", "version", path)
        rows[key] = row
    if not rows and not all(line.startswith(_OPENING) or _OPENING.startswith(line.strip(b"\0")) for line in lines):
        raise InputError("is not the journal of a sweep; write to another place, or move it away", file=path)
    return rows


@contextmanager
def appending(path: Path | None) -> Iterator[Callable[[str, Row, Row], None]]:
    """A function that saves a point's key, its values and its row."""
    if path is None:
        yield lambda key, point, row: None
        return

    def save(key: str, point: Row, row: Row) -> None:
        entry = {"version": VERSION, "key": key, "point": point, "row": finite(row)}
        line = f"\n{json.dumps(entry, default=repr)}".encode()  # the newline first also ends a torn line
        with writing(path):
            while line:  # a disk that fills up takes a part without complaint
                line = line[stream.write(line) :]

    with writing(path):
        stream = open(make_folder(path.parent) / path.name, "ab", buffering=0)  # noqa: SIM115
    with stream:
        yield save
