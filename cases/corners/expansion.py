"""The terms of w at one junction of a thin plate that are not polynomials.

Near the junction w is a sum of terms r^s F(θ). The wedge's own exponents s come from `wedge`. Loads, beams, springs,
arcs and a taper give data to the polynomials of an integer degree, and leave a singular term of that degree where
`polynomials` cannot meet them.
"""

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
from platebench.cases.corners.polynomials import MOMENT, TWIST, Conditions, conditions_of
from platebench.cases.corners.wedge import Side, Wedge, exponents
from platebench.cases.edges import GUIDED, SIMPLY_SUPPORTED, Edge

_DIGITS = 12  # kept of a wedge's numbers, so that equal corners share their exponents
_NO_DATA = 1e-8  # beside data of size 1: above the round-off of a wedge's rounded angles, below any typed number
_SENSES = (1, -1)  # the normal of the first side points into the plate, and that of the second out of it


@dataclass(frozen=True)
class LocalExpansion:
    case: Case
    junction: Junction

    def terms_of_plate(self) -> Iterator[Singularity]:
        """Those that the plate has under any load."""
        if self.junction.is_regular:
            return
        root = next((root for root in self.roots if not self._is_polynomial(root)), None)
        if root is not None:
            cause = f"{self.junction} has the exponent {root.real:.3f}"
            yield Singularity(self.junction.at, root.real, cause, oscillates=root.imag > 0)
        if not self._symmetry_edges:
            yield from self._of_beams()
            yield from self._of_free_slopes()
        if not self.case.has_constant_thickness and self._has_moment() and self._resonates(3):
            yield self._term(3, "the varying thickness", of_load=False)

    def terms_of_loads(self) -> Iterator[Singularity]:
        yield from self._of_moments()
        yield from self._of_line_forces()
        if not self.junction.is_regular:
            yield from self._of_moments_along_edges()
            yield from self._of_pressure()
            yield from self._of_membrane_forces()
        yield from self._of_forces_on_beams()

    def _of_beams(self) -> Iterator[Singularity]:
        """A beam may put any force or moment on its side of the wedge; a spring may do so one degree higher."""
        if not any(edge.is_beam or edge.spring for edge in self._edges):
            return
        rows_of_beams = np.ravel([(edge.bending, edge.torsion) for edge in self._edges]) > 0
        rows_of_springs = np.ravel([(0, edge.spring) for edge in self._edges]) > 0
        for degree, rows in ((2, rows_of_beams), (3, rows_of_beams | rows_of_springs)):
            if any(self._cannot_meet(degree, unit) for unit in np.eye(4)[rows]):
                cause = f"{self.junction} cannot follow both edges smoothly, which leaves a term in r^{degree}"
                yield Singularity(self.junction.at, degree, cause, bounded=degree == 2, at_beam_joint=degree == 2)

    def _of_free_slopes(self) -> Iterator[Singularity]:
        """A slope at the junction gives the quadratics data, where an arc supports the plate or a spring resists it."""
        is_curved = self.junction.is_curved
        if not is_curved and not any(edge.spring for edge in self._edges):
            return
        data = self._data_of_free_slopes()
        if any(self._cannot_meet(2, column) for column in data.T):
            yield self._term(2, "the change of curvature" if is_curved else "the spring", of_load=False)
        if is_curved:  # an arc turns any term into data for the next degree
            has_lower_term = bool(data.any())
            for degree in (3, 4):
                has_lower_term = has_lower_term or self._conditions(degree - 1).nullity > 0
                if has_lower_term and self._resonates(degree):
                    yield self._term(degree, "the arc", of_load=False)

    def _data_of_free_slopes(self) -> Array:
        """[row of the sides, slope] for each slope of w that the constraints allow."""
        wedge = self._wedge
        constrained = [np.zeros(2)]
        rows = []
        for k, (side, constraints) in enumerate(zip(self.junction.sides, wedge.sides, strict=True)):
            tangent, normal = _frame(k * wedge.angle)
            curvature = _SENSES[k] * side.curvature
            if constraints.deflection:
                constrained.append(tangent)
                rows.append(-curvature * normal)
            else:
                rows.append(np.zeros(2))
            if constraints.rotation:
                constrained.append(normal)
                rows.append(curvature * tangent)
            else:
                rows.append(_SENSES[k] * side.edge.spring / self._rigidity * normal)
        constrained += [_frame(angle)[0] for angle in wedge.walls]
        data = np.array(rows) @ null_space(np.array(constrained), _NO_DATA)
        data[np.abs(data) < _NO_DATA * np.abs(rows).max()] = 0
        return data

    def _of_moments(self) -> Iterator[Singularity]:
        """Edge moments and heat. Where nothing supports the corner, no force may act there either."""
        data, twist_jump = self._moment_data
        if not data.any():
            return
        sides = self.junction.sides
        is_supported = self.junction.walls or any(side.deflection for side in self._wedge.sides)
        quadratics = self._conditions(2)
        if quadratics.cannot_meet(quadratics.data(data), corner_force=None if is_supported else twist_jump):
            yield self._term(2, "the edge moment" if any(side.moment for side in sides) else "the heat")

    def _of_moments_along_edges(self) -> Iterator[Singularity]:
        """A taper, an arc or a beam's torsion makes the moment vary along an edge, which is data for the cubics."""
        case = self.case
        is_uneven = not case.has_constant_thickness or (self.junction.is_curved and not self._symmetry_edges)
        varies = is_uneven and self._moment_data[0].any()
        twists_a_beam = any(side.edge.torsion and (side.moment or case.thermal_strain) for side in self.junction.sides)
        if (varies or (twists_a_beam and SIMPLY_SUPPORTED in self._symmetry_edges)) and self._resonates(3):
            yield self._term(3, "the moment along the edge")

    def _of_line_forces(self) -> Iterator[Singularity]:
        """Those on rays, and on edges that have neither a beam nor a support."""
        sides = zip(_SENSES, self.junction.sides, strict=False)
        on_sides = [0.0 if side.edge.B else sense * side.force for sense, side in sides]
        on_rays = [ray.force for ray in self.junction.rays if not ray.is_wall]
        if any(on_sides + on_rays) and self._cannot_meet(3, _as_forces(on_sides), rays=np.array(on_rays)):
            yield self._term(3, "the force per length")

    def _of_forces_on_beams(self) -> Iterator[Singularity]:
        """B w_ssss = the force is data for the quartics."""
        on_beams = [side.force / side.edge.B if side.edge.bending else 0.0 for side in self.junction.sides]
        if any(on_beams) and self._cannot_meet(4, _as_forces(on_beams)):
            yield self._term(4, "the force on the beam")

    def _of_pressure(self) -> Iterator[Singularity]:
        case, junction = self.case, self.junction
        changes_sign = SIMPLY_SUPPORTED in self._symmetry_edges  # in its mirror image
        if not (changes_sign or self._cannot_meet(4, sectors=1)):
            return
        inward = _frame(junction.start + min(junction.angle, 1) / 2)[0]
        just_inside = junction.at + 1e-7 * case.geometry.size * inward
        pressures = np.abs(case.pressure(*np.column_stack([just_inside, case.geometry.coarse_sample])))
        follows_w = case.soil > 0 or case.analysis.type == VIBRATION  # the soil's pressure, and the inertia
        if pressures[0] > 1e-5 * pressures[1:].max() or (follows_w and not case.is_held(junction.at)):
            yield self._term(4, "the pressure")
        elif not case.has_constant_thickness:
            yield self._term(4, "the varying thickness")

    def _of_membrane_forces(self) -> Iterator[Singularity]:
        """A mode loads itself: by the pressure N : ∇∇w, and by the force n · N ∇w on an edge that deflects."""
        wedge, edges = self._wedge, self._edges
        N = self.case.analysis.membrane_forces
        if not N.any():
            return
        to_wedge = _frame(self.junction.start - wedge.start)
        N = to_wedge @ N @ to_wedge.T / np.abs(N).max()
        frames = [_frame(wedge.start + k * wedge.angle) for k in range(len(edges))]
        is_bare = [not edge.B for edge in edges]
        has_beam = [edge.bending > 0 for edge in edges]

        def is_unmet(degree: int, gradients: list[Array], loaded: list[bool], pressures: Array | float = 0.0) -> bool:
            forces = [normal @ N @ gradient for (_, normal), gradient in zip(frames, gradients, strict=True)]
            conditions = self._conditions(degree)
            data = conditions.data(_as_forces(np.where(loaded, forces, 0.0)), sectors=pressures)
            return conditions.cannot_meet(np.where(np.abs(data) < _NO_DATA, 0, data))

        constrained = [np.zeros(2), *(_frame(wedge.start + angle)[0] for angle in wedge.walls)]
        for (tangent, normal), edge in zip(frames, edges, strict=True):
            if edge.holds_deflection:
                constrained.append(tangent)
            if edge.holds_rotation:
                constrained.append(normal)
        for slope in null_space(np.array(constrained), _NO_DATA).T:
            for degree, loaded in ((3, is_bare), (4, has_beam)):
                if is_unmet(degree, [slope] * len(edges), loaded):
                    yield self._term(degree, "the membrane force")
        for quadratic in null_space(self._conditions(2).matrix, _NO_DATA).T:
            hessians = quadratic.reshape(-1, 3)[:, [[0, 1], [1, 2]]]  # by sector
            gradients = [hessians[sector] @ tangent for sector, (tangent, _) in zip((0, -1), frames, strict=False)]
            if is_unmet(4, gradients, is_bare, pressures=(hessians * N).sum(axis=(1, 2))):
                yield self._term(4, "the membrane force")

    def _term(self, degree: int, source: str, of_load: bool = True) -> Singularity:
        bounded = degree == 2 and 2 not in self.roots
        cause = f"{source} at {self.junction} leaves a term in r^{degree}{'' if bounded else ' log r'}"
        return Singularity(self.junction.at, degree, cause, of_load, bounded)

    def _conditions(self, degree: int) -> Conditions:
        loaded = tuple(ray.angle for ray in self.junction.rays if not ray.is_wall)
        return conditions_of(self._wedge, degree, loaded)

    def _cannot_meet(
        self, degree: int, sides: Array | None = None, rays: Array | None = None, sectors: float = 0.0
    ) -> bool:
        conditions = self._conditions(degree)
        return conditions.cannot_meet(conditions.data(sides, rays, sectors))

    def _resonates(self, degree: int) -> bool:
        """Whether any data of this degree are out of the polynomials' reach."""
        return len(self._conditions(degree).solvability) > 0

    def _is_polynomial(self, root: complex) -> bool:
        """Whether the root is an integer, with as many polynomial solutions as its multiplicity."""
        degree = round(root.real)
        return root == degree and self.roots.count(root) <= self._conditions(degree).nullity

    def _has_moment(self) -> bool:
        """Whether there is one for a taper to act on. A spring's counts if the taper breaks a guide's symmetry."""
        if self._conditions(2).nullity > 0:
            return True
        if GUIDED not in self._symmetry_edges:
            return False
        at = np.array(self.junction.at)
        tapers = _frame(self.junction.start) @ self.case.h.gradient(*at) * self.case.geometry.size / self.case.h(*at)
        return any(edge.spring and abs(taper) > _NO_DATA for edge, taper in zip(self._edges, tapers, strict=True))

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
    def roots(self) -> list[complex]:
        """The wedge's own exponents, lowest first."""
        wedge = self._wedge
        roots = list(exponents(wedge))
        if 2 in roots and not (wedge.walls or any(side.deflection for side in wedge.sides)):
            roots.remove(2)  # the field of a force at the corner, which only a force excites
        return roots

    @cached_property
    def _moment_data(self) -> tuple[Array, float]:
        """What edge moments and heat ask of the quadratics: the sides' data, and the jump of the twisting moment."""
        case, sides = self.case, self.junction.sides
        data, twists = np.zeros((2, 2)), np.zeros(2)
        if case.thermal_strain or any(side.moment for side in sides):
            heat = np.array([1, 0, 1]) * self._rigidity * case.thermal_strain / case.h(*np.array(self.junction.at))
            for k, side in enumerate(sides):
                of_heat = self._conditions(2).traces(k * self._wedge.angle) @ heat
                twists[k] = of_heat[TWIST]
                net_moment = of_heat[MOMENT] + side.moment
                if not side.edge.C and abs(net_moment) > 1e-9 * abs(of_heat[MOMENT]):
                    data[k, 1] = -net_moment
        return data.ravel(), twists[0] - twists[1]

    @cached_property
    def _symmetry_edges(self) -> set[Edge]:
        """The edges across which the plate continues by reflection."""
        wedge = self._wedge
        is_square = abs(wedge.angle - math.pi / 2) < 1e-9
        follows_the_axes = abs(math.sin(2 * wedge.start)) < 1e-9 and self.case.rigidities.is_orthotropic
        if not is_square or not follows_the_axes or wedge.walls:
            return set()
        return {side.edge for side in self.junction.sides if not side.curvature} & {SIMPLY_SUPPORTED, GUIDED}

    @property
    def _edges(self) -> list[Edge]:
        return [side.edge for side in self.junction.sides]

    @property
    def _rigidity(self) -> float:
        return self.case.rigidities.D11 * float(self.case.relative_rigidity(*np.array(self.junction.at)))


def _as_forces(forces: list[float] | Array) -> Array:
    """The sides' data, with these forces and no moments."""
    return np.ravel([(force, 0.0) for force in forces])


def _frame(angle: float) -> Array:
    """The unit vector at that angle, and its anticlockwise normal."""
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
