"""A tapered rectangle, simply supported on left and right, in the variables ξ = x / a and s = y / b.

Its rigidity is D = D0 [1 + λ (2 s - 1)]³, and its load a polynomial. Equation numbers are those of Favre and Schumann
(1955), doi:10.5169/seals-61334.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from platebench.analytic.numerics.plane_polynomials import add, multiply
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.expression import Tree
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import ExpressionLoad, LinearLoad, UniformLoad

HIGHEST_DEGREE = 12  # of the load; beyond it the harmonics' recurrence loses digits, and Ritz takes over
ACROSS = Polynomial([-1, 2])  # 2 s - 1


def tapers(case: Case) -> tuple[float, float, float] | None:
    """(h0, λ, μ) of a rectangle whose thickness is (6'), otherwise None."""
    line = case.h.line()
    if line is None or not isinstance(case.geometry, Rectangle):
        return None
    along_x, along_y = line[1] * case.geometry.a / 2, line[2] * case.geometry.b / 2
    middle = line[0] + along_x + along_y
    return middle, along_y / middle, along_x / middle


def plate_objection(case: Case) -> str | None:
    if tapers(case) is None or not case.rigidities.is_isotropic or case.supports:
        return "it needs an isotropic rectangle of constant or linear thickness, without point supports"
    if any(case.edges[name] != SIMPLY_SUPPORTED for name in ("left", "right")):
        return "it needs left and right simply supported"
    if load_polynomial(case) is None:
        return f"it needs a load that is a polynomial in x and y, of degree {HIGHEST_DEGREE} at most in each"
    return None


def load_polynomial(case: Case) -> Array | None:
    """The pressure as coefficients [i, j] of ξ^i s^j, if it is a polynomial."""
    a, b = case.geometry.bounds[1]
    total = np.zeros((1, 1))
    for load in case.loads:
        part = None
        if isinstance(load, UniformLoad):
            part = np.array([[load.p]])
        elif isinstance(load, LinearLoad):
            part = np.array([[load.p, load.dp_dy * b], [load.dp_dx * a, 0]])
        elif isinstance(load, ExpressionLoad):
            part = _expand(load.function.tree, {"x": np.array([[0], [a]]), "y": np.array([[0, b]])})
        if part is None:
            return None
        total = add(total, part)
    rows, columns = np.nonzero(total)
    return total[: rows.max(initial=0) + 1, : columns.max(initial=0) + 1]


@dataclass(frozen=True)
class TaperedProblem:
    """`powers` is the number of powers of λ kept in (13), or None for no expansion."""

    case: Case
    powers: int | None = None
    torsion_sign: float = 1.0  # -1 as printed in (10)

    @cached_property
    def sides(self) -> Array:
        return self.case.geometry.bounds[1]

    @cached_property
    def taper(self) -> float:
        return (tapers(self.case) or (1, 0, 0))[1]

    @cached_property
    def nu(self) -> float:
        return self.case.rigidities.D12 / self.case.rigidities.D11

    @cached_property
    def rigidity(self) -> float:
        """D0, (8)."""
        return self.case.rigidities.D11 * float(self.case.stiffening(*(self.sides[:, None] / 2))[0])

    @cached_property
    def load(self) -> Array:
        """p b⁴ / D0 as a polynomial."""
        return np.asarray(load_polynomial(self.case)) * self.sides[1] ** 4 / self.rigidity

    @cached_property
    def strip_lines(self) -> Array:
        """The deflection of simply supported strips along x, of rigidity D0, as a polynomial like the load."""
        i, lines = np.arange(4, len(self.load) + 4)[:, None], np.zeros((len(self.load) + 4, self.load.shape[1]))
        lines[4:] = self.load * (self.sides[0] / self.sides[1]) ** 4 / (i * (i - 1) * (i - 2) * (i - 3))
        lines[3] = -(i * (i - 1) * lines[4:]).sum(axis=0) / 6
        lines[1] = -lines.sum(axis=0)
        return lines

    @cached_property
    def harmonic_step(self) -> int:
        """2 if the load is symmetric about x = a / 2, which leaves the odd harmonics only."""
        sizes = np.abs(self.load_harmonics(np.arange(1, 2 * HIGHEST_DEGREE + 3)))
        return 2 if sizes[1::2].max() <= 1e-14 * sizes.max() else 1

    def wavenumbers(self, n: Array) -> Array:
        """α_n b, (16a)."""
        return n * math.pi * self.sides[1] / self.sides[0]

    def load_harmonics(self, n: Array) -> Array:
        """The coefficients [n, j] of s^j sin(n π ξ) in the load, (17')."""
        k, sign = n * math.pi, (-1.0) ** n
        moments = [(1 - sign) / k, -sign / k]
        for i in range(2, len(self.load)):
            moments.append(-sign / k - i * (i - 1) / k**2 * moments[i - 2])
        return 2 * np.array(moments[: len(self.load)]).T @ self.load

    def stiffening(self, s: Array, order: int, power: int | None = None) -> Array:
        """A derivative of D / D0, or of its term in λ^power."""
        if power is None:
            return math.perm(3, order) * (2 * self.taper) ** order * (1 + self.taper * (2 * s - 1)) ** (3 - order)
        return (math.comb(3, power) * (self.taper * ACROSS) ** power).deriv(order)(s)

    def flexibility(self, s: Array, order: int) -> Array:
        """A derivative of D0 / D, expanded as far as the deflection is."""
        change, chain = self.taper * (2 * s - 1), (2 * self.taper) ** order
        if self.powers is None or abs(self.taper) ** self.powers * self.powers**5 < 1e-17:
            return chain * (-1) ** order * math.perm(order + 2, order) / math.prod([1 + change] * (3 + order))
        return chain * Polynomial([(-1) ** i * math.comb(i + 2, 2) for i in range(self.powers)]).deriv(order)(change)

    def edge_conditions(self, beta: Array, side: int) -> Array:
        """(25) on bottom (0) or top (1), as factors [harmonic, condition, k] of the k-th derivative along s.

        As in the paper, they hold the true rigidity of the edge, whatever the power of λ.
        """
        edge, outward, b = self.case.edges[("bottom", "top")[side]], 2 * side - 1, self.sides[1]
        d, slope = (self.stiffening(np.array(float(side)), order) for order in (0, 1))
        one, square = np.ones_like(beta), beta**2
        value, rotation, curvature, third = np.eye(4)[:, :, None] * one
        moment = curvature - self.nu * square * value
        shear = d * (third - (2 - self.nu) * square * rotation) + slope * moment
        bending = edge.bending * square**2 / (b * self.rigidity)
        torsion = (self.torsion_sign * edge.torsion * square / b + edge.spring * b) / self.rigidity
        first = value if edge.holds_deflection else outward * shear - bending * value
        second = rotation if edge.holds_rotation else d * moment + outward * torsion * rotation
        return np.array([first, second]).transpose(2, 0, 1)


def _expand(tree: Tree, variables: dict[str, Array]) -> Array | None:
    if not isinstance(tree, tuple):
        return variables.get(tree) if isinstance(tree, str) else np.array([[tree]])
    if len(tree) != 3:
        return None
    left, right = _expand(tree[1], variables), _expand(tree[2], variables)
    if left is None or right is None:
        return None
    result = None
    if tree[0] in ("+", "-"):
        result = add(left, right if tree[0] == "+" else -right)
    elif tree[0] == "*":
        result = multiply(left, right)
    elif tree[0] == "/" and right.size == 1:
        result = left / right
    elif tree[0] == "**" and right.size == 1 and right.item() in range(HIGHEST_DEGREE + 1):
        result = np.ones((1, 1))
        for _ in range(int(right.item())):
            result = multiply(result, left)
    return result if result is not None and max(result.shape) <= HIGHEST_DEGREE + 1 else None
