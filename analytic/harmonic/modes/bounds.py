"""Lower bounds of the energy, which show that no later harmonic holds a wanted mode.

They count a plate's own bending, shear, soil, inertia and membrane forces. Any further stiffness only raises the
values.
"""

import math

import numpy as np

from platebench.analytic import energy
from platebench.analytic.harmonic.sections import Section
from platebench.analytic.numerics.coverage import rigidities
from platebench.analytic.numerics.waves import Waves

_COUNTED = ("bending", "inertia", "rotary inertia", "membrane forces")


def bound_objection(section: Section) -> str | None:
    """To a term that could lower the values, and so hide a mode from the search."""
    for term in section.terms:
        if term.name not in _COUNTED:
            moduli = np.linalg.eigvalsh(term.law)
            if term.role is not energy.STIFFNESS or moduli[0] < -1e-12 * moduli[-1]:
                return f"it cannot bound what the {term.name} does to the higher harmonics"
    return None


def membrane_forces(section: Section) -> tuple[float, float]:
    """Along t, and across."""
    analysis = section.case.analysis
    return (analysis.Ny, analysis.Nx) if section.across == "x" else (analysis.Nx, analysis.Ny)


def all_above(section: Section, waves: Waves, n: int, value: float) -> bool:
    """Whether this harmonic and all later ones surely have no eigenvalue below the value."""
    square = section.least_wave_number(n) ** 2
    if not square:
        return False
    along, across = np.multiply(membrane_forces(section), 1 if waves.vibrates else value)
    bedding = waves.forces(value)[1]
    D = rigidities(section.case, turned=section.across == "x")

    if section.case.is_thick:
        # Bending stores at least g α² |θ|², where g is half of Dunkerley's bound for the strip as a Timoshenko beam.
        # Less the rotary inertia, that is a spring in series with the shear, and the two leave a membrane for w.
        g = 0.5 / ((1 + 12 / (square * section.width**2)) / (D.D11 - D.D12**2 / D.D11) + 1.2 / D.D66)
        spring = waves.softest * g * square - value * waves.rotary_mass[-1]
        if spring <= 0:
            return False
        tension = 1 / (1 / spring + waves.shear_compliance[0])
        return bool(min(along + tension, across + tension, (along + tension) * square + bedding) >= 0)

    # The bending energy is at least the share 1 - |D12| / √(D11 D22) of that without D12. What compression across takes
    # beyond the twist's energy is bounded by ∫ Y'² <= ε ∫ Y''² + (1 / ε + 12 / width²) ∫ Y².
    share = waves.softest * (1 - abs(D.D12) / math.sqrt(D.D11 * D.D22))
    excess = max(0, -across - 4 * waves.softest * D.D66 * square)
    loss = excess * (excess / (share * D.D22) + 12 / section.width**2)
    rises_with_n = 2 * share * D.D11 * square + along >= 0
    return bool(rises_with_n and (share * D.D11 * square + along) * square + bedding >= loss)
