"""The ways in which a case's plate may lie in a file's coordinates, and the options that say so."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import ConvexHull, QhullError

from platebench.base.arrays import Array
from platebench.base.errors import LARGEST_NUMBER, InputError
from platebench.cases.geometry import Geometry
from platebench.meshes.planes import LETTERS, is_aligned, spelled

_SLACK = 1e-3  # of the plate's size: a point this far outside may have been written with few digits
_MOST_TURNS = 48  # bounds the search on outlines with many equal chords


@dataclass(frozen=True, eq=False)
class Frame:
    """Where the case's origin lies, and the directions of its x, y and w as rows."""

    origin: Array
    axes: Array

    def flat(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes[:2].T

    def holds(self, geometry: Geometry, points: Array) -> bool:
        flat = self.flat(points)
        beyond = flat[~geometry.contains(*flat.T)]
        return bool((geometry.boundary_distance(*beyond.T) <= _SLACK * geometry.size).all())

    def axes_option(self) -> str:
        text = ",".join(spelled(direction, 10) for direction in self.axes[:2])
        return "--axes" + "= "[not text.startswith("-")] + text

    def origin_option(self, size: float) -> str:
        """Two coordinates do in the x-y plane."""
        place = np.round(self.origin, 9 - int(np.log10(size))) + 0.0
        return "--origin " + ",".join(f"{value:.12g}" for value in place[: 2 if spelled(self.axes[2]) == "Z" else 3])


def read_origin(origin: str | Sequence[float], plane: Array) -> Array:
    """Two numbers count along the plane's own two axes."""
    try:
        values = np.array(origin.strip("()[] ").split(",") if isinstance(origin, str) else origin, float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape not in ((2,), (3,)) or not (np.abs(values) < LARGEST_NUMBER).all():
        raise InputError(f"must be X,Y or X,Y,Z, such as -0.5,-0.5, not {origin!r}", "origin")
    if len(values) == 2 and not is_aligned(plane[2]):
        raise InputError("needs three coordinates X,Y,Z, since the results lie in a tilted plane", "origin")
    return values if len(values) == 3 else values @ plane[:2]


def read_axes(text: str) -> Array:
    """Two or three perpendicular unit rows."""
    try:
        rows = np.array([_direction(word.strip().upper()) for word in text.split(",")])
    except (AttributeError, ValueError):
        rows = np.zeros(0)
    if rows.shape not in ((2, 3), (3, 3)) or not np.isfinite(rows).all() or not rows.any(axis=1).all():
        raise InputError(f"must give the directions of x, y and perhaps w, as X,-Z,Y or X,0:4:3, not {text!r}", "axes")
    rows /= np.linalg.norm(rows, axis=1)[:, None]
    if np.abs(rows @ rows.T - np.eye(len(rows))).max() > _SLACK:
        raise InputError(f"the directions {text} are not perpendicular", "axes")
    return rows


def _direction(word: str) -> Array:
    if re.fullmatch("[+-]?[XYZ]", word):
        return np.eye(3)[LETTERS.index(word[-1])] * (-1 if word[0] == "-" else 1)
    return np.array(word.split(":"), float)


def turned(plane: Array, angle: float, hand: int = 1) -> Array:
    c = np.cos(angle)
    s = np.sin(angle)
    return np.array([[c, s, 0], [-hand * s, hand * c, 0], [0, 0, 1]]) @ plane


def orientations(geometry: Geometry, points: Array, plane: Array) -> list[Array]:
    """The plane's axes in either order and sense, and the turns that lay a chord of the points on the plate's."""
    senses = [np.array([[a], [b], [1]]) for a in (1, -1) for b in (1, -1)]
    found = [plane[order] * sense for order in ([0, 1, 2], [1, 0, 2]) for sense in senses]
    for axes in _matching_chords(geometry, points @ plane[:2].T, plane):
        # In a tilted plane its own axes mean nothing, so one that is merely near must not stand in for the turn.
        if all(np.abs(axes - other).max() > _SLACK for other in found[0 if is_aligned(plane) else 8 :]):
            found.append(axes)
        if len(found) > _MOST_TURNS:
            break
    return found if is_aligned(plane) else found[8:] + found[:8]


def _matching_chords(geometry: Geometry, flat: Array, plane: Array) -> Iterator[Array]:
    """The diameter of the points' hull, and its longest side, mostly run from corner to corner."""
    hull = _hull(flat) @ [1, 1j]
    corners = np.array([complex(*side.start) for side in geometry.sides])
    between = np.subtract.outer(corners, corners).ravel()
    for chords in (np.subtract.outer(hull, hull).ravel(), hull - np.roll(hull, 1)):
        chord = chords[np.argmax(np.abs(chords))]
        for match in between[np.abs(np.abs(between) - abs(chord)) < 2 * _SLACK * abs(chord)]:
            for hand in (1, -1):
                yield turned(plane, float(np.angle(chord) - hand * np.angle(match)), hand)


def _hull(flat: Array) -> Array:
    try:
        return flat[ConvexHull(flat - flat[0]).vertices]
    except QhullError:  # too few points, or all on a line
        return flat[:1]


def shifted(geometry: Geometry, points: Array, axes: Array) -> Frame | None:
    """The frame with these axes in which the points cover the plate, if their extents agree."""
    local = points @ axes.T
    low, high = geometry.bounds
    if np.abs(np.ptp(local[:, :2], axis=0) - (high - low)).max() > 0.05 * geometry.size:
        return None
    shift = (local.min(axis=0) + local.max(axis=0)) / 2 - [*(low + high) / 2, 0]
    frame = Frame(shift @ axes, axes)
    if not geometry.circles and not geometry.circular_arcs:
        return frame
    hull = _hull(frame.flat(points))  # nodes miss the extremes of a curve, so lay their hull on the boundary

    def gaps(step: Array) -> Array:
        x, y = (hull - geometry.size * step).T
        return np.where(geometry.contains(x, y), -1, 1) * geometry.boundary_distance(x, y) / geometry.size

    step = least_squares(gaps, np.zeros(2), xtol=1e-13, ftol=1e-13, gtol=1e-13).x
    return replace(frame, origin=frame.origin + geometry.size * step @ axes[:2])
