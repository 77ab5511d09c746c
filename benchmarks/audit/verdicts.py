"""From a claim to its computed values and its verdict."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from importlib import import_module
from typing import Any

from platebench.base.errors import InputError
from platebench.benchmarks.audit.claims import PAPERS, Claim
from platebench.benchmarks.audit.ways import Way
from platebench.cases.expression import Expression

VERDICTS = ("confirmed", "approximate", "refuted", "unreadable")
FORMULA_ALLOWANCE = 1e-7  # relative: a formula without rounded constants is right or wrong
ARGYRIS_RESOLUTION = 1e-5  # its mesh decides no verdict that hangs on less
ARGYRIS_AGREEMENT = 2e-3  # of the larger of the exact and the printed value


@dataclass(frozen=True)
class Judgement:
    claim: Claim
    printed: float | None  # None if it cannot be read
    allowance: float
    recomputed: float
    exact: float
    argyris: float | None  # None unless `exact` is a property of a plate

    @property
    def verdict(self) -> str:
        if self.printed is None:
            return "unreadable"
        if self._bears_out(self.exact):
            return "confirmed"
        is_close = self.error is not None and abs(self.error) < self.claim.close
        return "approximate" if is_close or self._bears_out(self.recomputed) else "refuted"

    @property
    def error(self) -> float | None:
        """How far a printed value is from the exact one, relative to it."""
        is_value = self.claim.kind in ("number", "formula")
        return self.printed / self.exact - 1 if self.printed is not None and is_value and self.exact else None

    @property
    def is_sound(self) -> bool:
        """Whether Argyris, where it has a say, finds the same value and would give the same verdict."""
        if self.argyris is None:
            return True
        gap = abs(self.argyris - self.exact)
        size = max(abs(self.exact), abs(self.printed or 0))
        same_verdict = replace(self, exact=self.argyris).verdict == self.verdict
        return gap <= size * (ARGYRIS_AGREEMENT if same_verdict else ARGYRIS_RESOLUTION)

    def _bears_out(self, value: float) -> bool:
        assert self.printed is not None
        if self.claim.kind in ("below", "above"):
            return value < self.printed if self.claim.kind == "below" else value > self.printed
        return abs(value - self.printed) <= self.allowance


def compute(paper: str, way: Way, quantity: str, *args: Any) -> float:
    return float(getattr(import_module(f"{__package__}.{PAPERS[paper]}"), quantity)(way, *args))


def judge(claim: Claim) -> Judgement:
    exactly = Way("exact")
    recomputed, exact = (compute(claim.paper, way, claim.quantity, *claim.args) for way in (Way("author"), exactly))
    argyris = compute(claim.paper, Way("argyris"), claim.quantity, *claim.args) if exactly.solved_a_plate else None
    printed, allowance = read_printed(claim)
    return Judgement(claim, printed, allowance, recomputed, exact, argyris)


def read_printed(claim: Claim) -> tuple[float | None, float]:
    """The printed value, and how far off it may be: a unit of its last digit, or the claim's allowance if larger."""
    try:
        if claim.kind == "formula":
            value = _evaluate(claim)
            least = FORMULA_ALLOWANCE * abs(value)
        else:
            digits = Decimal(claim.text)
            value = float(digits)
            least = 0.999 * 10.0 ** int(digits.as_tuple().exponent)
    except (InputError, InvalidOperation, ValueError):
        return None, 0.0
    if not math.isfinite(value):
        return None, 0.0
    return value, 0.0 if claim.kind in ("below", "above") else max(least, claim.allowance, claim.relative * abs(value))


def _evaluate(claim: Claim) -> float:
    """Each name of `at` is a number, a formula in the names before it, or [quantity, argument, ...]."""
    values: dict[str, float] = {}
    for name, given in (*claim.at.items(), ("", claim.text)):
        if isinstance(given, str):
            given = Expression(given, tuple(values))(**values)
        values[name] = compute(claim.paper, Way("exact"), *given) if isinstance(given, list) else float(given)
    return values[""]
