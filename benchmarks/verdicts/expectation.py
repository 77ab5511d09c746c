"""The orders of convergence that theory predicts for a case, and why."""

from dataclasses import dataclass

from platebench.cases.case import Case
from platebench.cases.corners.singularities import singularities
from platebench.cases.corners.thick import ThickSingularity, has_layer
from platebench.cases.corners.thin import corner_singularities
from platebench.cases.geometry import Segment
from platebench.meshes.families import study_mesh

WORST = "modes"  # the name of the largest error of any mode's value
_RESONANCE = 0.1  # orders this close differ by under 2 over any feasible meshes, so (h^a - h^b) / (a - b) acts as log h
FULL_ORDERS = {
    "morley": {"energy": 1, "H1": 2, "L2": 2},
    "argyris": {"energy": 4, "H1": 5, "L2": 6},
    "mindlin": {"energy": 4, "H1": 5, "L2": 6},
}


@dataclass(frozen=True)
class Expectation:
    orders: dict[str, float]  # in h, by norm
    reason: str
    logarithm: bool = False  # the error carries a factor log h
    wavers: bool = False  # a complex exponent sets the order, which then swings about it from mesh to mesh

    @property
    def slowest(self) -> float:
        """The order to reckon with in a value's limit: twice that in energy, and at most 2."""
        return min(self.orders.get(WORST) or 2 * self.orders["energy"], 2.0)


def expected_orders(case: Case, element: str, family: str = "uniform") -> Expectation:
    """By norm; or that of the modes' values, whose error is the square of their error in energy."""
    fields = _thick_orders(case, FULL_ORDERS[element]["energy"], family) if case.is_thick else None
    fields = fields or _thin_orders(case, element, family)
    if case.is_static:
        return fields
    reason = fields.reason.split(". ")[0].rstrip(".") + ". A mode's value converges at twice the order in energy."
    return Expectation({WORST: 2 * fields.orders["energy"]}, reason, fields.logarithm, fields.wavers)


def _thin_orders(case: Case, element: str, family: str) -> Expectation:
    """A term r^s in w allows the order s - 1 in energy.

    By duality the weaker norms gain up to one and two orders more, as far as the same plate under a smooth load is
    regular; Morley, being nonconforming, gains one order in both.
    """
    full = FULL_ORDERS[element]["energy"]
    limits = _line_limits(case)
    regularity = [point.order(full) for point in corner_singularities(case) if not point.of_load]
    if family == "uniform":
        limits += [(point.order(full), point.cause) for point in singularities(case)]
        regularity += [point.order(full) for point in singularities(case) if not point.of_load]
    elif not case.manufactured:
        regularity = []
    if case.study.order is not None and family == "uniform":
        limits = [(case.study.order, case.study.reason.rstrip("."))]
    energy, cause = min(limits, key=lambda limit: limit[0], default=(full, ""))
    energy, dual = min(energy, full), min(regularity, default=2.0)
    gains = (min(dual, 1), min(dual, 1)) if element == "morley" else (min(dual, 1), min(dual, 2))
    orders = {"energy": energy, "H1": energy + gains[0], "L2": energy + gains[1]}
    near_two = [p.exponent for p in singularities(case) if abs(p.exponent - 2) < _RESONANCE]
    logarithm = element == "morley" and family == "uniform" and bool(near_two) and energy > 1 - _RESONANCE
    if energy < full:
        reason = f"{cause[0].upper()}{cause[1:]}, so {family} meshes reach order {energy:.3g} in energy, not {full}."
    elif family != "uniform" and singularities(case):
        reason = "Refinement towards the singular points restores the element's full order."
    else:
        reason = "The solution is smooth enough for the element's full order."
    if energy == full and orders != FULL_ORDERS[element]:
        reason += " Its corners lower the order in L2 and H1."
    if family == "adaptive":
        orders = {"energy": energy}
        reason += " The estimator steers by the energy, so no order is promised in the other norms."
    if logarithm:
        reason += (
            " A term in r^2 adds a factor log h." if 2 in near_two else " An exponent near 2 acts as a factor log h."
        )
    wavers = family == "uniform" and any(p.oscillates and p.exponent - 1 == energy for p in singularities(case))
    return Expectation({norm: round(float(order), 3) for norm, order in orders.items()}, reason, logarithm, wavers)


def _thick_orders(case: Case, full: int, family: str) -> Expectation:
    """The least that holds at every slenderness: cells may be wider than the thickness, or narrower.

    w itself is no smoother than r^μ, which bounds its order in L2 by μ + 1.
    """
    points = [point for point in singularities(case) if isinstance(point, ThickSingularity)]
    limits = [(point.order(full), point.cause) for point in points if family == "uniform"]
    limits += [limit for limit in _line_limits(case) if limit[0] < 3]  # the element follows curved kinks
    if case.study.order is not None and family == "uniform":
        limits = [(case.study.order, case.study.reason.rstrip("."))]
    energy, cause = min(limits, key=lambda limit: limit[0], default=(full, ""))
    orders = {"energy": min(energy, full)}
    if energy < full:
        reason = (
            f"{cause[0].upper()}{cause[1:]}, so {family} meshes are sure of order {energy:.3g} in energy, not {full}."
        )
    elif points and family != "uniform":
        reason = "Refinement towards the singular points restores the element's full order."
    else:
        reason = "The solution is smooth enough for the element's full order."
    if any(has_layer(case, case.edges[piece.name], not isinstance(piece, Segment)) for piece in case.geometry.boundary):
        reason += " Strips along the edges resolve the boundary layer."
    if case.unbounded_deflections:
        reason += " The shear energy of a point force is infinite, and is left out."
    if family == "uniform" or not points and family == "graded":
        dual = min((point.order(2) for point in points if not point.of_load), default=2.0)
        orders["H1"] = orders["energy"] + min(dual, 1)
        orders["L2"] = min([orders["energy"] + dual, *(point.sinking + 1 for point in points)])
    else:
        reason += " The meshes are made for the energy, so no order is promised in the other norms."
    return Expectation({norm: round(float(order), 3) for norm, order in orders.items()}, reason)


def _line_limits(case: Case) -> list[tuple[float, str]]:
    if not case.h.kinks() and not any(load.function.kinks() for load in case.formula_loads):
        return []
    mesh, limits = study_mesh(case), []
    for tag, kink in enumerate(mesh.kinks, len(mesh.pieces)):
        if kink not in case.h.kinks():
            continue
        if not kink.line():
            limits.append((3.0, "the third derivatives jump across the thickness's curved kink, which chords follow"))
        ends = set(mesh.side_vertices(*(mesh.tags == tag).nonzero()).ravel())
        if ends & set(mesh.side_vertices(*((mesh.tags >= 0) & (mesh.tags != tag)).nonzero()).ravel()):
            limits.append((2.0, "a kink of the thickness meets an edge or another line, which leaves a term in r^3"))
    return limits
