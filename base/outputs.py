"""A command replaces only the files that it wrote and that nobody has edited since.

It leaves a receipt in the hidden folder `.platebench`, with the SHA-256 of each of its files. It writes into a draft
folder, and moves the files to their places only when all are whole.
"""

import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

from platebench.base.errors import InputError
from platebench.base.files import check_writable, make_folder, read_bytes, write_atomically, writing

_RECEIPTS = ".platebench"
_MOST_NAMED = 6  # files in one message
_ABANDONED = 86_400  # seconds after which a draft is a killed command's, and no running one's


@contextmanager
def output_folder(
    folder: str | Path, command: str, names: Iterable[str], inputs: Iterable[str | Path] = ()
) -> Iterator[Path]:
    """Yield a draft folder, whose files then take the place of all that `command` last wrote in `folder`.

    It refuses at once if another's file has one of the `names`. `inputs` are never replaced or removed. If nothing is
    written, the earlier output stays.
    """
    with _Output(Path(folder), command, command, tuple(inputs)).drafted(names) as draft:
        yield draft


def optional_folder(
    folder: str | Path | None, command: str, names: Iterable[str]
) -> AbstractContextManager[Path | None]:
    """`output_folder`, or no draft where no folder is given."""
    return nullcontext() if folder is None else output_folder(folder, command, names)


@contextmanager
def output_file(path: str | Path, command: str, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """The same for a single file, which has a receipt of its own."""
    path = Path(path)
    if os.path.isdir(path):
        raise InputError("is a folder; name a file", file=path)
    with _Output(path.parent, command, f"{command} {path.name}", tuple(inputs)).drafted([path.name]) as draft:
        yield draft / path.name


def check_output_file(path: str | Path, command: str, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work, a file that `output_file` would refuse."""
    with output_file(path, command, inputs):
        pass


def has_receipt(folder: Path, command: str) -> bool:
    return os.path.exists(_Output(folder, command, command, ()).receipt)


def open_receipt(folder: Path, command: str) -> None:
    """Put on record that `command` has been at work here, though it has no files to show yet."""
    if not has_receipt(folder, command):
        write_atomically(_Output(folder, command, command, ()).receipt, "{}")


def mark_outdated(path: Path) -> None:
    """Note that a command has set out to renew this file. The file stays, and the mark lapses when it changes."""
    if os.path.isfile(path):
        with writing(path):
            make_folder(_mark(path))


def is_outdated(path: Path) -> bool:
    return os.path.isfile(path) and os.path.exists(_mark(path))


def note_beside(path: Path, name: str) -> Path:
    """The place for a note on this file, among the receipts."""
    return path.parent / _RECEIPTS / name


def _mark(path: Path) -> Path:
    """An empty folder, which version control does not carry to other checkouts."""
    return note_beside(path, f"outdated-{_digest(path)}")


@dataclass
class _Output:
    folder: Path
    command: str
    title: str  # of the receipt
    inputs: tuple[str | Path, ...]
    digests: dict[str, list[str]] = field(default_factory=dict)  # two a file, while it is being replaced

    @property
    def receipt(self) -> Path:
        return self.folder / _RECEIPTS / f"{self.title}.receipt"

    @contextmanager
    def drafted(self, names: Iterable[str]) -> Iterator[Path]:
        with writing(self.folder):
            self._check(names)
        draft = self.folder / f"{_RECEIPTS}-{uuid.uuid4().hex}"
        try:
            yield draft
            if draft.exists():
                with writing(self.folder):
                    self._publish(draft)
        except InputError as error:
            if isinstance(error.file, Path) and error.file.is_relative_to(draft):
                raise InputError(error.cause, error.key, self.folder / error.file.relative_to(draft)) from None
            raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _check(self, names: Iterable[str]) -> None:
        self.digests, names = self._read_receipt(), list(names)
        for path in {(self.folder / name).parent: self.folder / name for name in names}.values():
            check_writable(path)
        taken = [name for name in names if self._holds_data(name) and not self._is_ours(name)]
        if not taken:
            return
        if self._is_input(taken[0]):
            cause = "is an input of this command"
        elif taken[0] in self.digests:
            cause = f"has been changed since `{self.command}` wrote it"
        else:
            cause = f"is not on record as written by `{self.command}` (the first release kept no record)"
        others = ", ".join(taken[1:_MOST_NAMED]) + ", ..." * (len(taken) > _MOST_NAMED)
        remedy = f"move it away, with {others}" if others else "move it away"
        remedy = "" if self._is_input(taken[0]) else f", or {remedy}"
        raise InputError(f"{cause}, so it is not replaced; write to another place{remedy}", file=self.folder / taken[0])

    def _publish(self, draft: Path) -> None:
        new = {path.relative_to(draft).as_posix(): [_digest(path)] for path in draft.rglob("*") if path.is_file()}
        self._check(sorted(new))  # the work may have taken long
        stale = [name for name in self.digests if name not in new and self._is_ours(name)]
        marks = [_mark(self.folder / name) for name in self.digests if is_outdated(self.folder / name)]
        both = {name: self.digests.get(name, []) + new.get(name, []) for name in self.digests | new}
        write_atomically(self.receipt, json.dumps(both))  # a kill among the moves then leaves only our own files
        for name in new:
            make_folder((self.folder / name).parent)
            os.replace(draft / name, self.folder / name)
        for name in stale:
            (self.folder / name).unlink()
        write_atomically(self.receipt, json.dumps(new, indent=0, sort_keys=True))
        self._tidy(marks)

    def _tidy(self, marks: list[Path]) -> None:
        with suppress(OSError):
            for mark in marks:
                mark.rmdir()
            for draft in self.folder.glob(f"{_RECEIPTS}-{'[0-9a-f]' * 32}"):
                if time.time() - draft.stat().st_mtime > _ABANDONED:
                    shutil.rmtree(draft)

    def _read_receipt(self) -> dict[str, list[str]]:
        """Without a readable receipt, nothing is ours. Nor is anything outside the folder."""
        try:
            entries = json.loads(read_bytes(self.receipt)).items()
            return {name: list(each) for name, each in entries if not (Path(name).anchor or ".." in Path(name).parts)}
        except (ValueError, AttributeError, TypeError):
            return {}

    def _holds_data(self, name: str) -> bool:
        """An empty file has nothing to lose; a caller may have made it to hold the name."""
        path = self.folder / name
        return path.is_symlink() or (path.exists() and not (path.is_file() and path.stat().st_size == 0))

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        if name not in self.digests or path.is_symlink() or not path.is_file() or self._is_input(name):
            return False
        return _digest(path) in self.digests[name]

    def _is_input(self, name: str) -> bool:
        path = self.folder / name
        return path.exists() and any(os.path.exists(each) and path.samefile(each) for each in self.inputs)


def _digest(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
