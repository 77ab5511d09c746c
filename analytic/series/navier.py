"""Navier's double series, for simply supported rectangles.

w = Σ Σ p_mn sin(α x) sin(β y) / (D11 α⁴ + 2 H α² β² + D22 β⁴), with α = m π / a and β = n π / b. `terms` keeps m and
n up to that number, and the error is then found from another sum of this same series. Without `terms` one index is
summed in closed form, which gives Lévy's series. Source: Navier (1820), as in Timoshenko and Woinowsky-Krieger, Theory
of Plates and Shells, chapter 5.
"""

import numpy as np

from platebench.analytic.numerics.accuracy import bound_by, check_terms
from platebench.analytic.numerics.coverage import length_ratio
from platebench.analytic.numerics.span_loads import span_loads
from platebench.analytic.series.levy import method as levy
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.geometry import Rectangle
from platebench.solutions.static import Solution

MOST_TERMS = 10_000  # each way; the time grows with their square
BLOCK = 2**21  # numbers held at a time: more is faster, and takes memory
LONGEST_CHECK = 2000  # terms of the sum that a shorter one is measured by; more would outlast the solve by far
MARGIN = 1.5  # covers that sum's own error, at most a quarter of the distance, and peaks between the probes


class NavierSolution(Solution):
    def __init__(self, case: Case, terms: int) -> None:
        super().__init__(case, "navier")
        self.terms = terms
        m = np.arange(1, terms + 1)
        a, b = case.geometry.bounds[1]
        pressures, forces = span_loads(case, turned=False)
        pairs = [(along.sines(m), across.sines(m)) for along, across in pressures]
        pairs += [(4 * P / (a * b) * np.sin(m * np.pi * x / a), np.sin(m * np.pi * y / b)) for P, x, y in forces]

        # Each load is a product of a function of m and one of n. Harmonics that no load excites are left out.
        self.loads, self.waves = [], []
        by_axis: Array = np.reshape(pairs, (-1, 2, terms)).swapaxes(0, 1)
        for factors, side in zip(by_axis, (a, b), strict=True):
            size = np.abs(factors * m)
            excited = (size > 1e-15 * m * size.max(axis=1, keepdims=True)).any(axis=0)
            self.loads.append(factors[:, excited])
            self.waves.append(m[excited] * np.pi / side)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        result = np.zeros((order + 1, x.size))
        ranked = np.argsort(y)
        alpha, beta = self.waves
        D = self.case.rigidities
        chunk = max(2 * BLOCK // max(alpha.size, beta.size, 1), 1024)
        for start in range(0, x.size, chunk):
            points = ranked[start : start + chunk]
            (xs, column), (ys, row) = (np.unique(along[points], return_inverse=True) for along in (x, y))
            across = np.hstack(_sines(beta, ys, order))
            step = max(BLOCK // max(beta.size, points.size), 1)
            for m in (slice(first, first + step) for first in range(0, alpha.size, step)):
                square = alpha[m, None] ** 2
                stiffness = (D.D11 * square + 2 * D.H * beta**2) * square + D.D22 * beta**4
                profiles = (self.loads[0][:, m].T @ self.loads[1] / stiffness @ across).reshape(-1, order + 1, ys.size)
                for k, along in enumerate(_sines(alpha[m], xs, order)[::-1]):
                    result[k, points] += np.einsum("mp,mp->p", along[:, column], profiles[:, k, row])
        return result


def _sines(waves: Array, x: Array, order: int) -> list[Array]:
    """[wave, point] of each derivative of sin(wave x), up to this order."""
    phase = np.outer(waves, x)
    pair = [function(phase) for function in (np.sin, np.cos)[: order + 1]]
    return [(-1) ** (k // 2) * waves[:, None] ** k * pair[k % 2] for k in range(order + 1)]


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or set(case.edges.values()) != {SIMPLY_SUPPORTED}:
        return "it needs a rectangle with all edges simply supported"
    return levy.single_series_objection(case)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, MOST_TERMS, "navier")
    if terms is None:
        converged = levy.solve(case, tol=tol)
        converged.method = "navier"
        return converged
    ratio = length_ratio(case)
    truncated = NavierSolution(case, terms)
    longer = min(max(4 * terms, int(128 * max(ratio, 1 / ratio))), LONGEST_CHECK)
    is_worse = longer < 2 * terms
    bound_by(truncated, NavierSolution(case, terms // 2 if is_worse else longer), MARGIN, is_worse)
    return truncated
