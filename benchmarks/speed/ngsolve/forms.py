"""Stiffnesses in NGSolve, with static condensation. The deflection is the first component of each space.

Its mixed plate elements (HHJ, TDNNS) cost three times as much at one order, which their accuracy does not repay. HHJ is
kept as a second rival, since it is NGSolve's usual thin plate.
"""

from typing import Any

import ngsolve as ng
import numpy as np

from platebench.cases.case import Case

_PENALTY = 2.0  # from 1 to 8 it hardly changes the error; at 0.5 the method is no longer stable


def penalised(case: Case, mesh: Any, order: int) -> Any:
    """The hybridised C0 interior penalty method."""
    plate, n = _Thin(case, mesh, order), ng.specialcf.normal(2)
    (w, slope, *_), (v, test_slope, *_) = plate.space.TnT()
    bent, test_bent = w.Operator("hesse"), v.Operator("hesse")
    moment, test_moment = (_moment(case, each) for each in (bent, test_bent))
    kink, test_kink = (ng.grad(w) - slope) * n, (ng.grad(v) - test_slope) * n
    if plate.beams:
        kink, test_kink = kink - plate.turns[0], test_kink - plate.turns[1]
    penalty = _PENALTY * case.rigidities.D11 * order**2 / ng.specialcf.mesh_size
    work = penalty * kink * test_kink - (moment * n * n) * test_kink - (test_moment * n * n) * kink
    inside, around = ((plate.taper * each).Compile() for each in (ng.InnerProduct(moment, test_bent), work))
    return plate.assembled(inside * ng.dx + around * ng.dx(element_boundary=True))


def mixed(case: Case, mesh: Any, order: int) -> Any:
    """The hybridised method of Hellan, Herrmann and Johnson."""
    plate, D = _Thin(case, mesh, order, ng.HDivDiv(mesh, order=order - 1, discontinuous=True)), case.rigidities
    (w, slope, moment, *_), (v, test_slope, test_moment, *_) = plate.space.TnT()
    traces, n, works = ng.Trace(moment) * ng.Trace(test_moment), ng.specialcf.normal(2), []
    compliance = ng.InnerProduct(moment, test_moment) - D.D12 / (D.D11 + D.D12) * traces
    energy = (-compliance / ((D.D11 - D.D12) * plate.taper)).Compile() * ng.dx
    energy += -(ng.div(moment) * ng.grad(v) + ng.div(test_moment) * ng.grad(w)) * ng.dx
    for M, u, turn, k in ((moment, v, test_slope * n, 1), (test_moment, w, slope * n, 0)):
        turn = turn + plate.turns[k] if plate.beams else turn
        works.append((M * n) * (ng.grad(u) - (ng.grad(u) * n) * n) + (M * n * n) * turn)
    return plate.assembled(energy + (works[0] + works[1]) * ng.dx(element_boundary=True))


class _Thin:
    """Its space: w, the facets' slopes, any `inner` one, and the moment and rotation of beams on bottom and top."""

    def __init__(self, case: Case, mesh: Any, order: int, *inner: Any) -> None:
        self.beams = {name: edge for name, edge in case.edges.items() if edge.is_beam}
        held = "|".join(name for name, edge in case.edges.items() if edge.holds_deflection)
        fixed = "|".join(name for name, edge in case.edges.items() if edge.holds_rotation or edge.is_beam)
        slopes = ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet=fixed)
        spaces = [ng.H1(mesh, order=order, dirichlet=held), slopes, *inner]
        for degree in (order, order - 1) if self.beams else ():
            whole = ng.H1(mesh, order=degree, dirichlet=held)
            spaces.append(ng.Compress(whole, whole.GetDofs(mesh.Boundaries("|".join(self.beams))) & whole.FreeDofs()))
        self.space, b = ng.FESpace(spaces), case.geometry.bounds[1, 1]
        level, along_x, along_y = np.array(case.h.line()) / case.nominal_thickness
        self.taper = 1.0 if case.has_constant_thickness else (level + along_x * ng.x + along_y * ng.y) ** 3
        if self.beams:
            self.turns = [ng.IfPos(ng.y * (b - ng.y) - 1e-12 * b * b, 0, 1) * each[-1] for each in self.space.TnT()]

    def assembled(self, energy: Any) -> Any:
        form = ng.BilinearForm(self.space, symmetric=True, condense=True)
        form += energy
        for name, edge in self.beams.items():
            (w, *_, bending, turn), (v, *_, test_bending, test_turn) = self.space.TnT()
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
