"""Assembling and solving one mesh."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platebench.base.arrays import Array, summed
from platebench.fem.algebra.condensing import Factor, merged
from platebench.fem.algebra.factorising import factorise
from platebench.fem.elements.hierarchy import unknown_degrees
from platebench.fem.elements.space import Block, Space
from platebench.fem.elements.triangles import PlateElement
from platebench.fem.forms.arcs import arc_terms
from platebench.fem.forms.beams import beam_block, spring_block
from platebench.fem.forms.constraints import Constraints, constraints
from platebench.fem.forms.exact import interpolant
from platebench.fem.forms.ground import point_spring_block, soil_block
from platebench.fem.forms.loads import load_vector
from platebench.fem.forms.rings import ring_block
from platebench.fem.forms.stiffness import plate_block, twist_block

_Arcs = tuple[tuple[Block, Array] | None, tuple[Block, Array] | None]
_MOST_CORRECTIONS = 25  # each costs a solve; a system that needs more is lost to round-off


@dataclass(frozen=True)
class System:
    space: Space
    bending: list[Block]  # on whole cells, storing no energy under a plane: the plate, and Argyris' beams
    others: list[Block]  # none under a translation: edge springs, guided arcs, Morley's beams and twist
    grounded: dict[str, Block]  # resisting that too: the soil, point springs, and Nitsche's terms on held arcs
    loads: Array
    constraints: Constraints
    arc_loads: Array  # the part of `loads` that belongs to the arcs' block
    rings: list[Block]
    replaced: Array  # the matrices of the cells for which rings stand in

    @property
    def blocks(self) -> list[Block]:
        return [*self.bending, *self.others, *self.rings, *self.grounded.values()]

    @cached_property
    def turned(self) -> list[Block]:
        """All but the rings, in the vertices' frames."""
        return self.constraints.turned(merged([*self.bending, *self.others, *self.grounded.values()]))

    def lowered(self, element: PlateElement) -> "System":
        """For a lower degree of the same family: the unknowns that it lacks are held at zero."""
        space, free = self.space, self.constraints.free.copy()
        free[space.cell_dofs[:, unknown_degrees(space.element.maxdeg) > element.maxdeg]] = False
        rings = [ring_block(space, each, element) for each in space.rings]
        lower = replace(self, constraints=replace(self.constraints, free=free), rings=rings)
        vars(lower)["turned"] = self.turned
        return lower

    def restricted(self) -> list[Block]:
        """The stiffness on the free unknowns."""
        return self.constraints.numbered([*self.turned, *self.constraints.turned(self.rings)])

    def factor(self, for_columns: bool = False) -> Factor:
        return factorise(self.space, self.restricted(), int(self.constraints.free.sum()), for_columns)

    def bending_energies(self, columns: Array) -> Array:
        """Twice the energy (cell, column) of fields (unknown, column), as if no rings stood in for any cell."""
        bent = self.space.bent_part(columns)
        forces = self._bending_forces(bent)
        forces[self.space.is_ringed] += self.replaced @ bent[self.space.is_ringed]
        return np.abs((forces * bent).sum(axis=1))

    def noise(self, unknowns: Array) -> Array:
        """What round-off can add to twice the energy of columns.

        That of the cell matrices is large on needles. That of the vertices turns a tiny patch's sides, and the energy
        of its rings goes as s - 1, which moves with the angle.
        """
        space, diagonal = self.space, self.bending[0].matrices.diagonal(axis1=1, axis2=2)
        total = np.tensordot(diagonal, space.bent_part(unknowns) ** 2, 2)
        for rings, block in zip(space.rings, self.rings, strict=True):
            turn = np.abs(space.mesh.points[rings.vertex]).max() / space.mesh.longest_spokes[rings.vertex]
            energy = (_without_translation(space, block, unknowns) * unknowns[block.dofs]).sum(axis=(0, 1))
            total += turn * np.abs(energy) / (rings.exponent - 1)
        return np.finfo(float).eps * total

    def forces(self, unknowns: Array) -> Array:
        """K w, of one vector or of columns. Taking each cell's plane out keeps the round-off from growing as h^-4."""
        space, columns = self.space, unknowns.reshape(len(unknowns), -1)
        total = summed(space.cell_dofs, space.balanced(self._bending_forces(space.bent_part(columns))), space.size)
        for block in (*self.others, *self.rings):
            total += summed(block.dofs, _without_translation(space, block, columns), space.size)
        for block in self.grounded.values():
            total += summed(block.dofs, block.times(columns[block.dofs]), space.size)
        return total.reshape(unknowns.shape)

    def _bending_forces(self, bent: Array) -> Array:
        forces = self.bending[0].matrices @ bent
        for block in self.bending[1:]:
            np.add.at(forces, block.cells, block.matrices @ bent[block.cells])
        return forces


def assemble(space: Space) -> System:
    bending, (guided, held) = [plate_block(space)], _arcs(space)
    replaced = bending[0].matrices[space.is_ringed]
    bending[0].matrices[space.is_ringed] = 0
    rings = [ring_block(space, each, space.element) for each in space.rings]
    others = [block for block in (spring_block(space), twist_block(space), guided and guided[0]) if block]
    if beams := beam_block(space):
        (bending if space.element.vertex_order else others).append(beams)
    grounded = {"soil": soil_block(space), "springs": point_spring_block(space), "arcs": held and held[0]}
    present, loads = {name: block for name, block in grounded.items() if block}, all_loads(space, (guided, held))
    return System(
        space, bending, others, present, loads, constraints(space), held[1] if held else np.zeros(0), rings, replaced
    )


def all_loads(space: Space, arcs: _Arcs | None = None) -> Array:
    terms = (each for each in arcs or _arcs(space) if each)
    return sum((space.scatter(block.dofs, loads) for block, loads in terms), load_vector(space))


def _arcs(space: Space) -> _Arcs:
    """Nitsche's terms on the guided arcs, and on those that do not deflect."""
    if not space.mesh.curves:
        return None, None
    arcs = space.boundary[space.boundary.curvature != 0]
    return arc_terms(space, arcs[arcs.holds_rotation & ~arcs.holds_deflection]), arc_terms(
        space, arcs[arcs.holds_deflection]
    )


def solve_system(system: System, wanted: float = 1e-14, factor: Factor | None = None) -> tuple[Array, float]:
    """The unknowns, and their remaining algebraic error relative to the largest deflection."""
    *_, last = corrected(system, wanted, factor)
    return last


def corrected(system: System, wanted: float, factor: Factor | None = None) -> Iterator[tuple[Array, float]]:
    """Ever better unknowns with their error, which is infinite while it is unknown, until it is as small as wanted.

    The factorisation preconditions conjugate gradients on the accurate forces; one or two steps usually suffice.
    """
    space, held, factor = system.space, system.constraints, factor or system.factor()
    unknowns, residual = np.zeros(space.size), held.reduce(system.loads)
    if space.case.manufactured:
        unknowns = held.held_part(interpolant(space))
        residual = held.reduce(system.loads - system.forces(unknowns))
    direction, works, change = np.zeros_like(residual), [1.0], 1.0
    for step in range(_MOST_CORRECTIONS):
        correction = factor(residual)
        works.append(work := float(correction @ residual))
        if not work > 0:
            yield unknowns, 0.0 if work == 0 else np.inf
            return
        direction = correction + work / works[-2] * direction
        move, before = held.expand(direction), change
        if space.element.bubbles:  # a coarse mesh may have no vertex that moves, so the energy must tell
            change = math.sqrt(work / works[1])
        else:
            change = _magnitude(space, move) / (_magnitude(space, unknowns + move) or 1.0)
        remaining = change * min(1.0, 10 * change / (before or 1.0)) if step else np.inf
        yield unknowns + move, remaining
        if remaining <= wanted:
            return
        response = held.reduce(system.forces(move))
        length = work / (direction @ response)
        unknowns, residual, change = unknowns + length * move, residual - length * response, abs(length) * change


def _magnitude(space: Space, unknowns: Array) -> float:
    values, slopes = unknowns[space.numbering.nodal_dofs[0]], unknowns[space.numbering.facet_dofs[0]]
    return float(max(np.abs(values).max(), np.abs(slopes).max() * space.case.geometry.size * 1e-3))


def _without_translation(space: Space, block: Block, unknowns: Array) -> Array:
    """The block's forces from differences of w, and with a sum of exactly zero."""
    is_value = (block.dofs[0] % space.element.nodal_dofs == 0) & (block.dofs[0] < space.numbering.nodal_dofs.size)
    local, values = unknowns[block.dofs], np.flatnonzero(is_value)
    local[:, values] -= local[:, values[:1]]
    forces = block.times(local)
    forces[:, values[:1]] -= forces[:, values].sum(axis=1, keepdims=True)
    return forces
