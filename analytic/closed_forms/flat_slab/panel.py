"""Panels of a flat slab: rectangles guided on all sides and resting on points, under uniform and point loads.

w = w0 + Σ P_k G(x, y; x_k, y_k) over the forces and the columns, with G from `mirrored_forces`. The columns' forces and
the level w0 follow from equilibrium, and from w = 0 at each column. It is the classical slab on rows of columns of
Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells, with the columns anywhere in the panel.
"""

import math
from itertools import combinations, product

import numpy as np

from platebench.analytic.closed_forms.flat_slab.mirrored_forces import FADED, MirroredForces
from platebench.analytic.numerics.accuracy import ROUND_OFF, relative
from platebench.analytic.numerics.coverage import has_uniform_pressure, length_ratio, plane_pressure, rigidities
from platebench.analytic.numerics.decaying_series import Decay
from platebench.analytic.numerics.span_loads import Force
from platebench.base.arrays import Array, Point
from platebench.cases.case import Case
from platebench.cases.edges import GUIDED
from platebench.cases.features import THIN
from platebench.cases.geometry import Rectangle
from platebench.solutions.method import Method
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution

LONGEST = 10  # times the width, allowing for orthotropy; a longer panel loses digits to Ritz
CLEARANCE = 0.01  # around a column, over the plate's size; nearer forces cancel
ROOT_RATIO = 100  # between the material's two rates of decay; a wider range takes more plates, and loses digits


class FlatSlab(Solution):
    def __init__(self, case: Case, faded: float = FADED) -> None:
        super().__init__(case, "flat-slab")
        self.faded = faded
        self.sides = case.geometry.bounds[1]
        self.direction = -1 if length_ratio(case) > 1 else 1  # the cosines run along the short side
        self.decay = decay = Decay(rigidities(case, turned=self.direction == -1))
        loads, on_columns = _point_loads(case)
        columns, (x, y) = len(case.supports), np.hstack([np.transpose(case.supports), case.geometry.sample(9)])

        units = np.transpose([self._at(self._field([(1.0, at)]), x, y, 0)[0] for at in case.supports])
        influence = np.column_stack([units, np.full(x.size, scale := np.abs(units).max())])
        inverse = np.linalg.inv(np.vstack([influence[:columns], [*[scale] * columns, 0]]))
        weight = plane_pressure(case)[0] * self.sides.prod() + sum(P for P, _ in loads)
        sag = self._at(self._field(loads), x, y, 0)[0]
        *pushes, level = found = -inverse @ [*sag[:columns], scale * weight]
        self.level, self.field = scale * level, self._field([*loads, *zip(pushes, case.supports, strict=True)])
        self.column_forces = {at: float(on_columns[at] - P) for at, P in zip(case.supports, pushes, strict=True)}

        spread = np.abs(influence @ inverse).sum(axis=1).max()
        lost = 300 * ROUND_OFF * decay.cancellation + math.exp(-faded)
        size = scale * (np.abs(found).sum() + sum(abs(P) for P, _ in loads))
        self.error_estimate = relative(lost * size * (1 + spread), sag + influence @ found) + decay.merging_error
        self.moment_error_estimate = self.error_estimate * (10 if faded == FADED else 1000)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return self._at(self.field, x, y, order) + (0 if order else self.level)

    def reactions(self) -> Reactions:
        return Reactions({}, dict(self.column_forces))

    def _field(self, loads: list[tuple[float, Point]]) -> MirroredForces:
        a, b = self.sides.tolist()[:: self.direction]
        forces = [Force(P, *np.clip(at, 0, self.sides).tolist()[:: self.direction]) for P, at in loads]
        return MirroredForces(self.decay, a, b, forces, self.faded)

    def _at(self, field: MirroredForces, x: Array, y: Array, order: int) -> Array:
        along, across = np.clip([x, y], 0, self.sides[:, None])[:: self.direction]
        return field.derivatives(along, across, order)[:: self.direction]


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or set(case.edges.values()) != {GUIDED}:
        return "it needs a rectangle with all edges guided"
    if not case.has_constant_thickness or not has_uniform_pressure(case):
        return "it needs a constant thickness, and uniform and point loads only"
    if not 1 / LONGEST <= length_ratio(case) <= LONGEST:
        return "the plate is too slender"
    decay = Decay(case.rigidities)
    if decay.fastest > ROOT_RATIO * decay.slowest or 0 < ROOT_RATIO * abs(decay.d) < decay.s:
        return "the material's two rates of decay are too far apart, or so nearly equal that their waves cancel"
    pairs = [*combinations(case.supports, 2), *product(case.supports, (at for _, at in _point_loads(case)[0]))]
    if any(math.dist(*pair) < CLEARANCE * case.geometry.size for pair in pairs):
        return "a support is too close to another, or to a force"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    if tol and ((quick := FlatSlab(case, min(6 - math.log(tol), FADED))).error_estimate or 0) <= tol:
        return quick
    return FlatSlab(case)


def _point_loads(case: Case) -> tuple[list[tuple[float, Point]], dict[Point, float]]:
    """The forces that bend the plate, and the sum of those that stand on each column."""
    bending, on_columns = [], dict.fromkeys(case.supports, 0.0)
    for load in case.point_loads:
        column = next((at for at in on_columns if math.dist(at, load.at) <= case.geometry.nearness), None)
        if column is None:
            bending.append((load.P, load.at))
        else:
            on_columns[column] += load.P
    return bending, on_columns


METHOD = Method("flat-slab", solve, THIN, objection, yields_to_series=True)
