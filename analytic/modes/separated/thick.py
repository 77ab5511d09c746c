"""One harmonic of a thick plate, on the section of the static methods with cells for its boundary layers.

The mass is ∫ mass (w² + h² |θ|² / 12) dA, and the membrane forces act on w alone. Harmonic 0 holds the modes that only
twist the fibres: about the centre of a disc, and along the span of a rectangle.
"""

import numpy as np
from scipy import linalg

from platebench.analytic.modes.separated.problem import Across, Pencil, Separable, Theory
from platebench.analytic.numerics.eigenvalues import Operator, block_pairs
from platebench.analytic.numerics.waves import Waves, deflection_of
from platebench.analytic.thick.axis import Axis
from platebench.analytic.thick.harmonic import ROWS, Form, Harmonic, Section
from platebench.base.arrays import Array
from platebench.cases.corners.thick import layer_width

LAYER_NODES = (5.0, 20.0)  # in layer widths from an edge: nearer leaves a tail for the next cell, further needs degrees
SLOPES = (ROWS[7:] + ROWS[2], ROWS[6:7] + ROWS[1])  # of w, along and across


class Thick(Theory):
    def __init__(self, problem: Separable, waves: Waves) -> None:
        super().__init__(problem, waves)
        self._forms: dict[tuple[object, ...], tuple[Section, Form, Form]] = {}

    def pencil(self, n: int, nodes: tuple[float, ...], degree: int) -> Pencil:
        if (nodes, degree) not in self._forms:
            self._forms[nodes, degree] = self._section(nodes, degree)
        problem, (section, stiffness, weight) = self.problem, self._forms[nodes, degree]
        axis, wave = section.axis, n if problem.is_round else problem.wave_number(n)
        held = [axis.node_at(problem.start + problem.width * u) for u in problem.walls]
        harmonic = Harmonic(section, wave, held if n or problem.is_round else range(2 * axis.size))
        A, B, basis = harmonic.matrix(stiffness).toarray(), harmonic.matrix(weight).toarray(), harmonic.basis

        def operator(form: Form) -> Operator:
            return lambda rows: (basis.T @ form.forces(wave, basis @ rows.T)).T

        def across(amplitudes: Array) -> Across:
            w = deflection_of(problem.case, amplitudes[: axis.size], amplitudes[axis.size :])
            return lambda y: axis.table(y)[0] @ w

        def sharpened(values: Array, vectors: Array) -> tuple[Array, list[Across]]:
            """The matrices lose digits as the square of the slenderness. A few steps on the strains win them back."""
            factors = linalg.cho_factor(A, check_finite=False)
            pencil = operator(stiffness), operator(weight), lambda rows: linalg.cho_solve(factors, rows.T).T
            values, vectors, _ = block_pairs(*pencil, vectors, len(values), 1e-14, 6)
            return values, [across(basis @ vector) for vector in vectors]

        return Pencil(A, B, sharpened)

    def all_above(self, n: int, value: float) -> bool:
        """Bending stores at least g α² |θ|², where g is half of Dunkerley's bound for the strip as a Timoshenko beam.

        Less the rotary inertia, that is a spring in series with the shear, and the two leave a membrane for w.
        """
        problem, D, waves = self.problem, self.problem.D, self.waves
        if not (square := problem.wave_number(n) ** 2):
            return False
        g = 0.5 / ((1 + 12 / (square * problem.width**2)) / (D.D11 - D.D12**2 / D.D11) + 1.2 / D.D66)
        spring = waves.softest * g * square - value * waves.rotary_mass[-1]
        if spring <= 0:
            return False
        forces = np.multiply(problem.forces, 1 if waves.vibrates else value)
        along, across = forces + 1 / (1 / spring + waves.shear_compliance[0])
        return bool(min(along, across, along * square + waves.forces(value)[1]) >= 0)

    def _section(self, nodes: tuple[float, ...], degree: int) -> tuple[Section, Form, Form]:
        """With its A and B."""
        problem, case, waves = self.problem, self.problem.case, self.waves
        lines = [problem.start + problem.width * u for u in problem.lines]
        breaks = [problem.start + problem.width * u for u in nodes]
        edges = [None if problem.is_round and not problem.start else problem.ends(1)[0], problem.ends(1)[1]]
        for line in lines[edges[0] is None :]:
            width = float(layer_width(case, *problem.point(np.array([line])))[0])
            for step in width * np.outer(LAYER_NODES, [-1, 1]).ravel():
                if (
                    lines[0] < line + step < lines[-1]
                    and np.abs(np.subtract(breaks, line + step)).min() > abs(step) / 4
                ):
                    breaks.append(line + step)
        axis = Axis(np.sort(breaks), [degree] * (len(breaks) - 1), lines)
        section = Section(case, axis, edges, problem.is_round, upright=not problem.point(np.ones(1))[0][0])
        tension = list(zip(SLOPES, problem.forces, strict=True))
        if not waves.vibrates:
            return section, section.stiffness, Form([section.term(rows, -N) for rows, N in tension])
        mass = case.mass(*section.place)
        inertia = [(ROWS[:1], mass), (ROWS[1:3], mass * case.h(*section.place) ** 2 / 12)]
        added = [*(each for each in tension if each[1]), *((rows, waves.shift * each) for rows, each in inertia)]
        stiffness = Form([*section.terms, *(section.term(*each) for each in added)])
        return section, stiffness, Form([section.term(*each) for each in inertia])
