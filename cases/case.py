"""One plate problem, checked when it is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.errors import InputError, count, located, nearest, pair, positive, settle
from platebench.base.showing import Drawable
from platebench.cases.analysis import MINDLIN, STATIC, VIBRATION, Analysis
from platebench.cases.chosen import Manufactured
from platebench.cases.edges import Edge, read_edge
from platebench.cases.expression import PlaneFunction
from platebench.cases.geometry import Geometry, Segment
from platebench.cases.loads import EdgeLoad
from platebench.cases.material import Isotropic, Material, Rigidities
from platebench.cases.primitives import (
    AreaDensity,
    BoxDensity,
    EdgeDensity,
    FormulaDensity,
    InitialStrain,
    LinearDensity,
    Load,
    PointCouple,
    PointLoad,
    Primitive,
    SegmentDensity,
)
from platebench.cases.published import QUANTITIES, Target
from platebench.cases.restraint import free_motions, null_rows
from platebench.cases.supports import Foundation, Spring, Support, Wall
from platebench.cases.survey import Survey
from platebench.cases.thickness import ExpressionThickness, LinearThickness, Thickness


@dataclass(frozen=True)
class Study:
    """How the runner treats a case. Each value left out is worked out from the case."""

    points: tuple[Point, ...] = ()  # where point errors are taken
    divisions: int | None = None  # of the coarsest mesh
    order: float | None = None  # the highest order in energy that the solution's smoothness allows
    reason: str = ""  # why `order` holds

    def __post_init__(self) -> None:
        if not isinstance(self.points, list | tuple):
            raise InputError("must be a list of points [x, y]", "points")
        settle(self, points=tuple(pair(point, "points") for point in self.points))
        if self.divisions is not None:
            count(self.divisions, "divisions")
        if self.order is not None:
            settle(self, order=positive(self.order, "order"))
            if not self.reason or not isinstance(self.reason, str):
                raise InputError("a stated order needs its reason, as text", "reason")


def _derived(module: str) -> ModuleType:
    """One of those that derive a manufactured solution's data from its case."""
    return import_module(f"platebench.cases.manufactured.{module}")


# What stays cached, whatever its loads.
_OF_THE_PLATE = ("h", "has_constant_thickness", "nominal_thickness", "rigidities", "rough_thickness")


@dataclass(frozen=True, eq=False)
class Case(Drawable):
    """A plate with its supports and loads.

    `edges` maps edge names, or "all" for the rest, to a classical name or an `Edge`; afterwards it holds an `Edge` for
    every edge. `supports` lists points, walls and springs; afterwards it holds the points, and `walls` and `springs`
    the others. `manufactured`, a formula for w or a `Manufactured`, stands in place of the loads.
    """

    geometry: Geometry
    material: Material
    thickness: Thickness | None = None
    edges: Mapping[str, Any] = field(default_factory=dict)
    loads: Sequence[Load] = ()
    supports: Sequence[Any] = ()
    name: str = "plate"
    description: str = ""
    source: str = ""
    manufactured: str | Manufactured | None = None
    study: Study = Study()
    file: str | None = field(default=None, repr=False)  # for messages
    tags: Sequence[str] = field(default=(), kw_only=True)  # the first is the family under which reports list it
    published: Sequence[Target] = field(default=(), kw_only=True)
    walls: Sequence[Wall] = field(default=(), kw_only=True)
    springs: Sequence[Spring] = field(default=(), kw_only=True)
    foundation: Foundation | None = field(default=None, kw_only=True)
    analysis: Analysis = field(default=Analysis(), kw_only=True)

    def __post_init__(self) -> None:
        for key, kind in (
            ("geometry", Geometry),
            ("material", Material),
            ("thickness", Thickness | None),
            ("foundation", Foundation | None),
            ("analysis", Analysis),
        ):
            if not isinstance(getattr(self, key), kind):
                raise InputError(f"{getattr(self, key)!r} is not a {key}", key)
        for key in ("name", "description", "source"):
            if not isinstance(getattr(self, key), str):
                raise InputError("must be text in quotes", key)
        if not isinstance(self.tags, list | tuple) or not all(isinstance(tag, str) for tag in self.tags):
            raise InputError('must be a list of words, such as ["slabs", "mine"]', "tags")
        settle(self, tags=tuple(self.tags), published=tuple(self.published))
        with located(table="edges"):
            edges = self._resolved_edges()
        if not self.is_thick:
            soft = frozenset(name for name, edge in edges.items() if edge.soft)
            edges |= {name: replace(edges[name], soft=False) for name in soft}
            settle(self, _soft_edges=soft)
        settle(self, edges=edges)
        self._sort_supports()
        settle(self, loads=(self.loads,) if isinstance(self.loads, Load) else tuple(self.loads))
        for point in self.study.points:
            self._check_inside(point, "study.points")
        self._check_thickness()
        self._check_loads()
        if self.is_thick:
            self._check_thick()
        if self.analysis.type == VIBRATION:
            self._check_mass()
        elif len(self._free_motions):
            motion = "move as a rigid body" + (" or twist" if self.rigidities.D66 == 0 else "")
            raise InputError(
                f"too few supports: the plate can {motion}; hold another edge or add [[supports]]", "edges"
            )
        _ = self.corner_term  # which refuses a corner that has none

    def _with_loads(self, loads: Load | Sequence[Load]) -> "Case":
        """Without its published values. Unlike `replace`, it checks nothing again but the loads."""
        case = object.__new__(Case)
        for name, value in vars(self).items():
            if name in _OF_THE_PLATE or not isinstance(getattr(Case, name, None), cached_property):
                vars(case)[name] = value
        settle(case, loads=(loads,) if isinstance(loads, Load) else tuple(loads), published=())
        case._check_loads()
        return case

    @property
    def is_static(self) -> bool:
        return self.analysis.type == STATIC

    @cached_property
    def rigid_modes(self) -> Array:
        """The modes of zero frequency, as `restraint.free_motions` gives them: no membrane force resists them."""
        motions, N = self._free_motions, self.analysis.membrane_forces
        if not N.any() or not len(motions):
            return motions
        slopes = np.vstack([N / np.abs(N).max() @ motions[:, 1:3].T, motions[:, 3], np.zeros(len(motions))])
        return null_rows(slopes) @ motions

    @cached_property
    def _free_motions(self) -> Array:
        if self.soil:
            return np.zeros((0, 4))
        stations = [tuple(point) for wall in self.walls for point in wall.segment.at(np.array([0, 0.5, 1])).T]
        held = [*self.supports, *(spring.at for spring in self.springs), *stations]
        return free_motions(self.geometry, self.edges, held, twists_freely=self.rigidities.D66 == 0)

    @property
    def is_thick(self) -> bool:
        return self.analysis.theory == MINDLIN

    @property
    def soil(self) -> float:
        """The foundation's k, or zero."""
        return self.foundation.k if self.foundation else 0.0

    @cached_property
    def thermal_strain(self) -> float:
        """The sum of the initial strains. Without stress the plate would take w_xx = w_yy = -thermal_strain / h."""
        return float(sum(each.strain for each in self.primitives if isinstance(each, InitialStrain)))

    @property
    def written_supports(self) -> tuple[Support, ...]:
        """Points, walls and springs in the order given, which numbers them in messages and sweeps."""
        return vars(self)["_written_supports"]

    @property
    def written_edges(self) -> dict[str, Edge]:
        """`edges` with their soft supports, which a thin plate does not tell from hard ones but its thick twin does."""
        soft = vars(self).get("_soft_edges", ())
        return {name: replace(edge, soft=True) if name in soft else edge for name, edge in self.edges.items()}

    @property
    def label(self) -> str:
        """What a message calls this case: its file, or else its name."""
        return self.file or self.name

    @cached_property
    def h(self) -> PlaneFunction:
        """The thickness over the plane; 1 if only rigidities were given."""
        return self.thickness.on(self.geometry) if self.thickness else PlaneFunction(1.0)

    @cached_property
    def has_constant_thickness(self) -> bool:
        return isinstance(self.h.tree, float)

    @cached_property
    def nominal_thickness(self) -> float:
        """The law's own h, or the median of a formula."""
        if self.thickness is None or isinstance(self.thickness.h, str):
            return float(np.median(self.h(*self.geometry.sample(9))))
        return self.thickness.h

    @cached_property
    def rigidities(self) -> Rigidities:
        """The rigidities at the nominal thickness; `relative_rigidity` scales them elsewhere."""
        with located(table="material"):
            return self.material.at_thickness(self.nominal_thickness)

    def relative_thickness(self, x: Array, y: Array) -> Array:
        ratio = self.h(x, y) / self.nominal_thickness
        if not np.all((ratio > 0) & np.isfinite(ratio)):
            raise InputError("is not positive and finite everywhere on the plate", "thickness.h", self.label)
        return ratio

    def relative_rigidity(self, x: Array, y: Array) -> Array:
        ratio = self.relative_thickness(x, y)
        return ratio * ratio * ratio

    def relative_rigidity_gradient(self, x: Array, y: Array) -> Array:
        return 3 * self.h(x, y) ** 2 * self.h.gradient(x, y) / self.nominal_thickness**3

    @property
    def shear_modulus(self) -> float:
        """κ G, of a thick plate."""
        assert isinstance(self.material, Isotropic)
        return self.analysis.shear_factor * self.material.E / (2 + 2 * self.material.nu)

    def shear_stiffness(self, x: Array, y: Array) -> Array:
        """κ G h."""
        return self.shear_modulus * self.h(x, y)

    def mass(self, x: Array, y: Array) -> Array:
        """Per area, of a vibrating plate. A thick one also has the rotary inertia mass h² / 12."""
        assert self.material.density is not None
        return self.material.density * self.h(x, y)

    def pressure(self, x: Array, y: Array) -> Array:
        """The sum of the distributed loads, or the pressure that gives the manufactured solution."""
        if self.manufactured:
            return _derived("fields").exact_pressure(self, x, y)
        return sum((load.pressure(x, y) for load in self.area_loads), np.zeros_like(x))

    def prescribed(self, x: Array, y: Array) -> Array:
        """Rows of w, theta_x and theta_y: what supports hold the plate at, where they hold it. Mostly that is zero."""
        if not self.manufactured:
            return np.zeros((3, *np.broadcast(x, y).shape))
        return _derived("fields").exact_motions(self, x, y)

    def couples(self, x: Array, y: Array) -> Array:
        """Two rows, per area, which do their work on theta_x and theta_y. Only a manufactured solution has any."""
        if not (self.is_thick and self.has_couples):
            return np.zeros((2, *np.broadcast(x, y).shape))
        return _derived("fields").exact_couples(self, x, y)

    def edge_data(self, edge: str, x: Array, y: Array) -> Array:
        """Rows of the force, the moment and the twist per length, at points of an edge or of its chords.

        Their work is force w - moment theta_n - twist theta_t, with n the outward normal and t = (-n_y, n_x). They
        are the edge loads; or what a manufactured solution needs, which is zero where the edge holds that motion.
        """
        with located(file=self.label):
            name = self._edge_named(edge)
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        data = np.multiply.outer([*self.edge_load(name), 0.0], np.ones(x.size))
        if self.manufactured:
            pieces = [piece for piece in self.geometry.boundary if piece.name == name]
            closest = np.argmin([piece.distance(x.ravel(), y.ravel()) for piece in pieces], axis=0)
            for k in np.unique(closest):
                on = closest == k
                data[:, on] = _derived("natural").along(self, pieces[k], x.ravel()[on], y.ravel()[on])
            held = self.edges[name]
            data[[held.holds_deflection, held.holds_rotation, held.holds_twist]] = 0
        return data.reshape(3, *x.shape)

    @cached_property
    def chosen(self) -> Manufactured:
        """`manufactured` in full, of a case that has one."""
        assert self.manufactured is not None
        with located(table="manufactured"):
            return self.manufactured if isinstance(self.manufactured, Manufactured) else Manufactured(self.manufactured)

    @cached_property
    def corner_term(self) -> Any:
        """The `corners.eigenfunction.Eigenfunction` that a manufactured solution holds, or None."""
        if not self.manufactured or self.chosen.corner is None:
            return None
        eigenfunction = import_module("platebench.cases.corners.eigenfunction").eigenfunction
        with located(table="manufactured.corner"):
            return eigenfunction(self, self.chosen.corner, self.chosen.amplitude)

    @property
    def has_couples(self) -> bool:
        """Whether a manufactured solution needs `couples` or `point_couples`."""
        if not self.manufactured:
            return False
        if self.is_thick:
            for_corner = bool(self.corner_term and self.corner_term.needs_couples)
            return for_corner or self.chosen.theta_x is not None or not self.has_constant_thickness
        return any(edge.is_beam for edge in self.edges.values())

    @property
    def has_formula_load(self) -> bool:
        return self.manufactured is not None or bool(self.formula_loads)

    @property
    def has_formula(self) -> bool:
        """Whether the stiffness or the pressure is no polynomial, and so is not integrated exactly."""
        return self.has_formula_load or not (self.has_constant_thickness or self.h.line())

    @cached_property
    def rough_thickness(self) -> Survey | None:
        """Of a formula with a narrow feature or a break, which samples alone cannot be trusted to find."""
        if not isinstance(self.thickness, ExpressionThickness) or self.h.line():
            return None
        return None if (survey := Survey(self.h, self.geometry, is_thickness=True)).is_smooth else survey

    @property
    def rough_loads(self) -> list[Survey]:
        """The same of the loads."""
        return [load.rough for load in self.formula_loads if load.rough]

    @property
    def narrow_loads(self) -> list[Survey]:
        return [survey for survey in self.rough_loads if survey.is_narrow]

    @cached_property
    def rough_formulas(self) -> list[Survey]:
        """The surveys of the thickness, of the loads and of a manufactured solution, where they are rough."""
        surveys = [self.rough_thickness, *self.rough_loads]
        if self.manufactured:
            trees = [tree for tree in _derived("fields").smooth_trees(self) if not isinstance(tree, float)]
            surveys += [Survey(PlaneFunction(tree), self.geometry, is_analytic=True) for tree in trees]
        return [survey for survey in surveys if survey and not survey.is_smooth]

    @cached_property
    def primitives(self) -> list[Primitive]:
        """What all the loads amount to. The properties below sort them."""
        return [each for load in self.loads for each in load.primitives(self.geometry)]

    @property
    def area_loads(self) -> list[AreaDensity]:
        return [load for load in self.primitives if isinstance(load, AreaDensity)]

    @property
    def linear_loads(self) -> list[LinearDensity]:
        return [load for load in self.primitives if isinstance(load, LinearDensity)]

    @property
    def patch_loads(self) -> list[BoxDensity]:
        return [load for load in self.primitives if isinstance(load, BoxDensity)]

    @property
    def formula_loads(self) -> list[FormulaDensity]:
        return [load for load in self.primitives if isinstance(load, FormulaDensity)]

    @property
    def point_loads(self) -> list[PointLoad]:
        """With those that a manufactured solution needs: at springs, and at a thin plate's corners."""
        if self.manufactured:
            return list(self._derived_at_points[0])
        return [load for load in self.primitives if isinstance(load, PointLoad)]

    @property
    def point_couples(self) -> list[PointCouple]:
        """Those that a manufactured solution needs at the ends of edge beams."""
        return list(self._derived_at_points[1]) if self.manufactured else []

    @cached_property
    def _derived_at_points(self) -> tuple[list[PointLoad], list[PointCouple]]:
        return _derived("natural").at_points(self)

    @property
    def line_loads(self) -> list[SegmentDensity]:
        return [load for load in self.primitives if isinstance(load, SegmentDensity)]

    @property
    def edge_loads(self) -> list[EdgeDensity]:
        return [load for load in self.primitives if isinstance(load, EdgeDensity)]

    def edge_load(self, edge: str) -> tuple[float, float]:
        """The force and the moment per length that all edge loads put on an edge."""
        loads = [load for load in self.edge_loads if load.edge == edge]
        return float(sum(load.p for load in loads)), float(sum(load.moment for load in loads))

    @cached_property
    def unbounded_deflections(self) -> tuple[Point, ...]:
        """Where w itself is unbounded: under a thick plate's point forces, unless a support takes them."""
        forces = dict.fromkeys(load.at for load in self.point_loads if load.P and self.is_thick)
        return tuple(at for at in forces if not self.is_held(at))

    def is_held(self, point: Point) -> bool:
        """Whether the point lies on a line that does not deflect."""
        on_wall = any(wall.segment.distance(*np.array(point)) <= self.geometry.nearness for wall in self.walls)
        return on_wall or any(self.edges[piece.name].holds_deflection for piece in self.geometry.pieces_at(point))

    def check_published(self) -> None:
        """Refuses a target that this case cannot give. Not part of making a case, whose copies may differ from it."""
        for i, target in enumerate(self.published, 1):
            with located(table=f"published[{i}]"):
                if (wanted := QUANTITIES[target.quantity]) != self.analysis.type:
                    raise InputError(f"belongs to a {wanted} case, not a {self.analysis.type} one", "quantity")
                if target.quantity.startswith("sigma") and self.thickness is None:
                    raise InputError("a stress needs the plate's [thickness]", "quantity")
                if target.at:
                    self._check_inside(target.at, "at")
                if target.mode and target.mode > self.analysis.mode_count:
                    raise InputError(f"is beyond the {self.analysis.mode_count} of analysis.modes", "mode")
                if target.mode and self.analysis.type == VIBRATION and target.mode <= len(self.rigid_modes):
                    raise InputError(
                        f"is one of the plate's {len(self.rigid_modes)} rigid motions, which count", "mode"
                    )

    def _sort_supports(self) -> None:
        given: list[Support] = []
        for i, item in enumerate((*self.supports, *self.walls, *self.springs), 1):
            with located(table=f"supports[{i}]"):
                given.append(item if isinstance(item, Wall | Spring) else pair(item, "at"))
                if isinstance(item, Wall):
                    self._check_line(item.segment, "wall")
                else:
                    self._check_inside(item.at if isinstance(item, Spring) else pair(item, "at"), "at")
        given = [item for i, item in enumerate(given) if isinstance(item, Spring) or item not in given[:i]]
        kinds = {"supports": tuple, "walls": Wall, "springs": Spring}
        settle(self, **{key: tuple(item for item in given if isinstance(item, kind)) for key, kind in kinds.items()})
        settle(self, _written_supports=tuple(given))

    def _check_line(self, line: Segment, noun: str) -> None:
        self._check_inside(line.start, "from")
        self._check_inside(line.end, "to")
        if line.length <= 1e-6 * self.geometry.size:
            raise InputError(f"is too close to `from`: the {noun} has next to no length", "to")
        if point := self.geometry.point_outside(line):
            raise InputError(f"the {noun} runs outside the plate at ({point[0]:.6g}, {point[1]:.6g}); split it", "to")

    def _edge_named(self, name: str) -> str:
        names = self.geometry.edge_names
        found = name if name in names else {each.lower(): each for each in names}.get(name.strip().lower())
        if found is None:
            raise InputError(f"this plate has no such edge; {nearest(name, names)}", "edge")
        return found

    def _resolved_edges(self) -> dict[str, Edge]:
        if not isinstance(self.edges, Mapping):
            raise InputError('must be a table, such as all = "clamped"')
        names = {name.lower(): name for name in (*self.geometry.edge_names, "all")}
        given: dict[str, Edge] = {}
        for key, value in self.edges.items():
            name = key if key in self.geometry.edge_names else names.get(str(key).strip().lower())
            if name is None:
                raise InputError(f"this plate has no such edge; {nearest(str(key), names.values())}", str(key))
            if name in given:
                raise InputError("is given twice", key)
            with located(table=key):
                given[name] = read_edge(value)
        missing = [name for name in self.geometry.edge_names if name not in given]
        if missing and "all" not in given:
            raise InputError(f"no condition for {', '.join(missing[:8])}; name each edge, or give `all` for the rest")
        edges = {name: given.get(name) or given["all"] for name in self.geometry.edge_names}
        for piece in self.geometry.boundary:
            if edges[piece.name].is_beam and not isinstance(piece, Segment):
                raise InputError("a beam needs a straight edge; on a circle B and C are 0 or inf", piece.name)
        return edges

    def _check_inside(self, point: Point, key: str) -> None:
        if not self.geometry.contains(*np.array(point)):
            raise InputError(f"the point ({point[0]:.12g}, {point[1]:.12g}) lies outside the plate", key)

    def _check_thickness(self) -> None:
        if self.thickness is None and not isinstance(self.material, Rigidities):
            needing = "E and nu need" if isinstance(self.material, Isotropic) else "a laminate needs"
            raise InputError(f"is missing; {needing} a thickness", "thickness")
        if self.has_constant_thickness:
            return
        if isinstance(self.material, Rigidities):
            raise InputError("must be constant when the rigidities are given directly; use E and nu", "thickness.law")
        x, y = self.geometry.sample(3 if self.h.line() and self.geometry.boundary == self.geometry.segments else 121)
        if self.rough_thickness:
            x, y = np.hstack([[x, y], self.rough_thickness.points])
        h = np.nan_to_num(self.h(x, y), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
        if h.min() <= 1e-9 * abs(h.max()):
            at = np.argmin(h)
            key = "h"
            if isinstance(self.thickness, LinearThickness):
                key = "taper_x" if abs(self.thickness.taper_x) > abs(self.thickness.taper_y) else "taper_y"
            raise InputError(f"the thickness is not positive and finite at ({x[at]:g}, {y[at]:g})", f"thickness.{key}")

    def _check_mass(self) -> None:
        if self.material.density is None:
            raise InputError("is missing; a vibrating plate needs its mass per volume", "material.density")
        if self.thickness is None:
            raise InputError("is missing; a vibrating plate's mass per area is its density times h", "thickness")

    def _check_thick(self) -> None:
        if not isinstance(self.material, Isotropic):
            raise InputError("a thick (Mindlin) plate needs E and nu, which give its shear stiffness", "material")
        for name, edge in self.edges.items():
            if edge.is_beam:
                raise InputError("a thick (Mindlin) plate takes no edge beams; B and C are 0 or inf", f"edges.{name}")
        for point in (*self.supports, *(spring.at for spring in self.springs)):
            if not self.is_held(point):
                cause = "a point cannot carry a thick (Mindlin) plate, which sinks without bound under a point force"
                raise InputError(f"{cause}; hold an edge or a wall", "supports")

    def _check_loads(self) -> None:
        if not self.is_static:
            if self.loads or self.manufactured is not None:
                key = "loads" if self.loads else "manufactured"
                raise InputError(f"a {self.analysis.type} case has no loads; remove them", key)
        elif self.manufactured is not None:
            self._check_manufactured()
            if self.loads:
                raise InputError("a manufactured solution derives its own load; remove these", "loads")
        elif not self.loads:
            raise InputError("the plate has no load; add a [[loads]] table", "loads")
        for i, load in enumerate(self.loads, 1):
            with located(table=f"loads[{i}]"):
                if not isinstance(load, Load):
                    raise InputError(f"{load!r} is not a load")
                if isinstance(load, EdgeLoad):
                    load = replace(load, edge=self._edge_named(load.edge))
                    settle(self, loads=(*self.loads[: i - 1], load, *self.loads[i:]))
                for primitive in load.primitives(self.geometry):
                    self._check_primitive(primitive)

    def _check_manufactured(self) -> None:
        if self.chosen == Manufactured(self.chosen.w):
            settle(self, manufactured=self.chosen.w)
        if self.chosen.theta_x is not None and not self.is_thick:
            cause = 'a thin plate\'s rotations are its slopes; leave them out, or set theory = "mindlin" in [analysis]'
            raise InputError(cause, "manufactured.theta_x")
        for key, function in self.chosen.formulas().items():
            with located(table=f"manufactured.{key}"):
                if not np.isfinite(function(*self.geometry.sample())).all():
                    raise InputError("the formula is not finite everywhere on the plate")
                if function.kinks() or self.h.kinks():
                    raise InputError(f"{key} and the thickness must be smooth: abs, min and max would need line loads")

    def _check_primitive(self, load: Primitive) -> None:
        if isinstance(load, PointLoad):
            self._check_inside(load.at, "at")
        elif isinstance(load, FormulaDensity):
            load.pressure(*self.geometry.sample())
        elif isinstance(load, BoxDensity):
            self._check_patch(load)
        elif isinstance(load, SegmentDensity):
            self._check_line(load.segment, "line load")
        elif isinstance(load, EdgeDensity) and load.edge not in self.geometry.edge_names:
            raise InputError(f"this plate has no such edge; {nearest(load.edge, self.geometry.edge_names)}", "edge")
        elif isinstance(load, InitialStrain) and self.thickness is None:
            raise InputError("a temperature difference needs the plate's [thickness]", "dT")

    def _check_patch(self, load: BoxDensity) -> None:
        (low, high), slack = self.geometry.bounds, self.geometry.nearness
        for axis, (key, (start, end)) in enumerate((("x", load.x), ("y", load.y))):
            if start < low[axis] - slack or end > high[axis] + slack:
                raise InputError(f"reaches outside the plate, which spans [{low[axis]:g}, {high[axis]:g}]", key)
        inner = np.meshgrid(np.linspace(*load.x, 35)[1:-1], np.linspace(*load.y, 35)[1:-1])
        if not self.geometry.contains(*inner).any():
            raise InputError("the patch lies outside the plate", "x")
