"""The sum of a thick disc's or annulus's harmonics under its loads.

A force at the centre brings the logarithm -P log(r / a) / 2πκGh in closed form. A force elsewhere brings the whole
solution of an endless plate, and the harmonics only mend the edges. Complex amplitudes stand for Re(c exp(i n φ)).
"""

import numpy as np

from platebench.analytic.numerics.point_supports import forces_on_supports
from platebench.analytic.thick.harmonic import ROWS, SINES, Harmonic
from platebench.analytic.thick.round.forces import endless_state, sorted_forces, turned
from platebench.analytic.thick.round.radius import ANGLES, on_rings, radial_section, radii, spectrum
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.solutions.reactions import Reactions
from platebench.solutions.resultants import moments_from, true_moments
from platebench.solutions.thick import CURVATURES, SHEARS, ThickSolution

EDGES = ("hole", "rim")
BLOCK = 2**16  # points times harmonics held at a time


class RoundSolution(ThickSolution):
    def __init__(self, case: Case, degree: int, harmonics: int) -> None:
        super().__init__(case, "radial")
        self.radius, (self.central, self.forces) = radii(case)[1], sorted_forces(case)
        self.section = section = radial_section(case, degree, 4 * self.radius / harmonics)
        self.log_size = -self.central / (2 * np.pi * float(case.shear_stiffness(np.zeros(1), np.zeros(1))[0]))
        loads, imposed = self._edge_data(harmonics)
        pressure = spectrum(case.pressure(*on_rings(section.rule.points, 4 * harmonics + 3)))[:, :harmonics]
        loads += section.loads([0], pressure[None])
        loads[:, :1] += self._even_loads()
        amplitudes, self.round_off = np.zeros(loads.shape, complex), 0.0
        for n in range(harmonics):
            pairs = [np.column_stack([each[:, n].real, each[:, n].imag]) for each in (loads, imposed)]
            found, change = Harmonic(section, n).solved(*pairs)
            amplitudes[:, n], self.round_off = found @ [1, 1j], max(self.round_off, change)
        self.dofs = len(loads) * (2 * harmonics - 1)
        self._carried = (loads[:, :1].real - section.stiffness.forces(0, amplitudes[:, :1].real))[:, 0]
        self._series = np.tensordot(section.axis.series, amplitudes.reshape(3, -1, harmonics), (2, 1))

    def state(self, x: Array, y: Array) -> Array:
        axis, n = self.section.axis, np.arange(self._series.shape[3])
        r, angle = np.hypot(x, y), np.arctan2(y, x)
        cells, local = axis.locate(r)
        operators = self.section.operators_of(r, axis.polynomials(cells, local).swapaxes(0, 1))
        polar, phases = np.empty((8, x.size)), np.where(np.isin(np.arange(8), SINES), -1j, 1)[:, None]
        for cell in np.unique(cells):
            inside = np.flatnonzero(cells == cell)
            for at in np.array_split(inside, 1 + inside.size * n.size // BLOCK):
                parts = np.tensordot(operators[:, at], self._series[cell], 1)  # [operator, point, field, n]
                parts[2] *= n
                sums = np.einsum("apfn,pn->fap", parts, np.exp(1j * np.outer(angle[at], n)))
                polar[:, at] = (phases * np.tensordot(ROWS, sums, 2)).real
        polar[[0, 6]] += self._logarithm(r)
        polar[SHEARS] *= self.case.shear_stiffness(x, y)
        return turned(polar, -angle) + endless_state(self.case, self.forces, x, y)

    def reactions(self) -> Reactions:
        """The work of the supports when a ramp lifts one edge, or when the plate is lifted whole."""
        case, section, nodes = self.case, self.section, self.section.axis.nodes
        held = [name for name in EDGES if name in case.edges and case.edges[name].holds_deflection]
        ramp, at_hats = (
            (nodes - nodes[0]) / np.ptp(nodes),
            np.linalg.solve(section.axis.nodal.T, self._carried[: nodes.size]),
        )
        lifts = [1 - ramp, ramp] if len(held) == 2 else [np.ones(nodes.size)]
        edges = {name: float(2 * np.pi * at_hats @ lift) for name, lift in zip(held, lifts, strict=False)}
        r = section.rule.points
        mean = np.einsum(
            "pk,pk->p",
            section.axis.polynomials(*section.axis.locate(r))[:, 0],
            self._series[section.rule.cells, :, 0, 0].real,
        )
        soil = 2 * np.pi * case.soil * float(section.measure @ (mean + self._logarithm(r)[0]))
        return Reactions(edges, forces_on_supports(case), soil=soil)

    def _logarithm(self, r: Array) -> Array:
        """w and its slope."""
        r = np.maximum(r, 1e-20 * self.radius)
        return self.log_size * np.array([np.log(r / self.radius), 1 / r])

    def _even_loads(self) -> Array:
        """Of heat, and of the central force less what its logarithm carries already."""
        case, section = self.case, self.section
        heat = true_moments(case, *section.place, np.zeros((3, section.measure.size)))[:2]
        w, slope = self._logarithm(section.rule.points)
        stresses = np.array([*heat, -case.soil * w, -case.shear_stiffness(*section.place) * slope])
        loads = section.loads([3, 5, 0, 6], stresses[..., None])
        loads[0] += self.central / (2 * np.pi)
        return loads

    def _edge_data(self, harmonics: int) -> tuple[Array, Array]:
        """The loads on the edges and the values held there [unknown, n], less those of the endless plate."""
        case, section = self.case, self.section
        loads, imposed = np.zeros((2, 3 * section.axis.size, harmonics), complex)
        for end, (name, r, edge) in enumerate(zip(EDGES, radii(case), section.edges, strict=True)):
            if edge:
                x, y = (each[0] for each in on_rings(np.array([r]), ANGLES))
                state, outward = turned(endless_state(case, self.forces, x, y), np.arctan2(y, x)), 2 * end - 1
                (Mr, _, Mrt), (force, moment) = moments_from(case, x, y, state[CURVATURES]), case.edge_load(name)
                tractions = [
                    force - outward * state[6],
                    outward * (Mr - moment) - edge.spring * state[1],
                    outward * Mrt,
                ]
                for data, values in ((loads, r * np.array(tractions)), (imposed, -state[:3])):
                    data[section.end_unknowns(end)] = spectrum(values)[:, :harmonics] * [[1], [1], [1j]]
        for data in (loads, imposed):  # the twist of harmonic 0, which no transverse load excites
            data[2 * section.axis.size :, 0] = 0
        return loads, imposed
