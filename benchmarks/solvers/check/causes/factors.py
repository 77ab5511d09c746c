"""Constant factors on w that have a name, and the factor that fits best."""

from platebench.base.arrays import Array
from platebench.cases.case import Case

FLIPPED = "a flipped sign: w is positive in the direction of the load (--scale -1 turns it)"


def best_factor(values: Array, shape: Array) -> float:
    """The multiple of `shape` that is nearest to the values, by least squares; 0 if it is zero."""
    return float(values @ shape / (shape @ shape or 1))


def named_factors(case: Case) -> dict[float, str]:
    known: dict[float, str] = {}
    D = case.rigidities
    poisson = 1 - (D.D12 / D.D11) ** 2
    if D.is_isotropic and poisson < 1:
        known[1 / poisson] = "1 / (1 - nu^2): the rigidity is a beam's E h^3 / 12, without Poisson's term"
        known[poisson] = "1 - nu^2: the rigidity is divided by it once too often"
    for value, slip in ((12, "the 12 of E h^3 / 12"), (2, "a 2 in the load or the energy"), (8, "half the thickness")):
        known |= {value: f"{value}: look at {slip}", 1 / value: f"1/{value}: look at {slip}"}
    for power in (1, -1, 2, -2, 4, -4):
        known[10.0**power] = f"10^{power}: units such as cm and m are mixed"
    for power in (1, -1, 2, -2, 3, -3, 4, -4):
        known[1000.0**power] = f"1000^{power}, a power of 1000: units such as mm and m, or kN and N, are mixed"
    causes = {value: f"a constant factor of {slip}" for value, slip in known.items()}
    return {-1.0: FLIPPED} | causes | {-value: f"{FLIPPED}; and {cause}" for value, cause in causes.items()}
