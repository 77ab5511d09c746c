"""The fewest functions that reach a given error, by a model of how well a polynomial follows a singular term.

Seen along one axis, r^λ about an anchor branches on a ray of complex points at + t e^(iθ), with t in proportion to the
other coordinate. On a cell, the degree p leaves t^λ ρ^-p of it, where ρ belongs to the Bernstein ellipse through that
point. It also leaves the energy (t^(λ - 1) ρ^-p)², which is felt all over the plate, and is the error of an eigenvalue.
That gives every possible cell its degree, and the cheapest chain of cells is taken. The model only proposes: the error
that a solution states is always measured.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from platebench.analytic.numerics.oblique import Frame, chain_rule
from platebench.analytic.ritz.anchors import SMALLEST_CELL, Anchor, merged
from platebench.analytic.ritz.symmetry import is_even
from platebench.base.arrays import Array, Point
from platebench.cases.case import Case
from platebench.cases.corners.singularities import singularities
from platebench.cases.loads import PatchLoad

Row = tuple[Array, list[int]]  # the nodes and degrees along one axis
SPACING = 2.5  # between the distances of possible nodes from an anchor: less would save few functions, and cost time
HIGHEST_DEGREE = 40  # a cell that needs more is not taken
INNERMOST = 0.035  # the widest cell at a strong point: moments are poor all over it, and are judged from 0.05 on
FASTEST = 2.3  # log ρ that is credited at most: an error ten times smaller then adds a degree
DECAY = 2.0  # along a strip, the slowest rate at which a disturbance dies, over the reach
LOCAL, ENERGY = 0.1, 2.0  # the usual sizes of the two errors, over the model's; too small ones cost a further solve
FORCE = 3.0  # how much larger they are under a point force or support
LEAST_GAIN = 8.0  # on coarser cells: a smaller one could leave the two errors alike, where the model is rough
NEGLIGIBLE = 0.03  # of the error asked for: no anchor need do better
NARROW = 0.2  # of the reach: a patch's exponent falls by 1 from this width to a tenth of it
_ALONG_RAY = np.append(3.5 ** np.arange(-7, 2), 1e13)  # over a cell's far end; the last stands for the reach


class Line(NamedTuple):
    """What decides the cells along one axis."""

    anchors: Sequence[Anchor]
    turn: complex  # e^(iθ)
    poles: Sequence[float]  # outside [0, 1], where the thickness would vanish
    radians: float = 0.0  # of the shortest wave
    is_even: bool = False  # then the cells are symmetric


def lines(case: Case, frame: Frame, anchors: Sequence[Sequence[Anchor]]) -> list[Line]:
    """The rays follow from the roots μ for which any function of u + μ v solves the plate's equation."""
    to_curvatures = chain_rule(frame.gradients * frame.lengths[:, None], 2)[[0, 2, 1]]
    law = to_curvatures.T @ case.rigidities.energy_matrix @ to_curvatures
    if case.rigidities.is_isotropic:
        roots = np.array([complex(math.sqrt(max(1 - frame.sine**2, 0)), frame.sine)])
    else:
        roots = np.roots(np.bincount(np.add.outer(range(3), range(3)).ravel(), law.ravel())[::-1])
    cosine, found = float(np.abs(roots.real / np.abs(roots)).max()), []
    marks = [
        (frame.to_square(*at), exponent)
        for at, exponent in _stronger_points(case, anchors[0][0].reach * frame.lengths[0])
    ]
    for axis, stretch in enumerate((np.abs(roots).min(), 1 / np.abs(roots).max())):
        poles = []
        if not case.has_constant_thickness and (law_of_h := case.h.line()):
            level, rates = law_of_h[0] + frame.origin @ law_of_h[1:], frame.sides @ law_of_h[1:]
            if abs(rates[axis]) > 1e-3 * level:
                poles = [-(level + other * rates[1 - axis]) / rates[axis] for other in (0, 1)]
        along = merged([*anchors[axis], *(Anchor(at[axis], power, anchors[axis][0].reach) for at, power in marks)])
        shrunk = [anchor._replace(reach=anchor.reach * min(1, float(stretch))) for anchor in along]
        found.append(Line(shrunk, complex(cosine, math.sqrt(1 - cosine**2)), poles, is_even=is_even(case, frame, axis)))
    return found


def _stronger_points(case: Case, reach: float) -> Iterator[tuple[Point, float]]:
    """Those that act with a lower exponent than their own.

    A beam's energy at a joint is r^1. From farther than its width a patch is a line load, or even a force.
    """
    yield from ((point.at, 1.5) for point in singularities(case) if point.at_beam_joint)
    for load in case.loads:
        if isinstance(load, PatchLoad) and (widths := np.diff([load.x, load.y]) / reach).min() < NARROW:
            exponent = 4 - float(np.clip(np.log10(NARROW / widths), 0, 1).sum())
            yield from ((corner, exponent) for corner in product(load.x, load.y))


def lean_cells(line: Line, error: float, coarser: Row | None = None, in_energy: bool = False) -> Row | None:
    """The cells for this error of w, or of the energy alone. None if no cells will do.

    At every anchor they also gain on the `coarser` ones, so that the distance of the two solutions misses no error.
    """
    errors, nodes, degrees = np.full(len(line.anchors), math.log(error)), [0.0], []
    across = np.zeros(0)  # the degree of a cell across the middle of an even line
    if coarser:
        local, energy, rates = _model(line, coarser[0][:-1], coarser[0][1:], in_energy)
        gained = rates * (np.array(coarser[1]) - 1)
        left = np.maximum(local - gained, 2 * (energy - gained)).max(axis=(0, 2))
        errors = np.clip(left - math.log(LEAST_GAIN), errors + math.log(NEGLIGIBLE), errors)
    for k in range(errors.size // 2 if line.is_even else errors.size - 1):
        places = _places(line.anchors[k : k + 2], errors[k : k + 2], line.radians, in_energy)
        if is_middle := line.is_even and 2 * k + 2 == errors.size:
            half = places[places < 0.5 - 1e-12]
            places = np.concatenate([half, [0.5], 1 - half[::-1]])
        first, last = np.nonzero(places[:, None] < places)
        needed = np.full((places.size, places.size), np.inf)
        needed[last, first] = _degrees(line, places[first], places[last], errors, in_energy)
        for end, row in ((0, needed[:, 0]), (1, needed[-1])):
            if (anchor := line.anchors[k + end]).exponent < 3:
                row[np.abs(places - anchor.at) > INNERMOST] = np.inf
        # A cell costs its functions, a little for itself, and more at a high degree, which is slower to evaluate.
        costs = np.where(needed <= HIGHEST_DEGREE, needed + (needed / 14) ** 2, np.inf)
        best, before = np.zeros(places.size), [0]
        for node in range(1, places.size):
            totals = best[:node] + costs[node, :node]
            before.append(int(totals.argmin()))
            best[node] = totals[before[-1]]
        chain = [places.size - 1]
        if is_middle:  # up to the middle, or to a cell across it, which costs half
            left = np.arange(middle := places.size // 2)
            halves = np.append(best[left] + costs[-1 - left, left] / 2, best[middle])
            chain, best[-1] = [int(halves.argmin())], halves.min()
            across = needed[-1 - chain[0], chain[:1]][: middle - chain[0]]
        if not math.isfinite(best[-1]):
            return None
        while chain[0]:
            chain.insert(0, before[chain[0]])
        nodes += places[chain[1:]].tolist()
        degrees += needed[chain[1:], chain[:-1]].astype(int).tolist()
    if line.is_even:
        images = 1 - np.array(nodes if across.size else [*nodes[:-1], 0.5])  # 1 less these mirrors them exactly
        nodes = [*(1 - images), *images[::-1][1 - across.size :]]
        degrees = [*degrees, *across.astype(int).tolist(), *degrees[::-1]]
    row = np.array(nodes), degrees
    return _with_both_parities(line, row, coarser) if coarser else row


def _with_both_parities(line: Line, row: Row, coarser: Row) -> Row:
    """Midway between two anchors a field may be even or odd, and then gains nothing from one more degree."""
    (nodes, degrees), at = row, np.array([anchor.at for anchor in line.anchors])
    middles = (at[1:] + at[:-1]) / 2
    cells, before = (np.searchsorted(each, middles) - 1 for each in (nodes, coarser[0]))
    for cell, old, is_kept in zip(
        cells, before, np.diff(nodes)[cells] > 0.9 * np.diff(coarser[0])[before], strict=True
    ):
        degrees[cell] = max(degrees[cell], (coarser[1][old] + 2) * int(is_kept))
    return nodes, list(map(max, degrees, degrees[::-1])) if line.is_even else degrees


def _places(ends: Sequence[Anchor], errors: Array, radians: float, in_energy: bool) -> Array:
    """Where nodes may stand between two anchors, ascending. The errors are logarithms."""
    low, high, sides = ends[0].at, ends[1].at, []
    for anchor, error in zip(ends, errors.tolist(), strict=True):
        depth = (error - math.log(ENERGY)) / (2 * anchor.exponent - 2)
        depth = depth if in_energy else min(depth, (error - math.log(LOCAL)) / anchor.exponent)
        nearest = max(3 * anchor.reach * math.exp(depth), SMALLEST_CELL)
        nearest = min(nearest, INNERMOST / SPACING) if anchor.exponent < 3 else nearest
        count = max(math.floor(math.log((high - low) / 3 / nearest, SPACING)) + 1, 0)
        sides.append((high - low) / 3 / SPACING ** np.arange(count))
    parts = 2 * math.ceil((high - low) * radians / 60) or 2  # a cell of the highest degree holds some 40 radians
    even = low + (high - low) * (np.arange(1, parts) / parts + 0.01 * (parts > 2) / parts)
    return np.sort(np.concatenate([[low, high], low + sides[0], even, high - sides[1]]))


def _degrees(line: Line, low: Array, high: Array, errors: Array, in_energy: bool) -> Array:
    """Of each of these cells, for the logarithm of the error at each anchor."""
    local, energy, rates = _model(line, low, high, in_energy)
    needed = (np.maximum(local - errors[:, None], energy - errors[:, None] / 2) / rates).max(axis=(0, 1))
    digits = 2 + ((math.log(ENERGY) - errors.max()) / 2 if in_energy else math.log(LOCAL) - errors.max())
    for pole in line.poles:
        needed = np.maximum(needed, digits / np.arccosh(np.abs(2 * pole - low - high) / (high - low)))
    if line.radians:  # a wave's Chebyshev coefficients are Bessel's J_n(z), which is below (e z / 2 n)^n
        n = np.arange(1.0, HIGHEST_DEGREE + 1)[:, None]
        needed = np.maximum(
            needed, (2 * n * np.log(math.e / 4 * line.radians * (high - low) / n) > errors.max()).sum(0)
        )
    return np.maximum(np.ceil(needed + 1), 3)


def _model(line: Line, low: Array, high: Array, in_energy: bool) -> tuple[Array, Array, Array]:
    """[point of the ray, anchor, cell]: the logarithms of the term's size, of the root of its energy, and of ρ."""
    at, exponent, reach = np.array([anchor[:3] for anchor in line.anchors]).T[..., None]
    width, far = high - low, np.maximum(high - at, at - low)
    t = np.minimum(_ALONG_RAY[:, None, None] * far, reach)
    along, aside = t * line.turn.real, (t * line.turn.imag) ** 2
    ends = np.sqrt((far - along) ** 2 + aside) + np.sqrt((far - width - along) ** 2 + aside)
    rates = np.minimum(np.arccosh(np.maximum(ends / width, 1 + 1e-12)), FASTEST)
    scale = np.log(np.minimum(t * (3.5 / reach), 2))
    size = math.log(FORCE) * (exponent == 2) - DECAY * np.maximum((far - width) / reach - 0.5, 0)
    # Around the innermost cell at a strong corner, many others add up their errors.
    crowd = np.log(exponent - 1) * ((far > width) | (exponent > 2))
    local = exponent * scale + (size + (-np.inf if in_energy else math.log(LOCAL)))
    return local, (exponent - 1) * scale + (size - crowd + math.log(ENERGY) / 2), rates
