"""A tapered rectangle, simply supported on left and right, in the variables ξ = x / a and η = y / b.

Its rigidity is D = D0 [1 + λ (2 η - 1)]³, and its load a polynomial.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platebench.analytic import energy
from platebench.analytic.harmonic.forms import Form
from platebench.analytic.harmonic.sections import Strip
from platebench.analytic.harmonic.space import Space
from platebench.analytic.harmonic.statics import StaticSystem, batches, support_conditions
from platebench.analytic.harmonic.supports import Supports, Trace
from platebench.analytic.numerics.plane_polynomials import add, multiply
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.expression import Tree
from platebench.cases.geometry import Rectangle

HIGHEST_DEGREE = 12  # of the load; beyond it the harmonics' recurrence loses digits, and Ritz takes over


class Tapers(NamedTuple):
    """Of h = h0 [1 + λ (2 η - 1) + μ (2 ξ - 1)]."""

    along_y: float  # λ
    along_x: float  # μ


class Profiles(NamedTuple):
    amplitudes: Array  # [harmonic, 1, unknown]
    edge_forces: Array  # [harmonic, bottom or top], on that edge's support or beam


def tapers(case: Case) -> Tapers | None:
    """None unless the plate is a rectangle of such a thickness."""
    line = case.h.line()
    if line is None or not isinstance(case.geometry, Rectangle):
        return None
    along_x, along_y = line[1] * case.geometry.a / 2, line[2] * case.geometry.b / 2
    middle = line[0] + along_x + along_y
    return Tapers(along_y / middle, along_x / middle)


def plate_objection(case: Case) -> str | None:
    if tapers(case) is None or not case.rigidities.is_isotropic or case.supports:
        return "it needs an isotropic rectangle of constant or linear thickness, without point supports"
    if any(case.edges[name] != SIMPLY_SUPPORTED for name in ("left", "right")):
        return "it needs left and right simply supported"
    if load_polynomial(case) is None:
        return f"it needs a load that is a polynomial in x and y, of degree {HIGHEST_DEGREE} at most in each"
    return None


def load_polynomial(case: Case) -> Array | None:
    """The pressure as coefficients [i, j] of ξ^i η^j, if the loads are nothing but a polynomial."""
    a, b = case.geometry.bounds[1]
    variables = {"x": np.array([[0], [a]]), "y": np.array([[0, b]])}
    parts = [np.array([[load.p, load.dp_dy * b], [load.dp_dx * a, 0]]) for load in case.linear_loads]
    parts += [part for load in case.formula_loads if (part := _expand(load.function.tree, variables)) is not None]
    if len(parts) < len(case.primitives):
        return None
    total = np.zeros((1, 1))
    for part in parts:
        total = add(total, part)
    rows, columns = np.nonzero(total)
    return total[: rows.max(initial=0) + 1, : columns.max(initial=0) + 1]


class TaperedPlate:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.section = Strip(case)
        self.sides = case.geometry.bounds[1]
        self.taper = (tapers(case) or Tapers(0, 0)).along_y
        self.nu = case.rigidities.D12 / case.rigidities.D11
        self.rigidity = case.rigidities.D11 * float(case.relative_rigidity(*(self.sides[:, None] / 2))[0])  # D0
        self.load = np.asarray(load_polynomial(case))

    @property
    def terms(self) -> list[energy.Term]:
        return self.section.terms

    @cached_property
    def harmonic_step(self) -> int:
        """2 if the load is symmetric about x = a / 2, which leaves the odd harmonics only."""
        sizes = np.abs(self.load_harmonics(np.arange(1, 2 * HIGHEST_DEGREE + 3)))
        return 2 if sizes[1::2].max() <= 1e-14 * sizes.max() else 1

    def load_harmonics(self, n: Array) -> Array:
        """The coefficients [n, j] of η^j sin(n π ξ) in the pressure."""
        k = n * math.pi
        sign = (-1.0) ** n
        moments = [(1 - sign) / k, -sign / k]
        for i in range(2, len(self.load)):
            moments.append(-sign / k - i * (i - 1) / k**2 * moments[i - 2])
        return 2 * np.array(moments[: len(self.load)]).T @ self.load

    def loads(self, space: Space, n: Array) -> Array:
        """[harmonic, 1, unknown]."""
        powers = (space.points / self.sides[1]) ** np.arange(self.load.shape[1])[:, None, None, None]
        return self.load_harmonics(n)[:, None] @ space.loads(energy.DEFLECTION, powers)

    def flexibility(self, eta: Array, order: int) -> Array:
        """A derivative of D0 / D."""
        thickness = 1 + self.taper * (2 * eta - 1)
        power = np.prod([thickness] * (3 + order), axis=0)  # several times faster than **
        return (-2 * self.taper) ** order * math.perm(order + 2, order) / power

    def profiles(self, space: Space, n: Array) -> Profiles:
        stiffness = Form(space, self.terms)
        supports = Supports(self.section, self.terms)
        loads = self.loads(space, n)
        amplitudes = np.empty(loads.shape)
        edge_forces = np.zeros((n.size, 2))
        for batch in batches(stiffness, n):
            rows = np.searchsorted(n, batch)
            traces, conditions = support_conditions(supports, batch)
            found = StaticSystem(stiffness, batch, traces, conditions).solve(loads[rows])
            amplitudes[rows] = found.amplitudes
            for side, y in enumerate(self.section.edges.values()):
                if Trace(y) in traces:
                    edge_forces[rows, side] = found.forces[:, 0, traces.index(Trace(y))]
        return Profiles(amplitudes, edge_forces)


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
