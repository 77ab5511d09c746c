"""Timing one call."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")


@contextmanager
def collector_paused() -> Iterator[None]:
    """One sweep of the collector outlasts a small solve."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def timed(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    """The result and the seconds."""
    with collector_paused():
        start = time.perf_counter()
        return function(*arguments, **options), time.perf_counter() - start
