"""A history: a folder with one results file a run. Each file has a name of its own, and appears whole or not at all."""

import lzma
import os
import re
import subprocess
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from platebench.base.errors import InputError
from platebench.base.files import write_atomically
from platebench.benchmarks.gate.slowdowns import with_slowdowns
from platebench.benchmarks.results.packing import SUFFIX, packed, shortened
from platebench.benchmarks.results.records import TRIAL_FILE, Results, Source, latest_results, load_results, source_file

_PLAIN_BYTES = 100_000  # a smaller run stays as it is, to be read and compared as text


def record(results: Source, history: str | Path, *, label: str | None = None) -> Path:
    """Add a run to a history folder. The label defaults to the run's own, or else to the commit checked out here.

    A large run is rounded to the digits that the pages show and the gate compares, and compressed.
    """
    loaded = with_slowdowns(latest_results(results), results).without_fields()
    label = label or loaded.data["label"] or current_commit()
    stamp = re.sub(r"\D", "", loaded.data["created"])[:14]
    slug = re.sub(r"[^\w.]+", "-", label or "run", flags=re.A)
    name = f"{stamp}-{slug[:40]}-{uuid.uuid4().hex[:8]}"
    data = loaded.data | {"label": label, "writer": "record"}
    if len(text := Results(data).to_json()) < _PLAIN_BYTES:
        return write_atomically(Path(history) / f"{name}.json", text)
    short = Results(data | {"cases": [shortened(case) for case in loaded.cases]})
    return write_atomically(Path(history) / f"{name}{SUFFIX}", packed(short.to_json()))


def current_commit() -> str | None:
    try:
        answer = subprocess.run(["git", "rev-parse", "--short=12", "HEAD"], capture_output=True, text=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return os.environ.get("GITHUB_SHA")
    return answer.stdout.strip() if answer.returncode == 0 else os.environ.get("GITHUB_SHA")


def runs_in_order(history: Source, damaged: list[str]) -> Iterator[tuple[str, Results]]:
    """One run at a time with its name, oldest first. The message of each file that cannot be read goes into `damaged`.

    The results of one run are a history too.
    """
    if not isinstance(history, str | os.PathLike) or os.path.isfile(history):
        yield _name(source_file(history)), with_slowdowns(load_results(history), history)
        return
    folder = Path(history)
    if not folder.is_dir():
        raise InputError("is not a folder; a history is a folder of results files", file=history)
    paths = [p for p in folder.iterdir() if p.name.lower().endswith((".json", SUFFIX)) and not p.name.startswith(".")]
    paths += [*folder.glob("*/results.json"), *folder.glob(f"*/{TRIAL_FILE}")]
    paths = [path for path in paths if path.name != TRIAL_FILE or path == source_file(path.parent)]  # a trial has both
    for path in sorted(paths, key=lambda path: (_created(path), path)):
        try:
            yield _name(path), with_slowdowns(load_results(path), path)
        except InputError as error:
            damaged.append(str(error))


def _name(path: Path | None) -> str:
    """For a run without a label."""
    if path is None:
        return "run"
    return path.absolute().parent.name if path.name in ("results.json", TRIAL_FILE) else path.stem


def _created(path: Path) -> datetime:
    """From the head of the file if it is there, so that sorting need not parse a thousand files."""
    try:
        with (lzma.open if path.name.lower().endswith(SUFFIX) else open)(path, "rb") as stream:
            found = re.search(rb'"created":\s*"([^"]+)"', stream.read(400))
        moment = datetime.fromisoformat(found[1].decode() if found else load_results(path).data["created"])
    except (OSError, ValueError, EOFError, lzma.LZMAError):
        return datetime.min.replace(tzinfo=UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
