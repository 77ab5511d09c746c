"""Lardy's numbers, by his own formulas: with his shortcuts for the author's way, and with exact roots otherwise.

His half span is 1 here, and his span l is 2. Indices start at 1.
"""

import math
from functools import cache

import numpy as np

from platebench.analytic.lardy import LardySeries
from platebench.analytic.numerics.beam_modes import held_modes
from platebench.base.arrays import Array
from platebench.benchmarks.audit.ways import Way, percent_off, unit_rigidity
from platebench.cases.case import Case
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import UniformLoad
from platebench.cases.material import Rigidities
from platebench.cases.thickness import ConstantThickness

SIZE = 8
FIRST_ROOT = 2.36504  # as he prints it
NU = 0.3
PAIRS = [(m, total - m) for total in range(2, SIZE + 2) for m in range(1, total // 2 + 1)]  # in his order
EQUATIONS = 9


@cache
def structure(kind: str, ratio: float = 1.0) -> Case:
    """His "beam", "grid" or "plate" with l = 1."""
    edges = {"all": "clamped"} | ({"bottom": "guided", "top": "guided"} if kind == "beam" else {})
    material = Rigidities(1, 1, 0, 0) if kind == "grid" else unit_rigidity(NU)
    return Case(Rectangle(1, ratio), material, ConstantThickness(1), edges, [UniformLoad(1)], name=f"clamped-{kind}")


class _Tables:
    def __init__(self, shortcuts: bool) -> None:
        self.roots = roots = held_modes(2 * SIZE, (math.inf, math.inf), shortcuts).roots[::2] / 2
        if shortcuts:
            roots[0] = FIRST_ROOT
        tanh = np.tanh(roots)
        sech = 1 / np.cosh(roots)
        sec = 1 / np.cos(roots)
        self.loads = 2 * np.where(shortcuts & (np.arange(SIZE) > 0), 1, tanh) / roots  # (9) and (9')
        self.middle = sech - sec
        self.middle_curvature = roots**2 * (sech + sec)
        self.k = 4 * roots**2 * np.subtract.outer(roots * tanh, roots * tanh)  # (30)
        self.k /= np.subtract.outer(roots**4, roots**4) + np.eye(SIZE)
        np.fill_diagonal(self.k, (sech**2 - sec**2) / 2 + tanh / roots)
        self.bending = np.add.outer(roots**4, roots**4)

    def system(self, size: int) -> Array:
        """(33') for the square, with D_mn = D_nm."""
        rho = 2 * np.outer(self.roots**2, self.roots**2) / self.bending
        m, n = np.transpose(PAIRS[:size]) - 1
        coupling = self.k[np.ix_(m, m)] * self.k[np.ix_(n, n)]
        coupling += (m != n)[:, None] * self.k[np.ix_(n, m)] * self.k[np.ix_(m, n)]
        return np.eye(size) + coupling.T * rho[m, n]

    def coefficients(self, kind: str, kept: int, equations: int = EQUATIONS) -> Array:
        """The first `kept` distinct C_mn, as a symmetric matrix."""
        m, n = np.transpose(PAIRS[: max(kept, equations)]) - 1
        values = self.loads[m] * self.loads[n]
        if kind == "plate":
            values = np.linalg.solve(self.system(len(m)), values)
        matrix = np.zeros((SIZE, SIZE))
        matrix[m[:kept], n[:kept]] = matrix[n[:kept], m[:kept]] = (values / self.bending[m, n])[:kept]
        return matrix

    def result(self, kind: str, what: str, kept: int, equations: int = EQUATIONS) -> float:
        if kind == "beam":
            across = self.loads / self.roots**4 * (np.arange(SIZE) < kept)
        else:
            across = self.coefficients(kind, kept, equations) @ self.middle
        poisson = 1 + NU if kind == "plate" else 1
        along = {"w": self.middle / 16, "centre": -poisson * self.middle_curvature / 4, "edge": -(self.roots**2) / 2}
        return float(along[what] @ across)


_BY_HAND, _EXACT = _Tables(True), _Tables(False)


def _tables(way: Way) -> _Tables:
    return _BY_HAND if way.is_authors else _EXACT


def root(way: Way, m: int) -> float:
    return _EXACT.roots[m - 1]


def root_over_quarter_pi(way: Way, family: str, m: int) -> float:
    roots = held_modes(2 * SIZE, (math.inf, math.inf), way.is_authors).roots / 2
    return roots[2 * m - 1 - (family == "symmetric")] / (math.pi / 4)


def norm(way: Way, m: int) -> float:
    """(6), over the half span."""
    return np.cos(_tables(way).roots[m - 1]) ** -2 + np.cosh(_tables(way).roots[m - 1]) ** -2


def denominator(way: Way, function: str, m: int) -> float:
    return abs({"cosh": math.cosh, "cos": math.cos}[function](_tables(way).roots[m - 1]))


def load(way: Way, *indices: int) -> float:
    return float(np.prod(_tables(way).loads[np.subtract(indices, 1)]))


def first_load_factor(way: Way, multiple: int) -> float:
    return multiple * load(way, 1) / 2


def beam_coefficient(way: Way, span: int, m: int) -> float:
    return load(way, m) / (span * _tables(way).roots[m - 1]) ** 4


def grid_coefficient(way: Way, span: int, m: int, n: int) -> float:
    return load(way, m, n) / _tables(way).bending[m - 1, n - 1] / span**4


def k(way: Way, m: int, i: int) -> float:
    return _tables(way).k[m - 1, i - 1]


def product(way: Way, m: int, n: int, i: int, j: int) -> float:
    return k(way, m, i) * k(way, n, j)


def system(way: Way, row: int, column: int) -> float:
    return _tables(way).system(6)[row - 1, column - 1]


def plate_coefficient(way: Way, m: int, n: int) -> float:
    if way.is_authors:
        return _BY_HAND.coefficients("plate", EQUATIONS)[m - 1, n - 1]
    return 16 * LardySeries(structure("plate"), (128, 128)).coefficients[m - 1, n - 1]


def true_value(way: Way, kind: str, what: str) -> float:
    """The middle deflection "w", or the moment at the "centre" or at the middle of an "edge"."""
    solution = way.solve(structure(kind))
    return float(
        solution.deflection(0.5, 0.5) if what == "w" else solution.moments(0.0 if what == "edge" else 0.5, 0.5).Mx
    )


def partial_sum(way: Way, kind: str, what: str, kept: int, equations: int = EQUATIONS) -> float:
    return _tables(way).result(kind, what, kept, equations)


def result(way: Way, kind: str, what: str, kept: int) -> float:
    return partial_sum(way, kind, what, kept) if way.is_authors else true_value(way, kind, what)


def reciprocal(way: Way, kind: str, what: str, kept: int) -> float:
    return 1 / abs(result(way, kind, what, kept))


def error(way: Way, kind: str, what: str, kept: int, equations: int = EQUATIONS) -> float:
    return percent_off(partial_sum(way, kind, what, kept, equations), true_value(way, kind, what))


def error_size(way: Way, kind: str, what: str, kept: int) -> float:
    return abs(error(way, kind, what, kept))


def change(way: Way, kind: str, what: str, kept: int, final: int) -> float:
    """The error of a partial sum as he could know it: against his own final one."""
    return percent_off(partial_sum(way, kind, what, kept), result(way, kind, what, final))


def sign_changes(way: Way, terms: int) -> float:
    errors = np.array([error(way, "beam", "centre", kept) for kept in range(1, terms + 1)])
    return -np.max(errors[1:] / errors[:-1])


def drift(way: Way, m: int, n: int) -> float:
    """The percentage by which a coefficient still moves after his nine equations."""
    return abs(percent_off(plate_coefficient(Way("author"), m, n), plate_coefficient(Way("exact"), m, n)))
