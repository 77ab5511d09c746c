"""The expansion (13) of Favre and Schumann (1955), doi:10.5169/seals-61334, for a taper along y.

With d = D / D0 = Σ d_k, where d_k goes with λ^k, the term in λ^i of each harmonic obeys (27):

    L_0 ζ_i = - L_1 ζ_(i-1) - L_2 ζ_(i-2) - L_3 ζ_(i-3),

and L_k is the plate's operator at the rigidity d_k. Every term meets the conditions (25) of the true edges, which is
not what an expansion of the energy would give. So the plate of thickness h0 is solved with the forces and moments on
its edges as unknowns, and (25) is written in those. The paper's closed form (29) holds the same functions, but its
terms cancel factorially at high powers.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from platebench.analytic import energy
from platebench.analytic.harmonic.forms import Form
from platebench.analytic.harmonic.space import Space
from platebench.analytic.harmonic.statics import Equilibrium, StaticSystem, batches
from platebench.analytic.harmonic.supports import Trace
from platebench.analytic.harmonic.tapered.plate import Profiles, TaperedPlate
from platebench.analytic.numerics.truncation import is_settled
from platebench.base.arrays import Array
from platebench.cases.case import Case

_ACROSS = Polynomial([-1, 2])  # 2 η - 1


class PaperPlate(TaperedPlate):
    """It keeps so many `powers` of λ; with None it is not expanded. `torsion_sign` is -1 as printed in (10)."""

    def __init__(self, case: Case, powers: int | None = None, torsion_sign: float = 1.0) -> None:
        super().__init__(case)
        self.powers = powers
        self.torsion_sign = torsion_sign
        self._d = (1 + self.taper * _ACROSS) ** 3
        self._parts_of_d = [math.comb(3, k) * (self.taper * _ACROSS) ** k for k in range(4)]

    @property
    def terms(self) -> list[energy.Term]:
        return [
            replace(term, law=self.torsion_sign * term.law) if term.name == "beam torsion" else term
            for term in self.section.terms
        ]

    def edge_conditions(self, beta: Array, side: int) -> Array:
        """(25) on bottom (0) or top (1), as factors [harmonic, condition, k] of the k-th derivative along η.

        β is α_n b, (16a).
        """
        edge = self.case.edges[("bottom", "top")[side]]
        outward = 2 * side - 1
        b = self.sides[1]
        d = self._d(side)
        d_slope = self._d.deriv()(side)
        value, rotation, curvature, third = np.eye(4)[:, :, None] * np.ones_like(beta)
        moment = curvature - self.nu * beta**2 * value
        shear = d * (third - (2 - self.nu) * beta**2 * rotation) + d_slope * moment
        bending = edge.bending * beta**4 / (b * self.rigidity)
        torsion = (self.torsion_sign * edge.torsion * beta**2 / b + edge.spring * b) / self.rigidity
        first = value if edge.holds_deflection else outward * shear - bending * value
        second = rotation if edge.holds_rotation else d * moment + outward * torsion * rotation
        return np.array([first, second]).transpose(2, 0, 1)

    def flexibility(self, eta: Array, order: int) -> Array:
        """Expanded as far as the deflection is."""
        if self.powers is None or abs(self.taper) ** self.powers * self.powers**5 < 1e-17:
            return super().flexibility(eta, order)
        series = Polynomial([(-1) ** i * math.comb(i + 2, 2) for i in range(self.powers)])
        return (2 * self.taper) ** order * series.deriv(order)(self.taper * (2 * eta - 1))

    def profiles(self, space: Space, n: Array) -> Profiles:
        if self.powers is None:
            return super().profiles(space, n)
        parts = self._parts_of_d[: self.powers]
        forms = [self._bending(space, part) for part in parts]
        found = [self._expanded(forms, batch, self.powers) for batch in batches(forms[0], n)]
        forces = np.vstack([each.forces for each in found]) @ self._edge_forces(self._d)
        return Profiles(np.vstack([each.amplitudes for each in found]), forces[:, 0, ::2])

    def _expanded(self, forms: list[Form], n: Array, powers: int) -> Equilibrium:
        traces = [Trace(y, order=order) for y in self.section.edges.values() for order in (0, 1)]
        space = forms[0].space
        system = StaticSystem(forms[0], n, traces, self._conditions(n))
        in_cells = {k: form.cell_matrices(system.waves) for k, form in enumerate(forms) if k}
        on_edges = [self._edge_forces(part) @ system.functionals for part in self._parts_of_d]
        recent = [system.solve(self.loads(space, n))]
        amplitudes, forces = recent[0].amplitudes, recent[0].forces
        for _ in range(1, powers):
            loads = np.zeros(amplitudes.shape)
            for k, term in enumerate(recent, 1):
                products = in_cells[k] @ space.in_cells(term.amplitudes[:, 0])[..., None]
                loads -= space.assembled(products[..., 0])[:, None] + term.forces @ on_edges[k]
            recent = [system.solve(loads), *recent[:2]]
            amplitudes = amplitudes + recent[0].amplitudes
            forces = forces + recent[0].forces
            if is_settled([term.amplitudes for term in recent], amplitudes):
                break
        return Equilibrium(amplitudes, forces)

    def _conditions(self, n: Array) -> Array:
        """(25) in Y and Y' on each edge, and then in the forces and moments on the plate of thickness h0."""
        b = self.sides[1]
        beta = n * self.section.fundamental * b
        conditions = np.zeros((n.size, 4, 8))
        for side, outward in enumerate((-1, 1)):
            value, rotation, curvature, third = np.moveaxis(self.edge_conditions(beta, side), 2, 0)
            rows = conditions[:, 2 * side : 2 * side + 2]
            first = 2 * side
            rows[..., first] = value + self.nu * beta[:, None] ** 2 * curvature
            rows[..., first + 1] = b * (rotation + (2 - self.nu) * beta[:, None] ** 2 * third)
            rows[..., first + 4] = outward * b**3 / self.rigidity * third
            rows[..., first + 5] = -outward * b**2 / self.rigidity * curvature
        return conditions

    def _edge_forces(self, d: Polynomial) -> Array:
        """The matrix that takes a row of those forces and moments to the same at the rigidity d."""
        matrix = np.zeros((4, 4))
        for side in (0, 1):
            value = d(side)
            slope = d.deriv()(side)
            matrix[2 * side : 2 * side + 2, 2 * side : 2 * side + 2] = [[value, 0], [-slope / self.sides[1], value]]
        return matrix

    def _bending(self, space: Space, d: Polynomial) -> Form:
        (bending,) = (term for term in self.terms if term.name == "bending")
        law = bending.law * self.rigidity / self.case.rigidities.D11
        return Form(space, [replace(bending, law=law, coefficient=lambda x, y: d(y / self.sides[1]))])
