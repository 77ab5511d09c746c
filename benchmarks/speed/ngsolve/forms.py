"""Stiffnesses in NGSolve, with static condensation. The deflection is the first component of each space.

Its mixed plate elements (HHJ, TDNNS) cost three times as much at one order, which their accuracy does not repay.
"""

from typing import Any

import ngsolve as ng
import numpy as np

from platebench.cases.case import Case

_PENALTY = 2.0  # from 1 to 8 it hardly changes the error; at 0.5 the method is no longer stable


def thin(case: Case, mesh: Any, order: int) -> Any:
    """The hybridised C0 interior penalty method. Beams may lie on bottom and top."""
    beams = {name: edge for name, edge in case.edges.items() if edge.is_beam}
    held = "|".join(name for name, edge in case.edges.items() if edge.holds_deflection)
    fixed = "|".join(name for name, edge in case.edges.items() if edge.holds_rotation or edge.is_beam)
    spaces = [ng.H1(mesh, order=order, dirichlet=held), ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet=fixed)]
    for degree in (order, order - 1) if beams else ():  # the beams' own bending moment and rotation
        whole = ng.H1(mesh, order=degree, dirichlet=held)
        spaces.append(ng.Compress(whole, whole.GetDofs(mesh.Boundaries("|".join(beams))) & whole.FreeDofs()))
    space, D, n = ng.FESpace(spaces), case.rigidities, ng.specialcf.normal(2)
    (w, slope, *of_beam), (v, test_slope, *test_of_beam) = space.TnT()
    level, along_x, along_y = np.array(case.h.line()) / case.nominal_thickness
    taper = 1.0 if case.has_constant_thickness else (level + along_x * ng.x + along_y * ng.y) ** 3
    bent, test_bent = w.Operator("hesse"), v.Operator("hesse")
    moment, test_moment = (_moment(case, each) for each in (bent, test_bent))
    kink, test_kink = (ng.grad(w) - slope) * n, (ng.grad(v) - test_slope) * n
    if beams:
        (bending, turn), (test_bending, test_turn), b = of_beam, test_of_beam, case.geometry.bounds[1, 1]
        on_beam = ng.IfPos(ng.y * (b - ng.y) - 1e-12 * b * b, 0, 1)
        kink, test_kink = kink - on_beam * turn, test_kink - on_beam * test_turn
    penalty = _PENALTY * D.D11 * order**2 / ng.specialcf.mesh_size
    work = penalty * kink * test_kink - (moment * n * n) * test_kink - (test_moment * n * n) * kink
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (taper * ng.InnerProduct(moment, test_bent)).Compile() * ng.dx
    form += (taper * work).Compile() * ng.dx(element_boundary=True)
    for name, edge in beams.items():
        dw, dv, db, dtb, dt, dtt = (ng.grad(f).Trace() for f in (w, v, bending, test_bending, turn, test_turn))
        form += (-bending * test_bending / edge.B - db * dv - dtb * dw + edge.C * dt * dtt) * ng.ds(name)
    return form.Assemble()


def thick(case: Case, mesh: Any, order: int) -> Any:
    """A clamped plate by continuous elements, whose high order keeps them from locking."""
    space = ng.H1(mesh, order=order, dirichlet=".*") * ng.VectorH1(mesh, order=order, dirichlet=".*")
    (w, turn), (v, test_turn) = space.TnT()
    bent, test_bent = ng.Sym(ng.grad(turn)), ng.Sym(ng.grad(test_turn))
    shear = float(case.shear_stiffness(*np.zeros((2, 1)))[0])
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += ng.InnerProduct(_moment(case, bent), test_bent).Compile() * ng.dx
    form += (shear * (ng.grad(w) - turn) * (ng.grad(v) - test_turn)).Compile() * ng.dx
    return form.Assemble()


def _moment(case: Case, curvature: Any) -> Any:
    D = case.rigidities
    return (D.D11 - D.D12) * curvature + D.D12 * ng.Trace(curvature) * ng.Id(2)
