"""The stiffness: ½ ∫ (κ·D κ + k w²) dA + ½ ∫ (B w_ss² + C w_ns² + spring w_n²) ds, with κ = (w_xx, w_yy, w_xy)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from platebench.analytic.numerics.oblique import Frame
from platebench.analytic.ritz.axis import Axis
from platebench.analytic.ritz.forms import CURVATURES, VALUE, Form, Term
from platebench.analytic.ritz.loads import load_vector
from platebench.analytic.ritz.space import Gauge, Space
from platebench.base.arrays import Array
from platebench.cases.case import Case


class Energy(Space):
    """The stiffness as an operator, in units of `unit`. The squares of an edge strain sum to twice its energy."""

    def __init__(self, case: Case, frame: Frame, axes: Sequence[Axis]) -> None:
        super().__init__(case, frame, axes)
        self.stiffening = case.stiffening(self.x, self.y)
        self.unit = case.rigidities.D11 / frame.area
        self.rigidity = (
            self.to_curvatures.T @ (case.rigidities.energy_matrix / case.rigidities.D11) @ self.to_curvatures
        )
        self.soil = case.soil * frame.area / self.unit
        self.edge_strains = [strain for axis in (0, 1) for end in (0, 1) for strain in self._edge_strains(axis, end)]
        self.bending = Term(CURVATURES, self.rigidity, 1.0 if case.has_constant_thickness else self.stiffening)

    @cached_property
    def form(self) -> Form:
        return Form(self, [self.bending, Term(VALUE, np.array([[self.soil]]))], self.edge_strains)

    def __call__(self, amplitudes: Array) -> Array:
        return self.form(amplitudes)

    def load(self) -> Array:
        return load_vector(self)

    def _edge_strains(self, axis: int, end: int) -> list[Gauge]:
        segment = self.frame.ends[axis][end]
        edge, length = self.case.edges[segment.name], segment.length
        along = self.values[1 - axis] * np.sqrt(self.weights[1 - axis] * length / self.unit)[:, None]
        strains = []
        if edge.bending:
            value = self.axes[axis].traces[-end, 0]
            strains.append(Gauge("bending", axis, [(edge.bending**0.5 / length**2 * along[2], value)]))
        if edge.torsion:
            strains.append(Gauge("torsion", axis, self.rotation(axis, end, *edge.torsion**0.5 / length * along[1:])))
        if edge.spring:
            strains.append(Gauge("spring", axis, self.rotation(axis, end, *edge.spring**0.5 * along[:2])))
        return strains
