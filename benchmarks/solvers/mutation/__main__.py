"""Print which test of the quick trial catches each planted bug.

The exit status is 1 if under 95% of the mutants are caught, or if a right element does not pass.
"""

import argparse
import sys
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from random import Random

from platebench.base.errors import InputError, count, nearest
from platebench.base.parallel import Failure, as_finished, local_workers
from platebench.benchmarks.solvers.mutation.bugs import ELEMENTS, Bug, bugs
from platebench.benchmarks.solvers.mutation.hunting import Hunt, hunt
from platebench.benchmarks.verdicts.rule import FAILED

_LEAST_CAUGHT = 0.95
CAUGHT, UNDECIDED, SURVIVED, LOST = "caught", "inconclusive", "survived", "not examined"
Task = tuple[str | None, str]  # the bug, if any, and the element


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m platebench.benchmarks.solvers.mutation", description=__doc__)
    parser.add_argument("bugs", nargs="*", metavar="BUG", help="only these bugs or families; * matches any text")
    parser.add_argument("--element", nargs="+", type=str.upper, choices=ELEMENTS, default=ELEMENTS)
    parser.add_argument("--sample", type=int, metavar="N", help="only this many of the bugs, drawn at random")
    parser.add_argument("--seed", type=int, default=0, help="of that draw")
    parser.add_argument("--every-test", action="store_true", help="name every test that catches a bug, not one")
    parser.add_argument("--mutants-only", action="store_true", help="leave out the right elements")
    parser.add_argument("--list", action="store_true", help="only say what each bug is")
    parser.add_argument("--workers", type=int, metavar="N", help="processes; by default one for each core")
    arguments = parser.parse_args(words)
    try:
        elements = [element for element in ELEMENTS if element in arguments.element]
        chosen = _chosen(arguments.bugs, elements)
        if arguments.sample is not None:
            drawn = Random(arguments.seed).sample(chosen, min(count(arguments.sample, "sample"), len(chosen)))
            chosen = [bug for bug in chosen if bug in drawn]
        tasks: list[Task] = [] if arguments.mutants_only else [(None, element) for element in elements]
        tasks += [(bug.name, element) for bug in chosen for element in bug.elements if element in elements]
        workers = local_workers(arguments.workers, len(tasks))
    except InputError as error:
        parser.error(str(error))
    if arguments.list:
        for bug in chosen:
            print(f"{bug.family:11}{bug.name:34}{' '.join(bug.elements):15}{bug.slip}")
        return 0
    results = {}
    for task, result in as_finished(partial(_hunt, arguments.every_test), tasks, workers):
        results[task] = result
        print(f"{task[0] or 'no bug':34}{task[1]:7}{_described(task, result)}", flush=True)
    return _summary(results)


def _chosen(patterns: Sequence[str], elements: Sequence[str]) -> list[Bug]:
    def matches(bug: Bug, pattern: str) -> bool:
        return fnmatchcase(bug.name, pattern) or bug.family == pattern

    known = [bug for bug in bugs().values() if set(bug.elements) & set(elements)]
    for pattern in patterns:
        if not any(matches(bug, pattern) for bug in known):
            names = {name for bug in known for name in (bug.name, bug.family)}
            raise InputError(f"there is no bug {pattern!r} in {', '.join(elements)}; {nearest(pattern, sorted(names))}")
    return [bug for bug in known if not patterns or any(matches(bug, pattern) for pattern in patterns)]


def _hunt(every_test: bool, task: Task) -> Hunt:
    return hunt(*task, every_test=every_test)


def _fate(result: Hunt | Failure) -> str:
    if isinstance(result, Failure):
        return LOST
    return CAUGHT if result.catches else UNDECIDED if result.undecided else SURVIVED


def _described(task: Task, result: Hunt | Failure) -> str:
    if isinstance(result, Failure):
        return f"{LOST}: {result.message}"
    if not task[0]:
        faults = [f"{test} ({result.verdicts[test]})" for test in (*result.catches, *result.undecided)]
        return "passed" if result.passed else f"does not pass {', '.join(faults) or 'any test'}"
    if result.catches:
        verdicts = ((test, result.verdicts[test]) for test in result.catches)
        return f"{CAUGHT} by " + ", ".join(test if word == FAILED else f"{test} ({word})" for test, word in verdicts)
    return f"{UNDECIDED} in {', '.join(result.undecided)}" if result.undecided else SURVIVED


def _summary(results: dict[Task, Hunt | Failure]) -> int:
    fates = {task: _fate(result) for task, result in results.items() if task[0]}
    caught = list(fates.values()).count(CAUGHT)
    share = caught / len(fates)
    planted = {bug for bug, _ in fates}
    missed = {bug for (bug, _), fate in fates.items() if fate != CAUGHT}
    print(f"\nMutants caught: {caught} of {len(fates)}, or {share:.1%}.")
    print(f"Bugs caught in each of their elements: {len(planted - missed)} of {len(planted)}.")
    for fate in (UNDECIDED, SURVIVED, LOST):
        if names := [f"{bug} in {element}" for (bug, element), each in sorted(fates.items()) if each == fate]:
            print(f"{fate.capitalize()} ({len(names)}): {', '.join(names)}.")
    right = [isinstance(result, Hunt) and result.passed for (bug, _), result in results.items() if not bug]
    if right:
        print(f"Right elements that pass: {sum(right)} of {len(right)}.")
    return int(share < _LEAST_CAUGHT or not all(right))


if __name__ == "__main__":
    sys.exit(main())
