"""The clamped unit square as one would first write it in scikit-fem, with its own elements and its default solver."""

from typing import Any

import numpy as np
import skfem
from skfem.helpers import dd, ddot, trace

NU = 0.3
_HELD_BY_ARGYRIS = ["u", "u_x", "u_y", "u_xy", "u_n"]


def clamped_square(element: str, divisions: int) -> tuple[float, int]:
    """The centre deflection for D = p = 1, and the number of unknowns."""

    @skfem.BilinearForm
    def bending(u: Any, v: Any, _: Any) -> Any:
        return (1 - NU) * ddot(dd(u), dd(v)) + NU * trace(dd(u)) * trace(dd(v))

    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, divisions + 1)] * 2)
    basis = skfem.Basis(mesh, skfem.ElementTriMorley() if element == "morley" else skfem.ElementTriArgyris())
    held = basis.get_dofs().all()
    if element == "argyris":
        along_x = basis.get_dofs(lambda x: np.isin(x[1], (0, 1))).all([*_HELD_BY_ARGYRIS, "u_xx"])
        along_y = basis.get_dofs(lambda x: np.isin(x[0], (0, 1))).all([*_HELD_BY_ARGYRIS, "u_yy"])
        held = np.union1d(along_x, along_y)
    load = skfem.LinearForm(lambda v, _: 1.0 * v).assemble(basis)
    w = skfem.solve(*skfem.condense(bending.assemble(basis), load, D=held))
    return float(w[basis.nodal_dofs[0, np.argmin(np.hypot(*(mesh.p - 0.5)))]]), int(basis.N)
