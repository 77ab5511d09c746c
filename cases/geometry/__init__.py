"""Plate outlines. A boundary is made of straight segments, arcs and whole circles, each with an edge name."""

from platebench.cases.geometry.loops import Arc, PolygonHole, RoundHole
from platebench.cases.geometry.outline import Geometry
from platebench.cases.geometry.pieces import Circle, CircularArc, Piece, Segment, cross
from platebench.cases.geometry.shapes import Annulus, Disc, Parallelogram, Polygon, Rectangle

__all__ = [
    "Annulus",
    "Arc",
    "CircularArc",
    "Circle",
    "Disc",
    "Geometry",
    "Parallelogram",
    "Piece",
    "Polygon",
    "PolygonHole",
    "Rectangle",
    "RoundHole",
    "Segment",
    "cross",
]
