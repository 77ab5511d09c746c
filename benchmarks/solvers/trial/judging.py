"""One element on one case at one slenderness: solved on regular and on distorted meshes, and judged by `check`."""

import json
import threading
from functools import cache, partial
from typing import Any

from platebench.base.errors import InputError
from platebench.benchmarks.results.records import Record
from platebench.benchmarks.solvers.check.gathering import Solver, call_solver, scaled
from platebench.benchmarks.solvers.check.judging import judge_results
from platebench.benchmarks.solvers.default_meshes import default_meshes
from platebench.benchmarks.solvers.trial import inside
from platebench.benchmarks.solvers.trial.isolation import CRASHED, REFUSED, Isolated, Stopped
from platebench.benchmarks.solvers.trial.suite import Suite, twin_for
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, PASSED
from platebench.cases.case import Case
from platebench.meshes.distortion import distorted
from platebench.meshes.exchanged import Mesh
from platebench.solving.references import best_reference

NOT_JUDGED = "not judged"
_KEPT: tuple[str, ...] = ("verdict", "reasons", "causes", "observed_order", "locks", "deciding_size", "not_judged")
_KEPT += ("limit", "moments", "others", "modes", "reference", "levels")
_DISTORTED = (3, 5)  # meshes at first, and at most; a fourth doubles the time of a run
_SUSPECT_ORDER, _SUSPECT_GAP = 1.5, 10  # the gap in tolerances; stricter ones spend more meshes on right elements
_MOST_ADDED = {True: 3, False: 2}  # meshes after a jump, in statics and for modes; each costs five times the last
_LOCKED = 0.5  # of the finest mesh's flexibility; sound elements have 0.7 or more on the coarsest
_JUMP = 2  # errors of opposite sign may cancel on one mesh, but seldom by more


class Judge:
    """Threads may share it: they wait for their solvers side by side, and take turns at the references."""

    def __init__(self, suite: Suite) -> None:
        self._suite = suite
        self._turn = threading.Lock()
        self._twin, self._reference = cache(twin_for), cache(best_reference)

    def run(self, process: Isolated, source: inside.Source, element: Record, case: Case, slenderness: float) -> Record:
        record = {"element": element["name"], "case": case.name, "slenderness": slenderness}
        record |= {"distorted": None, "sensitivity": None}
        try:
            with self._turn:
                twin = self._twin(case, slenderness, element["theory"], element["shear_factor"])
            beyond = process.call(inside.outside_range, source, element["name"], twin, starting=True)
        except InputError as error:
            return record | _unanswered(REFUSED, error.cause)
        except Stopped as stop:
            return record | _unanswered(stop.verdict, stop.reason)
        solve = partial(process.call, inside.solve, source, element["name"])
        family = partial(self._family, twin, solve, element["cells"], beyond)
        record |= family(distorts=False)
        if self._suite.distorts and record["levels"]:
            record["distorted"] = family(distorts=True)
            record["sensitivity"] = _sensitivity(record["levels"], record["distorted"]["levels"])
        return record

    def _family(self, case: Case, solve: Solver, cells: str, beyond: str | None, distorts: bool) -> Record:
        """Distorted meshes are there to show the sensitivity and gross faults, so a few coarse ones mostly do."""
        results: list[Any] = []
        outcome: Record = {}
        try:
            with self._turn:
                self._reference(case)  # if there is none, nothing need be solved
            least = wanted = self._suite.levels or (_DISTORTED[0] if distorts else len(default_meshes(case, cells)) - 1)
            while len(results) < wanted:
                meshes = default_meshes(case, cells, wanted)
                for mesh in (distorted(case, meshes) if distorts else meshes)[len(results) :]:
                    results.append(_gathered(solve, case, mesh, f"mesh{len(results) + 1}"))
                outcome = self._judged(case, results)
                first = 0
                if outcome["verdict"] != PASSED and (first := _last_jump(outcome["levels"], self._suite.tol)):
                    outcome = _after_jump(outcome, self._judged(case, results[first:]), first)
                if self._suite.levels or beyond:
                    break
                if distorts and _is_suspect(outcome, self._suite.tol):
                    wanted = min(wanted + 1, _DISTORTED[1])
                elif not distorts and _is_open(case, outcome):
                    wanted = min(wanted + 1, max(least + 1, min(first + 4, least + _MOST_ADDED[case.is_static])))
        except Exception as error:
            stop = error if isinstance(error, Stopped) else Stopped(NOT_JUDGED, f"platebench cannot judge it: {error}")
            if not outcome or stop.verdict == CRASHED:
                return _unanswered(stop.verdict, stop.reason)
            outcome["notes"].append(f"a finer mesh was tried in vain: {stop.reason}")
        outcome["locks"] = outcome["locks"] or _starts_locked(outcome)
        if beyond and outcome["verdict"] != PASSED:
            outcome |= {"verdict": NOT_JUDGED, "reasons": [beyond], "causes": []}
        return outcome

    def _judged(self, case: Case, results: list[Any]) -> Record:
        with self._turn:
            reference, notes = self._reference(case)
            judge = partial(judge_results, reference, results, tol=self._suite.tol)
            check = judge(find_causes=False)  # the search solves many plates, so only a failure gets it
            found = (judge() if check.verdict == FAILED else check).to_json()
        found = json.loads(json.dumps(found, default=lambda scalar: scalar.item()))
        return {key: found[key] for key in _KEPT} | {"jump": None, "notes": [*notes, *found["notes"]]}


def _gathered(solve: Solver, case: Case, mesh: Mesh, name: str) -> Any:
    try:
        return scaled(call_solver(solve, case, mesh, name, None), 1.0)
    except InputError as error:
        raise Stopped(CRASHED, str(error)) from None


def _is_open(case: Case, outcome: Record) -> bool:
    """Whether a finer mesh may change the verdict. Some elements deform in shear only on cells as small as h."""
    is_coarse = case.is_thick and outcome["levels"][-1]["size"] > case.nominal_thickness
    is_erratic = any((level["order"] or 0) < -0.5 for level in outcome["levels"][-3:])
    return bool(outcome["verdict"] == INCONCLUSIVE or outcome["verdict"] == FAILED and (is_coarse or is_erratic))


def _is_suspect(outcome: Record, tol: float) -> bool:
    """Whether distorted meshes hint at a wrong limit, which finer ones may prove."""
    order = outcome["levels"][-1]["order"]
    gap = (outcome["limit"] or {}).get("error") or 0
    hints = order is not None and order < _SUSPECT_ORDER or gap > _SUSPECT_GAP * tol
    return bool(outcome["verdict"] == INCONCLUSIVE and hints and not outcome["locks"])


def _starts_locked(outcome: Record) -> bool:
    """`check` speaks of locking only while it keeps the verdict open; fine meshes may have outgrown it."""
    first, last = (outcome["levels"][k]["fraction"] or 0.0 for k in (0, -1))
    return bool(0 < first < _LOCKED * last and last < 1.1)


def _last_jump(levels: list[Record], tol: float) -> int:
    """The last mesh that is far worse than the one before, or 0. Some elements change their rules with their size."""
    errors = [level["error"] or 0.0 for level in levels]
    return max((k for k in range(1, len(errors)) if errors[k] > max(_JUMP * errors[k - 1], tol)), default=0)


def _after_jump(whole: Record, rest: Record, first: int) -> Record:
    """Only the finer meshes lead to the limit, so they alone are judged."""
    before, after = whole["levels"][first - 1 : first + 1]
    jump = f"the error jumps from {before['error']:.2%} to {after['error']:.2%} at the mesh size {after['size']:.3g}"
    verdict = rest if len(rest["levels"]) >= 3 else whole
    return verdict | {"levels": whole["levels"], "jump": jump}


def _unanswered(verdict: str, reason: str) -> Record:
    empty: Record = {key: [] for key in ("causes", "levels", "not_judged", "notes")}
    return dict.fromkeys((*_KEPT, "jump")) | empty | {"verdict": verdict, "reasons": [reason]}


def _sensitivity(regular: list[Record], irregular: list[Record]) -> float | None:
    """The error on the distorted meshes over that on the regular ones, at the finest level of both."""
    for plain, moved in list(zip(regular, irregular, strict=False))[::-1]:
        if plain["error"] and moved["error"] is not None and not plain["limited"]:
            return moved["error"] / plain["error"]
    return None
