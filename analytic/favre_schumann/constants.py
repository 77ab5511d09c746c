"""The constants A to H of Favre and Schumann (1955), doi:10.5169/seals-61334, by the paper's own steps.

They solve the tapered rectangle of `expansion`, one harmonic and one power of the taper at a time.
With z = α_n y, the term of a harmonic in λ^i is (28) plus (29):

    (A + C z + E1 z² + E2 z³ + ...) exp(z) + (B - D z + F1 z² - F2 z³ + ...) exp(-z) + H0 + H1 z + ...
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from platebench.analytic.favre_schumann.expansion import PaperPlate
from platebench.base.arrays import Array

RATES = (1, -1, 0)
Term = list[Polynomial]  # the factors of exp(z - β), of exp(-z) and of 1


def constants(plate: PaperPlate, n: int, powers: int) -> list[dict[str, float]]:
    """For each power of λ, the constants of harmonic n under the names above."""
    b = float(plate.sides[1])
    beta = n * plate.section.fundamental * b
    zero = Polynomial([0.0])
    conditions = [plate.edge_conditions(np.array([beta]), side)[0] * beta ** np.arange(4) for side in (0, 1)]

    def residuals(term: Term) -> Array:
        return np.concatenate([conditions[side] @ _values(term, side * beta, beta) for side in (0, 1)])

    free = [[Polynomial.basis(k) if rate == r else zero for r in RATES] for rate in (1, -1) for k in (0, 1)]
    matrix = np.transpose([residuals(term) for term in free])  # (33)
    scale = np.abs(matrix).max(axis=1)
    pressure = plate.load_harmonics(np.array([n]))[0]
    load = Polynomial(pressure * b**4 / plate.rigidity / beta ** (4 + np.arange(pressure.size)))
    terms: list[Term] = []
    for i in range(powers):
        term = []
        for part, rate in enumerate(RATES):
            earlier = (_operator(terms[i - j][part], rate, j, beta, plate.nu) for j in range(1, min(i, 3) + 1))
            term.append(_particular((load if i == rate == 0 else zero) - sum(earlier, zero), rate))
        weights = np.linalg.solve(matrix / scale[:, None], -residuals(term) / scale)  # (32)
        terms.append([term[0] + Polynomial(weights[:2]), term[1] + Polynomial(weights[2:]), term[2]])
    return [_named(term, i, plate.load.shape[1], beta) for i, term in enumerate(terms)]


def _derivatives(factor: Polynomial, rate: int) -> list[Polynomial]:
    found = [factor]
    for _ in range(4):
        found.append(found[-1].deriv() + rate * found[-1])
    return found


def _values(term: Term, z: float, beta: float) -> Array:
    sizes = (math.exp(z - beta), math.exp(-z), 1.0)
    parts = zip(term, RATES, sizes, strict=True)
    return np.sum([[size * each(z) for each in _derivatives(factor, rate)[:4]] for factor, rate, size in parts], axis=0)


def _operator(factor: Polynomial, rate: int, power: int, beta: float, nu: float) -> Polynomial:
    """One bracket of (27)."""
    d = math.comb(3, power) * Polynomial([-1, 2 / beta]) ** power
    Y = _derivatives(factor, rate)
    return d * (Y[4] - 2 * Y[2] + Y[0]) + 2 * d.deriv() * (Y[3] - Y[1]) + d.deriv(2) * (Y[2] - nu * Y[0])


def _particular(right: Polynomial, rate: int) -> Polynomial:
    """(23): P such that (d²/dz² - 1)² takes P exp(rate z) to right exp(rate z)."""
    orders = range(right.degree() + 1)
    if rate == 0:
        return sum(((k + 1) * right.deriv(2 * k) for k in orders), Polynomial([0.0]))
    return sum(((k + 1) * (-rate / 2) ** k / 4 * right.deriv(k) for k in orders), Polynomial([0.0])).integ(2)


def _named(term: Term, power: int, load_terms: int, beta: float) -> dict[str, float]:
    growing, fading, plain = (np.pad(np.asarray(part.coef, float), (0, power + load_terms + 2)) for part in term)
    growing = growing * math.exp(-beta)
    fading = fading * (-1.0) ** np.arange(len(fading))
    named = {"A": growing[0], "B": fading[0], "C": growing[1], "D": fading[1]}
    for k in range(1, power + 1):
        named |= {f"E{k}": growing[k + 1], f"F{k}": fading[k + 1]}
    named |= {f"H{k}": plain[k] for k in range(power + load_terms)}
    return {name: float(value) for name, value in named.items()}
