"""The eigenproblem A x = (λ + shift) B x of a plate on Ritz's functions.

B is the mass, or in buckling the work of the membrane forces, -∫ ∇w·N ∇w dA. A dense solver first finds the whole
spectrum on the lowest products of beam modes. Its values are upper bounds, and a block iteration on all the functions
starts from its vectors, so it can only lower them. Noise in that start brings in any mode that those products miss.
On finer functions the iteration goes on from those modes.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from platebench.analytic.modes.ritz.ladder import with_spares
from platebench.analytic.modes.waves import Waves
from platebench.analytic.numerics.eigenvalues import Pairs, block_pairs, dense_pairs, held_matrices
from platebench.analytic.numerics.oblique import Frame, frame_of
from platebench.analytic.ritz.axis import Axis
from platebench.analytic.ritz.descent import Descent
from platebench.analytic.ritz.energy import Energy
from platebench.analytic.ritz.forms import SLOPES, VALUE, Form, Term, gauge_rows
from platebench.analytic.ritz.holds import Holds
from platebench.analytic.ritz.preconditioner import Preconditioner
from platebench.base.arrays import Array
from platebench.cases.analysis import KIRCHHOFF
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.twins import twin

NOISE = 0.01  # beside each starting vector: more would cost steps, less could hide a mode for longer
MOST_DIRECT = 260  # unknowns, up to which the dense solver on all of them is quicker than the iteration
MOST_WORK = 2e10  # steps times vectors times the cube of the functions per axis: some twenty seconds


class Pencil:
    """Eigenvalues are in the case's units. Vectors are flat: the amplitudes, and then the springs' stretches."""

    def __init__(self, waves: Waves, frame: Frame, axes: Sequence[Axis]) -> None:
        case, self.shift = waves.case, waves.shift
        self.energy = energy = Energy(case, frame, axes)
        scale, even, one = frame.area / energy.unit, case.has_constant_thickness, np.eye(1)
        forces = scale * frame.gradients @ case.analysis.membrane_forces @ frame.gradients.T
        terms, tension = [energy.bending], np.zeros(2)
        bedding: Array | float = case.soil
        if waves.vibrates:
            mass = waves.heaviest if even else case.mass(energy.x, energy.y)
            if not case.analysis.largest_compression:  # soil raises all values alike, which would crowd them
                self.shift -= case.soil / waves.heaviest
            bedding, tension = bedding + self.shift * mass, np.maximum(np.diag(forces), 0)
            terms.append(Term(SLOPES, forces))
            self.B = Form(energy, [Term(VALUE, scale * one, mass)])
        else:
            self.B = Form(energy, [Term(SLOPES, -forces)])
        self.A = Form(energy, [*terms, Term(VALUE, scale * one, bedding)], energy.edge_strains)
        self.holds = Holds(energy)
        self.preconditioner = partial(Preconditioner, energy, scale * float(np.mean(bedding)), tension)

    @cached_property
    def descent(self) -> Descent:
        return Descent(self.energy, self.holds, self.preconditioner())

    def on_products(self, counts: Sequence[int], wanted: int) -> Pairs:
        """The lowest pairs on so many beam modes along each axis, with the pencil's own values."""
        is_all = all(count >= size for count, size in zip(counts, self.energy.shape, strict=True))
        bases = map(np.eye, self.energy.shape) if is_all else self.descent.precondition.modes
        modes = [each[:, :count] for each, count in zip(bases, counts, strict=True)]
        A, B, basis = self.A.matrix(modes), self.B.matrix(modes), None
        if self.holds.gauges:
            gauges = gauge_rows(self.holds.gauges, modes)
            A, B, basis = held_matrices(A, B, gauges, self.holds.compliances * self.energy.unit)
        values, vectors, errors = dense_pairs(A, B, wanted)
        vectors = (vectors if basis is None else vectors @ basis).reshape(-1, modes[0].shape[1], modes[1].shape[1])
        return Pairs(values, modes[0] @ vectors @ modes[1].T, errors)

    def lowest(self, counts: Sequence[int], wanted: int, tol: float, coarser: Array | None = None) -> Pairs:
        """Those wanted, and then some spares; the errors are absolute. `coarser` are such modes, on these functions."""
        width, size = with_spares(wanted), math.prod(self.energy.shape)
        if size <= MOST_DIRECT:
            values, vectors, errors = self.on_products(self.energy.shape, width)
            return Pairs(self.eigenvalues(values), vectors, errors)
        guesses = coarser if coarser is not None and len(coarser) == width else self._guesses(counts, width)
        start = np.array([self.descent.allowed(each) for each in guesses])
        steps = int(np.clip(MOST_WORK / (width * size**1.5), 30, 400))
        values, vectors, errors = block_pairs(
            self._stiffness, self._weight, self._invert, start, wanted, tol, steps, guesses is coarser
        )
        found = self.eigenvalues(values)
        return Pairs(found, self.descent.split(vectors)[0], self.eigenvalues(values * (1 + errors)) - found)

    def _guesses(self, counts: Sequence[int], width: int) -> Array:
        first, inverse = self.on_products(counts, width).vectors, self.descent.precondition
        random = np.random.default_rng(inverse.compliance.size).standard_normal((width, *self.energy.shape))
        shapes = inverse.modes[0] @ (random * inverse.compliance) @ inverse.modes[1].T
        shapes *= NOISE / np.sqrt(np.abs(np.sum(shapes * self.A(shapes), axis=(1, 2), keepdims=True)))
        shapes[: len(first)] += first
        return shapes

    def eigenvalues(self, values: Array) -> Array:
        """The plate's, from the pencil's own."""
        return values - self.shift

    def _stiffness(self, vectors: Array) -> Array:
        amplitudes, stretches = self.descent.split(vectors)
        return np.hstack([self.A(amplitudes).reshape(len(vectors), -1), stretches])

    def _weight(self, vectors: Array) -> Array:
        amplitudes, stretches = self.descent.split(vectors)
        return np.hstack([self.B(amplitudes).reshape(len(vectors), -1), 0 * stretches])

    def _invert(self, residuals: Array) -> Array:
        if self.holds.gauges or (inverse := self.descent.precondition).strains:
            return np.array([self.descent.step(residual) for residual in residuals])
        U, V = inverse.modes
        return (U @ inverse(U.T @ self.descent.split(residuals)[0] @ V) @ V.T).reshape(residuals.shape)


class MembranePencil(Pencil):
    """-Δw = μ w with w = 0 on the edges, whose modes are those of a convex plate that `is_membrane` accepts.

    An obtuse corner, where the plate's moments are nearly too singular for any grading, is mild for the membrane. A
    thick plate on hard supports has these modes too, and no others below those that twist its fibres.
    """

    def __init__(self, waves: Waves, frame: Frame, axes: Sequence[Axis]) -> None:
        self.waves, self.energy = waves, Energy(twin(waves.case, KIRCHHOFF), frame, axes)
        metric = frame.gradients @ frame.gradients.T
        self.A, self.B = Form(self.energy, [Term(SLOPES, metric)]), Form(self.energy, [Term(VALUE, np.eye(1))])
        self.holds = Holds(self.energy)
        self.preconditioner = partial(Preconditioner, self.energy, 0, np.diag(metric), bends=False)

    def eigenvalues(self, values: Array) -> Array:
        case = self.waves.case
        return self.waves.of_waves(case.rigidities.D11 * values**2, values, case.analysis.Nx * values)[0]


def is_membrane(case: Case) -> bool:
    """A simply supported, even, isotropic skew plate, whose eigenvalues rise with the membrane's."""
    frame, (Nx, Nxy, _, Ny) = frame_of(case.geometry), case.analysis.membrane_forces.flat
    even = case.has_constant_thickness and case.rigidities.is_isotropic and Nx == Ny and not Nxy
    bare = set(case.edges.values()) == {SIMPLY_SUPPORTED} and not case.written_supports
    return bool(frame and frame.is_skew and even and bare and not (case.soil and Nx < 0))


def pencil_of(waves: Waves, frame: Frame, axes: Sequence[Axis]) -> Pencil:
    return (MembranePencil if is_membrane(waves.case) else Pencil)(waves, frame, axes)
