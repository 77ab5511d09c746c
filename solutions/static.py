"""What every solution offers, whatever the method."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from platebench.base.arrays import Array
from platebench.base.errors import InputError, located
from platebench.base.showing import Drawable
from platebench.cases.case import Case
from platebench.cases.corners.singularities import unbounded_points
from platebench.cases.resultants import shears_from, true_moments
from platebench.solutions.reactions import Reactions, checked_reactions, line_reaction


class Slopes(NamedTuple):
    w_x: Array
    w_y: Array


class Rotations(NamedTuple):
    theta_x: Array
    theta_y: Array


class Moments(NamedTuple):
    Mx: Array
    My: Array
    Mxy: Array


class PrincipalMoments(NamedTuple):
    M1: Array
    M2: Array
    angle: Array  # degrees from x to the direction of M1


class Shears(NamedTuple):
    Qx: Array
    Qy: Array


class Stresses(NamedTuple):
    sigma_x: Array
    sigma_y: Array
    tau_xy: Array


class Uncertainty(NamedTuple):
    w: Array
    M: Array


class Solution(Drawable, ABC):
    """A solved case. Methods take x and y as numbers or arrays, and give NaN where a value is unbounded."""

    dofs: int | None = None  # unknowns solved for
    terms: int | None = None  # of a series
    error_estimate: float | None = None  # largest error of w, over the largest deflection
    moment_error_estimate: float | None = None  # the same for moments, a twentieth of the size from singular points
    converged: bool = True  # False if a requested tolerance was not reached
    limit: str = ""  # what kept a refinement from its tolerance
    notes: tuple[str, ...] = ()  # what the user should know before trusting the numbers
    companion: "Solution | None" = None  # a less resolved solution, whose distance from this one bounds the error

    def __init__(self, case: Case, method: str) -> None:
        self.case, self.method = case, method

    @abstractmethod
    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        """Rows k = 0..order of d^order w / dx^(order - k) dy^k, order 0 to 3, at flat arrays of unchecked points."""

    def curvatures(self, x: Array, y: Array) -> Array:
        """Rows xx, xy and yy of the curvature, which on a thin plate is that of w, at unchecked points."""
        return self.derivatives(x, y, 2)

    def deflection(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y, shape = self._points(x, y)
        return shaped(self._bounded(x, y, 0), shape)[0]

    def slopes(self, x: ArrayLike, y: ArrayLike) -> Slopes:
        x, y, shape = self._points(x, y)
        return Slopes(*shaped(self._bounded(x, y, 1), shape))

    def moments(self, x: ArrayLike, y: ArrayLike) -> Moments:
        x, y, shape = self._points(x, y)
        return Moments(*shaped(true_moments(self.case, x, y, self._where_bounded(self.curvatures, x, y, 2)), shape))

    def principal_moments(self, x: ArrayLike, y: ArrayLike) -> PrincipalMoments:
        return PrincipalMoments(*principal(*self.moments(x, y)))

    def rotations(self, x: ArrayLike, y: ArrayLike) -> Rotations:
        """Those of the fibres, with the sign of the slopes, which they equal on a thin plate."""
        return Rotations(*self.slopes(x, y))

    def shears(self, x: ArrayLike, y: ArrayLike) -> Shears:
        """Qx = dMx/dx + dMxy/dy, and Qy likewise."""
        x, y, shape = self._points(x, y)
        second = self._bounded(x, y, 2) if not self.case.has_constant_thickness else np.zeros((3, x.size))
        return Shears(*shaped(shears_from(self.case, x, y, second, self._bounded(x, y, 3), heat=True), shape))

    def stresses(self, x: ArrayLike, y: ArrayLike) -> Stresses:
        """On the face away from the load: 6 M / h², or those of a laminate's outer ply."""
        law = self._stress_law()
        moments, h = self.moments(x, y), self.case.h(np.asarray(x, float), np.asarray(y, float))
        return Stresses(*np.tensordot(law, moments, 1) / h**2)

    def stress_uncertainty(self, x: ArrayLike, y: ArrayLike) -> Stresses:
        """The estimated absolute error of each of the `stresses`."""
        gains, h = np.abs(self._stress_law()).sum(axis=1), self.case.h(np.asarray(x, float), np.asarray(y, float))
        return Stresses(*np.multiply.outer(gains, self.uncertainty(x, y).M / h**2))

    def quantities(self, x: ArrayLike, y: ArrayLike) -> dict[str, Array]:
        """What a table shows of this solution at a point, by name, the leading quantity first."""
        return {"w": self.deflection(x, y), **self.moments(x, y)._asdict()}

    @property
    def tracked(self) -> dict[str, float]:
        """The quantities that a gate tracks, each with the size that a change of it is measured by."""
        return {"w": self.largest_deflection}

    def uncertainty(self, x: ArrayLike, y: ArrayLike) -> Uncertainty:
        """The estimated absolute error of w and of the moments at each point; NaN where there is no estimate."""
        x, y, shape = self._points(x, y)
        w = np.full(x.size, np.nan if self.error_estimate is None else self.error_estimate * self.largest_deflection)
        M = np.full(x.size, np.nan)
        if self.moment_error_estimate is not None:
            M[:] = self.moment_error_estimate * self.largest_moment
        if self.companion is not None:
            M = np.fmax(M, np.abs(np.subtract(self.moments(x, y), self.companion.moments(x, y))).max(axis=0))
        M[unbounded_points(self.case, x, y, 2)] = np.nan
        return Uncertainty(*shaped(np.array([w, M]), shape))

    def edge_reaction(self, edge: str, x: ArrayLike, y: ArrayLike) -> Array:
        """The force per length with which an edge's support or beam resists the load, at points of that edge."""
        x, y, shape = self._points(x, y)
        force = line_reaction(self.case, edge, x, y, self._bounded(x, y, 2), self._bounded(x, y, 3))
        return shaped(force[None], shape)[0]

    def reactions(self) -> Reactions:
        """The forces on the supports, positive against the load."""
        return checked_reactions(self.case, self.derivatives, (self.companion or self).derivatives)

    @cached_property
    def largest_deflection(self) -> float:
        x, y = self.case.geometry.sample(17)
        return float(np.nanmax(np.abs(self._bounded(x, y, 0))))

    @cached_property
    def largest_moment(self) -> float:
        """The largest moment on a coarse sample of points where it is bounded."""
        return float(np.nanmax(np.abs(self.moments(*self.case.geometry.sample(17)))))

    def __repr__(self) -> str:
        facts = {"unknowns": self.dofs, "terms": self.terms, "error": self.error_estimate}
        shown = "".join(f", {key} {value:.{6 if key != 'error' else 1}g}" for key, value in facts.items() if value)
        return f"<{self.method} solution of {self.case.name}{shown}{'' if self.converged else ', not converged'}>"

    def _stress_law(self) -> Array:
        with located(file=self.case.label):
            return self.case.material.face_stresses()

    def _points(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, tuple[int, ...]]:
        try:
            xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        except (TypeError, ValueError):
            raise InputError("x and y must be numbers, or arrays of matching shape") from None
        shape, xs, ys = xs.shape, xs.ravel(), ys.ravel()
        for at in np.flatnonzero(~self.case.geometry.contains(xs, ys)):
            raise InputError(f"the point ({xs[at]:.12g}, {ys[at]:.12g}) lies outside the plate", file=self.case.label)
        return xs, ys, shape

    def _bounded(self, x: Array, y: Array, order: int) -> Array:
        return self._where_bounded(partial(self.derivatives, order=order), x, y, order)

    def _where_bounded(
        self, field: Callable[[Array, Array], Array], x: Array, y: Array, order: int, rows: int = 0
    ) -> Array:
        """A field that is as singular as the derivatives of that order, with NaN where they are."""
        bounded = ~unbounded_points(self.case, x, y, order)
        values = np.full((rows or order + 1, x.size), np.nan)
        if bounded.any():
            values[:, bounded] = field(x[bounded], y[bounded])
        return values


def principal(xx: Array, yy: Array, xy: Array) -> tuple[Array, Array, Array]:
    """A symmetric tensor's larger and smaller value, and the angle in degrees from x to the direction of the first."""
    mean, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return mean + radius, mean - radius, np.degrees(np.arctan2(2 * xy, xx - yy)) / 2


def shaped(rows: Array, shape: tuple[int, ...]) -> list[Array]:
    return [(row + 0.0).reshape(shape)[()] for row in rows]
