"""The eigenproblem of one mesh: (K + G) x = ω² M x for vibration, and K x = -λ G x for buckling."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platebench.base.arrays import Array, summed
from platebench.cases.analysis import VIBRATION
from platebench.fem.algebra.condensing import Factor, merged
from platebench.fem.algebra.eigen import Eigenpairs, Pencil, lowest_eigenpairs
from platebench.fem.algebra.factorising import cholesky
from platebench.fem.algebra.inertia import negative_count
from platebench.fem.elements.space import Block, Space
from platebench.fem.elements.triangles import PlateElement
from platebench.fem.modes.forms import arc_pull_block, mass_block, membrane_block
from platebench.fem.modes.shifts import shift_below
from platebench.fem.system import System, assemble

_MOST_CORRECTIONS = 6  # of a solve that round-off spoils; each costs as much again
_SOLVED = 1e-8  # the work of a residual, over that of the forces; about its square is left in the estimate


@dataclass(frozen=True)
class ModalSystem:
    """Its vectors hold the free unknowns; `plate.constraints.expand` gives all of them."""

    plate: System  # with a vibrating plate's prestress
    weights: list[Block]  # the mass, or -G, in the vertices' frames

    @classmethod
    def of(cls, space: Space) -> "ModalSystem":
        plate, analysis = assemble(space), space.case.analysis
        if analysis.type == VIBRATION:
            weights = [mass_block(space)]
            if analysis.membrane_forces.any():
                plate = replace(plate, others=[*plate.others, membrane_block(space)])
                if pull := arc_pull_block(space):
                    plate = replace(plate, grounded=plate.grounded | {"pull": pull})
        else:
            weights = [_scaled(block, -1) for block in (membrane_block(space), arc_pull_block(space)) if block]
        return cls(plate, plate.constraints.turned(merged(weights)))

    @cached_property
    def size(self) -> int:
        return int(self.plate.constraints.free.sum())

    @cached_property
    def shifted(self) -> tuple[float, Factor]:
        """A shift below every value, and the solve of the stiffness less that much weight."""
        space = self.plate.space
        return shift_below(space.case, space.mesh.coordinates, self._factor)

    @cached_property
    def _blocks(self) -> tuple[list[Block], list[Block]]:
        return self.plate.restricted(), self.plate.constraints.numbered(self.weights)

    def forces(self, free: Array) -> Array:
        """The product with the stiffness, without the round-off of its matrix."""
        held = self.plate.constraints
        return held.reduce(self.plate.forces(held.expand(free)))

    def weighed(self, free: Array) -> Array:
        return _product(self._blocks[1], free)

    def eigenpairs(self, count: int, accuracy: float = 1e-14) -> Eigenpairs:
        """ω² or the load factors, with vectors of unit weight."""
        space, (shift, solve) = self.plate.space, self.shifted
        pencil = Pencil(
            self.size,
            stiffness=lambda x: self.forces(x) - shift * self.weighed(x) if shift else self.forces(x),
            weight=self.weighed,
            solve=solve,
            weight_is_mass=space.case.analysis.type == VIBRATION,
            count_below=lambda limit: negative_count(space.mesh, self._less(shift + limit), self.size),
            rough_stiffness=lambda x: _product(self._blocks[0], x) - shift * self.weighed(x),
            takes_columns=True,
        )
        pairs = lowest_eigenpairs(pencil, count, accuracy)
        columns, values = np.ascontiguousarray(pairs.vectors.T * np.sqrt(pairs.values)), pairs.values + shift
        if (
            small := np.abs(values) < 10 * abs(shift)
        ).any():  # the shift costs these digits, unlike Rayleigh's quotient
            part = columns[:, small]
            values[small] = (part * self.forces(part)).sum(axis=0) / (part * self.weighed(part)).sum(axis=0)
        rising = np.argsort(values)
        return Eigenpairs(values[rising], columns.T[rising], pairs.errors[rising])

    def departures(self, pairs: Eigenpairs, plate: System, element: PlateElement) -> tuple[Array, Array]:
        """How `plate` at a lower degree bears each mode's own forces: what it lacks of the mode (unknown, mode), and
        by how much it is stiffer, as an eigenvalue."""
        lower, shift, held = ModalSystem(plate.lowered(element), self.weights), self.shifted[0], self.plate.constraints
        columns, work = np.ascontiguousarray(pairs.vectors.T), pairs.values - shift
        forces = (self.weighed(columns) * work)[lower.plate.constraints.free[held.free]]
        solve, moved, left = lower._factor(shift), 0 * forces, forces
        for _ in range(_MOST_CORRECTIONS):
            moved = moved + solve(left)
            left = forces - lower.forces(moved) + (shift * lower.weighed(moved) if shift else 0)
            if (np.abs((moved * left).sum(axis=0)) < _SOLVED * work).all():
                break
        borne = (moved * (forces + left)).sum(axis=0)
        gaps = np.abs(work - borne) * work / np.maximum(borne, 1e-3 * work)
        return held.expand(columns) - lower.plate.constraints.expand(moved), gaps

    def _less(self, shift: float) -> list[Block]:
        return self._blocks[0] + [_scaled(block, -shift) for block in self._blocks[1] if shift]

    def _factor(self, shift: float) -> Factor:
        """Raises LinAlgError unless the shift lies below every value."""
        return cholesky(self.plate.space, self._less(shift), self.size, for_columns=True)


def _scaled(block: Block, factor: float) -> Block:
    return replace(block, matrices=factor * block.matrices)


def _product(blocks: list[Block], free: Array) -> Array:
    columns = np.zeros((len(free) + 1, free.size // len(free)))
    columns[:-1] = free.reshape(len(free), -1)
    total = sum(
        summed(block.dofs % len(columns), block.matrices @ columns[block.dofs], len(columns)) for block in blocks
    )
    return np.reshape(np.asarray(total)[:-1], free.shape)
