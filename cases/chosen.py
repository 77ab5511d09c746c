"""What a manufactured case chooses as its solution. `cases.manufactured` derives the rest."""

from dataclasses import dataclass, field

from platebench.base.arrays import Point
from platebench.base.errors import InputError, located, number, pair, positive, settle
from platebench.cases.expression import Expression, PlaneFunction


@dataclass(frozen=True)
class Manufactured:
    """A chosen solution: a formula for w, and on a thick plate perhaps those of the rotations.

    `shear_scale` multiplies the shear strain that those rotations give, and turns them accordingly.
    `corner`, a point or the names of two edges, adds that corner's singular eigenfunction with the `amplitude`.
    """

    w: str | None = None
    theta_x: str | None = field(default=None, kw_only=True)
    theta_y: str | None = field(default=None, kw_only=True)
    shear_scale: float = field(default=1.0, kw_only=True)
    corner: Point | tuple[str, str] | None = field(default=None, kw_only=True)
    amplitude: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        if (self.theta_x is None) != (self.theta_y is None):
            missing = "theta_x" if self.theta_x is None else "theta_y"
            raise InputError("is missing; give both rotations, or neither", missing)
        if self.w is None and self.corner is None:
            raise InputError("is missing; give a formula, a `corner` or both", "w")
        settle(self, w="0" if self.w is None else self.w, amplitude=number(self.amplitude, "amplitude"))
        settle(self, shear_scale=positive(self.shear_scale, "shear_scale"))
        if self.theta_x is None and self.shear_scale != 1:
            raise InputError("goes with theta_x and theta_y, whose shear strain it scales", "shear_scale")
        if self.corner is not None:
            settle(self, corner=_corner(self.corner))
        if not self.amplitude or (self.corner is None and self.amplitude != 1):
            raise InputError("is the size of a corner's term: it needs a `corner`, and must not be zero", "amplitude")
        self.formulas()

    def formulas(self) -> dict[str, PlaneFunction]:
        """Those that are given, by their keys."""
        found = {}
        for key in ("w", "theta_x", "theta_y") if self.theta_x is not None else ("w",):
            with located(table=key):
                found[key] = PlaneFunction(Expression(getattr(self, key)).tree)
        return found

    def __str__(self) -> str:
        """What follows "w = " in a drawing."""
        term = f"{self.amplitude:g} r^s at ({self.corner[0]}, {self.corner[1]}) + " if self.corner else ""
        rotations = f", theta = ({self.theta_x}, {self.theta_y})" if self.theta_x else ""
        return f"{term}{self.w}".removesuffix(" + 0") + rotations


def _corner(value: object) -> Point | tuple[str, str]:
    if isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(name, str) for name in value):
        return value[0], value[1]
    try:
        return pair(value, "corner")
    except InputError:
        raise InputError(f'must be a point, or two edges such as ["left", "top"], not {value!r}', "corner") from None
