"""What the eigenvalue λ, which is ω² or the load factor, says about a mode before it is known, and the reverse.

A wave cos(k · x) in an open plate, with q = |k|², t = k·N k / q and b = soil - λ mass, obeys

    D (1 + t / S) q² + (D b / S + t - λ I (1 + t / S)) q + (1 - λ I / S) b = 0,

where S = κGh and I = mass h² / 12 in Mindlin's theory; on a thin plate 1 / S and I vanish. In buckling λ multiplies N,
and there is no mass. A thick plate also has waves that twist the fibres and leave w at rest: D66 q + S = λ I.
"""

import math

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.analysis import VIBRATION
from platebench.cases.case import Case
from platebench.solutions.modal import buckled, values_of

ROUND_OFF = 2e-13  # of a value from matrices: it is a sum over thousands of products
# Ever shorter waves buckle a thick plate ever closer to the compression S. At this share of it they are a third of the
# thickness long. A larger one would admit more such modes, at a cost that grows without bound.
CRIMPING = 0.99


class Waves:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.vibrates = case.analysis.type == VIBRATION
        self.count = case.analysis.mode_count
        points = case.geometry.sample(17)
        D = case.rigidities
        # Five places, from the thinnest to the thickest, stand for the plate.
        by_thickness = np.argsort(case.h(*points))
        x, y = points[:, by_thickness[np.linspace(0, by_thickness.size - 1, 5).astype(int)]]
        self.relative_rigidity = case.relative_rigidity(x, y)
        self.mass = case.mass(x, y) if self.vibrates else 0 * x
        self.shear_compliance = 1 / case.shear_stiffness(x, y) if case.is_thick else 0 * x
        self.rotary_mass = self.mass * case.h(x, y) ** 2 / 12 if case.is_thick else 0 * x
        self.softest = float(self.relative_rigidity[0])
        self.heaviest = float(self.mass[-1])
        self.weakest = self.softest * min(D.D11, D.D22)
        # Near the lowest ω² of a supported plate. Added to them all, it lets a free plate's stiffness be inverted.
        self.shift = 100 * self.weakest / (self.heaviest * case.geometry.size**4) if self.vibrates else 0.0
        crimping = case.analysis.largest_compression * float(self.shear_compliance[0])
        if self.vibrates and crimping >= 1:
            raise buckled(case)
        self.ceiling = CRIMPING / crimping if crimping and not self.vibrates else math.inf  # no higher λ is sought

    def forces(self, value: float) -> tuple[Array, float]:
        """The membrane forces at this eigenvalue, and the least of the soil's stiffness less the inertia."""
        N = self.case.analysis.membrane_forces
        return N if self.vibrates else value * N, self.case.soil - value * self.heaviest

    def radians(self, value: float, sides: Array) -> Array:
        """The most by which the phase of a mode below this value changes along each of these vectors."""
        case = self.case
        N = self.forces(value)[0]
        turns = np.linspace(0, np.pi, 180, endpoint=False)
        c, s = directions = np.hstack([[np.cos(turns), np.sin(turns)], np.linalg.eigh(N)[1]])
        curvature = np.array([c * c, s * s, c * s])
        t = (directions * (N @ directions)).sum(axis=0)
        D = np.outer(self.relative_rigidity, (curvature * (case.rigidities.energy_matrix @ curvature)).sum(axis=0))
        compliance = self.shear_compliance[:, None]
        inertia = value * self.rotary_mass[:, None]
        b = case.soil - value * self.mass[:, None]

        # The larger root q of the equation above, at each place and in each direction.
        quadratic = D * (1 + t * compliance)
        linear = D * b * compliance + t - inertia * (1 + t * compliance)
        constant = (1 - inertia * compliance) * b
        squares = (np.sqrt(np.maximum(linear**2 - 4 * quadratic * constant, 0)) - linear) / (2 * quadratic)
        if case.is_thick:
            twisting = case.rigidities.D66 * self.relative_rigidity[:, None]
            squares = np.maximum(squares, (inertia - 1 / compliance) / twisting)
        wave_vectors = directions * np.sqrt(np.maximum(squares.max(axis=0), 0))
        radians = np.abs(sides @ wave_vectors).max(axis=1)
        if not case.has_constant_thickness or case.analysis.largest_compression:
            return radians
        return np.minimum(radians, math.pi * (self.count + 2) * (1 + len(case.written_supports)))  # a half wave a mode

    def layer(self, value: float) -> float:
        """The width of the band along an edge in which tension or soil confine the bending."""
        N, bedding = self.forces(value)
        rate = math.sqrt(max(np.linalg.eigvalsh(N)[1], 0) / self.weakest) + (max(bedding, 0) / self.weakest) ** 0.25
        rate += math.sqrt(max(bedding, 0) * self.shear_compliance[0])
        return 1 / rate if rate else math.inf

    def of_waves(self, bending: Array, square: Array, tension: Array) -> Array:
        """The roots λ [branch, wave] on an even plate, from D q², q and t q. Those that do not exist are infinite."""
        compliance = self.shear_compliance[0]
        mass = self.heaviest
        rotary = self.rotary_mass[0]
        shear_softening = 1 + compliance * bending / square
        bedding = tension + self.case.soil
        with np.errstate(divide="ignore"):
            if not self.vibrates:
                return ((bending / shear_softening + self.case.soil) / np.where(tension < 0, -tension, 0.0))[None]
            # The inertias of the deflection and of the rotation enter a quadratic, whose roots are taken stably.
            of_deflection = mass * shear_softening
            of_rotation = rotary * (square + compliance * bedding)
            root = np.sqrt((of_deflection - of_rotation) ** 2 + 4 * mass * rotary * square)
            half = (of_deflection + of_rotation + root) / 2
            return np.array([(shear_softening * bedding + bending) / half, half / (mass * rotary * compliance)])

    def twisting(self, square: Array) -> Array:
        """λ of the waves that leave an even plate's w at rest; infinite unless it is thick and vibrates."""
        if not self.rotary_mass[0]:
            return np.full(square.shape, math.inf)
        return (1 / self.shear_compliance[0] + self.case.rigidities.D66 * square) / self.rotary_mass[0]

    def reported(self, eigenvalues: Array, uncertainties: Array, better: Array | None = None) -> tuple[Array, Array]:
        """The modes' values and their relative errors, from eigenvalues and their absolute ones.

        For a truncation, the uncertainties are those of the `better` eigenvalues.
        """
        values = values_of(self.case, eigenvalues)
        better = eigenvalues if better is None else better
        uncertainties = uncertainties + ROUND_OFF * (np.abs(better) + self.shift) + 1.1 * np.abs(eigenvalues - better)
        errors = np.where(values > 0, uncertainties / np.where(values > 0, better, 1), 0)
        return values, errors / (1 + np.sqrt(1 + errors)) if self.vibrates else errors

    def crimped(self, found: int) -> InputError:
        limit = f"the factor {self.ceiling / CRIMPING:.6g}, at which the compression reaches the shear stiffness κGh"
        cause = f"this thick plate crimps at {limit}, in waves shorter than its thickness"
        modes = f"ask for the {found} below that" if found else "it has no mode below that"
        return InputError(f"{cause}; {modes}", "analysis.modes", self.case.label)

    def too_few(self, found: int, terms: int) -> InputError:
        cause = f"with {terms} the series holds {found} of the {self.count} modes asked for"
        return InputError(f"{cause}; take more", "terms")

    def too_short(self, method: str) -> InputError:
        advice = f"ask for fewer, or use {self._element}"
        return InputError(f"the modes have too many waves for {method}; {advice}", "analysis.modes")

    def indefinite(self, method: str) -> InputError:
        """Why a stiffness has a negative pivot."""
        if self.vibrates and self.case.analysis.largest_compression:
            return buckled(self.case)
        return InputError(f"{method} loses its digits on this plate; use {self._element}", file=self.case.label)

    @property
    def _element(self) -> str:
        return "mindlin" if self.case.is_thick else "argyris"


def deflection_of(case: Case, w: Array, rotations: Array) -> Array:
    """The amplitudes of w, or zeros if they are but the error of a mode that twists a thick plate's fibres."""
    deflects = np.abs(w).max() > 1e-4 * case.nominal_thickness * np.abs(rotations).max()
    return w if deflects else np.zeros_like(w)
