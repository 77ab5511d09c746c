"""The numbers of the unknowns: scikit-fem's, and after them those that each degree above the fifth adds."""

from dataclasses import dataclass

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.hierarchy import QUINTIC
from platebench.fem.elements.triangles import PlateElement
from platebench.meshes.mesh import PlateMesh


@dataclass(frozen=True)
class Numbering:
    size: int
    nodal_dofs: Array  # (derivative, vertex)
    facet_dofs: Array  # (kind, facet): the slope at the middle, and then a value and a slope for each further degree
    cell_dofs: Array

    @classmethod
    def of(cls, mesh: PlateMesh, element: PlateElement) -> "Numbering":
        step, cells, facets = element.nodal_dofs, len(mesh.triangles), int(mesh.facets.max()) + 1
        nodal, kinds = np.arange(step * len(mesh.points)).reshape(-1, step), 1 + 2 * max(element.maxdeg - QUINTIC, 0)
        on_facets = np.arange(nodal.size, first := nodal.size + kinds * facets).reshape(kinds, -1)
        inner = np.arange(first, first + cells * element.bubbles)
        columns = nodal[mesh.triangles], on_facets[:, mesh.facets].transpose(1, 0, 2), inner
        return cls(first + inner.size, nodal.T, on_facets, np.hstack([each.reshape(cells, -1) for each in columns]))

    @property
    def facet_values(self) -> Array:
        return self.facet_dofs[1::2]

    @property
    def facet_slopes(self) -> Array:
        return self.facet_dofs[::2]
