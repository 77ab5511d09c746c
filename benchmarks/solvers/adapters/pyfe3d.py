"""pyfe3d's Quad4, with the shear factor 5/6 of its `isotropic_plate`. It gives matrices, and SciPy solves them."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.adapters.adapter import Adapter, SolverElement
from platebench.benchmarks.solvers.adapters.nodal_model import (
    TAKES,
    at_nodes,
    centres,
    nodal_objection,
    with_pressure,
)
from platebench.benchmarks.solvers.adapters.recovery import nodal_table
from platebench.benchmarks.solvers.decks.spare_modes import modes_asked
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.cases.features import MODES
from platebench.cases.material import Isotropic
from platebench.meshes.exchanged import Mesh


class _Model:
    """Six freedoms a node, of which w and the two rotations may be unknown."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        import pyfe3d
        from pyfe3d.shellprop_utils import isotropic_plate

        assert isinstance(case.material, Isotropic)
        material = {"E": case.material.E, "nu": case.material.nu, "rho": case.material.density or 0.0}
        thicknesses = case.h(*centres(mesh).T).tolist()
        sections = {h: isotropic_plate(thickness=h, **material) for h in set(thicknesses)}
        self._pyfe3d = pyfe3d
        self._sections = [sections[h] for h in thicknesses]
        self._coordinates = np.column_stack([mesh.points, np.zeros(len(mesh.points))]).ravel()
        probe = pyfe3d.Quad4Probe()
        self._quads = [pyfe3d.Quad4(probe) for _ in mesh.cells]
        for quad, cell in zip(self._quads, mesh.cells, strict=True):
            quad.c1, quad.c2, quad.c3, quad.c4 = 6 * cell
            quad.update_rotation_matrix(self._coordinates)
        held, springs, loads = at_nodes(case, mesh)
        free = np.zeros((len(mesh.points), 6), bool)
        free[:, 2:5] = ~held
        self.loads = with_pressure(case, mesh, loads)[~held]
        self._springs = springs[~held]
        self.size = free.size
        self.unknown = np.flatnonzero(free)
        self._forces = case.analysis.membrane_forces

    def cells(self) -> Iterator[tuple[Any, Any]]:
        for quad, section in zip(self._quads, self._sections, strict=True):
            quad.update_probe_xe(self._coordinates)
            yield quad, section

    def stiffness(self) -> Any:
        return (self.matrix("KC0") + diags_array(self._springs)).tocsc()

    def matrix(self, name: str) -> Any:
        """The stiffness KC0, the mass M, or the membrane forces' stiffness KG."""
        stride = getattr(self._pyfe3d.Quad4Data(), f"{name}_SPARSE_SIZE")
        rows, columns, values = (np.zeros(stride * len(self._quads), kind) for kind in (*[self._pyfe3d.INT] * 2, float))
        for i, (quad, section) in enumerate(self.cells()):
            setattr(quad, f"init_k_{name}", i * stride)
            if name == "KG":
                axes = np.array([[quad.r11, quad.r12], [quad.r21, quad.r22]])
                (xx, xy), (_, yy) = axes.T @ self._forces @ axes
                quad.update_KG_given_stress(xx, yy, xy, rows, columns, values)
            else:
                getattr(quad, f"update_{name}")(rows, columns, values, section)
        return coo_array((values, (rows, columns)), (self.size, self.size)).tocsc()[self.unknown][:, self.unknown]


def _inverse(matrix: Any) -> LinearOperator:
    return LinearOperator(matrix.shape, splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve)


def _solve(case: Case, mesh: Mesh) -> dict[str, Array]:
    model = _Model(case, mesh)
    if not case.is_static:
        values, vectors = _modes(case, model)
        shapes = np.zeros((len(values), model.size))
        shapes[:, model.unknown] = vectors.T
        return {"value": values, "w": shapes[:, 2::6]}
    u = np.zeros(model.size)
    u[model.unknown] = _inverse(model.stiffness()) @ model.loads
    found = np.array([[*_moments(quad, section, u), quad.r11, quad.r21] for quad, section in model.cells()])
    return nodal_table(mesh, u[2::6], found[:, :3], found[:, 3:])


def _moments(quad: Any, section: Any, u: Array) -> list[float]:
    quad.update_probe_ue(u)
    probe = quad.probe
    probe.update_BL(0.0, 0.0)
    xx, yy, xy = np.array([probe.BLkxx, probe.BLkyy, probe.BLkxy]) @ np.asarray(probe.ue)
    return [section.D11 * xx + section.D12 * yy, section.D12 * xx + section.D22 * yy, section.D66 * xy]


def _modes(case: Case, model: _Model) -> tuple[Array, Array]:
    stiffness = model.stiffness()
    count = modes_asked(case)
    start = np.random.default_rng(0).random(len(model.unknown))
    if case.analysis.type == BUCKLING:
        inverses, vectors = eigsh(-model.matrix("KG"), count, stiffness, Minv=_inverse(stiffness), which="LA", v0=start)
        return 1 / inverses[::-1], vectors[:, ::-1]
    mass = model.matrix("M")
    if case.analysis.membrane_forces.any():
        stiffness += model.matrix("KG")
    shift = -case.rigidities.D11 / case.geometry.area**2 / case.mass(*case.geometry.sample(9)).mean()
    squares, vectors = eigsh(stiffness, count, mass, sigma=shift, OPinv=_inverse(stiffness - shift * mass), v0=start)
    order = np.argsort(squares)
    return np.sqrt(np.abs(squares[order])), vectors[:, order]


_QUAD = SolverElement(
    "Quad4", _solve, description="bilinear quad with one-point shear", takes=TAKES | MODES, objection=nodal_objection
)
PYFE3D = Adapter("pyfe3d", (_QUAD,), lambda: str(import_module("pyfe3d").__version__), install="pip install pyfe3d")
