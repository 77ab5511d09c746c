"""Lower bounds from Morley's eigenvalues λ_h on any mesh: λ >= λ_h / (1 + C² λ_h), mode by mode.

Carstensen and Gallistl, "Guaranteed lower eigenvalue bounds for the biharmonic equation", Numer. Math. 126 (2014),
doi:10.1007/s00211-013-0559-z, show this for the energy ∫ |∇∇w|². It carries over to a plate's energy a:

Morley's interpolant I keeps each cell's mean Hessian, each vertex's w and each side's mean normal slope. So it meets
every support, leaves free edges alone, and for constant rigidities a(v) >= a(I v) + a(v - I v), springs included. On a
cell of diameter h, |v - I v| <= κ h² |∇∇(v - I v)| in L2, and a >= d |∇∇ ·|² with d the least eigenvalue of the
rigidities, D (1 - |ν|) if they are isotropic. Hence C² = mass κ² h⁴ / d. Among the first k true modes some mix v of
unit mass has a(I v) >= λ_h,k mass |I v|², so

    1 <= √(a(I v) / λ_h,k) + C √a(v - I v) <= √((1 / λ_h,k + C²) λ_k).
"""

from dataclasses import replace

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.drivers.modal import Eigenproblem
from platebench.fem.elements.triangles import ELEMENTS
from platebench.fem.kirchhoff.space import Space
from platebench.fem.kirchhoff.system import ThinSystem
from platebench.meshes.mesh import PlateMesh

_J11 = 3.8317059702  # the first positive zero of Bessel's J1, rounded down
KAPPA = np.sqrt((_J11**-2 + 1 / 48 + np.sqrt(_J11**-2 + 1 / 48)) / 12) + np.sqrt(_J11**-2 + 1 / 48) / _J11


def least_rigidity(case: Case) -> float:
    """d, against w_xx² + w_yy² + 2 w_xy²."""
    scale = np.array([1, 1, 0.5**0.5])
    return float(np.linalg.eigvalsh(case.rigidities.energy_matrix * np.outer(scale, scale))[0])


def lower_eigenvalues(case: Case, mesh: PlateMesh, count: int, mass: float) -> Array:
    """Of ω². The element is the plain one: no penalty may stiffen it."""
    system = ThinSystem.of(Space(case, mesh, ELEMENTS["morley"]))
    of_terms = replace(system.stiffness, parts=[part for part in system.stiffness.parts if part.terms])
    pairs, _ = Eigenproblem(replace(system, stiffness=of_terms)).lowest(count)
    values = np.maximum(pairs.values - pairs.errors, 0)[:count]
    return values / (1 + mass * KAPPA**2 * mesh.side_lengths.max() ** 4 / least_rigidity(case) * values)
