"""The supports, as linear conditions on the amplitudes.

Every constraint of the energy module makes a strain vanish along a line of the grid, or at a point. It is met in the
cheapest way that its form allows:

- On C0 axes it ties the amplitudes of single functions, and some of those are eliminated.
- On C1 axes, one that holds a value or a slope across a whole line is built into the axis.
- The rest get Lagrange multipliers. So do point springs, as measure = compliance times force.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import linalg

from platebench.analytic import energy
from platebench.analytic.energy import DEFLECTION, STIFFNESS, AtPoint, Constraint, OnEdge, OnWall
from platebench.analytic.numerics.axis import C0
from platebench.analytic.numerics.grid_lines import Run, joined, runs
from platebench.analytic.ritz.problem import Integral, Operator, Problem, W
from platebench.analytic.ritz.space import Functionals, Part, Space
from platebench.base.arrays import Array, Point


class HeldLine(NamedTuple):
    run: Run
    strain: Operator


class Conditions(NamedTuple):
    """Those with multipliers. The first belong to the supports' `points`."""

    lines: list[Functionals]
    compliances: Array  # in the problem's unit


class Elimination(NamedTuple):
    """The amplitudes that are `held` are no unknowns. Each is zero, plus its ties times those of other fields."""

    held: Array  # [field, function, function]
    ties: dict[tuple[int, int], Array]  # by the held field and the free one


class Supports:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.constraints = list(energy.constraints(problem.case))
        self.lines = _held_lines(problem, self.constraints)
        self.built_in: list[list[tuple[float, int]]] = [[], []]  # for each axis, places and derivatives that vanish
        self._multiplied = [line for line in self.lines if problem.smoothness != C0 and not self._build_in(line)]
        self.springs = [each for each in problem.integrals(STIFFNESS) if _is_point_spring(each)]
        self.compliances = self._point_compliances()
        self._points_by_line: dict[float, list[Point]] = defaultdict(list)  # those with the same u share their work
        for point in self.compliances:
            self._points_by_line[float(problem.frame.to_square(*point)[0])].append(point)
        self.points = [point for points in self._points_by_line.values() for point in points]

    def stiffness(self) -> list[Integral]:
        """The terms that are not posed as conditions."""
        return [each for each in self.problem.integrals(STIFFNESS) if each not in self.springs]

    def conditions(self, space: Space) -> Conditions:
        lines = [_at_points(space, points) for points in self._points_by_line.values()]
        lines += [_along_line(space, line) for line in self._multiplied]
        compliances = np.zeros(sum(line.size for line in lines))
        compliances[: len(self.points)] = [self.compliances[point] for point in self.points]
        return Conditions(lines, compliances)

    def elimination(self, space: Space) -> Elimination:
        """On C0 axes. Functions that lie under the same lines have the same conditions between their fields."""
        fields = space.shape[0]
        rows = np.zeros((len(self.lines), fields))
        under = np.zeros((len(self.lines), *space.shape[1:]), bool)
        for k, (run, strain) in enumerate(self.lines):
            rows[k, [each.field for each in strain.derivatives]] = strain.matrix[0] / np.abs(strain.matrix).max()
            across, along = space.axes[run.axis], space.axes[1 - run.axis]
            living = along.lives[along.node(run.low) : along.node(run.high)].any(axis=0)
            np.moveaxis(under[k], run.axis, 0)[across.node(run.at)] = living
        found = Elimination(np.zeros(space.shape, bool), {})
        i, j = np.nonzero(under.any(axis=0))
        patterns, which = np.unique(under[:, i, j], axis=1, return_inverse=True)
        for k, pattern in enumerate(patterns.T):
            _eliminate(rows[pattern], (i[which.ravel() == k], j[which.ravel() == k]), found)
        return found

    def _build_in(self, line: HeldLine) -> bool:
        """Whether an axis can take it. Where w vanishes along a line, so do its derivatives along that."""
        run, held = line.run, self.built_in[line.run.axis]
        orders = [(each[1 + run.axis], each[2 - run.axis]) for each in line.strain.derivatives]
        left = [(across, along) for across, along in orders if (run.at, across) not in held]
        if not run.is_whole or len(left) > 1 or any(along for _, along in left):
            return False
        held += [(run.at, across) for across, _ in left]
        return True

    def _point_compliances(self) -> dict[Point, float]:
        """Zero at a rigid support. Springs at one place act as one, and nothing acts on a line that is held."""
        case = self.problem.case
        domains = [each.domain for each in self.constraints]
        stiffness = {each.at: math.inf for each in domains if isinstance(each, AtPoint)}
        for spring in self.springs:
            assert isinstance(spring.term.domain, AtPoint)
            at = spring.term.domain.at
            at = next((known for known in stiffness if math.dist(known, at) <= case.geometry.nearness), at)
            stiffness[at] = stiffness.get(at, 0.0) + float(spring.law[0, 0])
        return {at: 1 / each for at, each in stiffness.items() if not case.is_held(at)}


def _is_point_spring(integral: Integral) -> bool:
    term = integral.term
    return isinstance(term.domain, AtPoint) and term.strain == DEFLECTION and term.coefficient is None


def _held_lines(problem: Problem, constraints: list[Constraint]) -> list[HeldLine]:
    """Those that hold w come first, and are joined where they touch."""
    walls = runs(problem.case, problem.frame, problem.case.walls)
    level, others = [], []
    for constraint in constraints:
        domain = constraint.domain
        if isinstance(domain, OnEdge | OnWall):
            run = Run(*problem.side(domain), 0, 1) if isinstance(domain, OnEdge) else walls[domain.number]
            assert run is not None
            if constraint.strain == DEFLECTION:
                level.append(run)
            else:
                others.append(HeldLine(run, problem.operator(constraint.strain, domain)))
    return [HeldLine(run, problem.operator(DEFLECTION)) for run in joined(level)] + others


def _at_points(space: Space, points: list[Point]) -> Functionals:
    places = [space.place(*point) for point in points]
    along = np.array([space.axes[1].at(v) for _, v in places])
    return Functionals(0, [Part(W, along, space.axes[0].at(places[0][0]))])


def _along_line(space: Space, line: HeldLine) -> Functionals:
    """Zero at the start, and with a zero derivative on each cell: the first along the line that need not be continuous.

    Unlike values along the line, these conditions stay independent of each other on the tiny cells at its ends.
    """
    run, axis = line.run, space.axes[1 - line.run.axis]
    first, last = axis.node(run.low), axis.node(run.high)
    highest = max(each[2 - run.axis] for each in line.strain.derivatives)
    continuous = axis.smoothness + 1 - highest
    coefficients = np.concatenate(
        [np.arange(axis.starts[cell], axis.starts[cell + 1] - continuous) for cell in range(first, last)]
    )
    along = [
        np.vstack([axis.traces[first, k : k + continuous], axis.series[k + continuous, coefficients]])
        for k in range(highest + 1)
    ]
    return space.on_line(line.strain, run.axis, run.at, along)


def _eliminate(rows: Array, functions: tuple[Array, Array], found: Elimination) -> None:
    """Solves rows · fields = 0 for as many fields as it fixes, at these functions."""
    triangle, order = linalg.qr(rows, mode="r", pivoting=True, check_finite=False)
    rank = int(np.count_nonzero(np.abs(np.diag(triangle)) > 1e-13))
    ties = -np.linalg.solve(triangle[:rank, :rank], triangle[:rank, rank:])
    for field in order[:rank]:
        found.held[field][functions] = True
    for row, column in np.argwhere(ties):
        pair = (int(order[row]), int(order[rank + column]))
        found.ties.setdefault(pair, np.zeros(found.held.shape[1:]))[functions] = ties[row, column]
