"""The tests that a trial's options ask for."""

from collections.abc import Sequence
from typing import Any

from platebench.base.errors import InputError, positive
from platebench.benchmarks.solvers.examination.common import Test
from platebench.benchmarks.solvers.examination.convergence import Convergence
from platebench.benchmarks.solvers.examination.suite import default_suite, named
from platebench.cases.catalogue.index import catalogue
from platebench.solving.loading import CaseLike, load_case

SLENDERNESS = (1000.0, 100.0, 20.0, 10.0)  # of the cases that a user names
TIMEOUT = 120.0


def chosen_tests(cases: Any, tags: Any, tests: Any, slenderness: Any, quick: bool) -> list[Test]:
    given: list[CaseLike] = [] if cases is None else listed(cases, "cases")
    given += [] if tags is None else [name for name in catalogue(*listed(tags, "tags")) if name not in given]
    loaded = [load_case(case) for case in given]
    if len({case.name for case in loaded}) < len(loaded):
        raise InputError("two of them have the same name", "cases")

    ratios: Sequence[float | None] = SLENDERNESS if loaded and not quick else (None,)
    if slenderness is not None:
        ratios = list(dict.fromkeys(positive(ratio, "slenderness") for ratio in listed(slenderness, "slenderness")))
    for ratio in ratios:
        load_case(loaded[0] if loaded else "clamped-square", slenderness=ratio)

    own: list[Test] = [Convergence(case, ratio) for case in loaded for ratio in ratios]
    if tests is None:
        return own or default_suite(ratios)
    of_suite = named(default_suite(ratios if slenderness else (None,)), listed(tests, "tests"))
    return [test for test in of_suite if all(test.name != case.name for case in loaded)] + own


def listed(given: Any, key: str) -> list[Any]:
    items = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if not items:
        raise InputError("needs at least one value", key)
    return items
