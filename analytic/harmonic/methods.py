"""What the harmonic core declares, for each theory and analysis.

It follows the terms of `analytic.energy`, and objects to any that does not separate.
"""

from platebench.analytic.harmonic.modes import plates as modes
from platebench.analytic.harmonic.round import method as round_plates
from platebench.analytic.harmonic.tapered import method as tapered
from platebench.analytic.series.levy import method as levy
from platebench.cases.features import MODES, THICK, THIN, Feature
from platebench.solutions.method import Method

_ON_DISCS = Feature.FOUNDATION | Feature.EDGE_LOADS | Feature.HEAT
_THIN_MODES = MODES | Feature.KIRCHHOFF | Feature.FOUNDATION
_THICK_MODES = MODES | Feature.MINDLIN | Feature.FOUNDATION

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
