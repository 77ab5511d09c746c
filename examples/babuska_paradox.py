"""Babuška's paradox: simply supported polygons with ever more sides do not tend to the simply supported disc.

On a straight edge the support makes Δw vanish, whatever Poisson's ratio. The polygons therefore tend to the disc with
Δw = 0 on its rim, whose centre deflects 3/64 p a⁴ / D, and not (5 + ν) / (1 + ν) / 64.
"""

import math

import pandas as pd

import platebench as pb

NU = 0.3


def plate(geometry: pb.Polygon | pb.Disc) -> pb.Case:
    material, thickness = pb.Isotropic(12e6 * (1 - NU**2), NU), pb.ConstantThickness(0.01)
    return pb.Case(geometry, material, thickness, {"all": "simply-supported"}, [pb.UniformLoad(1)])


def babuska_paradox() -> tuple[pd.Series, float, float]:
    """The centre deflection by the number of sides, its limit, and that of Argyris elements on the true circle."""
    centres = {}
    for sides in (6, 12, 24):
        turns = [2 * math.pi * k / sides for k in range(sides)]
        polygon = pb.Polygon([(math.cos(turn), math.sin(turn)) for turn in turns])
        centres[sides] = float(pb.solve(plate(polygon), tol=1e-6).deflection(0, 0))
    limit = pb.extrapolate([1 / sides for sides in centres], list(centres.values())).limit
    disc = pb.solve(plate(pb.Disc(1)), "argyris", tol=1e-6)
    return pd.Series(centres, name="w").rename_axis("sides"), limit, float(disc.deflection(0, 0))


if __name__ == "__main__":
    centres, limit, disc = babuska_paradox()
    print(centres.to_string(), f"limit of the polygons: {limit:.4f}", f"the true disc:         {disc:.4f}", sep="\n")
