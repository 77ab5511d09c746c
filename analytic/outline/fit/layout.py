"""Which functions a plate gets, and where their poles go.

Poles a distance d from an edge and h apart leave an error of about exp(-2 π d / h), as the trapezoidal rule does. So
to gain `sharpness` factors of e, each stretch of length d needs about sharpness / 2 π of them. They lie on the rays,
and on a curve beside each side. That curve is no farther out than the nearest thing that disturbs the side, nor than
the middle of the gap, notch or hole beyond it, so no pole can land on the plate.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from platebench.analytic.outline.fit.families import Family, Logarithms, Poles, Powers
from platebench.analytic.outline.fit.plate import Plate
from platebench.analytic.outline.fit.rays import Ray, corner_ray, image_ray
from platebench.analytic.outline.fit.seams import Panel, Seam, panels
from platebench.analytic.outline.fit.sides import Side, clearance, room, spread
from platebench.base.arrays import Array

# These were tuned for the most digits from the fewest unknowns, on random outlines, slots and holes.
FARTHEST = 0.5  # of the poles beside a side
DEPTH = 0.7  # of those poles, over the distance of the nearest disturbance: deeper needs fewer, with larger amplitudes
GAP = 0.6  # where there is room for less depth than this, a seam takes over from the poles
CROWDING = 1.6  # poles over the trapezoidal rule's count, since moments magnify a ripple
GAP_SHARPNESS = 3  # more for each factor e by which a gap is narrower: its banks move apart freely
LAURENT = 1.2  # terms in a round hole, for each unit of sharpness
FLOOR = 0.03  # of a corner's scale: bounded moments keep this lever right into the corner, where users read them


class Layout:
    """All that does not depend on the sharpness."""

    def __init__(self, plate: Plate) -> None:
        self.plate = plate
        corners = [corner_ray(plate, joint) for joint in plate.corners]
        self.rays = [ray for ray, _ in corners]
        self.functions: list[Family] = [branch for _, branch in corners]
        floors = [FLOOR * ray.scale * (branch.lowest >= 2) for ray, branch in corners]
        self.floors = np.pad(floors, (0, len(plate.inner_spots)))[:, None]
        self.images: dict[tuple[Side, complex], Ray] = {}
        for side in plate.sides:
            for spot in plate.inner_spots:
                if image := image_ray(plate, spot.at, side):
                    self.images[side, spot.at] = image[0]
                    self.functions += image[1]
        self.centres = [_centre(hole) for hole in plate.holes]
        self.functions += map(Logarithms, self.centres)
        self.round_holes = [hole for hole in plate.holes if hole[0].curvature]
        self.grids = {side: side.stations(partial(self._calm, side)) for side in plate.sides}
        self.calms = {side: self._calm(side, s) for side, s in self.grids.items()}
        self.depths = {side: self._depth(side, s) for side, s in self.grids.items()}
        self.notches = {ray: list(panels(plate, ray.at, ray.nearest, ray.length)) for ray in self.rays if ray.is_narrow}
        self.seams: list[list[Panel]] = []
        for side in plate.sides:
            self.seams += self._seams(side)
        self.served = {side: self._served(side, overlap=2) for side in plate.sides}
        self._families: dict[float, list[Family]] = {}

    def families(self, sharpness: float) -> list[Family]:
        if sharpness not in self._families:
            self._families[sharpness] = self._chosen(sharpness)
        return self._families[sharpness]

    def _chosen(self, sharpness: float) -> list[Family]:
        poles = [np.array([ray.start for ray in self.images.values()], complex)]
        poles += [self._on_ray(ray, sharpness) for ray in (*self.rays, *self.images.values()) if not ray.is_narrow]
        poles += [self._by_side(side, sharpness) for side in self.plate.sides]
        found = [Poles(np.concatenate(poles)), Powers(0j, 1, np.arange(5 + int(sharpness / 3))), *self.functions]
        for hole in self.round_holes:
            found.append(Powers(_centre(hole), -1 / hole[0].curvature, -1 - np.arange(math.ceil(LAURENT * sharpness))))
        needs = [(panel, sharpness) for seam in self.seams for panel in seam]
        for ray, seam in self.notches.items():
            needs += [(panel, float(ray.needed(sharpness, np.abs(panel.middle - ray.start)))) for panel in seam]
        for panel, needed in needs:
            if needed > 0:
                found.append(
                    Seam(panel, 3 + math.ceil((needed + self._at_mouths(np.array(panel.middle))) / panel.rate))
                )
        return found

    def lever(self, side: Side, s: Array) -> Array:
        """The length that turns a moment into a slope: the distance from the nearest corner or spot."""
        distances = np.maximum(np.abs(side.at(s).seen_from(self.plate.places[:, None])), self.floors)
        return np.asarray(distances.min(axis=0, initial=1 / max(abs(side.curvature), 2)))

    def _on_ray(self, ray: Ray, sharpness: float) -> Array:
        t = np.exp(np.linspace(math.log(ray.nearest), math.log(ray.length), 300))
        needed = (ray.needed(sharpness, t) + 2 + self._at_mouths(ray.at(t))).clip(0)
        return ray.at(np.exp(spread(np.log(t), CROWDING * needed / (2 * math.pi * min(ray.opening, 1.5)))))

    def _by_side(self, side: Side, sharpness: float) -> Array:
        s, depth = self.grids[side], self.depths[side]
        cramped = GAP_SHARPNESS * np.log(FARTHEST / depth) * (depth < 0.9 * DEPTH * self.calms[side])
        felt = np.log1p(side.curvature * depth) / side.curvature if side.curvature else depth
        density = (CROWDING * sharpness + np.maximum(cramped, self._at_mouths(side.at(s).z))) / felt
        if any(side in hole for hole in self.round_holes):
            density = (density + LAURENT * sharpness * side.curvature).clip(0)
        density[self.served[side]] = 0
        return self._beside(side, spread(s, density / (2 * math.pi)))

    def _at_mouths(self, z: Array) -> Array:
        """The extra sharpness near the mouth of a gap, which is where a convex corner's ray is cut short."""
        extra = np.zeros(z.shape)
        for ray in self.rays:
            if ray.opening > math.pi / 2 and ray.length < FARTHEST:
                extra = np.maximum(extra, GAP_SHARPNESS * np.log(FARTHEST / np.abs(z - ray.start).clip(ray.length)))
        return extra

    def _depth(self, side: Side, s: Array) -> Array:
        return room(self.plate.sides, side, s, DEPTH * self._calm(side, s))

    def _beside(self, side: Side, s: Array) -> Array:
        return side.at(s).z + self._depth(side, s) * side.normal(s)

    def _calm(self, side: Side, s: Array) -> Array:
        """The distance within which nothing disturbs the solution along a side, but what has a ray from that side."""
        z, calm = side.at(s).z, np.full(s.size, FARTHEST / DEPTH)
        for place in self.plate.places.tolist():
            if place not in (side.start, side.end):
                image = self.images.get((side, place))
                calm = np.minimum(calm, np.abs(z - place).clip(image.scale if image else 0))
        if side.start != side.end:
            calm = np.minimum(calm, np.maximum(s, side.length - s))
        for other in self.plate.sides:
            bend = abs(side.curvature + other.curvature)
            if bend and not {side.start, side.end} & {other.start, other.end}:
                gap = other.distance(z)  # across a neck, repeated reflections gather at this distance
                calm = np.minimum(calm, np.sqrt(gap * (gap + 2 / bend)))
        return calm / (1 - min(side.curvature, 0) * calm)

    def _served(self, side: Side, overlap: float) -> Array:
        """Where a ray or a seam runs already, but for `overlap` depths at a seam's ends, which poles smooth over."""
        s, depth = self.grids[side], self.depths[side]
        z, served = side.at(s).z + depth * side.normal(s), np.zeros(s.size, bool)
        for ray in self.rays:
            if side in ray.sides:
                clear = np.abs(z - ray.at(np.array(ray.length))) >= overlap * depth * ray.is_narrow
                served |= clear & (ray.distance(z) < 0.3 * depth + 1e-9)
        for seam in self.seams:
            ends = np.array([[seam[0].middle - seam[0].half], [seam[-1].middle + seam[-1].half]])
            clear = np.abs(z - ends).min(axis=0) >= overlap * depth
            served |= clear & (np.min([panel.distance(z) for panel in seam], axis=0) < 0.6 * depth)
        return served

    def _seams(self, side: Side) -> Iterator[list[Panel]]:
        s, depth = self.grids[side], self.depths[side]
        narrow = depth < GAP * np.minimum(self.calms[side], np.minimum(s, side.length - s))
        changes = np.flatnonzero(np.diff(narrow & ~self._served(side, overlap=0), prepend=False, append=False))
        for first, stop in changes.reshape(-1, 2):
            if s[stop - 1] - s[first] > 4 * depth[first:stop].min():
                yield list(panels(self.plate, partial(self._beside, side), s[first], s[stop - 1]))


def _centre(hole: list[Side]) -> complex:
    """The point of a hole that is farthest from its edge."""
    if hole[0].curvature:
        return hole[0].start + 1j * hole[0].tangent / hole[0].curvature
    middles = []
    for side in hole:
        s = np.linspace(0, side.length, 17)[1:-1]
        middles.append(side.at(s).z + room(hole, side, s, np.ones(s.size)) * side.normal(s))
    z = np.concatenate(middles)
    return complex(z[np.argmax(clearance(hole, z))])
