"""Which value of one mesh is which of the next. Modes whose values lie close often change places."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linear_sum_assignment

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.check.modes.known import KnownModes
from platebench.benchmarks.solvers.check.modes.spectra import Spectrum
from platebench.benchmarks.verdicts.limits import Limit, find_limit

ABSENT = -1
_SMOOTHER = 3  # so many times better known must two limits become, before their values count as having crossed
_SAME_VALUE = 1e-5
_MIXING = 0.05  # modes whose values differ by less may mix on a mesh
_ALIKE = 0.8  # the least part of a shape's square that its mode must hold


def by_value(spectra: Sequence[Spectrum]) -> Array:
    """Each mode's place in each mesh's list, as (mesh, mode). The modes come in the order of their limits."""
    known = spectra[0].known
    count = min(len(spectra[-1].values), len(known.values))
    places = np.array([np.where(np.arange(count) < len(each.values), np.arange(count), ABSENT) for each in spectra])
    limits = [_limit(spectra, column) for column in places.T]

    # Two values may have crossed on the way to any mesh. They did if that makes their limits far better known.
    close_pairs = [(i, i + step) for step in (1, 2) for i in range(known.rigid, count - step)]
    finer_meshes = range(len(spectra) - 1, 0, -1) if len(spectra) > 2 else ()
    for _sweep, (i, j), finer in product(range(2), close_pairs, finer_meshes):
        if ABSENT in places[-3:, [i, j]] or not _may_cross(spectra, places[:, i], places[:, j], finer):
            continue
        crossed = places[:, [i, j]]
        crossed[:finer] = crossed[:finer, ::-1]
        first, second = (_limit(spectra, column) for column in crossed.T)
        if _SMOOTHER * (first.uncertainty + second.uncertainty) < limits[i].uncertainty + limits[j].uncertainty:
            places[:, [i, j]] = crossed
            limits[i] = first
            limits[j] = second

    # A limit that is hardly known must not overtake the others.
    values = np.array([limit.values[0] for limit in limits])
    is_known = np.array([limit.uncertainty for limit in limits]) < np.abs(values) / 10
    values = np.where(is_known, values, spectra[-1].values[places[-1]])
    rigid = np.arange(min(known.rigid, count))
    elastic = known.rigid + np.argsort(np.abs(values[known.rigid :]))
    return places[:, np.r_[rigid, elastic]]


def _limit(spectra: Sequence[Spectrum], column: Array) -> Limit:
    used = usable(spectra, column)
    return find_limit([each.size for each, _ in used], [each.values[place] for each, place in used])


def usable(spectra: Sequence[Spectrum], column: Array) -> list[tuple[Spectrum, int]]:
    """The finest meshes that all hold a mode, each with the mode's place there."""
    start = int(np.flatnonzero(column == ABSENT).max(initial=-1)) + 1
    return list(zip(spectra[start:], column[start:].tolist(), strict=True))[-4:]


def _may_cross(spectra: Sequence[Spectrum], first: Array, second: Array, finer: int) -> bool:
    """Whether two values are closer than they move, between this mesh and the one before."""
    if ABSENT in (first[finer - 1], second[finer - 1]):
        return False
    before, after = (spectra[k].values[[first[k], second[k]]] for k in (finer - 1, finer))
    return bool(np.ptp(before) + np.ptp(after) < 2 * np.abs(after - before).max())


@dataclass(frozen=True, eq=False)
class Match:
    """`places` gives each mode of the reference its place in one mesh's list. `unmatched` are the other places."""

    places: Array
    unmatched: Array


def by_shape(spectrum: Spectrum) -> Match | None:
    """None without enough of the shapes. The modes of a multiple value are a subspace, and are placed in order."""
    known = spectrum.known
    shapes = spectrum.result.shapes
    if shapes is None:
        return None
    sampled = known.shapes_at(spectrum.result.points)
    if sampled is None:
        return None
    kept, exact = sampled
    given = np.nan_to_num(shapes[: len(exact), kept], posinf=0, neginf=0)
    given = given / np.maximum(np.abs(given).max(axis=1, keepdims=True), 1e-300)
    given /= np.maximum(np.linalg.norm(given, axis=1, keepdims=True), 1e-300)
    own, mixed = (_shares(known, exact, given, within) for within in (_SAME_VALUE, _MIXING))
    repeated = (np.abs(np.triu(given @ given.T, 1)) > 1 - 1e-6).any(axis=0)
    own[repeated] = mixed[repeated] = 0
    found, modes = linear_sum_assignment(own + mixed - 1e-9 * np.arange(len(exact)), maximize=True)
    alike = mixed[found, modes] >= _ALIKE
    places = np.full(len(exact), ABSENT)
    places[modes[alike]] = found[alike]
    for mode in range(len(exact)):
        same = known.near(mode, _SAME_VALUE)
        places[same] = sorted(places[same], key=lambda place: (place == ABSENT, place))
    return Match(places, np.setdiff1d(np.arange(len(given)), places))


def _shares(known: KnownModes, exact: Array, given: Array, within: float) -> Array:
    """The part of each given shape's square that lies in the span of each mode and those near it."""
    spans = (orth(exact[known.near(mode, within)].T, 1e-6) for mode in range(len(exact)))
    return np.column_stack([((given @ span) ** 2).sum(axis=1) for span in spans])
