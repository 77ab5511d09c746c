"""A case's loads per length on the sides of a mesh."""

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.meshes.mesh import PlateMesh


def edge_data_on(case: Case, mesh: PlateMesh, tags: Array, x: Array, y: Array) -> Array:
    """`Case.edge_data` (3, *sides, point) at points of the sides with these tags; zero inside the plate."""
    data = np.zeros((3, *x.shape))
    names = np.array([piece.name for piece in mesh.pieces])
    for name in case.edges:
        on = np.isin(tags, np.flatnonzero(names == name))
        data[:, on] = case.edge_data(name, x[on], y[on])
    return data
