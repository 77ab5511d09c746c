"""Favre's disc with a flat core of radius b, beyond which the thickness is proportional to the radius.

H. Favre, "Sur un type de plaque circulaire posée d'épaisseur linéairement variable", Bulletin technique de la Suisse
romande 75 (1949), doi:10.5169/seals-56891. With s = r / b, the slope φ = -w' outside the core solves Euler's equation

    s² φ'' + 4 s φ' + (3 ν - 1) φ = -p b³ / (2 D0) - P b / (2 π D0 s²),    (8)

whose free solutions are s^α1 and s^α2, (10). His particular solution divides by 1 - 3 ν = -α1 α2. Here it is
(s^α1 - 1) / (α1 α2), which loses no digits at ν = 1/3. A disc of constant thickness is all core.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from platebench.analytic.numerics.axisymmetric import AxisymmetricSolution
from platebench.analytic.numerics.coverage import has_point_supports, has_uniform_pressure, plane_pressure
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.features import THIN
from platebench.cases.geometry import Disc
from platebench.cases.thickness import RadialThickness
from platebench.solutions.method import Method
from platebench.solutions.static import Solution


def exponents(nu: float) -> tuple[float, float]:
    """α1 and α2 of (10)."""
    second = -1.5 - math.sqrt(3.25 - 3 * nu)
    return (3 * nu - 1) / second, second


class FavreDisc(AxisymmetricSolution):
    error_estimate = moment_error_estimate = 1e-13

    def __init__(self, case: Case) -> None:
        super().__init__(case, "favre-circular")
        self.a = case.geometry.size / 2
        self.b = min(getattr(case.thickness, "flat_radius", self.a), self.a)
        self.D = case.rigidities.D11
        self.nu = case.rigidities.D12 / self.D
        self.p = plane_pressure(case)[0]
        self.P = sum(load.P for load in case.point_loads if not case.is_held(load.at))
        # Unknowns: the amplitudes of s^α1 and s^α2, and u at the centre. The last column is the load's.
        at_kink, at_rim = np.zeros(1), np.log([self.a / self.b])
        rows = [self._ring(at_kink, order) - self._core(at_kink, order) for order in (1, 2)]
        rim = case.edges["rim"]
        u, du_dt = (self._ring(at_rim, order) for order in (1, 2))
        spring = rim.spring * self.a / (self.D * (self.a / self.b) ** 3)
        rows.append(u if rim.holds_rotation else du_dt + (1 + self.nu + spring) * u)
        system = np.hstack(rows).T
        system /= np.abs(system[:, :3]).max(axis=1, keepdims=True)
        self._amplitudes = np.append(np.linalg.solve(system[:, :3], -system[:, 3]), 1)
        self._rim, self._kink = self._amplitudes @ self._ring(np.append(at_rim, at_kink), 0)

    def profile(self, r: Array, order: int) -> Array:
        t = np.log(r / self.b)
        values = np.empty(r.size)
        core = t <= 0 if self.b < self.a else np.ones(r.size, bool)
        values[core] = self._amplitudes @ self._core(t[core], order)
        values[~core] = self._amplitudes @ self._ring(t[~core], order)
        if order:
            return values
        values[core] += self._kink
        return self.b**2 * (values - self._rim)

    @property
    def kink_moment(self) -> float:
        """M0, the radial moment at the edge of the core: μ b² p of (15) plus μ' P of (28)."""
        return float(self.moments(self.b, 0).Mx)

    def stress_under_force(self) -> float:
        """(33), with what the pressure adds. Its constants come from thick-plate theory, and hold for b >> h0."""
        if not self.P or self.case.thickness is None:
            raise InputError("(33) needs a centre force and a thickness", file=self.case.label)
        h, nu = self.case.nominal_thickness, self.nu
        local = self.P * ((1 + nu) * (0.485 * math.log(self.b / h) + 0.52) + 0.48)
        return (local + 6 * self.kink_moment + 6 * (3 + nu) * self.p * self.b**2 / 16) / h**2

    def moment_sign_change(self) -> float | None:
        """The least radius at which the radial moment changes sign, if it does."""
        r = self.a * np.append(np.geomspace(1e-8, 0.9, 400), 1 - np.geomspace(0.099, 1e-6, 100))
        changes = np.flatnonzero(np.diff(self.moments(r, 0).Mx > 0))
        if not changes.size:
            return None
        return float(brentq(lambda at: self.moments(at, 0).Mx, *r[changes[0] : changes[0] + 2], xtol=1e-15 * self.a))

    def _core(self, t: Array, order: int) -> Array:
        """The profile of each unknown at t = log s, with w in units of b² and zero at s = 1; (13) and (31)."""
        square, zero = np.exp(2 * t), np.zeros(t.size)
        pressure, force = self.p * self.b**2 / (16 * self.D), self.P / (4 * math.pi * self.D)
        if order == 0:
            load = pressure * (square**2 - 1) / 4 + force * (square * (2 * t - 1) + 1) / 4
            return np.array([zero, zero, (1 - square) / 2, load])
        load = -pressure * 2 ** (order - 1) * square - force * (t, 1, 0)[order - 1]
        return np.array([zero, zero, np.ones(t.size) if order == 1 else zero, load])

    def _ring(self, t: Array, order: int) -> Array:
        """The same outside the core; (9) and (30)."""
        first, second = exponents(self.nu)
        pressure = self.p * self.b**2 / (2 * self.D * second)
        force = self.P / (6 * math.pi * self.D * (1 - self.nu))
        resonant = t * exprel(first * t)  # (s^α1 - 1) / α1
        powers = np.array([[first], [second], [-2.0]]) - 1  # of s in u: the two free solutions, and the force's
        if order == 0:
            one, two, three = -np.expm1((powers + 2) * t) / (powers + 2)
            resonant = (np.expm1(t) - np.exp(t) * resonant) / (first + 1)
        else:
            one, two, three = powers ** (order - 1) * np.exp(powers * t)
            by_product_rule = (0, 1, first - 2)[order - 1] * np.exp(powers[0] * t)
            resonant = (-1) ** (order - 1) * np.exp(-t) * resonant + by_product_rule
        return np.array([one, two, np.zeros(t.size), pressure * resonant + force * three])


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Disc) or not case.rigidities.is_isotropic:
        return "it needs an isotropic disc"
    if not (case.has_constant_thickness or isinstance(case.thickness, RadialThickness)):
        return "it needs a constant thickness or the radial law"
    if not case.edges["rim"].holds_deflection or has_point_supports(case):
        return "it needs a rim that does not deflect, and no other support"
    forces_are_central = all(math.hypot(*load.at) <= case.geometry.nearness for load in case.point_loads)
    if not has_uniform_pressure(case) or not forces_are_central:
        return "it takes a uniform load and a force at the centre"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    return FavreDisc(case)


METHOD = Method("favre-circular", solve, THIN, objection)
