"""The named kinds of load, each with the primitives to which it reduces. Forces are positive in the direction of w."""

from dataclasses import dataclass

from platebench.base.errors import InputError, located, number, pair, settle
from platebench.cases.expression import Expression, PlaneFunction
from platebench.cases.geometry import Geometry
from platebench.cases.primitives import (
    BoxDensity,
    EdgeDensity,
    FormulaDensity,
    InitialStrain,
    LinearDensity,
    Load,
    Primitive,
    SegmentDensity,
)
from platebench.cases.primitives import PointLoad as PointLoad
from platebench.cases.supports import Line


@dataclass(frozen=True)
class UniformLoad(Load):
    """The pressure p on the whole plate, positive in the direction of w."""

    p: float

    def __post_init__(self) -> None:
        settle(self, p=number(self.p, "p"))

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [LinearDensity(self.p)]


@dataclass(frozen=True)
class LinearLoad(Load):
    """The pressure p + dp_dx x + dp_dy y, as of water on a wall."""

    p: float = 0.0
    dp_dx: float = 0.0
    dp_dy: float = 0.0

    def __post_init__(self) -> None:
        settle(self, **{key: number(getattr(self, key), key) for key in ("p", "dp_dx", "dp_dy")})

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [LinearDensity(self.p, self.dp_dx, self.dp_dy)]


@dataclass(frozen=True)
class PatchLoad(Load):
    """The pressure p on the part of the plate inside the box x = [from, to], y = [from, to]."""

    p: float
    x: tuple[float, float]
    y: tuple[float, float]

    def __post_init__(self) -> None:
        settle(self, p=number(self.p, "p"), x=pair(self.x, "x"), y=pair(self.y, "y"))
        for key, (low, high) in (("x", self.x), ("y", self.y)):
            if low >= high:
                raise InputError(f"must be [from, to] with from below to, not [{low:g}, {high:g}]", key)

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [BoxDensity(self.p, self.x, self.y)]


@dataclass(frozen=True)
class ExpressionLoad(Load):
    """A pressure given as a formula in x, y and r."""

    p: str

    def __post_init__(self) -> None:
        if not isinstance(self.p, str):
            settle(self, p=repr(number(self.p, "p")))
        with located(table="p"):
            Expression(self.p)

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [FormulaDensity(PlaneFunction(Expression(self.p).tree), geometry)]


@dataclass(frozen=True)
class LineLoad(Line, Load):
    """The force p per length along a straight line."""

    p: float

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, p=number(self.p, "p"))

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [SegmentDensity(self.start, self.end, self.p)]


@dataclass(frozen=True)
class EdgeLoad(Load):
    """Per length along a whole edge: a force, and the value that the normal moment takes there."""

    edge: str
    force: float = 0.0
    moment: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.edge, str):
            raise InputError(f"must name an edge, in quotes, not {self.edge!r}", "edge")
        settle(self, force=number(self.force, "force"), moment=number(self.moment, "moment"))

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [EdgeDensity(self.edge, self.force, self.moment)]


@dataclass(frozen=True)
class ThermalLoad(Load):
    """dT is the far face's temperature less the loaded face's. Left free, w_xx = w_yy = -alpha dT / h."""

    alpha: float
    dT: float

    def __post_init__(self) -> None:
        settle(self, alpha=number(self.alpha, "alpha"), dT=number(self.dT, "dT"))

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return [InitialStrain(self.alpha * self.dT)]
