"""Three elements with the unknowns w, θx and θy at each corner. θ tends to ∇w as the plate gets thin, and w is linear.

DKT and DKQ add a quadratic rotation along each side, so that θ · t equals ∂w/∂t in the mean there. See Batoz, Bathe
and Ho, "A study of three-node triangular plate bending elements", doi:10.1002/nme.1620151205, and Batoz and Ben
Tahar, "Evaluation of a new quadrilateral thin plate bending element", doi:10.1002/nme.1620181106.

MITC4 takes the shear strain ∇w - θ along each side at that side's middle, and interpolates between opposite sides. See
Bathe and Dvorkin, "A four-node plate bending element based on Mindlin/Reissner plate theory and a mixed interpolation",
doi:10.1002/nme.1620210213.

A field is an array (cell, component, unknown), which gives its value at one point of every cell from its unknowns.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver.shapes import Square, Triangle
from platebench.meshes.exchanged import Mesh


class Point(NamedTuple):
    """The same point of every cell. `area` is the part of the cell that it stands for."""

    x: Array
    y: Array
    area: Array
    deflection: Array
    rotation: Array
    slope: Array
    curvature: Array  # θx,x, θy,y and θx,y + θy,x
    shear: Array


class Cells:
    """All cells of a mesh, as one kind of element."""

    shape: Square | Triangle
    is_thick: bool

    def __init__(self, mesh: Mesh) -> None:
        self.nodes = mesh.cells
        self.corners = mesh.points[self.nodes]
        self.unknowns = (3 * self.nodes[:, :, None] + np.arange(3)).reshape(len(self.nodes), -1)
        picks = np.eye(self.unknowns.shape[1]).reshape(self.nodes.shape[1], 3, -1)
        self.w, self.theta = picks[:, 0], picks[:, 1:]  # the fields at each corner

    def quadrature(self) -> Iterator[Point]:
        return (self.at(s, t, weight) for s, t, weight in self.shape.rule)

    def at(self, s: float, t: float, weight: float = 1.0) -> Point:
        values, derivatives = self.shape.linear(s, t)
        jacobian = self.jacobian(s, t)
        inverse = np.linalg.inv(jacobian)
        area = weight * np.abs(np.linalg.det(jacobian))
        x, y = (values @ self.corners).T
        rotation, d_rotation = self.rotation(s, t)
        d_dx, d_dy = np.einsum("cij,cjku->icku", inverse, d_rotation)
        curvature = np.stack([d_dx[:, 0], d_dy[:, 1], d_dy[:, 0] + d_dx[:, 1]], axis=1)
        slope = inverse @ (derivatives @ self.w)
        return Point(x, y, area, (values @ self.w)[None, None], rotation, slope, curvature, self.shear(s, t))

    def jacobian(self, s: float, t: float) -> Array:
        """Its rows are the tangents along s and t."""
        return self.shape.linear(s, t)[1] @ self.corners

    def rotation(self, s: float, t: float) -> tuple[Array, Array]:
        """θ, and its derivatives (cell, by s or t, component, unknown)."""
        values, derivatives = self.shape.linear(s, t)
        return np.tensordot(values, self.theta, 1)[None], np.tensordot(derivatives, self.theta, 1)[None]

    def shear(self, s: float, t: float) -> Array:
        return np.zeros((1, *self.theta.shape[1:]))


class DiscreteKirchhoff(Cells):
    is_thick = False

    @cached_property
    def side_rotations(self) -> Array:
        """What θ has amid each side beyond the mean of its ends: (cell, side, component, unknown)."""
        sides = np.roll(self.corners, -1, axis=1) - self.corners
        lengths = np.linalg.norm(sides, axis=2, keepdims=True)
        tangents = sides / lengths
        rise = np.roll(self.w, -1, axis=0) - self.w
        both_ends = np.einsum("csk,sku->csu", tangents, self.theta + np.roll(self.theta, -1, axis=0))
        excess = 1.5 * rise / lengths - 0.75 * both_ends
        return tangents[..., None] * excess[:, :, None]

    def rotation(self, s: float, t: float) -> tuple[Array, Array]:
        linear, d_linear = super().rotation(s, t)
        bubbles, d_bubbles = self.shape.bubbles(s, t)
        quadratic = np.einsum("s,csku->cku", bubbles, self.side_rotations)
        return linear + quadratic, d_linear + np.einsum("js,csku->cjku", d_bubbles, self.side_rotations)


class DKT(DiscreteKirchhoff):
    shape = Triangle()


class DKQ(DiscreteKirchhoff):
    shape = Square()


class MITC4(Cells):
    shape = Square()
    is_thick = True

    def covariant_shear(self, s: float, t: float) -> Array:
        """∇w - θ along the two tangents."""
        return self.shape.linear(s, t)[1] @ self.w - self.jacobian(s, t) @ self.rotation(s, t)[0]

    @cached_property
    def tied(self) -> tuple[Array, ...]:
        bottom, top = (self.covariant_shear(0, side)[:, 0] for side in (-1, 1))
        left, right = (self.covariant_shear(side, 0)[:, 1] for side in (-1, 1))
        return bottom, top, left, right

    def shear(self, s: float, t: float) -> Array:
        bottom, top, left, right = self.tied
        along_s = (1 - t) / 2 * bottom + (1 + t) / 2 * top
        along_t = (1 - s) / 2 * left + (1 + s) / 2 * right
        covariant = np.stack([along_s, along_t], axis=1)
        return np.linalg.inv(self.jacobian(s, t)) @ covariant
