"""The deflection as a polynomial that carries the pressure, plus families of biharmonic functions."""

from dataclasses import dataclass

import numpy as np

from platebench.analytic.numerics.plane_polynomials import derivative_rows
from platebench.analytic.outline.fit.families import Family, Forces
from platebench.analytic.outline.fit.sides import Points, Side
from platebench.base.arrays import Array
from platebench.base.quadrature import gauss_legendre

TABLE = 40_000  # functions times points that are evaluated at once; it should fit the processor's cache
_MAIN_FROM_DERIVATIVES = ((1,), (1, -1j), (0.5, -1j, -0.5))  # by order: 1, 2 d/dz and 2 d²/dz²


@dataclass(frozen=True)
class Field:
    polynomial: Array
    terms: list[tuple[Family, Array]]  # each with its unknowns

    def derivatives(self, at: Points, order: int) -> Array:
        """Rows k of d^order w / dx^(order - k) dy^k."""
        main, lower = self._sums(at, order)
        rows = [(1j**k * (main + (order - 2 * k) * lower)).real for k in range(order + 1)]
        return np.array(rows) + derivative_rows(self.polynomial, at.z.real, at.z.imag, order)

    def parts(self, at: Points, order: int) -> tuple[Array, Array]:
        """`main` and `lower` up to the order 2, with the polynomial put into the same form."""
        main, lower = self._sums(at, order)
        rows = derivative_rows(self.polynomial, at.z.real, at.z.imag, order)
        main += np.array(_MAIN_FROM_DERIVATIVES[order]) @ rows
        if order == 2:
            lower += (rows[0] + rows[2]) / 4
        return main, lower

    def flux(self, side: Side, s: Array) -> Array:
        """That part of ∫ Q_n ds, from the side's start to the ascending s, which -4 Im F' leaves out."""
        nodes, weights = gauss_legendre(24 if side.curvature else 2)
        along = np.outer(s, (nodes + 1) / 2)
        z, normal = side.at(along).z, side.normal(along)
        w_xxx, w_xxy, w_xyy, w_yyy = derivative_rows(self.polynomial, z.real, z.imag, 3)
        shear = -((w_xxx + w_xyy) * normal.real + (w_xxy + w_yyy) * normal.imag)
        total = shear @ weights * s / 2
        for family, amplitudes in self.terms:
            if isinstance(family, Forces):
                total += amplitudes @ force_flux(family, side, s)
        return np.asarray(total)

    def _sums(self, at: Points, order: int) -> Array:
        total = np.zeros((2, at.offset.size), complex)
        for family, unknowns in self.terms:
            step = max(TABLE // max(*family.counts, 8), 16)
            for start in range(0, at.offset.size if unknowns.size else 0, step):
                part = slice(start, start + step)
                total[:, part] += family.sums(Points(at.anchor[part], at.offset[part]), order, unknowns)
        return total


def force_flux(forces: Forces, side: Side, s: Array) -> Array:
    """[force, s] of ∫ Q_n ds: minus the share of a full turn that the side has made about the force."""
    angles = np.unwrap(np.angle(side.at(np.append(0, s)).seen_from(forces.centres)), axis=1)
    return (angles[:, :1] - angles[:, 1:]) / (2 * np.pi)
