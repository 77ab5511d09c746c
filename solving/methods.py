"""The list of methods. Each declares what it solves in its own module."""

from platebench.analytic import favre_circular, favre_oblique, favre_schumann, lardy, mesnager
from platebench.analytic.closed_forms import cylindrical, manufactured, sine_waves, triangle
from platebench.analytic.closed_forms.flat_slab import panel as flat_slab
from platebench.analytic.harmonic.methods import (
    DISC_MODES,
    HARD_SUPPORTED,
    LEVY,
    LEVY_MODES,
    NAVIER,
    NAVIER_MODES,
    RADIAL,
    TAPERED_HARMONICS,
    THICK_LEVY,
    THICK_NAVIER,
    THICK_RADIAL,
)
from platebench.analytic.modes.ritz import method as ritz_modes
from platebench.analytic.outline import method as outline
from platebench.analytic.outline import supported_polygon
from platebench.analytic.ritz import method as ritz
from platebench.analytic.thick.ritz import method as thick_ritz
from platebench.fem.methods import ARGYRIS, MINDLIN, MORLEY

# Those that converge to the exact solution without elements, best first.
REFERENCES = (
    manufactured.METHOD,
    mesnager.METHOD,
    triangle.METHOD,
    cylindrical.METHOD,
    sine_waves.METHOD,
    favre_circular.METHOD,
    RADIAL,
    LEVY,
    flat_slab.METHOD,
    TAPERED_HARMONICS,
    supported_polygon.METHOD,
    outline.METHOD,
    ritz.METHOD,
    THICK_LEVY,
    HARD_SUPPORTED,
    THICK_RADIAL,
    thick_ritz.METHOD,
    *DISC_MODES,
    *NAVIER_MODES,
    *LEVY_MODES,
    *ritz_modes.METHODS,
)
# The widest of them. Where no reference applies, their refusals tell the user what is in the way.
WIDEST_REFERENCES = (
    ritz.METHOD,
    RADIAL,
    outline.METHOD,
    thick_ritz.METHOD,
    THICK_RADIAL,
    *ritz_modes.METHODS,
    *DISC_MODES,
)

# Those that users ask for by name.
SERIES = (
    NAVIER,
    LEVY,
    ritz.METHOD,
    lardy.METHOD,
    favre_schumann.METHOD,
    favre_circular.METHOD,
    favre_oblique.METHOD,
    mesnager.METHOD,
    THICK_NAVIER,
    THICK_LEVY,
    thick_ritz.METHOD,
    *NAVIER_MODES,
    *LEVY_MODES,
    *ritz_modes.METHODS,
)
ELEMENTS = (MORLEY, ARGYRIS, MINDLIN)  # the last that applies stands in where there is no reference

REFERENCE = "reference"
SERIES_NAMES = tuple(dict.fromkeys(method.name for method in SERIES))
ELEMENT_NAMES = tuple(method.name for method in ELEMENTS)
NAMES = (REFERENCE, *SERIES_NAMES, *ELEMENT_NAMES)
