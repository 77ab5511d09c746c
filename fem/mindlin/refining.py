"""Planning meshes for the thick element: refine many times between two solves, on a forecast of each cell's error."""

from dataclasses import dataclass, replace

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.mindlin.tips import GRADINGS, SMALLEST_HELD, SMOOTH_RATE, Tips, narrowed, sizes_at
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import bisect, longest_side_first

_SHED = np.array([[1e-3], [2e-2]])  # the errors of a child that leaves a singular point, beside one that stays
_DEGREE_GAIN = (8.0, 3.5)  # of each degree in a cell off the singular points: on a plate without any, and with some
_TIP_MARGIN = 8.0  # by which a singular point's cells aim lower: they are few, and their forecast is the roughest


@dataclass(frozen=True)
class Forecast:
    """`errors` (2, cell) are what each cell spreads over the whole plate, which adds up, and what stays in it."""

    mesh: PlateMesh
    errors: Array
    tips: Tips
    degree: int  # whose errors they are

    @property
    def error(self) -> float:
        return float(self.errors[0].sum() + self.errors[1].max())

    def raised(self, higher: int) -> "Forecast":
        """With the higher degree."""
        usual = _DEGREE_GAIN[bool(self.tips.vertices.size)] ** (higher - self.degree)
        return replace(
            self,
            errors=self.errors / self.tips.by_cell(self.mesh, self.tips.gains(self.mesh, self.degree, higher), usual),
            degree=higher,
        )

    def in_energy(self) -> "Forecast":
        return replace(self, errors=self.errors * [[1], [0]])

    def refined_to(self, target: float, most_cells: float) -> "Forecast":
        forecast, tips = self, self.tips
        while len(forecast.mesh.triangles) < most_cells:
            mesh, errors = forecast.mesh, forecast.errors
            floors = tips.by_cell(mesh, -tips.floors / GRADINGS[1], -4 * SMALLEST_HELD * np.ptp(mesh.points))
            movable = 2 * mesh.areas > floors**2
            stuck = replace(forecast, errors=forecast.errors * ~movable).error
            margins = np.where(np.isin(mesh.triangles, tips.vertices).any(axis=1), _TIP_MARGIN, 1.0)
            spread, local = forecast.errors * movable * margins
            if spread.sum() + local.max() <= (wanted := max(target, stuck)):
                break
            marked = local > max(wanted / 2, local.max() / 4)
            if spread.sum() > wanted / 2:
                marked |= spread > spread.max() / 4
            at_tips = np.isin(tips.vertices, mesh.triangles[marked])
            marked &= margins == 1
            if marked.any():
                forecast = forecast._split(*bisect(mesh, marked))
            if at_tips.any():
                gradings = tips.gradings(_TIP_MARGIN * tips.parts(mesh, errors) / wanted, self.degree)
                gradings = np.clip(tips.floors / sizes_at(mesh, tips.vertices), gradings, GRADINGS[1])
                finer, parents = narrowed(forecast.mesh, tips.vertices[at_tips], gradings[at_tips])
                forecast = forecast._split(longest_side_first(finer), parents)
        return forecast

    def _split(self, mesh: PlateMesh, parents: Array) -> "Forecast":
        tips = self.tips
        rates = np.array(
            [tips.by_cell(self.mesh, each, SMOOTH_RATE) for each in np.minimum(tips.inner, tips.rates(self.mesh))]
        )[:, parents]
        stays = np.isin(mesh.triangles, tips.vertices).any(axis=1) | (rates[0] == SMOOTH_RATE)
        errors = self.errors[:, parents] * (mesh.areas / self.mesh.areas[parents]) ** (rates / 2)
        errors[0] /= np.maximum(np.bincount(parents, stays)[parents], 1)
        return replace(self, mesh=mesh, errors=errors * np.where(stays, 1, _SHED))
