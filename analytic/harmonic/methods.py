"""What the methods that sum harmonics declare, for each theory and analysis.

The harmonic core follows the terms of `analytic.energy`, and objects to any that does not separate. The exact series
solve their own equations, so they take no feature but those that are named here.
"""

from platebench.analytic import hard_supported
from platebench.analytic.harmonic.modes import plates as modes
from platebench.analytic.harmonic.round import method as round_plates
from platebench.analytic.harmonic.tapered import method as tapered
from platebench.analytic.series import navier, navier_modes, radial
from platebench.analytic.series.levy import method as levy
from platebench.analytic.series.thick import levy as thick_levy
from platebench.analytic.series.thick import navier as thick_navier
from platebench.cases.features import MODES, THICK, THIN, Feature
from platebench.solutions.method import Method

_ON_DISCS = Feature.FOUNDATION | Feature.EDGE_LOADS | Feature.HEAT
_ON_SLABS = _ON_DISCS | Feature.WALLS | Feature.SPRINGS | Feature.LINE_LOADS
_THIN_MODES = MODES | Feature.KIRCHHOFF | Feature.FOUNDATION
_THICK_MODES = MODES | Feature.MINDLIN | Feature.FOUNDATION

# The harmonic core
TAPERED_HARMONICS = Method("tapered-harmonics", tapered.solve, THIN, tapered.objection, levy.study_terms)
THICK_RADIAL = Method("radial", round_plates.solve, THICK | _ON_DISCS, round_plates.objection)
LEVY_MODES = tuple(
    Method("levy", modes.solve_rectangle, takes | Feature.WALLS, modes.rectangle_objection, modes.rectangle_study_terms)
    for takes in (_THIN_MODES, _THICK_MODES)
)
DISC_MODES = tuple(
    Method("radial", modes.solve_disc, takes, modes.disc_objection)
    for takes in (_THIN_MODES | Feature.SPRINGS, _THICK_MODES)
)

# The exact series, and the radial collocation
LEVY = Method("levy", levy.solve, THIN | _ON_SLABS, levy.objection, levy.study_terms)
NAVIER = Method("navier", navier.solve, THIN, navier.objection, levy.study_terms)
RADIAL = Method("radial", radial.solve, THIN | _ON_DISCS | Feature.SPRINGS, radial.objection)
THICK_LEVY = Method("levy", thick_levy.solve, THICK, thick_levy.objection, levy.study_terms)
THICK_NAVIER = Method("navier", thick_navier.solve, THICK, thick_navier.objection, levy.study_terms)
HARD_SUPPORTED = Method("hard-supported", hard_supported.solve, THICK, hard_supported.objection, yields_to_series=True)
NAVIER_MODES = tuple(
    Method("navier", navier_modes.solve, takes, navier_modes.objection, navier_modes.study_terms)
    for takes in (_THIN_MODES, _THICK_MODES)
)
