"""One series on one case against its number of terms."""

from typing import Any

from platebench.base.cost import measured
from platebench.base.timing import collector_paused
from platebench.benchmarks.results.quantities import leading_error
from platebench.benchmarks.studies.judges import Judges
from platebench.benchmarks.verdicts.orders import Level, add_orders, fitted_orders
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, PASSED
from platebench.cases.case import Case
from platebench.solutions.method import Method
from platebench.solving.choosing import find_method, require_method
from platebench.solving.methods import SERIES_NAMES
from platebench.solving.solve import solve_analytic

_WHY = "A series must approach an independent solution, and stay within the error that it states."


def series_methods(case: Case) -> list[str]:
    return [name for name in SERIES_NAMES if _terms(find_method(case, name), case)]


def _terms(method: Method | None, case: Case) -> list[int]:
    return method.study_terms(case) if method and method.study_terms else []


def series_study(case: Case, method: str, judges: Judges) -> dict[str, Any]:
    series = require_method(case, method)
    with collector_paused():
        sums = [(terms, *measured(solve_analytic, case, series, terms=terms)) for terms in _terms(series, case)]
    reference, own = judges.independent_of(method, sums[-1][1])
    rows: list[Level] = []
    understated = ""
    for terms, solution, cost in sums:
        rows.append({"terms": terms, "dofs": solution.dofs, **cost.stored(), "error_estimate": solution.error_estimate})
        rows[-1] |= judges.measure.level(solution, reference, own)
        if errors := judges.measure.understatement(solution, reference, own):
            stated, true = errors
            understated = f"with {terms} terms it states an error of {stated:.1e} and is off by {true:.1e}"
    add_orders(rows)
    leading = leading_error(rows[-1])
    if understated:
        verdict = FAILED
        reason = understated
    elif leading in rows[-1]["limited"] or rows[-1]["errors"][leading] < rows[0]["errors"][leading] / 4:
        verdict = PASSED
        reason = "the error falls, and stays within the stated one"
    else:
        verdict = INCONCLUSIVE
        reason = "the error stays within the stated one, but hardly falls"
    return {
        "method": method,
        "kind": "series",
        "against": reference.method,
        "verdict": verdict,
        "reason": reason,
        "scales": reference.tracked,
        "expected": {},
        "expected_reason": _WHY,
        "observed": fitted_orders(rows),
        "levels": rows,
    }
