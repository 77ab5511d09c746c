"""What one call costs: wall time, CPU time and peak memory, with those of the programs that it starts and waits for."""

import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Cost:
    """`memory_mb` is the largest resident size during the call: of this whole process, or of one of its programs.

    The system keeps one high-water mark for all of a process's programs and, outside Linux, one for its own whole life.
    Where such a mark of an earlier call still stands, it is only an upper bound, and `memory_is_bound` says so. Windows
    tells neither the memory nor the programs' time.
    """

    seconds: float | None = None
    cpu_time: float | None = None
    memory_mb: float | None = None
    memory_is_bound: bool = False

    def stored(self) -> dict[str, Any]:
        """The keys of a level in a results file."""
        known = {key: value for key, value in vars(self).items() if key != "seconds" and value}
        return {"time": self.seconds} | known


class _Usage(NamedTuple):
    programs_time: float
    programs_peak: float
    own_peak: float


def measured(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, Cost]:
    """Other threads of this process count too, so a solver is measured best in a process of its own."""
    is_fresh = _forget_peak()
    before = _usage(is_fresh)
    start, cpu_start = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    seconds, cpu_time = time.perf_counter() - start, time.process_time() - cpu_start
    after = _usage(is_fresh)
    peak, is_bound = after.own_peak, not is_fresh and after.own_peak == before.own_peak
    if after.programs_time > before.programs_time and after.programs_peak > peak:
        peak, is_bound = after.programs_peak, after.programs_peak == before.programs_peak
    cpu_time += after.programs_time - before.programs_time
    return result, Cost(seconds, round(cpu_time, 6), round(peak / 1e6, 1) or None, is_bound and peak > 0)


def _forget_peak() -> bool:
    """Linux lets a process set its high-water mark back to its present size; see proc(5)."""
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _usage(is_fresh: bool) -> _Usage:
    """Sizes are in bytes. On Linux `getrusage` would count what the parent held when it started this process."""
    if sys.platform == "win32":
        return _Usage(0.0, 0.0, 0.0)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    programs = resource.getrusage(resource.RUSAGE_CHILDREN)
    fresh = is_fresh and re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes())
    own_peak = int(fresh[1]) if fresh else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return _Usage(programs.ru_utime + programs.ru_stime, unit * programs.ru_maxrss, unit * own_peak)
