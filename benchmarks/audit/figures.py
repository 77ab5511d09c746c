"""The data of the papers' figures, from our solutions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platebench.analytic.numerics.beam_modes import held_modes
from platebench.base.arrays import Array
from platebench.benchmarks.audit import favre_1942, favre_1949, mesnager
from platebench.benchmarks.audit.favre_schumann_1955 import WALLS, field
from platebench.benchmarks.audit.ways import Way, solved


@dataclass(frozen=True)
class Curves:
    title: str
    x_label: str
    x: Array
    solid: dict[str, Array]
    dashed: tuple[Array, ...] = ()  # in the colours of the solid ones


@dataclass(frozen=True)
class Contours:
    title: str
    x: Array
    y: Array
    values: Array
    downward: bool = False  # y is drawn pointing down


Drawing = tuple[str, list[Curves | Contours]]  # a caption and its panels


def _favre_1942() -> Iterator[Drawing]:
    angles = np.array(sorted({*favre_1942.ANGLES, *(180 - a for a in favre_1942.ANGLES)}))

    def factors(way: str, ratio: float) -> Array:
        return np.array([favre_1942.area_factor(Way(way), ratio, angle) for angle in angles])

    ratios = (1.0, 1.5, 2.0)
    solid = {f"a / b = {ratio:g}": factors("exact", ratio) for ratio in ratios}
    panel = Curves("Φ", "angle, degrees", angles, solid, tuple(factors("author", ratio) for ratio in ratios))
    yield "Figure 9: the deflection for a given area. Solid: converged. Dashed: his (28).", [panel]


def _favre_1949() -> Iterator[Drawing]:
    for load, numbers in (("pressure", ("4 to 6", "11 to 13")), ("force", ("8 to 10", "14 to 16"))):
        r = np.linspace(0.04 if load == "force" else 0.0, 1, 97)
        by_core: list[Curves | Contours] = []
        by_rim: list[Curves | Contours] = []
        for name in ("w", "Mr", "Mt", "sigma_r", "sigma_t"):
            curves = {f"n = {n:g}": favre_1949.profile(Way("author"), load, n, name, r) for n in favre_1949.CORES}
            clamped = favre_1949.profile(Way("author"), load, 0.6, name, r, "clamped")
            by_core.append(Curves(name, "r / a", r, curves))
            by_rim.append(Curves(name, "r / a", r, {"clamped": clamped, "simply supported": curves["n = 0.6"]}))
        yield f"Figures {numbers[0]}: the simply supported disc under a unit {load}, with a = D0 = h0 = 1.", by_core
        yield f"Figures {numbers[1]}: the disc with n = 0.6 under a unit {load}, clamped or simply supported.", by_rim


def _favre_schumann_1955() -> Iterator[Drawing]:
    s = np.linspace(0, 1, 41)
    wall = WALLS["tapered-3"]
    sums = {f"up to λ^{k - 1}": solved(wall, "favre-schumann", terms=k) for k in (1, 2, 3)} | {
        "converged": solved(wall)
    }
    yield (
        "Figure 2: the first three approximations along the middle of the wall, with a = γ = D0 = h0 = 1.",
        [Curves(n, "y / b", s, {k: field(v, n, 0 * s + 0.5, s) for k, v in sums.items()}) for n in ("w", "Mx", "My")],
    )
    x, y = np.meshgrid(s, s)
    for number, names in enumerate((("w",), ("Mx", "sigma_x"), ("My", "sigma_y"), ("Mxy", "tau_xy")), 3):
        panels: list[Curves | Contours] = [
            Contours(f"{name}, {key} sides".replace("-", " on "), s, s, field(solved(case), name, x, y), downward=True)
            for name in names
            for key, case in WALLS.items()
        ]
        yield f"Figure {number}: the four walls. The water is deepest at the foot.", panels
    walls = {kind: solved(WALLS[f"{kind}-3"]) for kind in ("tapered", "constant")}
    inner = s[1:-1]
    side = {kind: solution.edge_reaction("left", 0, inner) for kind, solution in walls.items()}
    foot = {kind: solution.edge_reaction("top", inner, 1) for kind, solution in walls.items()}
    corners = "; ".join(
        f"{kind}, " + " and ".join(f"{solution.reactions().points[0.0, at]:.4f}" for at in (0.0, 1.0))
        for kind, solution in walls.items()
    )
    yield (
        f"Figure 7: the reactions of the wall on three sides. Corner forces at the head and the foot: {corners}.",
        [Curves("along a side", "y / b", inner, side), Curves("along the foot", "x / a", inner, foot)],
    )


def _lardy_1953() -> Iterator[Drawing]:
    roots, t = np.linspace(0, 12, 601), np.linspace(0, 1, 101)
    tangent = np.where(np.abs(np.tan(roots)) < 3, np.tan(roots), np.nan)
    curves = {"tan λ": tangent, "-tanh λ (symmetric)": -np.tanh(roots), "tanh λ (antisymmetric)": np.tanh(roots)}
    modes = held_modes(6, (math.inf, math.inf))(t).T
    panels: list[Curves | Contours] = [Curves("the roots", "λ", roots, curves)]
    for first, title in enumerate(("symmetric functions", "antisymmetric functions")):
        panels.append(Curves(title, "x / a", 2 * t - 1, {f"m = {m}": u for m, u in enumerate(modes[first::2], 1)}))
    yield "Figures 2 to 4: the roots and the functions of the clamped beam.", panels


def _mesnager() -> Iterator[Drawing]:
    x = np.linspace(0, 1.5, 31)
    y = np.linspace(0, 1, 21)
    panel = solved(mesnager.panel(1.5), "mesnager")
    yield (
        "The clamped panel with sides 3:2. The paper's own figures are sketches of it.",
        [Contours(name, x, y, field(panel, name, *np.meshgrid(x, y))) for name in ("w", "Mx", "My")],
    )


FIGURES = {
    "favre-1942": _favre_1942,
    "favre-1949": _favre_1949,
    "favre-schumann-1955": _favre_schumann_1955,
    "lardy-1953": _lardy_1953,
    "mesnager": _mesnager,
}
