"""The eigenproblem of one mesh: (K + G) x = ω² M x for vibration, and K x = -λ G x for buckling.

It is posed in y = R x, with Rᵀ R the shifted stiffness, so that Lanczos' method never meets the strips' huge entries.

A compression of κ G h buckles a thick plate in waves of any shortness (shear crimping). The load factors crowd towards
that limit, and what a mesh gives beyond it are no modes of the plate.
"""

from functools import partial

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.analysis import VIBRATION
from platebench.cases.case import Case
from platebench.fem.algebra.eigen import CLEAR_GAP, Eigenpairs, Pencil, TooFewModes, lowest_eigenpairs
from platebench.fem.mindlin.factor import Factor
from platebench.fem.mindlin.modes.forms import mass_matrices, membrane_matrices, product, soil_matrices
from platebench.fem.mindlin.modes.improving import improve
from platebench.fem.mindlin.stiffness import Stiffness, deflection_rows
from platebench.fem.modes.shifts import shift_below
from platebench.solutions.modal import buckled

_CEILING = 0.99  # of the crimping limit: closer to it the factors crowd without end, and their waves are far below h


class ModalSystem:
    """The shifted stiffness is Rᵀ R - `relief` - shift `weight`, with R the `factor`."""

    def __init__(self, stiffness: Stiffness) -> None:
        self.stiffness, self.space = stiffness, stiffness.space
        space, case, rows = self.space, self.space.case, stiffness.rows
        self.vibrates, loaded = case.analysis.type == VIBRATION, case.analysis.membrane_forces.any()
        self.weight = mass_matrices(space) if self.vibrates else -membrane_matrices(space)
        self.prestress = membrane_matrices(space) if self.vibrates and loaded else None
        self.relief: Array | float = 0.0 if self.prestress is None else -self.prestress
        self.may_move = self.vibrates and bool(loaded or len(case.rigid_modes))
        if self.may_move:  # soil stands in for the missing supports in R, and is then taken away
            k = case.rigidities.D11 / case.geometry.size**4
            rows, self.relief = [*rows, deflection_rows(space, k)], self.relief + soil_matrices(space, k)
        self.factor = Factor.of(space, rows)

    def eigenpairs(self, count: int) -> Eigenpairs:
        """ω² or the load factors, with vectors of unit weight on all the unknowns."""
        space = self.space
        self._check_crimping(count)
        self.shift, factor = self._shifted()
        shift = self.shift

        def unknowns(y: Array) -> Array:
            whole = np.zeros(space.size)
            whole[space.free] = y
            return factor.backward(whole)

        def weight(y: Array) -> Array:
            return factor.forward(product(space, self.weight, unknowns(y)))[space.free]

        def stiffness(y: Array) -> Array:
            return factor.forward(self._forces(unknowns(y), shift))[space.free]

        size = int(space.free.sum())
        pencil = Pencil(size, stiffness, weight, np.copy, False, lambda limit: self._below(shift + limit), np.copy)
        pairs = lowest_eigenpairs(pencil, count)
        vectors = np.array([unknowns(y) for y in pairs.vectors]) * np.sqrt(pairs.values)[:, None]
        return Eigenpairs(shift + pairs.values, vectors, pairs.errors)

    def improved(self, rough: Array, shift: float, count: int, enough: float) -> Eigenpairs | None:
        """From the vectors and the shift of a lower degree. None if that does not give all the lowest values."""
        try:
            factor, self.shift = self._lessened(shift), shift
        except np.linalg.LinAlgError:
            return None
        weight = partial(product, self.space, self.weight)
        pairs = improve(partial(self._forces, shift=shift), weight, factor, rough, count, enough)
        if pairs is None or len(values := pairs.values) <= count:
            return None
        gaps = values[count:] / values[count - 1 : -1] - 1
        below = count + int(gaps.argmax())
        if gaps.max() < CLEAR_GAP or self._below(shift + values[below - 1 : below + 1].mean()) != below:
            return None
        if not self.vibrates and shift + values[count - 1] > _CEILING * crimping_factor(self.space.case):
            return None
        return Eigenpairs(shift + values, pairs.vectors * np.sqrt(values)[:, None], pairs.errors)

    def _forces(self, unknowns: Array, shift: float) -> Array:
        forces = self.stiffness.forces(self.stiffness.strains(unknowns))
        if self.prestress is not None:
            forces += product(self.space, self.prestress, unknowns)
        return forces - shift * product(self.space, self.weight, unknowns) if shift else forces

    def _below(self, limit: float) -> int:
        return self.factor.negative_pivots(self.relief + limit * self.weight)

    def _shifted(self) -> tuple[float, Factor]:
        case, factor = self.space.case, self.factor
        if self.vibrates and not self.may_move and not case.soil:
            return 0.0, factor
        points = self.space.mesh.coordinates
        return shift_below(case, points, self._lessened)

    def _lessened(self, shift: float) -> Factor:
        return self.factor.less(self.relief + shift * self.weight) if shift else self.factor

    def _check_crimping(self, count: int) -> None:
        case = self.space.case
        limit = crimping_factor(case)
        if self.vibrates and limit <= 1:
            raise buckled(case)
        if not self.vibrates and (found := self._below(_CEILING * limit)) < count:
            cause = (
                f"asks for {count} modes, and this mesh holds {found or 'none'} below {_CEILING:.0%} of the factor "
                f"{limit:.6g}, at which the compression reaches the shear stiffness κGh and the plate crimps"
            )
            raise TooFewModes(cause, "analysis.modes")


def crimping_factor(case: Case) -> float:
    """On the membrane forces, at the thinnest place."""
    compression = case.analysis.largest_compression
    return float(case.shear_stiffness(*case.geometry.sample(61)).min()) / compression if compression else np.inf
