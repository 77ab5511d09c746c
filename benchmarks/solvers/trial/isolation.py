"""A solver in a process of its own, where it may crash, hang or print without harm."""

import faulthandler
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from platebench.base.parallel import processes
from platebench.benchmarks.solvers.examination.candidate import CRASHED, TIMED_OUT, Stopped

_TO_START = 120  # seconds for a new process to import what it needs, which the solver's own limit does not count


class Isolated:
    """Serves one call at a time. The process is kept between calls, and replaced after it crashed or hung."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._stack = ExitStack()
        self._closed = False
        self._executor: Executor | None = None

    def call(self, function: Callable[..., Any], *arguments: Any, starting: bool = False) -> Any:
        """The function's value; raises `Stopped` if there is none."""
        if self._closed:
            raise Stopped(CRASHED, "the trial was interrupted")
        seconds = max(self._seconds, _TO_START) if starting else self._seconds
        try:
            answer = self._started().submit(_guarded, function, arguments).result(seconds)
        except TimeoutError:
            self._end()
            raise Stopped(TIMED_OUT, f"it gave no answer within {seconds:g} s, and was stopped") from None
        except BrokenExecutor:
            output, _, stack = self._output().partition("Fatal Python error: ")
            self._end()
            raise Stopped(CRASHED, f"its process died{_last_words(output)}", stack) from None
        except Exception as error:  # the call or its answer cannot be pickled
            raise Stopped(CRASHED, f"{type(error).__name__}: {error}") from None
        if isinstance(answer, Stopped):
            last_words = _last_words(self._output()) if answer.verdict == CRASHED else ""
            raise Stopped(answer.verdict, answer.reason + last_words, answer.trace)
        return answer

    def close(self) -> None:
        self._closed = True
        self._end()

    def _output(self) -> str:
        return self._log.read_text(errors="replace") if self._log.exists() else ""

    def _started(self) -> Executor:
        if self._executor is None:
            folder = self._stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            self._log = Path(folder) / "output.txt"
            self._executor = self._stack.enter_context(processes(1))
            self._executor.submit(_move_in, self._log).result(_TO_START)
        return self._executor

    def _end(self) -> None:
        self._executor = None
        self._stack.close()


def _last_words(output: str) -> str:
    said = " ".join(output[-300:].split())
    return f"; its last words: {said}" if said else ""


def _move_in(log: Path) -> None:
    """Output goes to the log, and scratch files beside it, so that they are removed even after a kill."""
    tempfile.tempdir = str(log.parent)
    stream = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    for descriptor in (1, 2):
        os.dup2(stream, descriptor)
    faulthandler.enable(stream, all_threads=False)  # compiled code that crashes then leaves the stack of its callers


def _guarded(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    sys.stdout.flush()
    os.ftruncate(1, 0)
    try:
        return function(*arguments)
    except BaseException as error:  # some solvers call sys.exit
        return Stopped.by(error)
