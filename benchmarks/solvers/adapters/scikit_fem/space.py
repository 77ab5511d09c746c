"""An element's basis on one mesh, measured from the mesh's own corner so that a distant plate loses no digits."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfem import Basis, Element, FacetBasis, MeshQuad, MeshTri
from skfem.element import DiscreteField, ElementGlobal

from platebench.base.arrays import Array
from platebench.meshes.exchanged import CellPoints, Mesh
from platebench.meshes.mesh import facet_keys

_DERIVATIVES = ((), (0,), (1,), (0, 0), (0, 1), (1, 1))
_BATCH = 4096  # points evaluated at once; an element may build a matrix for each


@dataclass(frozen=True, eq=False)
class Space:
    mesh: Mesh
    origin: Array
    basis: Basis
    degree: int  # of the quadrature

    @classmethod
    def of(cls, element: Element, mesh: Mesh) -> "Space":
        origin = mesh.points.min(axis=0)
        kind = MeshTri if mesh.cells.shape[1] == 3 else MeshQuad
        grid = kind(np.ascontiguousarray((mesh.points - origin).T), np.ascontiguousarray(mesh.cells.T))
        degree = element.maxdeg + 1 if getattr(element, "tensorial_basis", False) else min(2 * element.maxdeg + 1, 19)
        element = copy.copy(element)
        if isinstance(element, ElementGlobal):
            element.V = None  # it holds the last mesh's matrices
            if type(element).gbasis is ElementGlobal.gbasis:
                element = _Centred(element, grid)
        return cls(mesh, origin, Basis(grid, element, intorder=degree, disable_doflocs=True), degree)

    def facets(self, pairs: Array) -> Array:
        """scikit-fem's numbers of the sides between these pairs of nodes."""
        count = len(self.mesh.points)
        keys = facet_keys(self.basis.mesh.facets.T[:, [0, 1, 1]], count)[:, 0]
        order = np.argsort(keys)
        return order[np.searchsorted(keys[order], facet_keys(pairs[:, [0, 1, 1]], count)[:, 0])]

    def along(self, pairs: Array, quadrature: Any = None, side: int = 0) -> FacetBasis:
        options = {"facets": self.facets(pairs), "intorder": self.degree, "quadrature": quadrature, "side": side}
        return FacetBasis(self.basis.mesh, self.basis.elem, dofs=self.basis.dofs, disable_doflocs=True, **options)

    def places(self, basis: Any) -> Array:
        """The quadrature points' x and y in the case's coordinates."""
        return np.asarray(basis.global_coordinates()) + self.origin[:, None, None]

    def derivatives(self, unknowns: Array, at: CellPoints) -> Array:
        """Rows w, w_x, w_y, w_xx, w_xy and w_yy."""
        cells = self.mesh.cells[at.cells]
        if cells.shape[1] == 4:
            X = (np.array([at.s, at.t]) + 1) / 2
        else:  # scikit-fem sorts a triangle's nodes
            X = np.take_along_axis(np.array([1 - at.s - at.t, at.s, at.t]), np.argsort(cells).T, axis=0)[1:]
        rows = np.zeros((6, len(cells)))
        for start in range(0, len(cells), _BATCH):
            part = slice(start, start + _BATCH)
            points, tind = X[:, part, None], at.cells[part]
            for i, dofs in enumerate(self.basis.element_dofs):
                (shape,) = self.basis.elem.gbasis(self.basis.mapping, points, i, tind)
                values = [np.asarray(shape), *shape.grad, *shape.hess[0], shape.hess[1, 1]]
                rows[:, part] += np.array(values)[..., 0] * unknowns[dofs[tind]]
        return rows


class _Centred(Element):
    """An `ElementGlobal` whose monomials are measured from the middle of each cell, which spans the same space.

    From the plate's origin they are all but dependent on a small cell, and round-off soon hides the element's order.
    """

    def __init__(self, element: Any, grid: Any) -> None:
        for key in ("nodal_dofs", "facet_dofs", "interior_dofs", "maxdeg", "dofnames", "refdom"):
            setattr(self, key, getattr(element, key))
        element._pbasis_init(element.maxdeg, 2, element.derivatives, element.tensorial_basis)
        self._monomials = element._pbasis
        corners = grid.p[:, grid.t]
        self._centres = centres = corners.mean(axis=1)
        element._pbasis = {
            derivative: [lambda x, y, f=f: f((x.T - centres[0]).T, (y.T - centres[1]).T) for f in functions]
            for derivative, functions in self._monomials.items()
        }
        sizes = np.abs([f(*np.ptp(corners, axis=1)) for f in self._monomials[()]]).T
        matrices = element._eval_dofs(grid) / sizes[:, None]
        rows = np.abs(matrices).max(axis=2)
        self._coefficients = np.linalg.inv(matrices / rows[..., None]) / sizes[..., None] / rows[:, None]
        self._last: tuple[Any, Any, Array] = (None, None, np.zeros(0))

    def gbasis(self, mapping: Any, X: Array, i: int, tind: Array | None = None) -> tuple[DiscreteField]:
        if self._last[0] is not X or self._last[1] is not tind:  # all functions are asked for in turn
            cells = slice(None) if tind is None else tind
            x, y = mapping.F(X, tind=tind) - self._centres[:, cells, None]
            values = np.array([[f(x, y) for f in self._monomials[derivative]] for derivative in _DERIVATIVES])
            table = values.transpose(2, 0, 3, 1) @ self._coefficients[cells, None]
            self._last = X, tind, np.ascontiguousarray(table.transpose(3, 1, 0, 2))
        rows = self._last[2][i]
        return (DiscreteField(value=rows[0], grad=rows[1:3], hess=rows[[[3, 4], [4, 5]]]),)
