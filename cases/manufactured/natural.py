"""What a manufactured solution asks for wherever no support holds it: loads along the edges and at points.

They are the boundary terms of the energy's variation. Along an edge they do the work

    ∫ (force v - moment φ_n - twist φ_t) ds

on the motion v, φ, with n the outward normal and t = (-n_y, n_x). A thin plate has φ_t = v_t, so its twisting moment is
integrated by parts, into Kirchhoff's effective shear and the forces at the corners. So are the terms of its edge beams.
"""

from collections import defaultdict

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.tensors import component, directional
from platebench.cases.case import Case
from platebench.cases.geometry import Piece
from platebench.cases.manufactured.fields import exact_derivatives, exact_motions, exact_state
from platebench.cases.primitives import PointCouple, PointLoad
from platebench.cases.resultants import moments_from, transverse_force

_CANCELLED = 1e-12  # of its terms: a smaller sum is round-off, as where an edge runs straight on


def along(case: Case, piece: Piece, x: Array, y: Array) -> Array:
    """Rows of the force, the moment and the twist, wherever the edge does not hold their motion."""
    data = _along(case, piece, x, y, smooth=False)
    if (term := case.corner_term) and piece in term.sides:  # its round-off would grow without bound
        data[term.meets] = _along(case, piece, x, y, smooth=True)[term.meets]
    return data


def _along(case: Case, piece: Piece, x: Array, y: Array, smooth: bool) -> Array:
    edge = case.edges[piece.name]
    n, t, curvature = piece.frame(x, y)
    if case.is_thick:
        state = exact_state(case, x, y, smooth)
        rotation, moments = state[1:3], moments_from(case, x, y, state[3:6])
        force, moment, twist = directional(state[6:], n), component(moments, n, n), component(moments, n, t)
    else:
        rotation, second, third = (exact_derivatives(case, x, y, order, smooth) for order in (1, 2, 3))
        force, twist = transverse_force(case, x, y, second, third, n, curvature), np.zeros(x.shape)
        moment = component(moments_from(case, x, y, second), n, n) + edge.torsion * directional(third, n, t, t)
        if edge.bending:
            force = force + edge.bending * directional(exact_derivatives(case, x, y, 4), t, t, t, t)
    return np.array([force, moment - edge.spring * directional(rotation, n), twist])


def at_points(case: Case) -> tuple[list[PointLoad], list[PointCouple]]:
    """The forces at corners and springs, less those that a support would take; and the couples at the ends of beams."""
    terms: dict[Point, list[Array]] = defaultdict(list)
    for spring in case.springs:
        terms[spring.at].append(np.array([spring.stiffness * exact_motions(case, *np.array(spring.at))[0], 0, 0]))
    for side in () if case.is_thick else case.geometry.sides:
        for sign, at in ((-1, side.start), (1, side.end)):
            if case.edges[side.name].is_beam or not case.is_held(at):
                terms[at].append(sign * _at_end(case, side, *np.array(at)))
    forces, couples = [], []
    for at, each in terms.items():
        total = np.sum(each, axis=0)
        P, *couple = np.where(np.abs(total) > _CANCELLED * np.abs(each).max(axis=0), total, 0).tolist()
        if P and not case.is_held(at) and at not in case.supports:
            forces.append(PointLoad(P, at))
        if any(couple):
            couples.append(PointCouple((couple[0], couple[1]), at))
    return forces, couples


def _at_end(case: Case, side: Piece, x: Array, y: Array) -> Array:
    """The force and the two couples at the far end of a thin plate's side."""
    edge = case.edges[side.name]
    n, t, _ = side.frame(x, y)
    second, third = (exact_derivatives(case, x, y, order) for order in (2, 3))
    force = -component(moments_from(case, x, y, second), n, t) - edge.bending * directional(third, t, t, t)
    return np.array(
        [force, *edge.bending * directional(second, t, t) * t + edge.torsion * directional(second, n, t) * n]
    )
