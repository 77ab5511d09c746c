"""The levels of a thin plate, on the smooth functions of the static method.

A value's error is the square of its mode's, so the cells shrink faster towards singular points and need a lower degree
than in statics.
"""

import math
from functools import cached_property

import numpy as np

from platebench.analytic.modes.ritz.ladder import REACH, STEP, SURVEY_TERMS, Ladder, Level, following
from platebench.analytic.modes.ritz.pencil import is_membrane, pencil_of
from platebench.analytic.modes.waves import Waves
from platebench.analytic.numerics.oblique import Frame
from platebench.analytic.ritz.anchors import Anchor
from platebench.analytic.ritz.axis import Axis
from platebench.analytic.ritz.field import Field
from platebench.analytic.ritz.layout import Cells, Layout
from platebench.analytic.ritz.lean import Line, lines
from platebench.analytic.ritz.transfer import transferred
from platebench.base.arrays import Array
from platebench.cases.analysis import KIRCHHOFF
from platebench.cases.case import Case
from platebench.cases.twins import twin

HASTE = 1.6  # how much deeper the cells are graded than in statics: it balances their error with that of the degree
USUAL_FUNCTIONS = 240  # along a side: some ten seconds, which only the skewest plates need
MOST_PRODUCTS = 2500  # of beam modes in the dense solver, whose time grows as their cube
WAVE_REACH = 8.0  # radians: fewer would grade deeper, and more might cost a further level
STRONG = 2.5  # a corner with a lower exponent doubles the time for each digit


class ModalLayout(Layout):
    def __init__(self, case: Case, frame: Frame, radians: Array, layer: float) -> None:
        super().__init__(case, frame)
        self.radians, milder = radians, is_membrane(case)  # a membrane's energy has one derivative fewer
        self.anchors = tuple(
            [Anchor(at, power + milder, min(reach, REACH * layer / length), HASTE) for at, power, reach, _ in anchors]
            for anchors, length in zip(self.anchors, frame.lengths, strict=True)
        )

    @cached_property
    def lines(self) -> list[Line]:
        """A mode meets a corner over about half a wave."""
        found = []
        for line, radians in zip(lines(self.case, self.frame, self.anchors), self.radians.tolist(), strict=True):
            anchors = [each._replace(reach=min(each.reach, WAVE_REACH / radians)) for each in line.anchors]
            found.append(line._replace(anchors=anchors, radians=radians))
        return found

    def cells(self, terms: int) -> Cells:
        return [following(*each, terms) for each in zip(super().cells(terms), self.radians, strict=True)]


class ThinLadder(Ladder):
    most_cost = 2.0  # some ten times the usual time
    spare_products = 8  # beam modes along a side beyond those of the waves: more start the iteration closer

    def __init__(self, waves: Waves, frame: Frame, radians: Array, layer: float) -> None:
        super().__init__(waves, frame, radians, layer)
        self.layout = layout = ModalLayout(twin(waves.case, KIRCHHOFF), frame, radians, layer)
        self.last: tuple[int, Array, list[Axis]] | None = None  # the terms, modes and axes of the last level
        self.is_rough = layout.crossed or min(each.exponent for side in layout.anchors for each in side) < STRONG
        counts = (
            1.3 * radians / np.pi + self.spare_products + 2 * np.array([len(anchors) - 2 for anchors in layout.anchors])
        )
        self.products = np.ceil(counts * min(1, math.sqrt(MOST_PRODUCTS / counts.prod()))).astype(int).tolist()

    def cells(self, terms: int) -> Cells:
        return self.layout.cells(terms)

    def survey(self) -> Array:
        pencil = pencil_of(self.waves, self.frame, self.layout.axes(self.cells(SURVEY_TERMS)))
        return pencil.eigenvalues(pencil.on_products(self.products, self.waves.count).values)

    def level(self, terms: int, tol: float) -> Level:
        axes = self.layout.axes(self.cells(terms))
        pencil, count, coarser = pencil_of(self.waves, self.frame, axes), self.waves.count, None
        if self.last and self.last[0] < terms:
            coarser = transferred(*self.last[1:], pencil.energy)
        pairs = pencil.lowest(self.products, count, tol, coarser)
        self.last, (values, vectors, errors) = (terms, pairs.vectors, axes), pairs.first(count)

        def deflections(x: Array, y: Array) -> Array:
            return np.array([Field(self.frame, axes, amplitudes).derivatives(x, y, 0)[0] for amplitudes in vectors])

        return Level(terms, values, errors, axes[0].size * axes[1].size, deflections)

    def cost(self, terms: int) -> float:
        """By the mean of both axes, since a long plate needs many functions along one alone."""
        sizes = [sum(degrees) - len(degrees) for _, degrees in self.cells(terms)]
        return max(math.sqrt(sizes[0] * sizes[1]), max(sizes) / 4) / USUAL_FUNCTIONS

    def caution(self, coarse: int, fine: int) -> float:
        return self.layout.caution(coarse, fine)

    def floor(self, coarse: int) -> float:
        return self.layout.floor(coarse)


class LeanLadder(ThinLadder):
    """For a tolerance: the fewest functions that promise the error 10^-terms, where the model of `lean` holds."""

    spare_products = 4

    def __init__(self, waves: Waves, frame: Frame, radians: Array, layer: float) -> None:
        super().__init__(waves, frame, radians, layer)
        self.known: dict[int, Cells | None] = {}
        self.gains_on: dict[int, Cells | None] = {}
        exponent = min(each.exponent for side in self.layout.anchors for each in side)
        self.is_lean = self.layout.has_smooth_data and exponent > 1.4  # a stronger corner needs cells below round-off
        self.step = 1 if self.is_lean else STEP

    def cells(self, terms: int) -> Cells:
        coarser = self.known.get(terms - self.step)
        if self.is_lean and (terms not in self.known or self.gains_on[terms] is not coarser):
            self.known[terms], self.gains_on[terms] = self.layout.lean(10.0**-terms, coarser, in_energy=True), coarser
        return self.known.get(terms) or super().cells(terms)

    def caution(self, coarse: int, fine: int) -> float:
        if self.known.get(coarse) and self.known.get(fine):
            return 1.2
        return super().caution(coarse, fine) * STEP / self.step

    def floor(self, coarse: int) -> float:
        """A complex exponent makes the error wave with the resolution, and the coarse one may be in a trough."""
        return 10.0 ** -(coarse + self.step) if self.known.get(coarse + self.step) else super().floor(coarse)
