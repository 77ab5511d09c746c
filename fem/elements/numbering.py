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
    facet_dofs: Array  # (unknown, facet): the slope at the middle, and then a value and a slope for each further degree
    cell_dofs: Array

    @classmethod
    def of(cls, mesh: PlateMesh, element: PlateElement) -> "Numbering":
        cells = len(mesh.triangles)
        facets = int(mesh.facets.max()) + 1
        per_facet = 1 + 2 * max(element.maxdeg - QUINTIC, 0)
        nodal = np.arange(element.nodal_dofs * len(mesh.points)).reshape(-1, element.nodal_dofs)
        on_facets = nodal.size + np.arange(per_facet * facets).reshape(per_facet, -1)
        bubbles = nodal.size + on_facets.size + np.arange(cells * element.bubbles)
        columns = nodal[mesh.triangles], on_facets[:, mesh.facets].transpose(1, 0, 2), bubbles
        cell_dofs = np.hstack([each.reshape(cells, -1) for each in columns])
        return cls(nodal.size + on_facets.size + bubbles.size, nodal.T, on_facets, cell_dofs)

    @property
    def facet_values(self) -> Array:
        return self.facet_dofs[1::2]

    @property
    def facet_slopes(self) -> Array:
        return self.facet_dofs[::2]
