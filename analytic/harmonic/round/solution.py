"""The sum of a thick disc's or annulus's harmonics under its loads.

A force at the centre brings the logarithm -P log(r / a) / 2πκGh in closed form. A force elsewhere brings the whole
solution of an infinite plate, and the harmonics only correct it at the edges. A complex load c stands for
Re(c exp(i n t)); its real and its imaginary part are solved as two loadings.
"""

import numpy as np

from platebench.analytic import energy
from platebench.analytic.harmonic.forms import Form
from platebench.analytic.harmonic.round.forces import central_force, in_turned_axes, infinite_plate_state
from platebench.analytic.harmonic.round.sampling import ANGLES, fourier_coefficients, on_rings, radial_space
from platebench.analytic.harmonic.sections import Radius
from platebench.analytic.harmonic.statics import StaticSystem, batches, support_conditions
from platebench.analytic.harmonic.strains import R, T, W, rows_of
from platebench.analytic.harmonic.summation import Band, HarmonicSum
from platebench.analytic.harmonic.supports import Supports, Trace
from platebench.analytic.numerics.point_supports import forces_on_supports
from platebench.base.arrays import Array
from platebench.cases.resultants import moments_from, true_moments
from platebench.solutions.reactions import Reactions
from platebench.solutions.thick import CURVATURES, SHEARS, ThickSolution

_XX, _YY, _TWIST = energy.THICK_CURVATURES
_XY = tuple(partial._replace(factor=0.5) for partial in _TWIST)
_STATE = (*energy.DEFLECTION, *energy.ROTATIONS, _XX, _XY, _YY, *energy.SHEAR_STRAINS)  # with γ in place of Q


class RoundSolution(ThickSolution):
    def __init__(self, section: Radius, degree: int, harmonics: int) -> None:
        super().__init__(section.case, "radial")
        self.section = section
        self.space = space = radial_space(section, degree, harmonics)
        self.dofs = space.size * (2 * harmonics - 1)
        stiffness = Form(space, section.terms)
        supports = Supports(section, section.terms)

        edge_forces, edge_values = self._on_the_edges(harmonics)
        loads = self._pressure_loads(harmonics)
        loads += _in_two_loadings(edge_forces, list(edge_forces), harmonics) @ space.functionals(list(edge_forces))
        loads[0, 0] += self._axisymmetric_loads()

        amplitudes = np.empty(loads.shape)
        self.round_off = 0.0
        for n in batches(stiffness, np.arange(harmonics)):
            traces, conditions = support_conditions(supports, n)
            imposed = _in_two_loadings(edge_values, traces, harmonics)[n]
            found = StaticSystem(stiffness, n, traces, conditions).solve_refined(loads[n], imposed)
            amplitudes[n] = found.amplitudes
            self.round_off = max(self.round_off, found.round_off)
            if n[0] == 0:
                self._mean_forces = dict(zip(traces, found.forces[0, 0].tolist(), strict=True))
        self.series = HarmonicSum([Band(space, np.arange(harmonics), amplitudes)], phases=(1, 1j))

    def state(self, x: Array, y: Array) -> Array:
        r, angle = self.section.coordinates(x, y)
        polar = self.series.strains(_STATE, x, y) + self._logarithm(_STATE, r)
        polar[SHEARS] *= self.case.shear_stiffness(x, y)
        return in_turned_axes(polar, -angle) + infinite_plate_state(self.case, x, y)

    def reactions(self) -> Reactions:
        """Only harmonic 0 has a resultant."""
        case, space = self.case, self.space
        held = {name: r for name, r in self.section.edges.items() if case.edges[name].holds_deflection}
        edges = {name: 2 * np.pi * self._mean_forces[Trace(r)] for name, r in held.items()}
        volumes = space.loads(energy.DEFLECTION, np.ones((1, *space.points.shape)))
        volume = volumes @ self.series.bands[0].amplitudes[0, 0]
        volume += (space.measure * self._logarithm(energy.DEFLECTION, space.points)).sum()
        return Reactions(edges, forces_on_supports(case), soil=float(2 * np.pi * case.soil * volume))

    def _logarithm(self, strain: energy.Strain, r: Array) -> Array:
        """The strain [row, ...] of the central force's logarithm."""
        case = self.case
        radius = self.section.end
        values = np.zeros((len(strain), *r.shape))
        if force := central_force(case):
            size = -force / (2 * np.pi * case.shear_stiffness(np.zeros(1), np.zeros(1))[0])
            r = np.maximum(r, 1e-20 * radius)
            derivatives = size * np.log(r / radius), size / r
            for i, row in enumerate(rows_of(strain, self.section)):
                for factor, field, order, wave_power, inverse_radii in row.monomials:
                    if field == W and not wave_power:
                        values[i] += factor.real * derivatives[order] / r**inverse_radii
        return values

    def _pressure_loads(self, harmonics: int) -> Array:
        """[harmonic, loading, unknown]."""
        pressure = self.case.pressure(*on_rings(self.section, self.space.points, 4 * harmonics + 3))
        series = np.moveaxis(fourier_coefficients(pressure)[..., :harmonics], 2, 0)
        return self.space.loads(energy.DEFLECTION, np.stack([series.real, series.imag], axis=1)[:, :, None])

    def _axisymmetric_loads(self) -> Array:
        """Of heat, and of the central force less what its logarithm carries already."""
        case, space = self.case, self.space
        loads = np.zeros(space.size)
        if case.thermal_strain:
            held_flat = true_moments(case, *self.section.point(space.points), np.zeros((3, *space.points.shape)))
            loads += space.loads(energy.THICK_CURVATURES, held_flat)
        if force := central_force(case):
            loads += force / (2 * np.pi) * space.functionals([Trace(0.0)])[0]
            for term in self.section.terms:
                if isinstance(term.domain, energy.Area):
                    stresses = np.tensordot(term.law, self._logarithm(term.strain, space.points), 1)
                    loads -= space.loads(term.strain, stresses * space.coefficient(term))
        return loads

    def _on_the_edges(self, harmonics: int) -> tuple[dict[Trace, Array], dict[Trace, Array]]:
        """The loads [harmonic] on each trace and the value of its support, less those of the infinite plate."""
        case = self.case
        forces, values = {}, {}
        for name, r in self.section.edges.items():
            outward = 1 if r == self.section.end else -1
            x, y = on_rings(self.section, np.array(r), ANGLES)
            state = in_turned_axes(infinite_plate_state(case, x, y), np.arctan2(y, x))
            Mr, _, Mrt = moments_from(case, x, y, state[CURVATURES])
            force, moment = case.edge_load(name)
            tractions = [force - outward * state[SHEARS][0], outward * (Mr - moment), outward * Mrt]
            for field in (W, R, T):
                # θt is -i T. No transverse load twists harmonic 0.
                to_profile = np.where(np.arange(harmonics), 1j, 0) if field == T else 1
                forces[Trace(r, (field,))] = to_profile * fourier_coefficients(r * tractions[field])[:harmonics]
                values[Trace(r, (field,))] = to_profile * fourier_coefficients(-state[field])[:harmonics]
        return forces, values


def _in_two_loadings(series: dict[Trace, Array], traces: list[Trace], harmonics: int) -> Array:
    """[harmonic, real or imaginary part, trace]; zero for a trace that has no series."""
    table = np.transpose([series.get(trace, np.zeros(harmonics)) for trace in traces])
    return np.stack([table.real, table.imag], axis=1)
