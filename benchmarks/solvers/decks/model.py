"""A case as the shells of Abaqus and Nastran take it: held freedoms, springs and loads at the nodes.

Freedoms 1 to 6 are the displacements along and the rotations about a node's axes; w and the load point along +z. The
fibre's slope along a direction d is the rotation about (d_y, -d_x).
"""

from functools import cached_property

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.decks.calculix.section import thickness
from platebench.benchmarks.solvers.decks.calculix.shell import Shell
from platebench.benchmarks.solvers.decks.cells import INSET, nodal_integrals, shared_by_squares
from platebench.cases.analysis import BUCKLING, VIBRATION
from platebench.cases.case import Case
from platebench.cases.features import THICK, THIN, WORDS, Feature, features

TAKES = THIN | THICK | Feature.VIBRATION | Feature.BUCKLING | Feature.HOLES | Feature.ARCS | Feature.ANISOTROPY
TAKES |= Feature.WALLS | Feature.SPRINGS | Feature.FOUNDATION | Feature.LINE_LOADS | Feature.EDGE_LOADS | Feature.HEAT
TAKES |= Feature.MANUFACTURED | Feature.COUPLES
_NEXT_TO_NOTHING = 1e-9  # of the plate's stiffness: for a beam's B or C where it is zero, which programs refuse


def model_objection(case: Case) -> str | None:
    for feature, key in features(case).items():
        if feature is Feature.UNDECLARED or feature not in TAKES:
            return f"the deck does not model {WORDS[feature]} ({key})"
    if case.rigidities.D66 == 0:
        return "no shell material is without torsional rigidity"
    is_even = case.has_constant_thickness and not any(edge.is_beam for edge in case.edges.values())
    if case.analysis.type == BUCKLING and not is_even:
        return "edge forces give uniform membrane forces only with a constant thickness and no beams"
    return None


class Model(Shell):
    @cached_property
    def h(self) -> float:
        return thickness(self.case)

    @property
    def centres(self) -> Array:
        return self.mesh.points[self.mesh.cells].mean(axis=1)

    @property
    def named_lines(self) -> list[tuple[str, Array]]:
        """The edges, walls and line loads. An edge may have the name of a wall."""
        return [*self.sides.items(), *self.mesh.lines.items()]

    @property
    def density(self) -> float | None:
        """Rigidities without a thickness have their density per area."""
        density = self.case.material.density if self.case.analysis.type == VIBRATION else None
        return density and density * self.case.nominal_thickness / self.h

    @property
    def rotary_inertia(self) -> Array:
        """Of each node, about any axis in the plane. Only a thick plate that vibrates has any."""
        case = self.case
        if not (case.is_thick and case.analysis.type == VIBRATION):
            return np.zeros(len(self.points))
        x, y = self.centres.T
        return shared_by_squares(case.mass(x, y) * case.h(x, y) ** 2 / 12, self.points, self.cells)

    @property
    def plane_stiffness(self) -> Array:
        """Of a homogeneous layer that bends as the plate does, for the strains xx, yy and twice xy."""
        return self.case.rigidities.moment_matrix * [1, 1, 0.5] * 12 / self.h**3

    @cached_property
    def axes(self) -> dict[int, Array]:
        """The first axis of each node at which a hold or a spring does not act about x or y."""
        ways = {node: np.linalg.eigh(matrix)[1][:, 0] for node, matrix in self._edge_springs.items()}
        ways |= {node: np.eye(2)[0] if way is None else way for node, way in self.held_slopes.items()}
        return {node: way for node, way in ways.items() if np.abs(way).min() > 1e-9}

    def local(self, node: int) -> Array:
        """The node's two axes in the plane, as rows."""
        c, s = self.axes.get(node, (1.0, 0.0))
        return np.array([[c, s], [-s, c]])

    @cached_property
    def held(self) -> Array:
        """Flags (nodes, 6), without the drilling rotation."""
        case = self.case
        held = np.zeros((len(self.points), 6), bool)
        lines = [sides for name, sides in self.sides.items() if case.edges[name].holds_deflection]
        for sides in [*lines, *(self.sides_along(wall.segment) for wall in case.walls)]:
            held[sides, 2] = True
        held[[self.mesh.node_at(point) for point in case.supports], 2] = True
        for node, way in self.held_slopes.items():
            held[node, 3:5] = True if way is None else np.abs(self.local(node) @ way)[::-1] > 0.5
        if case.analysis.type != BUCKLING:
            held[:, :2] = True
            return held
        first, last = np.argmin(self.points[:, 0]), np.argmax(self.points[:, 0])  # just the rigid motions
        held[first, :2] = True
        held[last, np.argmin(np.abs(self.local(int(last)) @ (self.points[last] - self.points[first])))] = True
        return held

    @cached_property
    def prescribed(self) -> Array:
        """The values (nodes, 6) of the held freedoms, in each node's axes."""
        values = np.zeros(self.held.shape)
        w, theta_x, theta_y = self.case.prescribed(*self.points.T)
        values[:, 2:5] = np.column_stack([w, theta_y, -theta_x])
        for node in self.axes:
            values[node, 3:5] = self.local(node) @ values[node, 3:5]
        return values * self.held

    @cached_property
    def springs(self) -> Array:
        """Stiffnesses (nodes, 6) to the ground. The soil is lumped by the squares of the shape functions."""
        springs = np.zeros((len(self.points), 6))
        for spring in self.case.springs:
            springs[self.mesh.node_at(spring.at), 2] += spring.stiffness
        if self.case.soil:
            springs[:, 2] += shared_by_squares(self.case.soil, self.points, self.cells)
        for node, matrix in self._edge_springs.items():
            springs[node, 3:5] = np.diag(self.local(node) @ matrix @ self.local(node).T)
        rounding = 1e-12 * springs[:, 3:5].max(axis=1, keepdims=True) * (np.arange(6) > 2)
        return np.where(self.held | (springs <= rounding), 0.0, springs)

    @cached_property
    def _edge_springs(self) -> dict[int, Array]:
        """The stiffness against the rotations about x and y."""
        matrices: dict[int, Array] = {}
        for name, edge in self.case.edges.items():
            for node, length, tangent, _ in self._stations(name) if edge.spring else ():
                matrices[node] = matrices.get(node, 0) + edge.spring * length * np.outer(tangent, tangent)
        return matrices

    @property
    def beams(self) -> list[tuple[float, float, Array]]:
        """B, C and the pairs of nodes of each edge beam."""
        least = _NEXT_TO_NOTHING * self.case.rigidities.D11 * self.case.geometry.size
        return [
            (edge.bending or least, edge.torsion or least, np.stack([s[:, :-1], s[:, 1:]], axis=-1).reshape(-1, 2))
            for name, s in self.sides.items()
            if (edge := self.case.edges[name]).is_beam
        ]

    @property
    def uniform_pressure(self) -> float:
        return sum(load.p for load in self.case.linear_loads if load.is_uniform)

    @cached_property
    def loads(self) -> Array:
        """Forces and moments (nodes, 6) in x, y and z, which do the work of all loads but the uniform pressure."""
        rest = nodal_integrals(lambda x, y: self.case.pressure(x, y) - self.uniform_pressure, self.points, self.cells)
        loads = self.concentrated_loads + np.outer(rest, np.eye(6)[2])
        if self.case.has_couples:
            loads[:, 3] += nodal_integrals(lambda x, y: self.case.couples(x, y)[1], self.points, self.cells)
            loads[:, 4] -= nodal_integrals(lambda x, y: self.case.couples(x, y)[0], self.points, self.cells)
        return loads

    @property
    def concentrated_loads(self) -> Array:
        """Those at points, along lines and along edges."""
        case = self.case
        loads = np.zeros((len(self.points), 6))
        for load in case.point_loads:
            loads[self.mesh.node_at(load.at), 2] += load.P
        for line in case.line_loads:
            for side in self.sides_along(line.segment):
                loads[side, 2] += line.p * self.lengths(side)
        for each in case.point_couples:
            loads[self.mesh.node_at(each.at), 3:5] += each.couple[1], -each.couple[0]
        for name in case.edges:
            places = self.points[self.sides[name]]
            places = places + INSET * (places.mean(axis=1, keepdims=True) - places)
            data = case.edge_data(name, *places.reshape(-1, 2).T).T
            for (node, length, tangent, normal), (force, moment, twist) in zip(self._stations(name), data, strict=True):
                loads[node, :5] += length * np.array(
                    [*case.analysis.membrane_forces @ normal, force, *(moment * tangent - twist * normal)]
                )
        return loads

    def _stations(self, edge: str) -> list[tuple[int, float, Array, Array]]:
        """Each node of each side of an edge, the length that it stands for, and the tangent and normal there."""
        return [
            (node, length, tangent, normal)
            for side in self.sides[edge]
            for (node, tangent, normal), length in zip(self.frames(edge, side), self.lengths(side), strict=True)
        ]
