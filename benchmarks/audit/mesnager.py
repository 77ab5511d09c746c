"""Mesnager's panel by his closed form for the author's way, and by Ritz for the exact one."""

import itertools
import math
from functools import cache

import numpy as np

from platebench.analytic.mesnager import load_shares, required_stiffness
from platebench.benchmarks.audit.lardy_1953 import structure
from platebench.benchmarks.audit.ways import Way, unit_rigidity
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import UniformLoad
from platebench.cases.thickness import ConstantThickness
from platebench.solutions.static import Solution

NU = 0.3


@cache
def panel(a: float, hinged: bool = False, stiffer: float = 1.0) -> Case:
    """Sides a and 1, with p = D = 1, on beams `stiffer` times as stiff as he needs."""
    edges = {name: Edge(stiffer * B, 0 if hinged else math.inf) for name, B in required_stiffness(a, 1, 1).items()}
    corners = [(x, y) for x, y in itertools.product((0.0, a), (0.0, 1.0))]
    material = unit_rigidity(0 if hinged else NU)
    return Case(Rectangle(a, 1), material, ConstantThickness(1), edges, [UniformLoad(1)], corners, "panel-on-beams")


def _solve(way: Way, a: float, hinged: bool = False) -> Solution:
    return way.solve(panel(a, hinged), "mesnager") if way.is_authors else way.solve(panel(a, hinged), "ritz", terms=4)


def upward_deflection(way: Way, a: float, x: float, y: float, hinged: bool = False) -> float:
    return -float(_solve(way, a, hinged).deflection(x, y))


def moment(way: Way, a: float, x: float, y: float) -> float:
    return float(_solve(way, a).moments(x, y).Mx)


def beam_sag(way: Way, a: float, beam: str) -> float:
    return -upward_deflection(way, a, *((a / 2, 0) if beam == "a" else (0, 0.5)))


def reaction(way: Way, a: float, beam: str) -> float:
    """Per length, at the middle of a beam."""
    return float(_solve(way, a).edge_reaction(*(("bottom", a / 2, 0) if beam == "a" else ("left", 0, 0.5))))


def stiffness(way: Way, a: float, beam: str) -> float:
    """What a clamped beam needs, to sag as the panel's edge does under the panel's reaction."""
    return reaction(way, a, beam) * (a if beam == "a" else 1) ** 4 / (384 * beam_sag(way, a, beam))


def power(way: Way, a: float, what: str) -> float:
    """The power of a beam's length to which something is proportional."""
    measure = {"reaction": reaction, "total-reaction": reaction, "stiffness": stiffness, "sag": beam_sag}[what]
    return math.log(measure(way, a, "a") / measure(way, a, "b"), a) + (what == "total-reaction")


def strip_share(way: Way, a: float, along: str) -> float:
    """The load under which a clamped strip of stiffness E I = D (1 - ν²) bends as the panel does."""
    if way.is_authors:
        return (1 - NU**2) * load_shares(a, 1)[along == "y"]
    return (1 - NU**2) * 384 * (beam_sag(way, a, "a") / a**4 if along == "x" else beam_sag(way, a, "b"))


def largest_twist(way: Way, a: float) -> float:
    moments = np.abs(_solve(way, a).moments(*np.meshgrid(np.linspace(0.1, 0.9, 5) * a, np.linspace(0.1, 0.9, 5))))
    return moments[2].max() / moments.max()


def short_over_long_span_moment(way: Way, a: float) -> float:
    moments = _solve(way, a).moments(a / 2, 0.5)
    return float(moments.My / moments.Mx)


def mean_edge_moment(way: Way, a: float) -> float:
    nodes, weights = np.polynomial.legendre.leggauss(4)
    return float(_solve(way, a).moments(0, (nodes + 1) / 2).Mx @ weights / 2)


def square(way: Way, support: str, what: str) -> float:
    """The size of the "centre" moment, the mid-"edge" moment or the "reaction", on "beams" or on "rigid" edges."""
    solution = _solve(way, 1.0) if support == "beams" else way.solve(structure("plate"))
    if what == "reaction":
        return float(solution.edge_reaction("left", 0, 0.5))
    return abs(float(solution.moments(0.5 if what == "centre" else 0.0, 0.5).Mx))


def rigid_over_beams(way: Way, what: str) -> float:
    return square(way, "rigid", what) / square(way, "beams", what)


def beams_over_rigid(way: Way, what: str) -> float:
    return 1 / rigid_over_beams(way, what)
