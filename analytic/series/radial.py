"""Discs and annuli whose thickness, loads and supports depend on the radius alone, on soil or not.

With t = log r, u = -w' / r, S = r Q and the curvature of heat κ = alpha dT / h, the balance of a ring and Hooke's law
are equations of first order:

    dw/dt = -r² u,    du/dt = Mr / D - (1 + ν) (u - κ),
    dMr/dt = D (1 - ν²) (u - κ) - (1 - ν) Mr - S,    dS/dt = r² (p - k w).

Chebyshev collocation carries the four values across each cell. Soil adds solutions that grow outwards, so all cells are
then joined in one banded system, which is multiple shooting. The error is the distance from a solution of lower degree.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg

from platebench.analytic.numerics.accuracy import bound_by
from platebench.analytic.numerics.axisymmetric import SMALLEST_RADIUS, AxisymmetricSolution, is_radial, radius_of
from platebench.analytic.numerics.cells import cell_points, formulas, zeros
from platebench.analytic.numerics.coverage import has_point_supports
from platebench.analytic.numerics.features import line_objection, resolving_line
from platebench.analytic.numerics.point_supports import point_compliances, with_point_forces
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.geometry import Annulus, Disc
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution

POINTS, COMPANION_POINTS = 20, 14  # a cell; fewer would need more cells to reach round-off
MOST_CELLS = 2000  # bounds the time at about a second
SOIL_CELL = 1.5  # the widest, in lengths (D / k)^(1/4); on a wider one the companion falls short of round-off
_W, _U, _M, _S, _LOAD = np.eye(5)  # a state is these four values, and 1 for the load


class RadialSolution(AxisymmetricSolution):
    """Lengths are in units of the radius, and moments in units of the nominal rigidity.

    The state's moment leaves out that of heat on a flat plate of nominal thickness, which is then an edge moment.
    """

    def __init__(self, case: Case, nodes: Array, points: int) -> None:
        super().__init__(case, "radial")
        self.nodes = nodes
        self.radius = case.geometry.size / 2
        self.unit = case.rigidities.D11
        self.nu = case.rigidities.D12 / self.unit
        local = chebyshev.chebpts1(points)
        self.heat = (1 + self.nu) * case.thermal_strain / case.nominal_thickness
        r = np.exp(cell_points(nodes, local))
        to_series, integral = _collocation(points)
        rates = self._rates(r) * np.diff(nodes)[:, None, None, None] / 2
        transfer = np.array([_transfer_matrices(integral, each) for each in rates])
        self._states = _multiple_shooting(self._inner_conditions(), transfer[:, -1], self._conditions("rim", 1.0))
        w, u, M, S = np.einsum("cpij,cj->icp", transfer[:, :-1], self._states[:-1])
        self._volume = float(np.diff(nodes) / 2 @ (w * r * r) @ integral[-1])

        # The third derivatives need g = du/dt and its own rate, which the equations give without differentiating.
        D = _data(case, r)[0]
        log_rate_of_D = case.relative_rigidity_gradient(r * self.radius, 0 * r)[0] * r * self.radius / D
        M += self._excess_heat(D)
        g = M / D - (1 + self.nu) * u
        rate_of_g = -2 * g - (S + log_rate_of_D * (M - 2 / 3 * self.heat * D ** (2 / 3))) / D
        self._series = np.array([w * self.radius**2, u, g, rate_of_g]) @ to_series.T

    def profile(self, r: Array, order: int) -> Array:
        t = np.log(r / self.radius)
        cell = np.searchsorted(self.nodes[1:-1], t)
        local = 2 * (t - self.nodes[cell]) / np.diff(self.nodes)[cell] - 1
        later = np.zeros(r.shape)
        last = np.zeros(r.shape)
        twice = 2 * local
        for terms in self._series[order].T[:0:-1]:  # Clenshaw's recurrence, without a table of every point's terms
            later, last = last, terms[cell] + twice * last - later
        return np.asarray(self._series[order][cell, 0] + local * last - later)

    def reactions(self) -> Reactions:
        case = self.case
        ends = (2 * math.pi * self.unit * self._states[[0, -1]] @ _S).tolist()
        shears = {"hole": -ends[0], "rim": ends[1]}
        edges = {
            circle.name: shears[circle.name] + case.edge_load(circle.name)[0] * circle.length
            for circle in case.geometry.circles
            if case.edges[circle.name].holds_deflection
        }
        soil = case.soil * 2 * math.pi * self.radius**4 * self._volume + 0.0
        forces = dict.fromkeys(point_compliances(case), _centre_force(case) - ends[0])
        return with_point_forces(case, Reactions(edges, {}, soil=soil), forces)

    def _excess_heat(self, D: Array) -> Array:
        """(1 + ν) D κ, less its value at the nominal thickness."""
        return self.heat * (D ** (2 / 3) - 1)

    def _rates(self, r: Array) -> Array:
        """[..., value, state]: the four equations."""
        nu = self.nu
        soil = self.case.soil * self.radius**4 / self.unit
        D, p, area = (each[..., None] for each in (*_data(self.case, r), r * r))
        M = _M + self._excess_heat(D) * _LOAD
        du = M / D - (1 + nu) * _U
        dM = (1 - nu**2) * D * _U - (1 - nu) * M - _S
        return np.stack([-area * _U, du, dM, area * (p / self.unit * _LOAD - soil * _W)], axis=-2)

    def _inner_conditions(self) -> Array:
        case = self.case
        if "hole" in case.edges:
            return self._conditions("hole", -math.exp(self.nodes[0]))
        spring = sum(spring.stiffness for spring in case.springs if not case.is_held(spring.at)) * self.radius**2
        balance = 2 * math.pi * self.unit * _S + spring * _W - _centre_force(case) * _LOAD
        D = _data(case, np.exp(self.nodes[:1]))[0]
        # Any finite Mr at so small a radius excites only the solution that dies away.
        regular = _M + self._excess_heat(D) * _LOAD - (1 + self.nu) * D * _U + _S / 2
        return np.array([_W if has_point_supports(case) else balance, regular])

    def _conditions(self, name: str, outward_radius: float) -> Array:
        """Two rows that make zero of the state at an edge."""
        edge = self.case.edges[name]
        force, moment = self.case.edge_load(name)
        lever = outward_radius * self.radius / self.unit
        moments = _M + edge.spring * lever * _U - (moment / self.unit + self.heat) * _LOAD
        forces = _S + force * lever * _LOAD
        return np.array([_W if edge.holds_deflection else forces, _U if edge.holds_rotation else moments])


@cache
def _collocation(points: int) -> tuple[Array, Array]:
    """From values at Chebyshev's points to their series, and to their integrals up to each point and up to 1."""
    local = chebyshev.chebpts1(points)
    to_series = np.linalg.inv(chebyshev.chebvander(local, points - 1))
    return to_series, chebyshev.chebvander(np.append(local, 1), points) @ chebyshev.chebint(to_series, lbnd=-1)


def _transfer_matrices(integral: Array, rates: Array) -> Array:
    """[point, value, state at the cell's start]. `integral` reaches each point, and last the cell's end."""
    count = len(rates)
    coupling = np.einsum("pq,qij->piqj", integral, rates[..., :4]).reshape(-1, 4 * count)
    start = np.tile(np.eye(4, 5), (count + 1, 1))
    start[:, 4] = (integral @ rates[..., 4]).ravel()
    system = np.eye(4 * count) - coupling[:-4]
    factors = linalg.lu_factor(system)
    inside = linalg.lu_solve(factors, start[:-4])
    inside += linalg.lu_solve(factors, start[:-4] - system @ inside)  # the four values differ widely in size
    return np.vstack([inside, start[-4:] + coupling[-4:] @ inside]).reshape(-1, 4, 5)


def _multiple_shooting(inner: Array, across: Array, outer: Array) -> Array:
    """[node, state] that meets both edges, where `across` [cell, value, state] leads from each node to the next."""
    first, last = (rows / np.abs(rows[:, :4]).max(axis=1, keepdims=True) for rows in (inner, outer))
    size = 4 * len(across) + 4
    starts = 4 * np.arange(len(across))[:, None, None]  # of each cell's unknowns

    # LAPACK stores entry (i, j) of five diagonals below and three above in band[8 + i - j, j].
    band = np.zeros((14, size))
    for first_row, first_column, block in ((0, 0, first), (starts + 2, starts, across), (size - 2, size - 4, last)):
        i = first_row + np.arange(block.shape[-2])[:, None]
        j = first_column + np.arange(4)
        band[8 + i - j, j] = block[..., :4]
    band[6, 4:] = -1  # the state at each cell's end
    loads = -np.concatenate([first[:, 4], across[..., 4].ravel(), last[:, 4]])
    factors, pivots, _ = linalg.lapack.dgbtrf(band, 5, 3)
    values = np.zeros((size // 4, 4))
    for _ in range(3):  # so that each value is right relative to its own size
        steps = np.einsum("cij,cj->ci", across[..., :4], values[:-1]) - values[1:]
        misfit = loads - np.concatenate([first[:, :4] @ values[0], steps.ravel(), last[:, :4] @ values[-1]])
        values += linalg.lapack.dgbtrs(factors, 5, 3, misfit, pivots)[0].reshape(-1, 4)
    return np.column_stack([values, np.ones(len(values))])


def objection(case: Case) -> str | None:
    geometry = case.geometry
    if not isinstance(geometry, Disc | Annulus) or not case.rigidities.is_isotropic:
        return "it needs an isotropic disc or annulus"
    if _soil_cells(case) > MOST_CELLS:
        return f"its soil is so stiff that the radius is over {MOST_CELLS * SOIL_CELL:g} times (D / k)^(1/4)"
    supports = (*case.supports, *(spring.at for spring in case.springs))
    places = [load.at for load in case.point_loads] + [at for at in supports if not case.is_held(at)]
    off_centre = any(math.hypot(*at) > geometry.nearness for at in places)
    varies_around = case.patch_loads or not all(load.is_uniform for load in case.linear_loads)
    if off_centre or varies_around or not all(is_radial(case, formula) for formula in formulas(case)):
        return "it needs a thickness, loads and supports that depend on the radius alone"
    return line_objection(case, *radius_of(case))


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    nodes = _cells(case)
    solution, companion = RadialSolution(case, nodes, POINTS), RadialSolution(case, nodes, COMPANION_POINTS)
    companion.error_estimate, companion.moment_error_estimate = 1e-12, 1e-11
    bound_by(solution, companion, 2.0)
    return solution


def _centre_force(case: Case) -> float:
    return sum(load.P for load in case.point_loads)


def _data(case: Case, r: Array) -> tuple[Array, Array]:
    """D / D0 and p a², at radii r / a."""
    radius = case.geometry.size / 2
    return case.relative_rigidity(r * radius, 0 * r), case.pressure(r * radius, 0 * r) * radius**2


def _soil_cells(case: Case) -> int:
    """How many equal cells the soil asks for along the radius."""
    if not case.soil:
        return 0
    softest = case.rigidities.D11 * case.relative_rigidity(*case.geometry.sample(33)).min()
    return math.ceil(case.geometry.size / 2 * (case.soil / softest) ** 0.25 / SOIL_CELL)


def _cells(case: Case) -> Array:
    """Nodes in t: at the kinks, and halved until the data are polynomials on each cell."""
    radius = case.geometry.size / 2
    inner = getattr(case.geometry, "inner_radius", SMALLEST_RADIUS * radius) / radius
    parts = [np.geomspace(inner, 1, 2 + int(-math.log(inner) / 0.8)), np.linspace(inner, 1, _soil_cells(case) + 1)]
    if formulas(case):
        ends = radius_of(case)
        kinks = [zeros(kink, *ends) for formula in formulas(case) for kink in formula.kinks()]
        shares = resolving_line(case, *ends, np.unique(np.concatenate([np.linspace(0, 1, 17), *kinks])))[0]
        parts.append(np.maximum(ends[0][0] / radius + shares * (1 - ends[0][0] / radius), inner))
    nodes = np.unique(np.log(np.concatenate(parts)))
    nodes = nodes[np.append(np.diff(nodes) > 1e-7, True)]
    local = chebyshev.chebpts1(32)
    tail = chebyshev.chebvander(local, 31)[:, COMPANION_POINTS - 3 :] / 16
    while len(nodes) < MOST_CELLS:
        r = np.exp(cell_points(nodes, local))
        rigidity, pressure = _data(case, r)
        load = pressure * r * r / (np.abs(pressure * r * r).max() or 1.0)
        flexibility = rigidity.min(axis=1, keepdims=True) / rigidity
        remainder = np.maximum(np.abs(flexibility @ tail).max(axis=1), np.abs(load @ tail).max(axis=1))
        split = (remainder > 1e-12) & (np.diff(nodes) > 1e-7)
        if not split.any():
            break
        nodes = np.sort(np.append(nodes, (nodes[1:] + nodes[:-1])[split] / 2))
    return nodes
