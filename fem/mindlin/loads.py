"""The work of the loads on the thick element's unknowns, and the curvature that heat gives."""

from functools import lru_cache

import numpy as np

from platebench.base.arrays import Array
from platebench.base.quadrature import gauss_legendre
from platebench.cases import cubature
from platebench.cases.enclosure import Cells
from platebench.cases.loads import EdgeLoad, LineLoad
from platebench.cases.survey import Survey
from platebench.fem.elements.quadrature import gauss
from platebench.fem.mindlin.integrals import measure
from platebench.fem.mindlin.shapes import clean, mode_count, modes, on_sides, side_modes
from platebench.fem.mindlin.space import Space


def load_vector(space: Space) -> Array:
    case, shapes, degree = space.case, space.shapes, space.shapes.degree
    at = space.places(np.arange(space.count), shapes.rule[0])
    pressure, rough = case.pressure(at.x, at.y), _rough_loads(space)
    for survey, cells, _ in rough:
        pressure[cells] -= survey.values(at.x[cells], at.y[cells])
    on_modes = (pressure * measure(space, at)) @ shapes.at_rule
    nodes, weights = gauss_legendre(degree + 2)
    for _, cells, moments in rough:
        forces = moments.densities(slice(None), nodes, nodes) * np.outer(weights, weights)
        X = _collapsed(*np.meshgrid(nodes, nodes, indexing="ij"))
        on_modes[cells] += np.tensordot(forces, modes(degree + 1, X), 2)
    if case.point_loads:
        which, holders, X = space.locate(np.array([load.at for load in case.point_loads]) - space.mesh.origin)
        shares = np.array([load.P for load in case.point_loads]) / np.bincount(which)
        np.add.at(on_modes, holders, modes(degree + 1, X) * shares[which, None])
    local = on_modes @ shapes.deflection
    if any(isinstance(load, LineLoad | EdgeLoad) for load in case.loads):
        local += _along_sides(space)
    return space.scatter(local)


def unresolved_error(space: Space) -> float:
    """The relative error of the formulas' integration that a second solve on these cells would not show."""
    return space.mesh.unresolved + sum(moments.error for _, _, moments in _rough_loads(space))


@lru_cache(maxsize=2)
def _rough_loads(space: Space) -> list[tuple[Survey, Array, cubature.Moments]]:
    """Each formula that the element's own rule cannot integrate, with the cells where, and its moments there."""

    def place(cells: Array, s: Array, t: Array) -> tuple[Array, Array, Array]:
        at = space.places(cells, _collapsed(s, t))
        return at.x, at.y, at.determinant * space.areas[cells, None] * (1 - t) / 4

    found = []
    for survey in space.case.rough_loads:
        outlines = space.places(np.arange(space.count), on_sides(np.linspace(0, 1, 9)).reshape(-1, 2))
        look = survey.look(Cells.around(np.array([outlines.x, outlines.y])), space.areas)
        if (cells := np.flatnonzero(look.needs_panels)).size:
            found.append((survey, cells, cubature.load_moments(survey, place, cells, space.shapes.degree + 1)))
    return found


def _collapsed(s: Array, t: Array) -> Array:
    """From the square onto the reference triangle."""
    return np.stack([(1 + s) * (1 - t) / 4, (1 + t) / 2], axis=-1)


def _along_sides(space: Space) -> Array:
    case, shapes, (s, ds) = space.case, space.shapes, gauss(space.shapes.degree + 2)
    lengths, mesh = space.side_speeds(s) * ds, space.cut.mesh
    force, moment = (space.by_piece([case.edge_load(piece.name)[k] for piece in mesh.pieces]) for k in range(2))
    for index, load in enumerate(case.line_loads):  # a facet inside the plate is a side of two cells
        force += load.p * space.cut.inherited(mesh.under_line_load(index) / (1 + (mesh.neighbours >= 0)), 0)
    traces = clean(modes(shapes.degree + 1, on_sides(s)) @ shapes.deflection)  # a load on a support bends nothing
    local = np.tensordot(force[..., None] * lengths, traces, 2)
    local[:, shapes.turns] -= (moment[..., None] * lengths) @ side_modes(shapes.degree, s)
    return local


def thermal_curvature(space: Space) -> Array:
    """∫ (τ_xx + τ_yy) alpha dT / h for each component and mode (cell, row) of the moments τ."""
    case, cells, X = space.case, np.arange(space.count), space.shapes.rule[0]
    at = space.places(cells, X)
    weight = case.thermal_strain / case.h(at.x, at.y) * measure(space, at)
    traces = (at.piola[..., 0, :] + at.piola[..., 2, :]) * weight[..., None]
    return (traces.mT @ space.shapes.at_rule[:, : mode_count(space.shapes.degree)]).reshape(space.count, -1)
