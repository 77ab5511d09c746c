"""Line loads, edge loads and heat on a rectangle that is simply supported at x = 0 and x = a.

On an even plate, heat does the work of the moment (D11 + D12) alpha dT / h along those two edges, and of
(D22 + D12) alpha dT / h along the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from platebench.analytic.numerics.coverage import ENDS, rigidities
from platebench.analytic.numerics.grid_lines import runs, snapped, wall_runs
from platebench.analytic.numerics.oblique import Frame
from platebench.analytic.numerics.power_series import power_series
from platebench.analytic.numerics.span_loads import LinearPiece
from platebench.base.arrays import Array
from platebench.cases.case import Case

_COSINES = np.array([np.pi**4 / 90, 0, -(np.pi**2) / 12, np.pi / 12, -1 / 48])  # Σ cos(m θ) / m⁴, from 0 to 2 π


@dataclass(frozen=True)
class EndMoments(LinearPiece):
    """The moment level + slope x, acting at both ends of the span."""

    def sines(self, m: Array) -> Array:
        return 2 * np.pi * m / self.length**2 * (self.level - (-1.0) ** m * (self.level + self.slope * self.length))

    def beam_deflection(self, x: Array, order: int) -> Array:
        end_slope = self.level * self.length / 2 + self.slope * self.length**2 / 6
        return polyval(x, polyder([0, end_slope, -self.level / 2, -self.slope / 6], order))


class ParallelLoad(NamedTuple):
    """A line load parallel to x."""

    along: LinearPiece
    y: float


class CrossingLoad(NamedTuple):
    """Any other line load: it lies on x = intercept + tilt y, and `across` is its force per unit of y."""

    span: float
    intercept: float
    tilt: float
    across: LinearPiece

    def x(self, y: Array | float) -> Array | float:
        return self.intercept + self.tilt * y

    @property
    def resultant(self) -> tuple[float, float]:
        """The whole force, and the x at which it acts."""
        start, end = self.across.start, self.across.end
        return self.across.level * (end - start), float(self.x((start + end) / 2))

    def sines(self, alpha: Array, y: Array) -> Array:
        """[m, point, k]: the coefficient of sin(α x), and its derivatives with respect to α y."""
        k = np.arange(4)
        phase = np.outer(alpha, self.x(y))[..., None] + k * np.pi / 2
        return 2 * self.across.level / self.span * self.tilt**k * np.sin(phase)

    def summed(self, x: Array, y: Array, order: int, divisors: Array | float) -> Array:
        """Rows of derivatives of the load's series with its terms divided.

        An array of divisors gives that many terms. A number stands for itself times α⁴, and gives the whole sum.
        """
        step = np.pi / self.span
        rows = np.zeros((order + 1, x.size))
        for sign in (-1, 1):
            theta = step * (x + sign * self.x(y))
            if np.ndim(divisors):
                terms = (1j * step * np.arange(1, np.size(divisors) + 1)) ** order / divisors
                series = power_series(terms[None], np.exp(1j * theta))[0].real
            else:
                series = polyval(np.abs(theta), polyder(_COSINES, order)) * np.where(theta < 0, -1, 1) ** order
                series *= step ** (order - 4) / divisors
            rows -= sign * np.outer((sign * self.tilt) ** np.arange(order + 1), series)
        return rows * self.across.level / self.span


def edge_moments(case: Case, turned: bool) -> tuple[list[float], list[float]]:
    """At x = 0 and a, and at y = 0 and b, with x and y exchanged if `turned`. None acts on an edge that cannot turn."""
    D = rigidities(case, turned)
    heat = case.thermal_strain / case.nominal_thickness

    def moment(name: str, normal_rigidity: float) -> float:
        if case.edges[name].holds_rotation:
            return 0.0
        return case.edge_load(name)[1] + heat * (normal_rigidity + D.D12)

    return [moment(name, D.D11) for name in ENDS[turned]], [moment(name, D.D22) for name in ENDS[not turned]]


def line_loads(
    case: Case, frame: Frame, turned: bool, lines: list[float]
) -> tuple[list[ParallelLoad], list[CrossingLoad]]:
    """The line loads and edge forces that do not stand on a support. Their ends snap to these `lines` of y."""
    step = -1 if turned else 1
    a, b = frame.lengths.tolist()[::step]
    parallel_loads = []
    for name, y in zip(ENDS[not turned], (0.0, b), strict=True):
        force = case.edge_load(name)[0]
        if force and not case.edges[name].holds_deflection:
            parallel_loads.append(ParallelLoad(LinearPiece(a, 0, a, force), y))
    held = {run[:2] for run in wall_runs(case, frame)}
    held |= {(axis, end) for axis, end in np.ndindex(2, 2) if case.edges[ENDS[axis][end]].holds_deflection}
    crossing_loads = []
    for load, run in zip(case.line_loads, runs(case, frame, case.line_loads), strict=True):
        if not load.p or (run and run[:2] in held):
            continue
        ends = (load.start[::step], load.end[::step])
        (y0, x0), (y1, x1) = sorted((snapped(y, lines, case.geometry.nearness), x) for x, y in ends)
        if run and run.axis != turned:
            parallel_loads.append(ParallelLoad(LinearPiece(a, a * run.low, a * run.high, load.p), y0))
        else:
            tilt = (x1 - x0) / (y1 - y0)
            force = load.p * load.segment.length / (y1 - y0)
            crossing_loads.append(CrossingLoad(a, x0 - tilt * y0, tilt, LinearPiece(b, y0, y1, force)))
    return parallel_loads, crossing_loads
