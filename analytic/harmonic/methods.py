"""What the harmonic series declare, for each theory and analysis."""

from platebench.analytic import hard_supported
from platebench.analytic.modes.separated import discs as disc_modes
from platebench.analytic.modes.separated import levy as levy_modes
from platebench.analytic.series import navier, navier_modes, radial
from platebench.analytic.series.levy import method as levy
from platebench.analytic.series.tapered import harmonics as tapered_harmonics
from platebench.analytic.series.thick import levy as thick_levy
from platebench.analytic.series.thick import navier as thick_navier
from platebench.analytic.thick.round import method as thick_radial

TAPERED_HARMONICS = tapered_harmonics.METHOD
THICK_LEVY, THICK_NAVIER, THICK_RADIAL = thick_levy.METHOD, thick_navier.METHOD, thick_radial.METHOD
NAVIER_MODES, LEVY_MODES, DISC_MODES = navier_modes.METHODS, levy_modes.METHODS, disc_modes.METHODS
LEVY, NAVIER, RADIAL, HARD_SUPPORTED = levy.METHOD, navier.METHOD, radial.METHOD, hard_supported.METHOD
