"""Where each formula holds: its error over two parameters."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from platebench.analytic.favre_oblique import corrected_deflection
from platebench.analytic.favre_schumann import paper_plate
from platebench.analytic.favre_schumann.expansion import PaperPlate
from platebench.analytic.harmonic.tapered.method import sum_harmonics
from platebench.analytic.lardy import LardySeries
from platebench.base.arrays import Array
from platebench.benchmarks.audit import favre_1942, lardy_1953, mesnager
from platebench.benchmarks.audit.favre_schumann_1955 import field
from platebench.benchmarks.audit.ways import TOL, Way, percent_off, solved
from platebench.solutions.static import Solution


@dataclass(frozen=True)
class Axis:
    label: str
    values: Sequence[float]
    claimed: tuple[float, float] | None = None
    logarithmic: bool = False
    whole: bool = False  # only these values exist


@dataclass(frozen=True)
class ValidityMap:
    title: str
    x: Axis
    y: Axis | None
    percent: Array  # [y, x]; positive where the formula gives too much


def _mapped(title: str, x: Axis, y: Axis, error: Callable[[float, float], float]) -> ValidityMap:
    return ValidityMap(title, x, y, np.array([[error(across, up) for across in x.values] for up in y.values]))


def _favre_1942() -> Iterator[ValidityMap]:
    acute, long = (25.0, *favre_1942.ANGLES), (*favre_1942.RATIOS, 2.4)
    angles, ratios = sorted({*acute, *(180 - a for a in acute)}), sorted({*long, *(1 / r for r in long)})
    wide = Axis("angle, degrees", angles, (30, 150)), Axis("a / b", ratios, (0.5, 2), logarithmic=True)
    narrow = Axis("angle, degrees", angles, (60, 120)), Axis("a / b", ratios, (2 / 3, 1.5), logarithmic=True)

    def printed(name: str) -> Callable[[float, float], float]:
        return lambda angle, ratio: favre_1942.error(Way("exact"), ratio, angle, name)

    def corrected(angle: float, ratio: float) -> float:
        exact = favre_1942.true_value(Way("exact"), ratio, angle, "f")
        return percent_off(corrected_deflection(2 * ratio, 2, angle), exact)

    yield _mapped("Deflection by (27)", *wide, printed("f"))
    yield _mapped("Deflection by the corrected formula", *wide, corrected)
    yield _mapped("Centre stress σ_u by (29')", *narrow, printed("centre-sigma_u"))
    yield _mapped("Edge stress σ_v by (30')", *narrow, printed("edge-sigma_v"))


def _favre_schumann_1955() -> Iterator[ValidityMap]:
    tapers = Axis("taper λ", (-0.7, -0.55, -0.4, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7), (0, 0.2))
    powers = Axis("powers of λ kept", range(1, 8), (3, 3), whole=True)
    walls = {taper: paper_plate(taper) for taper in tapers.values}
    sums: dict[tuple[float, float | None], Solution] = {
        (taper, kept): sum_harmonics(PaperPlate(wall, None if kept is None else int(kept)), 1e-4)
        for taper, wall in walls.items()
        for kept in (None, *powers.values)
    }

    def error(name: str) -> Callable[[float, float], float]:
        def at(taper: float, kept: float) -> float:
            exact = field(sums[taper, None], name)
            return 100 * np.abs(field(sums[taper, kept], name) - exact).max() / np.abs(exact).max()

        return at

    yield _mapped("The paper's wall: largest error of w", tapers, powers, error("w"))
    yield _mapped("The paper's wall: largest error of My", tapers, powers, error("My"))


def _lardy_1953() -> Iterator[ValidityMap]:
    ratios = Axis("b / a", (1, 1.25, 1.5, 2, 2.5, 3, 4), (1, 1))
    terms = Axis("functions along each side", range(1, 13), (1, 5), whole=True)

    def error(value: Callable[[Solution, float], Array]) -> Callable[[float, float], float]:
        def at(ratio: float, count: float) -> float:
            case = lardy_1953.structure("plate", ratio)
            series = LardySeries(case, (int(count), int(count)))
            return percent_off(value(series, ratio), value(solved(case, tol=TOL), ratio))

        return at

    yield _mapped("Clamped plate: centre deflection", ratios, terms, error(lambda s, b: s.deflection(0.5, b / 2)))
    yield _mapped("Clamped plate: moment amid the long edge", ratios, terms, error(lambda s, b: s.moments(0, b / 2).Mx))


def _mesnager() -> Iterator[ValidityMap]:
    factors = Axis("beam stiffness over what he needs", np.geomspace(0.25, 4, 7).tolist(), (1, 1), logarithmic=True)
    ratios = Axis("a / b", (1, 1.25, 1.5, 2), (1, 2))

    def error(value: Callable[[Solution, float], Array]) -> Callable[[float, float], float]:
        def at(factor: float, a: float) -> float:
            exact = solved(mesnager.panel(a, stiffer=factor), "ritz", tol=TOL)
            return percent_off(value(solved(mesnager.panel(a), "mesnager"), a), value(exact, a))

        return at

    yield _mapped("Centre deflection", factors, ratios, error(lambda s, a: s.deflection(a / 2, 0.5)))
    yield _mapped("Moment amid the long edge", factors, ratios, error(lambda s, a: s.moments(a / 2, 0).My))


MAPS = {
    "favre-1942": _favre_1942,
    "favre-schumann-1955": _favre_schumann_1955,
    "lardy-1953": _lardy_1953,
    "mesnager": _mesnager,
}
