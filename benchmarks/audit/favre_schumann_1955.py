"""The walls of Favre and Schumann: with three powers of the taper for the author's way, and converged otherwise.

A wall is named by its thickness and by the number of its supported sides, such as "tapered-3" or "constant-4". The
water is deepest at y = b, which the paper calls the lower part.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from platebench.analytic.favre_schumann import compared_plates, paper_constants
from platebench.analytic.favre_schumann.expansion import PaperPlate
from platebench.base.arrays import Array
from platebench.benchmarks.audit.ways import Way, solved
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import UniformLoad
from platebench.solutions.static import Solution
from platebench.solving.loading import load_case

POWERS = 3  # as the paper keeps
WALLS = dict(zip(("tapered-3", "constant-3", "tapered-4", "constant-4"), compared_plates(), strict=True))
X, Y = np.meshgrid(np.linspace(0, 0.5, 11), np.linspace(0, 1, 21))
PARTS = {"whole": slice(None), "upper": slice(None, 10), "lower": slice(11, None)}
_TORSION_BEAMS = load_case("torsion-beams")


def field(solution: Solution, name: str, x: Array = X, y: Array = Y) -> Array:
    if name == "w":
        return solution.deflection(x, y)
    return getattr(solution.moments(x, y) if name.startswith("M") else solution.stresses(x, y), name)


def _solve(way: Way, wall: str) -> Solution:
    return way.solve(WALLS[wall], "favre-schumann", terms=POWERS) if way.is_authors else way.solve(WALLS[wall])


@cache
def _constants(n: int, load: str, b: float) -> list[dict[str, float]]:
    case = replace(WALLS["tapered-3"], geometry=Rectangle(1, b))
    return paper_constants(replace(case, loads=[UniformLoad(1)]) if load == "uniform" else case, n, POWERS)


def constant(way: Way, name: str, i: int, n: int) -> float:
    return _constants(n, "water", 1.0)[i][name]


def general_constant(way: Way, load: str, b: float, n: int, name: str, i: int) -> float:
    return _constants(n, load, b)[i][name]


def system_coefficient(way: Way, B: float, C: float, row: int, column: int) -> float:
    """L of (33) for the first harmonic of the wall of constant thickness on two equal beams."""
    case = replace(WALLS["constant-4"], edges={"all": "simply-supported", "bottom": Edge(B, C), "top": Edge(B, C)})
    side, condition = divmod(row - 1, 2)
    z, rate, k = side * math.pi, (-1) ** (column - 1), np.arange(4)
    derivatives = math.exp(rate * z) * rate**k * (1 if column < 3 else rate * z + k)  # of the functions in (28)
    scale = math.pi**-2 if condition else (1 - 2 * side) * math.pi**-3
    factors = PaperPlate(case).edge_conditions(np.array([math.pi]), side)[0, condition]
    return scale * factors @ (derivatives * math.pi**k)


def torsion_factor(way: Way, edge: str) -> float:
    """D (Y'' - ν α² Y) over C α² Y' on an edge with a beam, for the first harmonic."""
    solution, (nodes, weights) = way.solve(_TORSION_BEAMS), np.polynomial.legendre.leggauss(60)
    x, y = (nodes + 1) / 2, float(edge == "top")
    wave = weights * np.sin(math.pi * x)
    twisting = _TORSION_BEAMS.edges[edge].C * math.pi**2 * (solution.slopes(x, y).w_y @ wave)
    return float(-(solution.moments(x, y).My @ wave) / twisting)


def torsion_factor_in_10(way: Way, edge: str) -> float:
    return -torsion_factor(way, edge)


def centre_deflection(way: Way, beams: str) -> float:
    """Of `torsion-beams` with the "printed" sign, with the sign of the "energy", or with "none"."""
    if beams == "printed":
        return float(solved(_TORSION_BEAMS, "favre-schumann", variant=beams).deflection(0.5, 0.5))
    case: Case = _TORSION_BEAMS if beams == "energy" else replace(_TORSION_BEAMS, edges={"all": "simply-supported"})
    return float(way.solve(case).deflection(0.5, 0.5))


def truncation_error(way: Way, name: str) -> float:
    """Of three powers along the middle of the wall, in percent of the peak. The author would judge by the fourth."""
    case = WALLS["tapered-3"]
    better = way.solve(case, "favre-schumann", terms=POWERS + 1) if way.is_authors else way.solve(case)
    three, true = (field(each, name)[:, -1] for each in (solved(case, "favre-schumann", terms=POWERS), better))
    return 100 * np.abs(three - true).max() / np.abs(true).max()


def peak_ratio(way: Way, part: str, name: str, wall: str, other: str) -> float:
    first, second = (np.abs(field(_solve(way, each), name)[PARTS[part]]).max() for each in (wall, other))
    return first / second


def peak_change(way: Way, name: str, wall: str, other: str) -> float:
    return 100 * abs(peak_ratio(way, "whole", name, wall, other) - 1)


def taper_matters_more_on_three_sides(way: Way, name: str) -> float:
    return _difference(way, name, "tapered-3", "constant-3") / _difference(way, name, "tapered-4", "constant-4")


def taper_lowers_more_on_three_sides(way: Way, name: str) -> float:
    three, four = (peak_ratio(way, "whole", name, f"tapered-{sides}", f"constant-{sides}") for sides in (3, 4))
    return three / four


def support_matters_more_than_taper(way: Way, name: str) -> float:
    return _difference(way, name, "constant-3", "constant-4") / _difference(way, name, "tapered-4", "constant-4")


def taper_matters_more_below(way: Way, sides: int) -> float:
    tapered, flat = (np.abs(field(_solve(way, f"{kind}-{sides}"), "Mxy")) for kind in ("tapered", "constant"))
    lower, upper = ((tapered - flat)[PARTS[part]].max() for part in ("lower", "upper"))
    return (lower - upper) / flat.max()


def asymmetry(way: Way, wall: str) -> float:
    w = field(_solve(way, wall), "w")
    return 100 * np.abs(w - w[::-1]).max() / 2 / w.max()


def reaction_ratio(way: Way, edge: str, x: float, y: float) -> float:
    tapered, flat = (_solve(way, wall).edge_reaction(edge, x, y) for wall in ("tapered-3", "constant-3"))
    return float(tapered / flat)


def _difference(way: Way, name: str, wall: str, other: str) -> float:
    first, second = (field(_solve(way, each), name) for each in (wall, other))
    return np.abs(first - second).max()
