"""Random formulas with one narrow or abrupt feature."""

import math

from numpy.random import Generator

from platebench.benchmarks.crosscheck.outlines import inner_point, rounded
from platebench.cases.geometry import Geometry

# Of the distance d in widths: a bell, a wheel, Hertz's contact, a cone, a plateau with steep sides, and a long tail.
PROFILES = (
    "exp(-{d}^2)",
    "max(0, 1 - {d}^2)",
    "sqrt(max(0, 1 - {d}^2))",
    "max(0, 1 - abs({d}))",
    "max(0, min(1, 10 * (1 - abs({d}))))",
    "(1 + {d}^2)^-2",
)


def feature(random: Generator, geometry: Geometry, narrowest: float) -> tuple[str, float]:
    """A formula between 0 and 1 about a point, a line or a circle, and its width, from that part of the plate up."""
    width = float(f"{geometry.shortest_span * narrowest * (0.2 / narrowest) ** random.random():.2g}")
    x, y = inner_point(random, geometry)
    turn = random.uniform(0, math.pi)
    if geometry.circles:
        distances = [f"(r - {rounded(math.hypot(x, y))})", "r"][: 3 - len(geometry.circles)]
    else:
        spot = f"sqrt((x - {x})^2 + (y - {y})^2)"
        slanting = f"({rounded(math.cos(turn))} * (x - {x}) + {rounded(math.sin(turn))} * (y - {y}))"
        distances = [spot, spot, spot, f"(x - {x})", f"(y - {y})", slanting]
    return str(random.choice(PROFILES)).format(d=f"({random.choice(distances)} / {width})"), width
