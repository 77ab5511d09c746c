"""Simply supported rectangles under a sum of waves p sin(α x) sin(β y) that fit the sides.

Navier's series then ends: each wave gives w = p sin(α x) sin(β y) / (D11 α⁴ + 2 H α² β² + D22 β⁴).
See `series.navier` for its source.
"""

import math
from typing import NamedTuple

import numpy as np

from platebench.analytic.numerics.coverage import has_point_supports
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.expression import PlaneFunction, Tree
from platebench.cases.features import THIN
from platebench.cases.geometry import Rectangle
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

LARGEST_MISFIT = 1e-14  # of the number of half waves from a whole one, relative


class Wave(NamedTuple):
    """A wavenumber of zero stands for no sine along that axis."""

    p: float
    alpha: float = 0.0
    beta: float = 0.0


class SineWaves(Solution):
    def __init__(self, case: Case) -> None:
        super().__init__(case, "sine-waves")
        self.waves = _load_waves(case) or []
        half_waves = np.max([wave[1:] * case.geometry.bounds[1] / math.pi for wave in self.waves], initial=1)
        self.error_estimate = self.moment_error_estimate = 10 * LARGEST_MISFIT * float(half_waves)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        rows, D = np.zeros((order + 1, x.size)), self.case.rigidities
        for p, alpha, beta in self.waves:
            amplitude = p / (D.D11 * alpha**4 + 2 * D.H * (alpha * beta) ** 2 + D.D22 * beta**4)
            rows += [amplitude * _sine(alpha, x, order - k) * _sine(beta, y, k) for k in range(order + 1)]
        return rows


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or set(case.edges.values()) != {SIMPLY_SUPPORTED}:
        return "it needs a rectangle with all edges simply supported"
    if not _load_waves(case) or not case.has_constant_thickness or has_point_supports(case):
        return "it needs a constant thickness, no point supports, and a load of sine waves that fit the sides"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    return SineWaves(case)


def _sine(wavenumber: float, x: Array, order: int) -> Array:
    return (-1) ** (order // 2) * wavenumber**order * (np.cos if order % 2 else np.sin)(wavenumber * x)


def _load_waves(case: Case) -> list[Wave] | None:
    if case.primitives != case.formula_loads:
        return None
    parts = [_expand(load.function.tree) for load in case.formula_loads]
    waves = [wave for part in parts for wave in part or ()]
    counts = np.reshape([wave[1:] for wave in waves], (-1, 2)) * case.geometry.bounds[1] / math.pi
    fit = np.abs(counts - counts.round()) < LARGEST_MISFIT * counts
    return waves if None not in parts and fit.all() else None


def _expand(tree: Tree) -> list[Wave] | None:
    """A formula as a sum of products with at most one sine along each axis, if it is one."""
    if not isinstance(tree, tuple):
        return [Wave(tree)] if isinstance(tree, float) else None
    if tree[0] == "sin":
        phase, alpha, beta = PlaneFunction(tree[1]).line() or (1.0, 0.0, 0.0)
        plain = not phase and bool(alpha) != bool(beta)
        return [Wave(math.copysign(1, alpha + beta), abs(alpha), abs(beta))] if plain else None
    if tree[0] == "/" and isinstance(tree[2], float) and tree[2]:
        return _expand(("*", tree[1], 1 / tree[2]))
    if tree[0] not in ("+", "-", "*") or (left := _expand(tree[1])) is None or (right := _expand(tree[2])) is None:
        return None
    if tree[0] != "*":
        return left + [wave._replace(p=wave.p if tree[0] == "+" else -wave.p) for wave in right]
    pairs = [(first, second) for first in left for second in right]
    if len(pairs) > 1000 or any(f.alpha * s.alpha or f.beta * s.beta for f, s in pairs):
        return None
    return [Wave(f.p * s.p, f.alpha + s.alpha, f.beta + s.beta) for f, s in pairs]


METHOD = Method("sine-waves", solve, THIN, objection, yields_to_series=True)
