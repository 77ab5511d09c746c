"""Panels of a flat slab: rectangles guided on all sides and resting on points, under uniform and point loads.

w = w0 + Σ P_k G(x, y; x_k, y_k) over the forces and the columns, with G from `mirrored_forces`. The columns' forces and
the level w0 follow from equilibrium, and from w = 0 at each column. It is the classical slab on rows of columns of
Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells, with the columns anywhere in the panel.
"""

import math
from itertools import combinations, product

import numpy as np

from platebench.analytic.closed_forms.flat_slab.mirrored_forces import CUTOFF, MirroredForces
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
from platebench.solutions.tolerance import Attempt, best_attempt

LONGEST = 10  # times the width, allowing for orthotropy; a longer panel loses digits to Ritz
CLEARANCE = 0.01  # around a column, over the plate's size; nearer forces cancel
ROOT_RATIO = 100  # between the material's two rates of decay; a wider range takes more plates, and loses digits


class FlatSlab(Solution):
    def __init__(self, case: Case, cutoff: float = CUTOFF) -> None:
        super().__init__(case, "flat-slab")
        self.cutoff = cutoff
        self.sides = case.geometry.bounds[1]
        self.direction = -1 if length_ratio(case) > 1 else 1  # the cosines run along the short side
        self.decay = Decay(rigidities(case, turned=self.direction == -1))
        loads, on_columns = _point_loads(case)
        columns = len(case.supports)
        x, y = np.hstack([np.transpose(case.supports), case.geometry.sample(9)])  # the columns, and then probes

        # The unknowns are the columns' forces, and the level over `scale`.
        of_unit_forces = np.transpose([self._at(self._field([(1.0, at)]), x, y, 0)[0] for at in case.supports])
        scale = np.abs(of_unit_forces).max()
        influence = np.column_stack([of_unit_forces, np.full(x.size, scale)])
        equilibrium = [*[scale] * columns, 0]
        inverse = np.linalg.inv(np.vstack([influence[:columns], equilibrium]))
        total_load = plane_pressure(case)[0] * self.sides.prod() + sum(P for P, _ in loads)
        of_loads = self._at(self._field(loads), x, y, 0)[0]
        unknowns = -inverse @ [*of_loads[:columns], scale * total_load]
        forces = unknowns[:columns]
        self.level = scale * unknowns[-1]
        self.field = self._field([*loads, *zip(forces, case.supports, strict=True)])
        self.column_forces = {at: float(on_columns[at] - P) for at, P in zip(case.supports, forces, strict=True)}

        # Each term errs by a share of its size, and an error at the columns grows by Lebesgue's constant.
        share = 300 * ROUND_OFF * self.decay.cancellation + math.exp(-cutoff)
        size = scale * (np.abs(unknowns).sum() + sum(abs(P) for P, _ in loads))
        lebesgue = np.abs(influence @ inverse).sum(axis=1).max()
        w = of_loads + influence @ unknowns
        self.error_estimate = relative(share * size * (1 + lebesgue), w) + self.decay.merging_error
        self.moment_error_estimate = self.error_estimate * (10 if cutoff == CUTOFF else 1000)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return self._at(self.field, x, y, order) + (0 if order else self.level)

    def reactions(self) -> Reactions:
        return Reactions({}, dict(self.column_forces))

    def _field(self, loads: list[tuple[float, Point]]) -> MirroredForces:
        a, b = self.sides.tolist()[:: self.direction]
        forces = [Force(P, *np.clip(at, 0, self.sides).tolist()[:: self.direction]) for P, at in loads]
        return MirroredForces(self.decay, a, b, forces, self.cutoff)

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
    if not tol:
        return FlatSlab(case)
    cutoffs = (min(6 - math.log(tol), CUTOFF), CUTOFF)
    return best_attempt((Attempt(FlatSlab(case, cutoff)) for cutoff in cutoffs), tol)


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
