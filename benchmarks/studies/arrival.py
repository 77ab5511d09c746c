"""Whether an element's solutions arrive at the reference: the rule of `check`, on the limit of each quantity."""

import math
from typing import Any

from platebench.benchmarks.studies.gauges import Gauge, Probe
from platebench.benchmarks.verdicts.limits import LimitGap, find_limit, wary_limit
from platebench.benchmarks.verdicts.rule import INCONCLUSIVE, PASSED, worst
from platebench.solutions.static import Solution

_LEAST_MESHES = 3  # two show no order, so their agreement may be luck


class Arrival:
    """Takes the solutions on one family of meshes, from coarse to fine. `slowest` is the least order to reckon with."""

    def __init__(self, gauge: Gauge, reference: Solution, slowest: float, family: str = "") -> None:
        self.gauge, self.reference, self.slowest, self.family = gauge, reference, slowest, family
        self.sizes: list[float] = []
        self.probes: list[dict[str, Probe]] = []
        self.gaps: dict[str, LimitGap] = {}

    def add(self, solution: Any) -> None:
        self.sizes.append(solution.mesh.size)
        self.probes.append(self.gauge.probes(solution, self.reference))
        if len(self.sizes) >= _LEAST_MESHES:
            self.gaps = {name: self._gap(name) for name in self.probes[-1]}

    @property
    def verdict(self) -> str:
        return worst(*(gap.verdict for gap in self.gaps.values()))

    @property
    def reason(self) -> str:
        """On the quantities that settle the verdict."""
        if not self.gaps:
            return f"a limit needs {_LEAST_MESHES} meshes"
        gaps = {name: gap for name, gap in self.gaps.items() if gap.verdict == self.verdict}
        meshes = f"on {self.family} meshes " if self.family else ""
        target = self.reference.method.title() if hasattr(self.reference, "mesh") else "the reference"
        if self.verdict == PASSED:
            return meshes + " and ".join(
                f"the limit of {name} is within {gap.tolerance:.1%} of {target}" for name, gap in gaps.items()
            )
        told = meshes + "; ".join(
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
        find = find_limit if probe.may_be_first_order else wary_limit
        limit = find(self.sizes, [each[name].errors for each in self.probes], slowest=self.slowest)
        return LimitGap(limit, probe.tolerance, probe.reference_error)

    def _remedy(self, gaps: dict[str, LimitGap]) -> str:
        if any(2 * gap.reference_error > gap.tolerance for gap in gaps.values()):
            return ", and the reference is too rough for any mesh to decide"
        excess = max((gap.size + gap.uncertainty) / gap.tolerance for gap in gaps.values())
        halvings = math.ceil(math.log2(excess) / max(self.slowest, 0.5)) if 2 < excess < math.inf else 1
        return f", which a mesh of size {self.sizes[-1] / 2**halvings:.3g} should decide"
