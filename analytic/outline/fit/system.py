"""The conditions on the boundary and at the supports, and their solution by least squares.

Every row is scaled to a slope, since that norm, like the energy, tells r^λ with λ > 1 from λ < 1 at a corner:
- an edge that does not deflect has w_t = 0, and w = 0 at three points;
- one that does has ∫ (Q_n + dM_nt/ds) ds = a constant + the load so far. At a vertex the constant grows by the force
  there, which takes care of corner forces, and round a free hole of its equilibrium;
- an edge that does not rotate has w_n = 0, and any other M_n = its moment + spring w_n.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platebench.analytic.outline.fit.basis import Basis
from platebench.analytic.outline.fit.families import Combination, Family, Forces
from platebench.analytic.outline.fit.field import Field, force_flux
from platebench.analytic.outline.fit.least_squares import nested_least_squares
from platebench.analytic.outline.fit.plate import ForcePoint
from platebench.analytic.outline.fit.sampling import samples
from platebench.analytic.outline.fit.sides import Points, Side
from platebench.base.arrays import Array

Functional = tuple[Array, Array]  # α and β of Re[α main + β lower]
Request = tuple[Points, dict[str, Functional]]  # functionals of one order, by name
BATCH = 400_000  # unknowns times samples that are tabulated at once: more would save calls, and cost memory
DEFLECTION_WEIGHT = 3  # of a row for w itself, beside those for slopes
KNOWN = -1  # the line of a block for all that is known
_DEFLECTION = {"w": (np.ones(1), np.zeros(1))}


@dataclass(frozen=True)
class Fit:
    basis: Basis
    resolution: float
    field: Field
    forces: dict[ForcePoint, float]  # with which each support or spring pushes, along w
    constants: dict[Side, float]  # of the sides that deflect
    samples: dict[Side, Array]
    unknowns: int
    residual: float  # the root of the sum of the rows' squares


class System:
    """Blocks are [unknown, row], and end in the line KNOWN: each row asks that its sum be zero.

    The unknowns are the families' amplitudes, which begin with the forces of the inner supports; then the forces of
    the supports on the boundary; and then the constants of the sides that deflect.
    """

    def __init__(self, basis: Basis, resolution: float) -> None:
        self.basis, self.resolution = basis, resolution
        self.plate = plate = basis.plate
        loaded = [point for point in plate.inner_points if point.bending_force]
        loads = (Forces([point.at for point in loaded]), np.array([point.force for point in loaded]))
        self.known = Field(plate.particular, [loads])

        inner_supports = [point for point in plate.inner_points if point.stiffness]
        reactions = Forces([*(point.at for point in inner_supports), *basis.hole_centres])
        self.families: list[Family] = [reactions, *basis.families(resolution)]
        self.starts = np.cumsum([0, *(family.unknowns for family in self.families)])

        others: list[ForcePoint | Side] = [v.point for v in plate.vertices if v.point and v.point.stiffness]
        others += [side for side in plate.sides if not side.holds_deflection]
        self.index: dict[ForcePoint | Side, int] = {point: i for i, point in enumerate(inner_supports)}
        self.index |= {each: i for i, each in enumerate(others, self.starts[-1])}
        self.unknowns = int(self.starts[-1]) + len(others)

    def solve(self) -> Fit:
        return self.solve_with_pruned()[0]

    def solve_with_pruned(self) -> tuple[Fit, Fit]:
        """The fit, and one without the pruned functions. With those last, one factorisation gives both."""
        comes_last = np.zeros(self.unknowns + 1, bool)
        comes_last[: self.starts[-1]] = np.concatenate([family.pruned_unknowns for family in self.families])
        comes_last[KNOWN] = True
        position = np.argsort(np.argsort(comes_last, kind="stable"))

        stations = samples(self.basis, self.families)
        blocks = [*self._boundary_rows(stations), *self._support_rows()]
        ends = np.cumsum([block.shape[1] for block in blocks])
        matrix = np.empty((self.unknowns + 1, ends[-1]))
        for end in ends:
            block = blocks.pop(0)  # to free its memory
            matrix[position, end - block.shape[1] : end] = block
        solutions = nested_least_squares(matrix, (self.unknowns, int(np.count_nonzero(~comes_last))))
        whole, pruned = (self._fit(stations, values[position[:KNOWN]], residual) for values, residual in solutions)
        return whole, pruned

    def _fit(self, stations: dict[Side, Array], values: Array, residual: float) -> Fit:
        terms = list(zip(self.families, np.split(values, self.starts[1:]), strict=False))
        field = Field(self.known.polynomial, self.known.terms + terms)
        forces = {each: float(values[i]) for each, i in self.index.items() if isinstance(each, ForcePoint)}
        constants = {each: float(values[i]) for each, i in self.index.items() if isinstance(each, Side)}
        return Fit(self.basis, self.resolution, field, forces, constants, stations, self.unknowns, residual)

    def _boundary_rows(self, stations: dict[Side, Array]) -> Iterator[Array]:
        """A few sides at a time share their tables of the functions."""
        sides = list(stations)
        sample_count = sum(map(len, stations.values()))
        step = max(BATCH * len(sides) // (self.unknowns * sample_count), 1)
        for start in range(0, len(sides), step):
            batch = sides[start : start + step]
            requests = [self._requests(side, stations[side]) for side in batch]
            by_order = [self._blocks([each[order] for each in requests], order) for order in range(3)]
            for side, values, slopes, curvatures in zip(batch, *by_order, strict=True):
                yield from self._side_rows(side, stations[side], values | slopes | curvatures)

    def _support_rows(self) -> Iterator[Array]:
        """w + force / stiffness = 0."""
        supports = [point for point in self.plate.force_points if point.stiffness]
        if not supports:
            return
        at = Points.at(np.array([point.at for point in supports], complex))
        [blocks] = self._blocks([(at, _DEFLECTION)], 0)
        for point, row in zip(supports, blocks["w"].T, strict=True):
            row[self.index[point]] += 1 / point.stiffness
            yield row[:, None] * DEFLECTION_WEIGHT / (1 + 1 / point.stiffness)

    def _requests(self, side: Side, s: Array) -> list[Request]:
        """What a side's conditions need, by the order of the derivatives."""
        n, nu = side.normal(s), self.plate.nu
        values, slopes, curvatures = {}, {}, {}
        if side.holds_deflection:
            values = _DEFLECTION
            slopes["along"] = (1j * n, (1j * n).conj())
        else:
            curvatures["shear"] = integrated_shear(n, nu)
        if side.holds_rotation or side.spring:
            slopes["across"] = (n, n.conj())
        if not side.holds_rotation:
            curvatures["moment"] = ((nu - 1) * n * n, np.array(-2 - 2 * nu))
        at, three_points = side.at(s), side.at(np.array([0.1, 0.5, 0.9]) * side.length)
        return [(three_points, values), (at, slopes), (at, curvatures)]

    def _side_rows(self, side: Side, s: Array, blocks: dict[str, Array]) -> Iterator[Array]:
        arm = np.ones(1) if side.is_clamped else self.basis.moment_arm(side, s)
        if side.holds_deflection:
            yield blocks["along"]
            yield DEFLECTION_WEIGHT * blocks["w"]
        else:
            flux = self._flux(side, np.append(s, side.length))
            yield (blocks["shear"] + flux[:, :-1]) * arm
            yield from self._corner_force_rows(side, flux[:, -1:])
        if side.holds_rotation:
            yield blocks["across"]
        else:
            moment = blocks["moment"]
            moment[KNOWN] -= side.moment
            if side.spring:
                moment = moment - side.spring * blocks["across"]
            yield moment * (arm / (1 + side.spring * arm))

    def _corner_force_rows(self, side: Side, flux_at_end: Array) -> Iterator[Array]:
        """The next side's constant continues this one's integral, with the force at the vertex between them."""
        vertex = next(vertex for vertex in self.plate.vertices if vertex.before is side)
        if vertex.is_supported:
            return
        row = flux_at_end
        row[self.index[vertex.after]] += 1
        if vertex.point:
            row[KNOWN] -= vertex.point.bending_force
            if vertex.point.stiffness:
                row[self.index[vertex.point]] -= 1
        yield row

    def _flux(self, side: Side, s: Array) -> Array:
        """What `integrated_shear` leaves out of the integral, less the side's constant and its load so far."""
        block = np.zeros((self.unknowns + 1, s.size))
        for family, start in zip(self.families, self.starts, strict=False):
            if isinstance(family, Forces):
                block[start : start + family.unknowns] = force_flux(family, side, s)
        block[self.index[side]] = -1
        block[KNOWN] = self.known.flux(side, s) - side.force * s
        return block

    def _blocks(self, requests: list[Request], order: int) -> list[dict[str, Array]]:
        """For each request, the block of each functional."""
        found: list[dict[str, Array]] = [{} for _ in requests]
        wanted = [at for at, functionals in requests if functionals]
        if not wanted:
            return found
        points = Points(np.concatenate([at.anchor for at in wanted]), np.concatenate([at.offset for at in wanted]))
        tables = [family.parts(points, order, Combination(), Combination()) for family in self.families]
        main_of_F, main_of_G, lower = (np.concatenate(each) for each in zip(*tables, strict=True))
        known_main, known_lower = self.known.parts(points, order)
        start = 0
        for blocks, (at, functionals) in zip(found, requests, strict=True):
            if not functionals:
                continue
            part = slice(start, start + at.offset.size)
            start = part.stop
            for name, (alpha, beta) in functionals.items():
                of_F = alpha * main_of_F[:, part] + beta * lower[:, part]
                of_G = alpha * main_of_G[:, part]
                known = alpha * known_main[part] + beta * known_lower[part]
                blocks[name] = self._real_block(of_F, of_G, known)
        return found

    def _real_block(self, of_F: Array, of_G: Array, known: Array) -> Array:
        """Re[(a + i b) f] = a Re f - b Im f. The b of a real family goes to one more line, which is dropped."""
        block = np.zeros((self.unknowns + 2, known.size))
        for table, (real, imaginary) in zip((of_F, of_G), self._amplitude_lines, strict=True):
            block[real] = table.real
            block[imaginary] = -table.imag
        block[self.unknowns] = known.real
        return block[:-1]

    @cached_property
    def _amplitude_lines(self) -> tuple[Array, Array]:
        """For F and for G, the lines (2, function) of the real and of the imaginary amplitudes."""
        of_F, of_G = [], []
        for family, start in zip(self.families, self.starts, strict=False):
            count = sum(family.counts)
            real = start + np.arange(count)
            imaginary = np.full(count, self.unknowns + 1) if family.is_real else real + count
            lines = np.array([real, imaginary])
            of_F.append(lines[:, : family.counts[0]])
            of_G.append(lines[:, family.counts[0] :])
        return np.hstack(of_F), np.hstack(of_G)


def integrated_shear(normal: Array, nu: float) -> Functional:
    """M_nt - 4 Im F', whose derivative along an edge is Kirchhoff's shear."""
    return 1j * (nu - 1) * normal * normal, np.array(4j)
