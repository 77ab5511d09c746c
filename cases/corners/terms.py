"""The terms of w at one junction of a thin plate that are not polynomials."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from platebench.base.arrays import Array
from platebench.cases.analysis import VIBRATION
from platebench.cases.case import Case
from platebench.cases.corners.junctions import Junction
from platebench.cases.corners.points import Singularity
from platebench.cases.corners.polynomials import Conditions, conditions_of
from platebench.cases.corners.wedge import Side, Wedge, exponents
from platebench.cases.edges import GUIDED, SIMPLY_SUPPORTED, Edge

_DIGITS = 12  # kept of a wedge's numbers, so that equal corners share their exponents
_NO_DATA = 1e-8  # beside data of size 1: above the round-off of a wedge's rounded angles, below any typed number
_SENSES = (1, -1)  # the normal of the first side points into the plate, and that of the second out of it


@dataclass(frozen=True)
class Terms:
    case: Case
    junction: Junction

    def of_plate(self) -> Iterator[Singularity]:
        """Those that the plate has under any load."""
        if self.junction.is_plain:
            return
        for root in self._roots:
            whole = root == round(root.real)
            if not whole or self._roots.count(root) > self._conditions[round(root.real)].solutions:
                cause = f"{self.junction} has the exponent {root.real:.3f}"
                yield Singularity(self.junction.at, root.real, cause, oscillates=root.imag > 0)
                break
        if not self._mirrors:
            yield from self._of_beams()
            yield from self._of_arcs()
        if not self.case.has_constant_thickness and self._is_bent and self._resonates(3):
            yield self._term(3, "the varying thickness", of_load=False)

    def of_loads(self) -> Iterator[Singularity]:
        case, borders, conditions = self.case, self.junction.borders, self._conditions
        moments, twist = (
            self._moment_data if case.thermal_strain or any(b.moment for b in borders) else (np.zeros(1), 0)
        )
        held = self.junction.walls or any(side.deflection for side in self._wedge.sides) or not borders
        if moments.any() and conditions[2].cannot_meet(moments, None if held else twist):
            yield self._term(2, "the edge moment" if any(border.moment for border in borders) else "the heat")
        forces = [(sense * b.force * (not b.edge.B), 0.0) for sense, b in zip(_SENSES, borders, strict=False)]
        on_rays = np.array([ray.force for ray in self.junction.rays if not ray.is_wall])
        pushed = on_rays.any() or any(border.force for border in borders)
        if pushed and conditions[3].cannot_meet(conditions[3].data(np.ravel(forces), on_rays)):
            yield self._term(3, "the force per length")
        if not self.junction.is_plain:
            twisted = any(b.edge.torsion and (b.moment or case.thermal_strain) for b in borders)
            uneven = not case.has_constant_thickness or (self._is_curved and not self._mirrors)
            if ((moments.any() and uneven) or (twisted and SIMPLY_SUPPORTED in self._mirrors)) and self._resonates(3):
                yield self._term(3, "the moment along the edge")
            yield from self._of_pressure()
            yield from self._of_membrane_forces()
        on_beams = [(b.force / b.edge.B if b.edge.bending else 0.0, 0.0) for b in borders]
        if pushed and conditions[4].cannot_meet(conditions[4].data(np.ravel(on_beams))):
            yield self._term(4, "the force on the beam")

    def _of_beams(self) -> Iterator[Singularity]:
        if not any(edge.is_beam or edge.spring for edge in self._edges):
            return
        beams = np.ravel([(edge.bending, edge.torsion) for edge in self._edges]) > 0
        springs = np.ravel([(0, edge.spring) for edge in self._edges]) > 0
        for degree, rows in ((2, beams), (3, beams | springs)):
            conditions = self._conditions[degree]
            if any(conditions.cannot_meet(conditions.data(unit)) for unit in np.eye(len(rows))[rows]):
                cause = f"{self.junction} cannot follow both edges smoothly, which leaves a term in r^{degree}"
                yield Singularity(self.junction.at, degree, cause, bounded=degree == 2, at_beam_joint=degree == 2)

    def _of_arcs(self) -> Iterator[Singularity]:
        """A slope at the junction gives the quadratics data, where an arc holds the plate or a spring resists it."""
        wedge, quadratics, held, rows = self._wedge, self._conditions[2], [np.zeros(2)], []
        if not self._is_curved and not any(edge.spring for edge in self._edges):
            return
        for k, (side, border) in enumerate(zip(wedge.sides, self.junction.borders, strict=True)):
            (t, n), turn = _frame(k * wedge.angle), _SENSES[k] * border.curvature
            spring = _SENSES[k] * border.edge.spring / self._rigidity
            held += [side.deflection * t, side.rotation * n]
            rows += [-turn * n * side.deflection, turn * t if side.rotation else spring * n]
        slopes = null_space(np.array([*held, *(_frame(angle)[0] for angle in wedge.walls)]), 1e-8)
        data = np.array(rows) @ slopes
        data[np.abs(data) < 1e-8 * np.abs(rows).max()] = 0
        if any(quadratics.cannot_meet(quadratics.data(column)) for column in data.T):
            yield self._term(2, "the change of curvature" if self._is_curved else "the spring", of_load=False)
        lower = data.any()
        for degree in (3, 4) if self._is_curved else ():
            lower = lower or self._conditions[degree - 1].solutions > 0
            if lower and self._resonates(degree):
                yield self._term(degree, "the arc", of_load=False)

    def _of_pressure(self) -> Iterator[Singularity]:
        case, junction, quartics = self.case, self.junction, self._conditions[4]
        if not (SIMPLY_SUPPORTED in self._mirrors or quartics.cannot_meet(quartics.data(sectors=1))):
            return
        inward = 1e-7 * case.geometry.size * _frame(junction.start + min(junction.angle, 1) / 2)[0]
        pressure = np.abs(case.pressure(*np.column_stack([junction.at + inward, case.geometry.coarse_sample])))
        follows_w = case.soil > 0 or case.analysis.type == VIBRATION  # the soil's pressure, and the inertia
        loaded = pressure[0] > 1e-5 * pressure[1:].max() or (follows_w and not case.is_held(junction.at))
        if loaded or not case.has_constant_thickness:
            yield self._term(4, "the pressure" if loaded else "the varying thickness")

    def _of_membrane_forces(self) -> Iterator[Singularity]:
        """A mode loads itself: by the pressure N : ∇∇w, and by the force n · N ∇w on an edge that deflects."""
        wedge, conditions, edges = self._wedge, self._conditions, self._edges
        if not (N := self.case.analysis.membrane_forces).any():
            return
        turn = _frame(self.junction.start - wedge.start)
        N = turn @ N @ turn.T / np.abs(N).max()
        frames = [_frame(wedge.start + k * wedge.angle) for k in range(len(edges))]

        def unmet(degree: int, gradients: list[Array], on: list[bool], pressures: Array | float = 0.0) -> bool:
            forces = [(n @ N @ g * loaded, 0.0) for (_, n), g, loaded in zip(frames, gradients, on, strict=True)]
            data = conditions[degree].data(np.ravel(forces), sectors=pressures)
            return conditions[degree].cannot_meet(np.where(np.abs(data) < _NO_DATA, 0, data))

        held = [np.zeros(2), *(_frame(wedge.start + angle)[0] for angle in wedge.walls)]
        for (t, n), edge in zip(frames, edges, strict=True):
            held += [edge.holds_deflection * t, edge.holds_rotation * n]
        bare, beams = [not edge.B for edge in edges], [edge.bending > 0 for edge in edges]
        for slope in null_space(np.array(held), _NO_DATA).T:
            for degree, on in ((3, bare), (4, beams)):
                if unmet(degree, [slope] * len(edges), on):
                    yield self._term(degree, "the membrane force")
        for quadratic in null_space(conditions[2].matrix, _NO_DATA).T:
            hessians = quadratic.reshape(-1, 3)[:, [[0, 1], [1, 2]]]  # by sector
            gradients = [hessians[-k] @ t for k, (t, _) in enumerate(frames)]
            if unmet(4, gradients, bare, (hessians * N).sum(axis=(1, 2))):
                yield self._term(4, "the membrane force")

    def _term(self, degree: int, maker: str, of_load: bool = True) -> Singularity:
        bounded = degree == 2 and 2 not in self._roots
        cause = f"{maker} at {self.junction} leaves a term in r^{degree}{'' if bounded else ' log r'}"
        return Singularity(self.junction.at, degree, cause, of_load, bounded)

    def _resonates(self, degree: int) -> bool:
        return len(self._conditions[degree].obstructions) > 0

    @cached_property
    def _wedge(self) -> Wedge:
        """Near enough to a corner any beam is stiff beside the plate, any spring is soft, and any arc is straight."""
        D, junction = self.case.rigidities, self.junction
        first, second = [Side(edge.B > 0, edge.C > 0) for edge in self._edges] or (None, None)
        rigidities = tuple(round(value / D.D11, _DIGITS) for value in (D.D11, D.D22, D.D12, D.D66, D.D16, D.D26))
        start = 0.0 if D.is_isotropic else round(junction.start, _DIGITS)
        walls = tuple(round(angle, _DIGITS) for angle in junction.walls)
        return Wedge(round(junction.angle, _DIGITS), first, second, rigidities, start, walls)

    @cached_property
    def _roots(self) -> list[complex]:
        wedge, roots = self._wedge, list(exponents(self._wedge))
        if 2 in roots and not (wedge.walls or any(side.deflection for side in wedge.sides)):
            roots.remove(2)  # the field of a force at the corner, which only a force excites
        return roots

    @cached_property
    def _conditions(self) -> dict[int, Conditions]:
        loaded = tuple(ray.angle for ray in self.junction.rays if not ray.is_wall)
        return {degree: conditions_of(self._wedge, degree, loaded) for degree in range(2, 7)}

    @cached_property
    def _moment_data(self) -> tuple[Array, float]:
        """What edge moments and heat ask of the quadratics: the data, and the jump of the twisting moment."""
        case, quadratics = self.case, self._conditions[2]
        heat = np.array([1, 0, 1]) * self._rigidity * case.thermal_strain / case.h(*np.array(self.junction.at))
        data, twists = [], [0.0, 0.0]
        for k, border in enumerate(self.junction.borders):
            _, _, moment, _, twists[k] = quadratics.traces(k * self._wedge.angle) @ heat
            net = moment + border.moment
            data += [0.0, -net * (not border.edge.C and abs(net) > 1e-9 * abs(moment))]
        return quadratics.data(np.array(data)), twists[0] - twists[1]

    @cached_property
    def _mirrors(self) -> set[Edge]:
        """The edges across which the plate continues by reflection."""
        wedge = self._wedge
        square = abs(wedge.angle - math.pi / 2) < 1e-9 and abs(math.sin(2 * wedge.start)) < 1e-9
        if not square or wedge.walls or not self.case.rigidities.is_orthotropic:
            return set()
        return {border.edge for border in self.junction.borders if not border.curvature} & {SIMPLY_SUPPORTED, GUIDED}

    @property
    def _is_bent(self) -> bool:
        """Whether there is a moment for a taper to act on. A spring's counts if the taper breaks a guide's symmetry."""
        if self._conditions[2].solutions or GUIDED not in self._mirrors:
            return self._conditions[2].solutions > 0
        at = np.array(self.junction.at)
        tapers = _frame(self.junction.start) @ self.case.h.gradient(*at) * self.case.geometry.size / self.case.h(*at)
        return any(edge.spring and abs(taper) > _NO_DATA for edge, taper in zip(self._edges, tapers, strict=True))

    @property
    def _edges(self) -> list[Edge]:
        return [border.edge for border in self.junction.borders]

    @property
    def _is_curved(self) -> bool:
        return any(border.curvature for border in self.junction.borders)

    @property
    def _rigidity(self) -> float:
        return self.case.rigidities.D11 * float(self.case.stiffening(*np.array(self.junction.at)))


def _frame(angle: float) -> Array:
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
