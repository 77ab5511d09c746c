"""The first plan, from the tolerance and the singular points' exponents.

Its constants are fitted to the time that random plates take. They only steer: a plan that is too coarse costs a second
solve, and one that is too fine costs cells.
"""

import math

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.analysis import VIBRATION
from platebench.cases.case import Case
from platebench.fem.limits import HIGHEST_DEGREE
from platebench.fem.raised.plan import LOWEST_DEGREE, Plan, bisected, has_formula
from platebench.fem.raised.tips import Tips
from platebench.meshes.families import study_mesh
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import subdivide
from platebench.meshes.shaping import well_shaped

_STRONG = 2.6  # below this exponent a tip starts with narrow angles; above it a higher degree is cheaper
_FORMULA_CELLS = 32  # at least, lest the quadrature miss a narrow feature of a formula
_KINKED_DEGREE = 9  # at most, with a curved kink: only smaller cells help there
_WIDEST_CELL = 20.0  # in widths of a boundary layer; in a wider cell both degrees could miss it alike
_MOST_LAYER_CELLS = 3000  # for that; more are left to the measured error


def first_plan(case: Case, aim: float) -> Plan:
    coarse, modes = study_mesh(case), 0 if case.is_static else case.analysis.mode_count
    least = max(_FORMULA_CELLS * has_formula(case), modes)
    coarse = subdivide(coarse, max(1, math.ceil(math.sqrt(least / len(coarse.triangles)) - 0.2)))
    tips = Tips.of(case, coarse)
    coarse = well_shaped(_with_layers_in_reach(case, coarse, tips), tips.felt)
    degree, fineness = _degree(coarse, tips, modes, -math.log10(aim) - 6), (tips.exponents < _STRONG).astype(int)
    plan = Plan(case, degree, coarse, tips, np.full(len(fineness), np.inf), fineness, fineness < 0)

    # A term with a logarithm is weaker than its exponent suggests.
    local = np.where(tips.exponents % 1, 0.25, 0.06) * 9 ** (2 - tips.exponents)
    spread = (0.03 if modes else 4.0) * 1.6**-tips.spreads
    length = math.sqrt(case.geometry.area) * (degree / 9) ** 2
    for_local = np.inf if modes else length * (aim / local) ** (1 / tips.exponents)
    return plan.narrowed(for_local, length * (aim / spread) ** (1 / tips.spreads))


def _degree(coarse: PlateMesh, tips: Tips, modes: int, digits: float) -> int:
    """`digits` are those asked for beyond six."""
    cells = len(coarse.triangles)
    if modes:
        degree = 11 + digits + math.log2(max(modes / cells, 0.25))
    else:
        lowest = tips.exponents.min(initial=4)
        degree = 9.3 + 1.3 * digits + 0.6 * min(4 - lowest, 2) + 0.8 * (_STRONG <= lowest < 3.5)
    highest = _KINKED_DEGREE if coarse.on_curved_kinks.any() else HIGHEST_DEGREE - 1
    return min(max(round(degree - max(0, math.log10(cells / 30))), LOWEST_DEGREE), highest)


def _with_layers_in_reach(case: Case, mesh: PlateMesh, tips: Tips) -> PlateMesh:
    """Soil and tension confine bending to the edges and the lines, and a long strip has such layers at its ends."""
    D, tension = math.sqrt(case.rigidities.D11 * case.rigidities.D22), case.analysis.membrane_forces.max()
    width = (D / case.soil) ** 0.25 if case.soil else math.inf
    if case.analysis.type == VIBRATION and tension > 0:
        width = min(width, math.sqrt(D / tension))
    strip = 2 * case.geometry.area / sum(piece.length for piece in case.geometry.boundary)
    while mesh.side_lengths.max() > _WIDEST_CELL * min(width, strip / 4) and len(mesh.triangles) < _MOST_LAYER_CELLS:
        widths = np.full(len(mesh.points), np.inf)
        widths[mesh.side_vertices(*np.nonzero(mesh.tags >= 0))] = widths[tips.vertices] = width
        widths[[mesh.vertex_at(side.start) for side in case.geometry.sides]] = min(width, strip / 4)
        too_wide: Array = mesh.side_lengths.max(axis=1) > _WIDEST_CELL * widths[mesh.triangles].min(axis=1)
        if not too_wide.any():
            break
        mesh = bisected(mesh, too_wide.astype(int))
    return mesh
