"""A whole trial, on several processes at once."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import product
from queue import LifoQueue
from typing import Any

from platebench.base.errors import InputError, nearest
from platebench.base.parallel import local_workers
from platebench.benchmarks.results.records import Record
from platebench.benchmarks.solvers.adapters.adapter import Adapter
from platebench.benchmarks.solvers.adapters.registry import as_adapter, find_adapter, registered
from platebench.benchmarks.solvers.examination.candidate import Candidate, Stopped
from platebench.benchmarks.solvers.examination.common import Examiner, Outcome, Test
from platebench.benchmarks.solvers.trial import inside
from platebench.benchmarks.solvers.trial.isolation import Isolated
from platebench.benchmarks.solvers.trial.outcome import Trial
from platebench.benchmarks.solvers.trial.runs import run_record

_MOST_WORKERS = 8  # judging takes turns, so more would only wait


def find_sources(solvers: Sequence[str | Adapter]) -> list[inside.Source]:
    named = [each for solver in solvers for each in (sorted(registered()) if solver == "all" else [solver])]
    return list(
        dict.fromkeys(each if isinstance(each, Adapter) else find_adapter(each) for each in map(as_adapter, named))
    )


def run_trial(
    sources: Sequence[inside.Source],
    tests: Sequence[Test],
    examiner: Examiner,
    elements: Sequence[str] | None,
    timeout: float,
    workers: int | None,
    advance: Callable[[str, int, int], None],
    most_explained: float,
) -> Trial:
    """The causes are sought for so many failures of each element."""
    runs: list[Record] = []
    outcomes: list[Outcome] = []
    with _pool(local_workers(workers, _MOST_WORKERS), timeout) as each:
        solvers = list(each(_describe, [(source,) for source in sources]))
        _keep(solvers, elements)
        tasks = [
            (source, solver, element, test)
            for source, solver in zip(sources, solvers, strict=True)
            for element, test in product(solver["elements"], tests)
        ]
        explained = Counter[tuple[str, str]]()
        for (_, solver, element, test), outcome in zip(tasks, each(partial(_run, examiner), tasks), strict=True):
            names = solver["name"], element["name"]
            if outcome.decisive.search and explained[names] < most_explained:
                explained[names] += 1
                outcome = outcome.explained()
            run = {"solver": names[0], "element": names[1]} | run_record(test, outcome)
            runs.append(run)
            outcomes.append(outcome)
            advance(f"{run['element']}, {run['test']}: {run['verdict']}", len(runs), len(tasks))
    return Trial(solvers, runs, examiner.tol, outcomes)


def _run(
    examiner: Examiner, process: Isolated, source: inside.Source, solver: Record, element: Record, test: Test
) -> Outcome:
    declared = {key: value for key, value in element.items() if key != "description"}
    candidate = Candidate(**declared, call=partial(process.call, inside.on_element, source, element["name"]))
    try:
        process.call(inside.prepare, source, starting=True)
    except Stopped as stop:
        return Outcome(test.case, stop=stop)
    return test.examine(candidate, examiner)


@contextmanager
def _pool(workers: int, timeout: float) -> Iterator[Callable[..., Iterator[Any]]]:
    """A `map` that lends each call a process, as its first argument."""
    processes = [Isolated(timeout) for _ in range(workers)]
    idle: LifoQueue[Isolated] = LifoQueue()
    for process in processes:
        idle.put(process)

    def lend(function: Callable[..., Any], task: tuple[Any, ...]) -> Any:
        process = idle.get()
        try:
            return function(process, *task)
        finally:
            idle.put(process)

    with ThreadPoolExecutor(workers) as threads:
        try:
            yield lambda function, tasks: threads.map(lambda task: lend(function, task), tasks)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for process in processes:
                process.close()


def _describe(process: Isolated, source: inside.Source) -> Record:
    blank: Record = {"name": source.name, "version": None, "status": None, "reason": None, "elements": []}
    try:
        return blank | process.call(inside.describe, source, starting=True)
    except Stopped as stop:
        return blank | {"status": stop.verdict, "reason": stop.reason}


def _keep(solvers: list[Record], elements: Sequence[str] | None) -> None:
    """Only the elements asked for. A name may belong to a solver that is missing."""
    if elements is None:
        return
    known = [element["name"] for solver in solvers for element in solver["elements"]]
    wanted = [str(name).lower() for name in elements]
    for name, spelled in zip(wanted, elements, strict=True):
        if name not in map(str.lower, known) and all(solver["status"] == inside.READY for solver in solvers):
            raise InputError(f"there is no element {spelled!r}; {nearest(name, known)}", "elements")
    for solver in solvers:
        solver["elements"] = [element for element in solver["elements"] if element["name"].lower() in wanted]
