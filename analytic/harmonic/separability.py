"""Whether each term of a plate's energy leaves the harmonics uncoupled. One that does not is refused by its name."""

from itertools import chain

import numpy as np

from platebench.analytic import energy
from platebench.analytic.harmonic.sections import Section
from platebench.analytic.harmonic.strains import Row, rows_of
from platebench.analytic.harmonic.supports import place_of
from platebench.base.arrays import Array

_ROUND_OFF = 1e-12  # relative; a larger departure from a symmetry would exceed the errors that are stated
_SAME_FORMULA = 1e-8  # for samples of a coefficient, which a steep formula magnifies; the methods survey the thickness
_SHARES = np.array([0.083, 0.29, 0.47, 0.71, 0.94])  # of a length, at which they are taken
_VECTORS = np.array([0.8 + 0.3j, -0.4 + 1.1j, 0.5 - 0.9j, 1.3 + 0.6j])  # x + i y, in no special direction


def term_objection(section: Section) -> str | None:
    for term in section.terms:
        if not _separates(term, section):
            return f"the energy of the {term.name} does not separate into harmonics"
    return None


def _separates(term: energy.Term, section: Section) -> bool:
    case, domain = section.case, term.domain
    if isinstance(domain, energy.AtPoint):
        is_central = place_of(domain, section) is not None and not case.is_thick
        return term.strain == energy.DEFLECTION and (is_central or case.is_held(domain.at))
    tensors = "wθ" if case.is_thick else "w"
    if any(partial.field[0] not in tensors for partial in chain(*term.strain)):
        return False
    rows = rows_of(term.strain, section)
    order = max(monomial.order for row in rows for monomial in row.monomials)
    highest_order = 1 if case.is_thick else 2  # that the profiles can take
    if not _is_symmetric(rows, term.law) or not _is_constant_along(term, section):
        return False
    if isinstance(domain, energy.Area):
        return order <= highest_order and (not section.is_round or _is_isotropic(term))
    is_diagonal = not (term.law - np.diag(np.diag(term.law))).any()
    is_springs = is_diagonal and order < highest_order and all(len(row.monomials) == 1 for row in rows)
    return is_springs and place_of(domain, section) is not None


def _is_symmetric(rows: tuple[Row, ...], law: Array) -> bool:
    """Under the reflection of t, so that nothing couples a cosine with a sine."""
    if any(monomial.factor.imag for row in rows for monomial in row.monomials):
        return False
    phases = np.array([row.phase for row in rows])
    return not (np.abs(law[phases[:, None] != phases]) > _ROUND_OFF * np.abs(law).max()).any()


def _is_constant_along(term: energy.Term, section: Section) -> bool:
    if term.coefficient is None:
        return True
    period = 2 * np.pi if section.is_round else np.pi / section.fundamental
    s = section.start + section.width * np.tile(_SHARES, (_SHARES.size, 1))
    values = term.coefficient(*section.point(s, period * _SHARES[:, None]))
    return bool(np.abs(values - values[0]).max() <= _SAME_FORMULA * np.abs(values).max())


def _is_isotropic(term: energy.Term) -> bool:
    """Whether two fields v exp(k · x) do the same work on each other when all their vectors are turned."""

    def strain(v: complex, k: complex) -> Array:
        components = {"w": 1.0, "θx": v.real, "θy": v.imag}
        values = np.zeros(len(term.strain))
        for i, row in enumerate(term.strain):
            for field, along, factor in row:
                values[i] += factor * components[field] * k.real ** along.count("x") * k.imag ** along.count("y")
        return values

    def work(vectors: Array) -> float:
        return float(strain(*vectors[:2]) @ term.law @ strain(*vectors[2:]))

    return abs(work(_VECTORS) - work(_VECTORS * np.exp(1j))) <= 10 * _ROUND_OFF * np.abs(term.law).max()
