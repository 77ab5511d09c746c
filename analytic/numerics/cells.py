"""Cutting a line into cells on which a plate's data are smooth."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.expression import PlaneFunction
from platebench.cases.loads import ExpressionLoad

gauss = cache(legendre.leggauss)


def formulas(case: Case) -> list[PlaneFunction]:
    """The thickness and the loads that are not simple enough to integrate exactly."""
    loads = [load.function for load in case.loads if isinstance(load, ExpressionLoad)]
    return loads if case.has_constant_thickness else [case.h, *loads]


def zeros(function: Callable[[Array], Array]) -> Array:
    """Where a function changes sign inside [0, 1]."""
    u = np.linspace(0, 1, 1025)
    above = function(u) > 0
    changes = np.flatnonzero(above[1:] != above[:-1])
    low, high = u[changes], u[changes + 1]
    for _ in range(45 if changes.size else 0):
        middle = (low + high) / 2
        same = (function(middle) > 0) == above[changes]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high[(high > 1e-9) & (high < 1 - 1e-9)]


def cell_points(breaks: Array, nodes: Array) -> Array:
    return breaks[:-1, None] + (breaks[1:] - breaks[:-1])[:, None] * (nodes + 1) / 2


def gauss_between(breaks: Array, count: int) -> tuple[Array, Array]:
    """The points and weights of a Gauss rule on every cell."""
    nodes, weights = gauss(count)
    return cell_points(breaks, nodes).ravel(), np.outer(np.diff(breaks), weights / 2).ravel()
