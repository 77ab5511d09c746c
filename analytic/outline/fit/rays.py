"""Where the solution, continued beyond the plate, branches: at each corner, and at the mirror image of a force near an
edge. The branch cut runs along a ray away from the plate. Singular functions carry its start, and poles the rest.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platebench.analytic.outline.fit import exponents as wedge
from platebench.analytic.outline.fit.families import Branch, Family, Forces, Logarithms
from platebench.analytic.outline.fit.plate import Joint, Plate
from platebench.analytic.outline.fit.sides import Side, clearance
from platebench.base.arrays import Array

TOP = 5  # singular functions go up to r^TOP; more of them save poles, but grow fast and lose digits
REACH = 1.0  # of a ray; the polynomial stands for what lies farther out
BESIDE = 0.01  # a pair of exponents this near to a third stands for its log r and log² r; nearer ones lose digits
NARROW = 0.2  # radians; half a notch's angle, below which a seam is cheaper than poles


@dataclass(frozen=True, eq=False)
class Ray:
    start: complex
    outward: complex
    opening: float  # the angle between the ray and the plate
    sides: tuple[Side, ...]  # that it starts from
    length: float
    scale: float  # within which the singular functions describe the solution
    smoothness: float = 2.5  # the power of r in the moments that they leave; less where log² r may appear

    def at(self, t: Array) -> Array:
        return self.start + self.outward * t

    def distance(self, z: Array) -> Array:
        return np.abs(z - self.at(((z - self.start) / self.outward).real.clip(0, self.length)))

    @property
    def is_narrow(self) -> bool:
        return self.opening < NARROW

    @cached_property
    def nearest(self) -> float:
        """The least distance from the start that is worth a pole."""
        return max(self.scale * 1e-7, 1e-12, float(clearance(self.sides, np.array(self.start))) / 2)

    def needed(self, sharpness: float, t: Array) -> Array:
        """The sharpness at the distance t, where the singular functions have left less to do."""
        return sharpness - self.smoothness * np.log(self.scale / t).clip(0)

    def branch(self, in_F: Array, in_G: Array) -> Branch:
        return Branch(self.start, -self.outward, self.length, in_F, in_G)


def corner_ray(plate: Plate, joint: Joint) -> tuple[Ray, Branch]:
    """Each exponent of the wedge comes with λ + 1, λ + 2, ..., which curved sides and the cut's far end bring."""
    sides = (joint.before, joint.after)
    ray = _ray(plate, joint.at, joint.at, -joint.inward, math.pi - joint.angle / 2, sides)
    holds = [(side.holds_deflection, side.holds_rotation) for side in sides]
    roots = np.array(wedge.exponents(joint.angle, holds[0], holds[1], plate.nu, TOP), complex)
    every = (np.append(roots, 2 if joint.is_forced else 3)[:, None] + np.arange(TOP)).ravel()
    if any(side.spring or side.curvature for side in sides):
        every = np.append(every, np.add.outer(_echoes(roots), [-BESIDE, BESIDE]))
        ray = replace(ray, smoothness=1.2) if joint.is_forced else ray
    every = np.array(wedge.distinct(every[every.real < TOP + 0.01]))
    # Near λ = 1, F and G together would imitate a couple at the corner, which has infinite energy. One suffices there.
    single = (every.real < 1.25) & (set(holds) <= {wedge.SUPPORTED, wedge.GUIDED})
    harmonic = np.abs(np.sin(every * joint.angle + (holds[0] != holds[1]) * math.pi / 2)) < 1e-10
    return ray, ray.branch(every[~single | ~harmonic], every[~single | harmonic])


def _echoes(roots: Array) -> Array:
    """The powers that come with a logarithm, where a curve or a spring raises one root by 1 onto another."""
    found = roots[(np.abs(roots[:, None] - roots - 1) < BESIDE / 100).any(axis=1)]
    found = np.append(found, found + 1)
    return found[(found.real < TOP - 1) & (np.abs(found - found.real.round()) > BESIDE)]


def image_ray(plate: Plate, spot: complex, side: Side) -> tuple[Ray, list[Family]] | None:
    """None unless the spot is much nearer to this side than to anything else."""
    s, gap = side.nearest(np.array(spot)), float(side.distance(np.array(spot)))
    if gap * max(abs(side.curvature), 1) > 0.2:
        return None
    normal = complex(side.normal(s))
    image = complex(side.at(s).z) + normal * gap / (1 - side.curvature * gap)
    ray = _ray(plate, spot, image, normal, math.pi / 2, (side,))
    if gap > 0.4 * ray.scale or clearance(plate.sides, np.array(image)) < 0.7 * gap:
        return None
    whole = np.arange(TOP + 1.0)
    return ray, [ray.branch(whole[1:], whole), Forces([image]), Logarithms(image)]


def _ray(
    plate: Plate, cause: complex, start: complex, outward: complex, opening: float, sides: tuple[Side, ...]
) -> Ray:
    """It ends where it would come nearer to the plate than its opening suggests."""
    sine = math.sin(min(opening, math.pi / 2))
    t = REACH * np.exp(np.arange(-25, 1e-9, 25 / math.ceil(50 / min(sine, 0.1))))  # no step can leap over the plate
    free = clearance(plate.sides, start + outward * t) > 0.8 * t * sine
    length = float(t[np.argmin(np.append(free[1:], False))])
    limits = [length, *np.abs(plate.places[plate.places != cause] - cause)]
    limits += [3 / side.spring for side in sides if side.spring]
    limits += [1 / abs(side.curvature) for side in sides if side.curvature]
    limits += [2 * float(other.distance(np.array(cause))) for other in plate.sides if other not in sides]
    return Ray(start, outward, opening, sides, length, min(limits))
