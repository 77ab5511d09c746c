"""What is expected of an outside solver's norms, and the verdict of `check` on its limit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from platebench.benchmarks.results.measures import INTEGRATED, LEFT_OUT
from platebench.benchmarks.solvers.check.judging import judge_results
from platebench.benchmarks.solvers.check.outcome import Check
from platebench.benchmarks.solvers.check.zones import layered_pieces
from platebench.benchmarks.solvers.readers.vectors import EDGE_REACTION, REACTION, SHEARS, SUPPORT_FORCE
from platebench.benchmarks.studies.norms import NORMS
from platebench.benchmarks.studies.outside.answers import Answer, Modes
from platebench.benchmarks.studies.outside.measuring import AT_POINTS, BY_DIFFERENCES, IN_CELLS
from platebench.benchmarks.studies.outside.method import Outside
from platebench.benchmarks.verdicts.expectation import Expectation
from platebench.benchmarks.verdicts.orders import Level
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, LEAST_MESHES, MOMENT_TOLERANCE, PASSED
from platebench.cases.case import Case
from platebench.solutions.static import Solution

_WORDS = {
    IN_CELLS: INTEGRATED,
    AT_POINTS: "summed over the answer's points, by their areas",
    BY_DIFFERENCES: "from differences of the errors at the nodes",
}
_FORCES = (*SHEARS, REACTION, SUPPORT_FORCE, EDGE_REACTION)
Ways = dict[str, tuple[str | None, str]]


class CheckedLimit:
    """As `Convergence`, for an outside solver's answers. They are judged only when the verdict is asked for.

    A study is not about shear forces and reactions, which converge last: a wrong one fails, but an undecided one that
    seems right holds up no pass. On `irregular` cells the shear forces of right elements scatter, and cannot fail.
    """

    def __init__(self, reference: Solution, irregular: bool) -> None:
        self.reference = reference
        self.irregular = irregular
        self.results: list[Any] = []
        self._of_cells: list[Any] = []
        self._judged: Check | None = None

    def add(self, answer: Answer | Modes) -> None:
        self.results.append(answer.result)
        self._of_cells.append(getattr(answer, "of_cells", None) or answer.result)
        self._judged = None

    @property
    def check(self) -> Check:
        if self._judged is None:
            self._judged = self._check(self.results)
            if self._judged.passed and self._of_cells != self.results:  # right nodal values must not hide wrong cells
                of_cells = self._check(self._of_cells)
                if of_cells.verdict == FAILED:
                    self._judged = replace(of_cells, reasons=[f"from in_cells, {each}" for each in of_cells.reasons])
        return self._judged

    def _check(self, results: list[Any]) -> Check:
        found = judge_results(self.reference, results, find_causes=False)
        forces = {name: row for name, row in found.others.items() if name in _FORCES}
        doubtful = [name for name, row in forces.items() if self._is_doubtful(name, row)]
        if not doubtful:
            return found
        kept = [{name: v for name, v in each.fields.items() if name not in doubtful} for each in results]
        results = [replace(result, fields=fields) for result, fields in zip(results, kept, strict=True)]
        rest = replace(judge_results(self.reference, results, find_causes=False), others=found.others)
        if rest.passed and any(forces[name]["verdict"] == FAILED for name in doubtful):
            reason = "the shear forces stay off on these cells, as those of some right elements do; try uniform meshes"
            return replace(rest, verdict=INCONCLUSIVE, reasons=[reason])
        return replace(rest, reasons=[*rest.reasons, f"left undecided, and out of the verdict: {', '.join(doubtful)}"])

    def _is_doubtful(self, name: str, row: dict[str, Any]) -> bool:
        if self.irregular and name in SHEARS:
            return row["verdict"] != PASSED
        return row["verdict"] == INCONCLUSIVE and row["error"] is not None and row["error"] <= MOMENT_TOLERANCE

    @property
    def verdict(self) -> str:
        return self.check.verdict if len(self.results) >= LEAST_MESHES else INCONCLUSIVE

    @property
    def reason(self) -> str:
        if len(self.results) < LEAST_MESHES:
            return f"a limit needs {LEAST_MESHES} meshes"
        causes = judge_results(self.reference, self.results).causes if self.verdict == FAILED else []  # a slow search
        return "; ".join([*self.check.reasons, *(f"likely cause: {cause}" for cause in causes)])

    def record(self) -> dict[str, dict[str, Any]]:
        if len(self.results) < LEAST_MESHES:
            return {}
        check = self.check
        rows = {f"mode{row['mode']}": row for row in check.modes} | check.moments | check.others
        if check.deflection_verdict and check.limit:
            rows = {"w": check.limit | {"verdict": check.deflection_verdict}} | rows
        return {name: {key: row.get(key) for key in ("verdict", "error", "uncertainty")} for name, row in rows.items()}


def common_ways(levels: Sequence[Level]) -> Ways:
    """How each norm was measured. One that was not measured alike on all levels has no order, and is dropped."""
    ways: Ways = {}
    for norm in NORMS if levels and "measured" in levels[0] else ():
        found = list(dict.fromkeys(level["measured"][norm] for level in levels))
        lacking = next(
            (each for each in found if each[0] is None), (None, "the answer changes its form between meshes")
        )
        ways[norm] = found[0] if len(found) == 1 else lacking
    return ways


def promised(expectation: Expectation, outside: Outside, case: Case, levels: Sequence[Level]) -> Expectation:
    """The part of the expectation that these levels can be held to."""
    ways = common_ways(levels)
    orders = {
        norm: expectation.orders["energy"] if ways and ways[norm][0] == BY_DIFFERENCES else order
        for norm, order in expectation.orders.items()
        if not ways or ways[norm][0]
    }
    reason = expectation.reason
    if not outside.declared:
        reason += " It declares no orders, and is held to the lowest in use: 1 in energy, and 2 in H1 and L2."
    if levels and layered_pieces(case, levels[-LEAST_MESHES:][0]["h"]):
        orders = {}
        reason = "The cells are too wide for the boundary layer of a free or soft edge, so no order is promised."
    return replace(expectation, orders=orders, reason=reason)


def described(ways: Ways) -> dict[str, str]:
    """For a reader, by norm."""
    return {
        norm: ", ".join(filter(None, [_WORDS[way], remark])) if way else f"{LEFT_OUT}, as {remark}"
        for norm, (way, remark) in ways.items()
    }


def settled(levels: Sequence[Level], last: Answer | Modes) -> dict[str, Any]:
    """The study's own keys. The levels keep only the errors that they all have, measured in one way."""
    ways = common_ways(levels)
    shared = [name for name in levels[0]["errors"] if all(name in level["errors"] for level in levels)]
    for level in levels:
        level.pop("measured", None)
        level["errors"] = {name: level["errors"][name] for name in shared if name not in ways or ways[name][0]}
    return {
        "counted": "unknowns" if last.result.unknowns else "nodes",
        "measured": described(ways),
        "sampled": [norm for norm, (way, _) in ways.items() if way in (AT_POINTS, BY_DIFFERENCES)],
    }
