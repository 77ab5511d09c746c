"""The modes of a thick plate on one mesh."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.fem.mindlin.fields import Fields
from platebench.fem.mindlin.modes.system import ModalSystem
from platebench.fem.mindlin.shapes import cell_rule
from platebench.fem.mindlin.space import Space
from platebench.fem.mindlin.stiffness import stiffness_of
from platebench.meshes.mesh import PlateMesh
from platebench.solutions.modal import ModalSolution, values_of
from platebench.solutions.thick import ROTATIONS

_SEARCH_DEGREE = 4  # at which modes are sought from nothing: a higher one is slow, and a lower one misses some
_AT_REST = 1e-4  # of h θ: the error of w on a fair mesh is less, and any true w far more


class MindlinModes(ModalSolution):
    """`fields` have unit mass or unit work, and also hold the few modes that were found beyond those asked for."""

    space: Space
    fields: Fields

    def __init__(self, space: Space, enough: float, lower: "MindlinModes | None" = None) -> None:
        """The modes of a `lower` degree on the same cells save most of the search."""
        if lower is None and space.shapes.degree > _SEARCH_DEGREE + 1:
            with suppress(InputError, np.linalg.LinAlgError):
                lower = MindlinModes(space.of_degree(_SEARCH_DEGREE), enough)
        case, stiffness = space.case, stiffness_of(space)
        count, system = case.analysis.mode_count, ModalSystem(stiffness)
        pairs = (
            system.improved(space.lifted(lower.space, lower.fields.unknowns), lower.shift, count, enough)
            if lower
            else None
        )
        pairs = pairs or system.eigenpairs(count)
        super().__init__(case, "mindlin", values_of(case, pairs.values)[:count])
        self.shift: float = system.shift
        moments = stiffness.moments(stiffness.strains(pairs.vectors))
        self.space, self.fields, self.dofs = space, Fields(space, pairs.vectors, moments), int(space.free.sum())
        power = 0.5 if system.vibrates else 1.0
        # What turns an error of each eigenvalue into the relative error of its mode's value. A rigid mode has none.
        self.sensitivities = np.divide(power, pairs.values[:count], out=np.zeros(count), where=self.values > 0)
        self.round_offs = self.sensitivities * pairs.errors[:count]
        self.round_off, self.notes = float(self.round_offs.max()), getattr(case.geometry, "notes", ())

    @property
    def mesh(self) -> PlateMesh:
        """The mesh before its cells were cut into strips."""
        return self.space.mesh

    def mode_deflections(self, x: Array, y: Array) -> Array:
        states = self.fields.at_points(np.column_stack([x, y]) - self.mesh.origin, only_w=True)
        return (states[:, 0] * self._deflects[:, None])[: len(self.values)]

    @cached_property
    def _deflects(self) -> Array:
        """False for the modes that only twist the fibres, whose w is nothing but error."""
        states = np.abs(self.fields.in_cells(np.arange(self.space.count), cell_rule(2)[0]))
        leaning = states[:, ROTATIONS].max(axis=(1, 2, 3)) * self.case.nominal_thickness
        return states[:, 0].max(axis=(1, 2)) > _AT_REST * leaning
