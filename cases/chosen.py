"""What a manufactured case chooses as its solution. `cases.manufactured` derives the rest."""

from dataclasses import dataclass, field

from platebench.base.errors import InputError, located
from platebench.cases.expression import Expression, PlaneFunction


@dataclass(frozen=True)
class Manufactured:
    """A chosen solution: a formula for w, and on a thick plate perhaps those of the rotations."""

    w: str
    theta_x: str | None = field(default=None, kw_only=True)
    theta_y: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if (self.theta_x is None) != (self.theta_y is None):
            raise InputError("is missing; give both rotations, or neither", "theta_y" if self.theta_x else "theta_x")
        self.formulas()

    def formulas(self) -> dict[str, PlaneFunction]:
        """Those that are given, by their keys."""
        found = {}
        for key in ("w", "theta_x", "theta_y") if self.theta_x is not None else ("w",):
            with located(table=key):
                found[key] = PlaneFunction(Expression(getattr(self, key)).tree)
        return found

    def __str__(self) -> str:
        return ", ".join(f"{key} = {getattr(self, key)}" for key in self.formulas())
