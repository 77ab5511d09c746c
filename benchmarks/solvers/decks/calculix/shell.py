"""The deck's nodes and cells, and the frames in which its rotations are held. Nodes count from 0 until written."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.benchmarks.solvers.decks.cells import senses
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.cases.geometry import Segment
from platebench.meshes.exchanged import Mesh, with_side_nodes

Terms = list[tuple[int, int, float]]  # node, degree of freedom and coefficient of a linear form


def row(*values: float) -> str:
    return ", ".join(f"{value:.13g}" for value in values)  # CalculiX reads 20 characters of a field


class Shell:
    """A side is its nodes in order: two, or three with the middle one."""

    def __init__(self, case: Case, mesh: Mesh, quadratic: bool) -> None:
        self.case = case
        self.mesh = mesh
        self.quadratic = quadratic
        self.points = mesh.points
        self.cells = mesh.cells
        self.senses = senses(mesh)
        self.sides = dict(mesh.edges)
        cell_sides = [mesh.cells, np.roll(mesh.cells, -1, axis=1)]
        if quadratic:
            self.points, middles, on_edges = with_side_nodes(mesh, case.geometry)
            self.cells = np.hstack([mesh.cells, middles])
            self.sides = {name: np.insert(pairs, 1, on_edges[name], axis=1) for name, pairs in mesh.edges.items()}
            cell_sides.insert(1, middles)
        self._cell_sides = np.stack(cell_sides, axis=-1).reshape(-1, len(cell_sides))

    def sides_along(self, line: Segment) -> Array:
        """The sides that make up a wall or a line load."""
        on_line = line.distance(*self.points.T) < 1e-7 * self.case.geometry.size
        sides = self._cell_sides[on_line[self._cell_sides].all(axis=1)]
        sides = sides[np.unique(np.sort(sides), axis=0, return_index=True)[1]]
        if not np.isclose(sum(self.lengths(side).sum() for side in sides), line.length, rtol=1e-5, atol=0):
            raise InputError(f"the mesh does not follow the line from {line.start} to {line.end}")
        return sides

    def lengths(self, side: Array) -> Array:
        """The length that each node of a side stands for."""
        if not self.quadratic:
            return np.full(2, np.linalg.norm(self.points[side[1]] - self.points[side[0]]) / 2)
        tangents = np.array([[-3, 4, -1], [-1, 0, 1], [1, -4, 3]]) @ self.points[side]
        return np.hypot(*tangents.T) * [1 / 6, 2 / 3, 1 / 6]

    def frames(self, name: str, side: Array) -> Iterator[tuple[int, Array, Array]]:
        """Each node of a side, with the tangent and the outward normal that the true edge has there."""
        geometry = self.case.geometry
        points = self.points[side]
        chord = (points[-1] - points[0]) / np.linalg.norm(points[-1] - points[0])
        tangents = [chord] * len(side)
        for curve in (piece for piece in geometry.boundary if not isinstance(piece, Segment) and piece.name == name):
            if curve.distance(*points.T).max() < 1e-6 * geometry.size:
                tangents = list(curve.frame(*points.T)[1].T)
        for node, tangent in zip(side.tolist(), tangents, strict=True):
            yield node, tangent, np.array([tangent[1], -tangent[0]])

    @cached_property
    def held_slopes(self) -> dict[int, Array | None]:
        """The direction along which a node's fibre cannot rotate, or None if it cannot rotate at all."""
        held: dict[int, list[Array]] = {}
        for name, edge in self.case.edges.items():
            for side in self.sides[name] if edge.holds_twist or edge.holds_rotation else ():
                for node, tangent, normal in self.frames(name, side):
                    if edge.holds_twist:
                        held.setdefault(node, []).append(tangent)
                    if edge.holds_rotation:
                        held.setdefault(node, []).append(normal)
        ranks = {node: np.linalg.matrix_rank(np.array(directions), tol=1e-5) for node, directions in held.items()}
        return {node: directions[0] if ranks[node] == 1 else None for node, directions in held.items()}

    @cached_property
    def knotted_sides(self) -> list[Array]:
        """Those whose rotations enter equations: with an edge beam or an edge spring, and in buckling those that
        hold a slanted rotation. There a node with its own axes makes the load factors wrong by some percent."""
        slanted = self._slanted if self.case.analysis.type == BUCKLING else {}
        return [
            side
            for name, edge in self.case.edges.items()
            for side in self.sides[name]
            if edge.is_beam or edge.spring or not slanted.keys().isdisjoint(side.tolist())
        ]

    @cached_property
    def _slanted(self) -> dict[int, Array]:
        return {node: way for node, way in self.held_slopes.items() if way is not None and np.abs(way).min() > 1e-9}

    @cached_property
    def turned(self) -> dict[int, Array]:
        """The first axis of each node that needs a frame of its own. A knot would not heed one, and CalculiX ties
        one where a beam meets the shell, or cells of both senses."""
        knots = set(np.ravel(self.knotted_sides).tolist())
        knots |= set(np.intersect1d(self.cells[self.senses > 0], self.cells[self.senses < 0]).tolist())
        return {node: way for node, way in self._slanted.items() if node not in knots}

    def slope(self, node: int, direction: Array, weight: float = 1.0) -> Terms:
        """The slope along a direction, from the rotations about the node's axes, which are w_y and -w_x."""
        c, s = self.turned.get(node, (1.0, 0.0))
        x = c * direction[0] + s * direction[1]
        y = c * direction[1] - s * direction[0]
        return [(node, freedom, weight * part) for freedom, part in ((4, y), (5, -x)) if abs(part) > 1e-9]
