"""The local coordinate systems of decks. Angles are in degrees."""

from dataclasses import dataclass, field

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError


@dataclass(frozen=True, eq=False)
class System:
    """`kind` is R for x, y, z; C for r, θ, z; or S for r, the angle from z, and the angle from x. `axes` are rows."""

    origin: Array = field(default_factory=lambda: np.zeros(3))
    axes: Array = field(default_factory=lambda: np.eye(3))
    kind: str = "R"

    def place(self, coordinates: Array) -> Array:
        r, first, second = coordinates[0], *np.radians(coordinates[1:])
        if self.kind == "C":
            coordinates = np.array([r * np.cos(first), r * np.sin(first), coordinates[2]])
        elif self.kind == "S":
            coordinates = r * np.array([np.sin(first) * np.cos(second), np.sin(first) * np.sin(second), np.cos(first)])
        return self.origin + coordinates @ self.axes

    def directions(self, point: Array) -> Array:
        """Those in which the three coordinates grow at a point."""
        x, y, z = self.axes @ (point - self.origin)
        turn, polar = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)
        out, around, up = np.array([[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
        spherical = [np.sin(polar) * out + np.cos(polar) * up, np.cos(polar) * out - np.sin(polar) * up, around]
        return np.array({"R": np.eye(3), "C": [out, around, up], "S": spherical}[self.kind]) @ self.axes


def triad(first: Array, second: Array) -> Array:
    """Right-handed unit rows: along `first`, then on the side of `second`."""
    third = np.cross(first, second)
    if not np.linalg.norm(third) > 1e-12 * np.linalg.norm(first) * np.linalg.norm(second):
        raise InputError("the points of a coordinate system lie on one line")
    axes = np.array([first, np.cross(third, first), third])
    return axes / np.linalg.norm(axes, axis=1)[:, None]
