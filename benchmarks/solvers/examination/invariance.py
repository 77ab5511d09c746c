"""Tests of invariance: one plate on one coarse mesh gives one answer, however it is numbered, placed and measured.

The element is held only against itself, so its error of discretisation does not enter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product

import numpy as np
from scipy.spatial.distance import cdist

from platebench.base.arrays import Array, Point
from platebench.benchmarks.solvers.check.families import EDGE_FAMILY, MOMENT_FAMILY, given_families
from platebench.benchmarks.solvers.check.gathering import Result
from platebench.benchmarks.solvers.examination.candidate import (
    NOT_JUDGED,
    Candidate,
    Stopped,
    each_taken,
    first_taken,
)
from platebench.benchmarks.solvers.examination.common import Examiner, Outcome, Test, first_failure
from platebench.benchmarks.solvers.examination.deviation import Deviation
from platebench.benchmarks.solvers.examination.small_meshes import (
    Pattern,
    axes_at,
    irregular_grid,
    rectangle,
    uneven_grid,
)
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.benchmarks.solvers.readers.vectors import REACTION, SUPPORT_FORCE, UNDECLARED
from platebench.cases.analysis import BUCKLING, STATIC, VIBRATION, Analysis
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.cases.loads import EdgeLoad, LinearLoad, LineLoad, ThermalLoad
from platebench.cases.material import Isotropic
from platebench.cases.primitives import Load, PointLoad
from platebench.cases.supports import Foundation, Spring, Support, Wall
from platebench.cases.thickness import ConstantThickness, ExpressionThickness, Thickness
from platebench.meshes.exchanged import Mesh

_SIDES = np.array([1.3, 0.85])  # in metres; forces are in newtons
_MODES = 3
_FORCES = np.array([[-3.1e6, 1.9e6], [1.9e6, 0.8e6]])
# Nodes of those patterns, which have seven in a row.
_AT_FORCE, _AT_SPRING, _AT_SUPPORT = 33, 26, 19
_UNDER_LINE_LOAD, _OVER_WALL = [31, 32], [9, 16, 23, 30]
_PATTERNS = irregular_grid(6).straightened(_OVER_WALL), uneven_grid(6)
_ALL, _DECLARED, _NOTHING = _EXTRAS = "all", "declared", "nothing"  # what the plate has, to be tried in turn
# The bottom, the right, the top and the left. The last set is for solvers that hold rotations only about x and y.
_EDGES = (
    ("sprung", "free", "guided", "clamped"),
    ("simply-supported", "free", "guided", "clamped"),
    ("clamped", "free", "free", "clamped"),
)


@dataclass(frozen=True)
class Description:
    """One way to describe the plate and its mesh."""

    words: str = ""
    is_renumbered: bool = False
    has_clockwise_cells: bool = False
    degrees: float = 0.0
    corner: tuple[float, float] = (0.0, 0.0)
    metre: float = 1.0  # in its units
    newton: float = 1.0
    second: float = 1.0

    def placed(self, local: Array) -> Array:
        return self.metre * (self.corner + local @ axes_at(self.degrees))

    def local(self, points: Array) -> Array:
        return (points / self.metre - self.corner) @ axes_at(self.degrees).T

    def ends(self, nodes: list[int]) -> list[int]:
        """Of a line, which may as well be given from its other end."""
        return nodes[::-1] if self.is_renumbered else nodes

    def linear(self, at_corner: float, gradient: Sequence[float]) -> list[float]:
        """A function's value at the origin and its gradient, from those in the plate's own frame and in metres."""
        turned = gradient @ axes_at(self.degrees) / self.metre
        return [float(at_corner - turned @ self.placed(np.zeros(2))), *turned.tolist()]


ORDER = Description("when nodes and cells are numbered otherwise", is_renumbered=True)
SENSE = Description("when some cells run clockwise", has_clockwise_cells=True)
ROTATION = Description("when the plate is turned", degrees=127.0)
SHIFT = Description("when the plate is shifted", corner=(-41000.7, 27000.9))
SHIFT_AND_ROTATION = replace(SHIFT, words="when the plate is shifted and turned", degrees=-21.0)
UNITS = Description("in millimetres, against metres", metre=1000.0)
MILLISECONDS = Description("in milliseconds, against seconds", second=1000.0)
SMALL_UNITS = Description("in units that give it the numbers of a microchip", metre=1e-3, newton=1e-9)


@dataclass(frozen=True)
class Invariance(Test):
    name: str
    purpose: str
    descriptions: Sequence[Description]
    analysis: str = STATIC
    is_optional: bool = False
    kind = "invariance"

    @property
    def case(self) -> Case:  # type: ignore[override]
        return self._case(Description(), None, _EDGES[0], _PATTERNS[0], _DECLARED)

    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        choices = list(product(_EXTRAS, examiner.patterns(*_PATTERNS), _EDGES))

        def under(description: Description) -> Outcome:
            return first_taken(partial(self._compared, candidate, examiner, description), choices)

        return first_failure(each_taken(under, self.descriptions))

    def _compared(
        self,
        candidate: Candidate,
        examiner: Examiner,
        description: Description,
        extras: str,
        pattern: Pattern,
        edges: Sequence[str],
    ) -> Outcome:
        def solved(way: Description) -> tuple[Case, Mesh, Result]:
            case = candidate.twin(self._case(way, candidate, edges, pattern, extras))
            lines = {"wall1": way.ends(_OVER_WALL)} if case.walls else {}
            lines |= {"line_load1": way.ends(_UNDER_LINE_LOAD)} if case.line_loads else {}
            mesh = replace(
                pattern.on(case, candidate.cells),
                lines={key: np.array(list(pairwise(nodes))) for key, nodes in lines.items()},
            )
            mesh = _numbered(mesh, way)
            return case, mesh, candidate.solve(case, mesh, "small mesh")

        case, mesh, other = solved(description)  # this one is the likelier to be refused
        first = solved(Description())[2]
        if isinstance(first, ModalResult) and isinstance(other, ModalResult):
            count = min(_MODES, len(first.values), len(other.values))
            errors = {"the value": description.second * other.values[:count] / first.values[:count] - 1}
            found = Deviation(case, mesh, other, examiner, errors)
        else:
            assert isinstance(first, NodalResult) and isinstance(other, NodalResult)
            points, errors = _differences(first, other, description)
            left_out = [name for name in other.fields if name not in errors]
            found = Deviation(case, mesh, other, examiner, errors, points, left_out=left_out)
        return found.outcome(f"from its own answer {description.words}", "its own answer")

    def _case(
        self, way: Description, candidate: Candidate | None, edges: Sequence[str], pattern: Pattern, extras: str
    ) -> Case:
        """`extras` adds the features that the element declares, and then those that it cannot declare."""
        m, N = way.metre, way.newton
        a, b = (m * _SIDES).tolist()
        geometry = rectangle(a, b, way.degrees, (m * way.corner[0], m * way.corner[1]))
        names = [segment.name for segment in geometry.segments]
        takes = candidate.takes if candidate and extras != _NOTHING else ()
        is_thin = not (candidate and candidate.is_thick)
        nodes: list[Point] = [(x, y) for x, y in way.placed(pattern.points * _SIDES).tolist()]

        thickness: Thickness = ConstantThickness(0.06 * m)
        if extras == _ALL and self.analysis != BUCKLING:
            h, h_x, h_y = (m * each for each in way.linear(0.05, [0.016, -0.009]))
            thickness = ExpressionThickness(f"{h!r} + ({h_x!r}) * x + ({h_y!r}) * y")

        supports: list[Support] = []
        if extras == _ALL and is_thin and self.analysis == STATIC:
            supports.append(nodes[_AT_SUPPORT])
        if "springs" in takes and is_thin:
            supports.append(Spring(nodes[_AT_SPRING], 2.6e7 * N / m))
        if "walls" in takes and self.analysis == STATIC:
            first, *_, last = way.ends(_OVER_WALL)
            supports.append(Wall(nodes[first], nodes[last]))

        loads: list[Load] = []
        if self.analysis == STATIC:
            loads.append(LinearLoad(*(each * N / m**2 for each in way.linear(5.2e4, [-2.3e4, 3.1e4]))))
            if extras == _ALL:
                loads.append(PointLoad(-1.1e4 * N, nodes[_AT_FORCE]))
            if "line-loads" in takes:
                start, end = (nodes[k] for k in way.ends(_UNDER_LINE_LOAD))
                loads.append(LineLoad(start, end, 6.3e4 * N / m))
            if "edge-loads" in takes:
                loads.append(EdgeLoad(names[1], 9.5e3 * N / m, -1.4e3 * N))
            if "heat" in takes:
                loads.append(ThermalLoad(1.2e-5, 3.5))

        sprung = Edge(math.inf, spring=8.3e6 * N)
        has_forces = self.analysis == BUCKLING or (self.analysis == VIBRATION and "prestress" in takes)
        axes = axes_at(way.degrees)
        (Nx, Nxy), (_, Ny) = (axes.T @ _FORCES @ axes * N / m if has_forces else np.zeros((2, 2))).tolist()
        return Case(
            geometry,
            Isotropic(2.07e11 * N / m**2, 0.29, density=7850.0 * N * way.second**2 / m**4),
            thickness,
            {name: sprung if edge == "sprung" else edge for name, edge in zip(names, edges, strict=True)},
            loads,
            supports,
            name=self.name,
            description=self.purpose,
            foundation=Foundation(3.7e7 * N / m**3) if "foundation" in takes else None,
            analysis=Analysis(type=self.analysis, modes=None if loads else _MODES, Nx=Nx, Ny=Ny, Nxy=Nxy),
        )


def _numbered(mesh: Mesh, way: Description) -> Mesh:
    random = np.random.default_rng(0)
    cells = mesh.cells.copy()
    if way.has_clockwise_cells:
        is_reversed = random.random(len(cells)) < 0.5
        cells[is_reversed, 1:] = cells[is_reversed, :0:-1]
    if not way.is_renumbered:
        return replace(mesh, cells=cells)
    cells = np.array([np.roll(cell, random.integers(len(cell))) for cell in random.permutation(cells)])
    numbers = random.permutation(len(mesh.points))
    edges, lines = ({name: numbers[pairs] for name, pairs in each.items()} for each in (mesh.edges, mesh.lines))
    return Mesh(mesh.points[np.argsort(numbers)], numbers[cells], edges, lines)


def _differences(first: NodalResult, other: NodalResult, way: Description) -> tuple[Array, dict[str, Array]]:
    """At the points that both have, each over the largest of its family. A repeated place has its mean."""
    places = way.local(other.points)
    in_first, in_other = (cdist(places, points) < 1e-5 for points in (first.points, places))
    is_shared = in_first.any(axis=1)
    if not is_shared.any():
        raise Stopped(NOT_JUDGED, "it gives its values at other points of the plate each time")

    def at_shared(result: NodalResult, is_here: Array, names: Sequence[str]) -> Array:
        values = np.array([result.fields[name] for name in names])
        return np.array([values[:, row].mean(axis=1) for row in is_here[is_shared]]).T

    def differences(names: Sequence[str], factor: float, turn: Array) -> dict[str, Array]:
        expected, given = factor * turn @ at_shared(first, in_first, names), at_shared(other, in_other, names)
        scale = np.abs(np.nan_to_num(expected)).max() or 1.0
        is_blank = np.isnan(expected) & np.isnan(given) & (names[0] != "w")
        return dict(zip(names, np.where(is_blank, 0, (given - expected) / scale), strict=True))

    errors = differences(["w"], way.metre, np.eye(1))
    (c, s), _ = axes = axes_at(way.degrees)
    of_tensors = np.array([[c * c, s * s, -2 * c * s], [s * s, c * c, 2 * c * s], [c * s, -c * s, c * c - s * s]])
    for family in given_families(other.fields):
        names = [name for name in family.names if name in first.fields and name in other.fields]
        factor = way.newton * way.metre ** (2 - family.order) if family.order > 1 else 1.0
        if names and (not way.degrees or family is EDGE_FAMILY):
            errors |= differences(names, factor, np.eye(len(names)))
        elif len(names) == len(family.names) and family.names != UNDECLARED:
            errors |= differences(names, factor, of_tensors if family is MOMENT_FAMILY else axes.T)
    for name in {REACTION, SUPPORT_FORCE} & first.fields.keys() & other.fields.keys():
        errors |= differences([name], way.newton, np.eye(1))
    return other.points[is_shared], errors


def invariance_tests() -> list[Test]:
    of_modes = [ORDER, ROTATION, SHIFT, UNITS]
    return [
        Invariance("invariance-order", "Any node of a cell may be its first, and any numbering will do", [ORDER]),
        Invariance("invariance-sense", "Cells may run clockwise, unless the solver objects", [SENSE], is_optional=True),
        Invariance("invariance-rotation", "The plate is turned by 127 degrees", [ROTATION]),
        Invariance("invariance-shift", "The plate lies far from the origin", [SHIFT, SHIFT_AND_ROTATION]),
        Invariance("invariance-units", "Millimetres, and tiny numbers, give what SI units give", [UNITS, SMALL_UNITS]),
        Invariance(
            "invariance-vibration",
            "Frequencies, under order, rotation, shift and units",
            [*of_modes, MILLISECONDS],
            VIBRATION,
        ),
        Invariance("invariance-buckling", "Load factors, under order, rotation, shift and units", of_modes, BUCKLING),
    ]
