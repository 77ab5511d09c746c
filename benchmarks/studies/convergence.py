"""Whether an element's solutions converge to the reference: the rule of `check`, on the limit of each quantity."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from platebench.benchmarks.solvers.check.findings import advice
from platebench.benchmarks.studies.corner_limit import corner_limit
from platebench.benchmarks.studies.error_measures import ErrorMeasure, Probe
from platebench.benchmarks.verdicts.limits import LimitGap, find_limit, largest, second_order_limit
from platebench.benchmarks.verdicts.rule import INCONCLUSIVE, LEAST_MESHES, PASSED, worst
from platebench.solutions.static import Solution


class Convergence:
    """Takes the solutions on one family of meshes, from coarse to fine.

    `slowest` is the least order to reckon with, and `most_cells` the most that the element can solve.
    """

    def __init__(
        self,
        measure: ErrorMeasure,
        reference: Solution,
        slowest: float,
        most_cells: float = math.inf,
        distorted: bool = False,
    ) -> None:
        self.reference = reference
        self.slowest = slowest
        self.most_cells = most_cells
        self._probe = measure.mean_probes if distorted else measure.probes
        self.mesh: Any = None  # the finest
        self.sizes: list[float] = []
        self.probes: list[dict[str, Probe]] = []
        self.gaps: dict[str, LimitGap] = {}

    def add(self, solution: Any) -> None:
        self.mesh = solution.mesh
        self.sizes.append(self.mesh.size)
        self.probes.append(self._probe(solution, self.reference))
        if len(self.sizes) >= LEAST_MESHES:
            self.gaps = {name: self._gap(name) for name in self.probes[-1]}

    @property
    def verdict(self) -> str:
        return worst(*(gap.verdict for gap in self.gaps.values()))

    @property
    def reason(self) -> str:
        """On the quantities that settle the verdict."""
        if not self.gaps:
            return f"a limit needs {LEAST_MESHES} meshes"
        gaps = {name: gap for name, gap in self.gaps.items() if gap.verdict == self.verdict}
        target = self.reference.method.title() if hasattr(self.reference, "mesh") else "the reference"
        if self.verdict == PASSED:
            return " and ".join(
                f"the limit of {name} is within {gap.tolerance:.1%} of {target}" for name, gap in gaps.items()
            )
        told = "; ".join(
            f"the limit of {name} is {gap.size:.1e} from {target}, give or take {gap.uncertainty:.1e}, "
            f"and the tolerance is {gap.tolerance:g}"
            for name, gap in gaps.items()
        )
        return told + (self._remedy(gaps) if self.verdict == INCONCLUSIVE else "")

    def record(self) -> dict[str, dict[str, Any]]:
        return {
            name: {
                "verdict": gap.verdict,
                "error": gap.size,
                "uncertainty": gap.uncertainty,
                "tolerance": gap.tolerance,
            }
            for name, gap in self.gaps.items()
        }

    def _gap(self, name: str) -> LimitGap:
        probe = self.probes[-1][name]
        errors = np.array([each[name].errors for each in self.probes])
        find = find_limit if probe.may_be_first_order else second_order_limit
        gap = LimitGap(find(self.sizes, errors, slowest=self.slowest), probe.tolerance, probe.reference_error)
        if gap.verdict != INCONCLUSIVE:
            return gap
        at_known_orders = corner_limit(self.sizes, errors, self.slowest)
        if at_known_orders is None:
            return gap
        other = replace(gap, limit=at_known_orders)
        is_sharper = other.verdict != INCONCLUSIVE or other.uncertainty < gap.uncertainty
        return other if is_sharper else gap

    def _remedy(self, gaps: dict[str, LimitGap]) -> str:
        if any(2 * gap.reference_error > gap.tolerance for gap in gaps.values()):
            return ", and the reference is too rough for any mesh to decide"
        excess, name = max(((gap.size + gap.uncertainty) / gap.tolerance, name) for name, gap in gaps.items())
        halvings = math.ceil(math.log2(excess) / max(self.slowest, 0.5)) if 2 < excess < math.inf else 1
        errors = [largest(each[name].errors) for each in self.probes]
        cells = len(self.mesh.triangles) * 4**halvings
        words, deciding_size = advice(errors, self.sizes[-1] / 2**halvings, cells)
        if deciding_size and cells > self.most_cells:
            return "; no mesh within the element's limit would decide"
        return f"; {words}"
