"""The conditions on the boundary and at the supports, and their solution by least squares.

Every row is scaled to a slope, since that norm, like the energy, tells r^λ with λ > 1 from λ < 1 at a corner:
- an edge that does not deflect has w_t = 0, and w = 0 at three points;
- one that does has ∫ (Q_n + dM_nt/ds) ds = a constant + the load so far. At a joint the constant grows by the force
  there, which takes care of corner forces, and round a free hole of its equilibrium;
- an edge that does not rotate has w_n = 0, and any other M_n = its moment + spring w_n.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from platebench.analytic.outline.fit.families import Family, Forces, Mix
from platebench.analytic.outline.fit.field import Field, force_flux
from platebench.analytic.outline.fit.layout import Layout
from platebench.analytic.outline.fit.plate import Spot
from platebench.analytic.outline.fit.sampling import samples
from platebench.analytic.outline.fit.sides import Points, Side
from platebench.base.arrays import Array

DAMPING = 1e-14  # of columns of length 1, which are nearly dependent
Factors = tuple[Array, Array]  # α and β
Request = tuple[Points, dict[str, Factors]]
BATCH = 400_000  # unknowns times samples that are tabulated at once: more would save calls, and cost memory
_DEFLECTION = {"w": (np.ones(1), np.zeros(1))}


@dataclass(frozen=True)
class Fit:
    layout: Layout
    sharpness: float
    field: Field
    forces: dict[Spot, float]  # with which each support or spring pushes, along w
    constants: dict[Side, float]  # of the sides that deflect
    samples: dict[Side, Array]
    unknowns: int
    misfit: float  # the root of the sum of the rows' squares


class System:
    """Blocks are [unknown, row], and end in a line for all that is known: each row asks that its sum be zero."""

    def __init__(self, layout: Layout, sharpness: float) -> None:
        self.layout, self.sharpness, self.plate = layout, sharpness, layout.plate
        plate = layout.plate
        inner = [spot for spot in plate.inner_spots if spot.stiffness]
        outer = [joint.spot for joint in plate.joints if joint.spot and joint.spot.stiffness]
        forces = Forces([*(spot.at for spot in inner), *layout.centres])
        self.families: list[Family] = [forces, *layout.families(sharpness)]
        loaded = [spot for spot in plate.inner_spots if spot.bending_force]
        self.known = Field(plate, [(Forces([spot.at for spot in loaded]), np.array([spot.force for spot in loaded]))])
        self.starts = np.cumsum([0, *(family.unknowns for family in self.families)])
        extra: list[Spot | Side] = [*outer, *(side for side in plate.sides if not side.holds_deflection)]
        self.index: dict[Spot | Side, int] = {spot: i for i, spot in enumerate(inner)}
        self.index |= {each: self.starts[-1] + i for i, each in enumerate(extra)}
        self.unknowns = int(self.starts[-1]) + len(extra)

    def solve(self) -> Fit:
        return self.solve_with_pruned()[0]

    def solve_with_pruned(self) -> tuple[Fit, Fit]:
        """The fit, and one without the families' spare functions. With those last, one factorisation gives both."""
        stations, spare = samples(self.layout, self.families), np.zeros(self.unknowns + 1, bool)
        for family, start in zip(self.families, self.starts, strict=False):
            lacking = np.concatenate([family.spare(count) for count in family.counts] * (2 - family.is_real))
            spare[start : start + family.unknowns] = lacking
        spare[-1] = True
        order, blocks = np.argsort(spare, kind="stable"), list(self._rows(stations))
        matrix, places = np.empty((spare.size, sum(block.shape[1] for block in blocks))), np.argsort(order)
        for end in np.cumsum([block.shape[1] for block in blocks]):
            block = blocks.pop(0)
            matrix[places, end - block.shape[1] : end] = block
        whole, pruned = _least_squares(matrix, (self.unknowns, int(np.count_nonzero(~spare))))
        return self._fit(stations, whole[0][places[:-1]], whole[1]), self._fit(
            stations, pruned[0][places[:-1]], pruned[1]
        )

    def _fit(self, stations: dict[Side, Array], values: Array, misfit: float) -> Fit:
        terms = list(zip(self.families, np.split(values, self.starts[1:]), strict=False))
        found = {each: float(values[i]) for each, i in self.index.items()}
        return Fit(
            self.layout,
            self.sharpness,
            Field(self.plate, self.known.terms + terms),
            {each: value for each, value in found.items() if isinstance(each, Spot)},
            {each: value for each, value in found.items() if isinstance(each, Side)},
            stations,
            self.unknowns,
            misfit,
        )

    def _rows(self, stations: dict[Side, Array]) -> Iterator[Array]:
        """A few sides at a time share their tables of the functions."""
        sides, supports = list(stations), [spot for spot in self.plate.spots if spot.stiffness]
        step = max(BATCH * len(sides) // (self.unknowns * sum(map(len, stations.values()))), 1)
        for batch in (sides[start : start + step] for start in range(0, len(sides), step)):
            asked = [self._conditions(side, stations[side]) for side in batch]
            measured = [self._measures([each[order] for each in asked], order) for order in range(3)]
            for side, (w, first, second) in zip(batch, zip(*measured, strict=True), strict=True):
                yield from self._side(side, stations[side], w | first | second)
        places = Points(np.array([spot.at for spot in supports], complex), np.zeros(len(supports)))
        for spot, row in zip(
            supports, self._measures([(places, _DEFLECTION)], 0)[0]["w"].T if supports else (), strict=True
        ):
            row[self.index[spot]] += 1 / spot.stiffness
            yield row[:, None] * 3 / (1 + 1 / spot.stiffness)

    def _conditions(self, side: Side, s: Array) -> list[Request]:
        """By the order of their derivatives."""
        at, n, nu = side.at(s), side.normal(s), self.plate.nu
        first = {"along": (1j * n, (1j * n).conj())} if side.holds_deflection else {}
        first |= {"across": (n, n.conj())} if side.holds_rotation or side.spring else {}
        second = {} if side.holds_deflection else {"shear": shear_factors(n, nu)}
        second |= {} if side.holds_rotation else {"moment": ((nu - 1) * n * n, np.array(-2 - 2 * nu))}
        level = side.at(np.array([0.1, 0.5, 0.9]) * side.length)
        return [(level, _DEFLECTION if side.holds_deflection else {}), (at, first), (at, second)]

    def _side(self, side: Side, s: Array, rows: dict[str, Array]) -> Iterator[Array]:
        scale = np.ones(1) if side.is_clamped else self.layout.lever(side, s)
        if side.holds_deflection:
            yield rows["along"]
            yield 3 * rows["w"]
        else:
            flux = self._flux(side, np.append(s, side.length))
            yield (rows["shear"] + flux[:, :-1]) * scale
            joint = next(joint for joint in self.plate.joints if joint.before is side)
            if not joint.is_held:
                link = flux[:, -1:]
                link[self.index[joint.after]] += 1
                if joint.spot:
                    link[-1] -= joint.spot.bending_force
                    if joint.spot.stiffness:
                        link[self.index[joint.spot]] -= 1
                yield link
        if side.holds_rotation:
            yield rows["across"]
        else:
            rows["moment"][-1] -= side.moment
            yield (rows["moment"] - side.spring * rows.get("across", 0)) * (scale / (1 + side.spring * scale))

    def _flux(self, side: Side, s: Array) -> Array:
        """What the shear's integral lacks, less what it should be."""
        block = np.zeros((self.unknowns + 1, s.size))
        for family, start in zip(self.families, self.starts, strict=False):
            if isinstance(family, Forces):
                block[start : start + family.unknowns] = force_flux(family, side, s)
        block[self.index[side]] = -1
        block[-1] = self.known.flux(side, s) - side.force * s
        return block

    def _measures(self, requests: list[Request], order: int) -> list[dict[str, Array]]:
        """For each request, Re[α main + β lower] by name."""
        found: list[dict[str, Array]] = [{} for _ in requests]
        if not (wanted := [at for at, factors in requests if factors]):
            return found
        points, start = Points(*map(np.concatenate, zip(*wanted, strict=True))), 0
        tables = [family.parts(points, order, Mix(), Mix()) for family in self.families]
        of_F, of_G, lower = (np.concatenate(each) for each in zip(*tables, strict=True))
        known_main, known_lower = self.known.parts(points, order)
        for blocks, (at, factors) in zip(found, requests, strict=True):
            part = slice(start, start := start + at.offset.size * bool(factors))
            for name, (alpha, beta) in factors.items():
                block = np.zeros((self.unknowns + 2, at.offset.size))
                with_F = alpha * of_F[:, part] + beta * lower[:, part]
                for table, (real, imaginary) in zip((with_F, alpha * of_G[:, part]), self._places, strict=True):
                    block[real], block[imaginary] = table.real, -table.imag
                blocks[name] = block = block[: self.unknowns + 1]
                block[-1] = (alpha * known_main[part] + beta * known_lower[part]).real
        return found

    @cached_property
    def _places(self) -> list[Array]:
        """For F and G, the lines of each function's real and imaginary amplitudes; a spare one if it is real."""
        places: list[list[Array]] = [[], []]
        for family, start in zip(self.families, self.starts, strict=False):
            real = start + np.arange(count := sum(family.counts))
            both = np.array([real, np.full(count, self.unknowns + 1) if family.is_real else real + count])
            places[0].append(both[:, : family.counts[0]])
            places[1].append(both[:, family.counts[0] :])
        return [np.hstack(each) for each in places]


def shear_factors(normal: Array, nu: float) -> Factors:
    """Of M_nt - 4 Im F', whose derivative along an edge is Kirchhoff's shear."""
    return 1j * (nu - 1) * normal * normal, np.array(4j)


def _least_squares(matrix: Array, counts: Sequence[int]) -> Iterator[tuple[Array, float]]:
    """The values and misfit with so many of the first unknowns, for each count.

    By QR of the matrix under a small multiple of the identity. The matrix is overwritten.
    """
    matrix[-1] /= (largest := np.abs(matrix[-1]).max() or 1.0)
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    lengths[lengths == 0] = 1
    matrix /= lengths[:, None]
    damping = np.zeros((len(matrix), len(matrix)), order="F")
    np.fill_diagonal(damping, DAMPING)
    triangle = linalg.lapack.dtpqrt(
        0, min(32 if len(matrix) < 1000 else 64, len(matrix)), damping, matrix.T, overwrite_a=True, overwrite_b=True
    )[0]
    right, scale = triangle[:, -1].copy(), lengths[-1] * largest
    triangle[-1, -1] = 1  # so that the whole triangle serves, without a copy
    for count in counts:
        values = linalg.solve_triangular(triangle, -right * (np.arange(right.size) < count), check_finite=False)
        yield values[:-1] * scale / lengths[:-1], float(np.linalg.norm(right[count:]) * scale)
