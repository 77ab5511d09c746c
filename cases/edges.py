"""Edge conditions. Every one is a beam: the classical supports are its limits."""

import math
from dataclasses import dataclass

from platebench.cases.errors import not_negative, settle


@dataclass(frozen=True)
class Edge:
    """Adds the energy ½ ∫ (B w_ss² + C w_ns² + spring w_n²) ds. An infinite value is a constraint."""

    B: float
    C: float = 0.0
    spring: float = 0.0

    def __post_init__(self) -> None:
        settle(self, **{key: not_negative(getattr(self, key), key, infinite=True) for key in ("B", "C", "spring")})
        if math.inf in (self.C, self.spring):
            settle(self, C=math.inf, spring=0.0)

    @property
    def holds_deflection(self) -> bool:
        return math.isinf(self.B)

    @property
    def holds_rotation(self) -> bool:
        return math.isinf(self.C)

    @property
    def bending(self) -> float:
        """B where it stores energy, and zero where it is a constraint."""
        return 0.0 if self.holds_deflection else self.B

    @property
    def torsion(self) -> float:
        """C where it stores energy, and zero where it is a constraint."""
        return 0.0 if self.holds_rotation else self.C

    @property
    def is_beam(self) -> bool:
        return self.bending > 0 or self.torsion > 0

    @property
    def name(self) -> str | None:
        """The classical name, if this edge has one."""
        return next((name for name, edge in NAMED_EDGES.items() if edge == self), None)

    def __str__(self) -> str:
        spring = f", spring = {self.spring:g}" if self.spring else ""
        return self.name or f"B = {self.B:g}, C = {self.C:g}{spring}"


SIMPLY_SUPPORTED = Edge(math.inf, 0)
CLAMPED = Edge(math.inf, math.inf)
FREE = Edge(0, 0)
GUIDED = Edge(0, math.inf)
NAMED_EDGES = {"simply-supported": SIMPLY_SUPPORTED, "clamped": CLAMPED, "free": FREE, "guided": GUIDED}
