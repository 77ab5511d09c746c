"""Sequences of real elements, each on a case that it solves rightly. Each is solved once, and kept on disk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.base.files import write_atomically
from platebench.benchmarks.solvers.adapters.kratos import KRATOS
from platebench.benchmarks.solvers.adapters.mystran import MYSTRAN
from platebench.benchmarks.solvers.adapters.opensees import OPENSEES
from platebench.benchmarks.solvers.calibration.quads import bilinear_quads
from platebench.benchmarks.solvers.default_meshes import default_meshes
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.cases.analysis import BUCKLING, KIRCHHOFF, MINDLIN, VIBRATION, Analysis
from platebench.cases.case import Case
from platebench.cases.catalogue.index import catalogue_tags
from platebench.cases.edges import SIMPLY_SUPPORTED, SOFT_SUPPORTED
from platebench.cases.material import Isotropic
from platebench.fem.elements.triangles import ELEMENTS
from platebench.fem.single import solve_on
from platebench.meshes.exchanged import Mesh
from platebench.meshes.families import study_mesh
from platebench.meshes.refinement import subdivide
from platebench.solving.loading import load_case

DEFAULT, DISTORTED, NON_NESTED = "default", "distorted", "non-nested"
_SQUARES = ("clamped-square", "simply-supported-square", "levy-clamped-free", "cantilever-square")
_COMMON = (*_SQUARES, "simply-supported-centre-force", "simply-supported-patch")
_THICK = (*_SQUARES, "soft-square", "simply-supported-centre-force", "simply-supported-disc")
_WITH_MODES = (*_SQUARES[1:], "clamped-rhombus-60", "simply-supported-disc", "tapered-wall")
_ON_OPENSEES = (*_SQUARES[::2], "skew-deck-60", "vibration-clamped", "vibration-skew-cantilever", "vibration-tapered")
_FAMILIES = {"classical", "outlines", "slabs", "vibration", "buckling"}
_SKIPPED = ("outline-ell", "outline-stairwell")  # clamped-l-shape stands for their re-entrant corners
_ANALYSES = {VIBRATION: Analysis(type=VIBRATION), BUCKLING: Analysis(type=BUCKLING, modes=3, Nx=-1)}
_DISTORTION = 0.15  # of the mesh size
_UNEVEN_PARTS = (3, 5, 9, 14)
_OUTSIDE = {element.name: element for adapter in (OPENSEES, KRATOS, MYSTRAN) for element in adapter.elements}


@dataclass(frozen=True)
class RealRun:
    element: str
    case_name: str
    slenderness: float | None = None  # of the thick twin; None for the thin plate
    family: str = DEFAULT
    analysis: str = ""  # that which takes the place of a static case's loads

    @property
    def name(self) -> str:
        return f"{self.element}_{self.case_name}_{self.slenderness or 'thin'}_{self.family}{self.analysis}"

    @property
    def case(self) -> Case:
        case = load_case(self.case_name.replace("soft-", "simply-supported-"))
        if self.case_name.startswith("soft-"):
            case = replace(
                case, edges={k: SOFT_SUPPORTED if e == SIMPLY_SUPPORTED else e for k, e in case.edges.items()}
            )
        if self.analysis:
            case = replace(
                case, loads=(), analysis=_ANALYSES[self.analysis], material=replace(case.material, density=1)
            )
        return load_case(case, theory=MINDLIN, slenderness=self.slenderness) if self.slenderness else case

    def results(self, folder: Path) -> list[Any]:
        """From coarse to fine; none if the solver refuses the case or is not installed."""
        path = folder / f"{self.name}.fields.npz"
        if not path.exists():
            try:
                arrays: dict[str, Any] = {
                    f"{i} {key}": v for i, fields in enumerate(self._solved(), 1) for key, v in fields.items()
                }
            except (NotImplementedError, ImportError, FileNotFoundError):
                return []
            np.savez(stream := BytesIO(), **arrays)
            write_atomically(path, stream.getvalue())
        meshes: dict[str, dict[str, Array]] = {}
        with np.load(path) as stored:
            for label, values in stored.items():
                number, key = label.split()
                meshes.setdefault(number, {})[key] = values
        return [_result(f"mesh{number}", fields) for number, fields in meshes.items()]

    def _solved(self) -> Iterator[dict[str, Array]]:
        case = self.case
        if self.element in ELEMENTS:
            yield from _own_triangles(case, self.element, self.family)
            return
        solver: Callable[[Case, Mesh], dict[str, Array]]
        if self.element.startswith("quad"):
            solver = partial(bilinear_quads, locking="locking" in self.element, centres="centres" in self.element)
            if not _is_plain(case):
                raise NotImplementedError("the quads are isotropic, and rest on classical edges")
            case = case if case.is_thick else load_case(case, theory=MINDLIN, slenderness=3000)
        else:
            solver = _OUTSIDE[self.element]
        random = np.random.default_rng(0)
        for mesh in default_meshes(case, getattr(solver, "cells", "quads")):
            if self.family == DISTORTED:
                shifts = random.uniform(-_DISTORTION, _DISTORTION, mesh.points.shape) * mesh.size
                shifts[np.vstack(list(mesh.edges.values()))] = 0
                mesh = replace(mesh, points=mesh.points + shifts)
            yield {"x": mesh.points[:, 0], "y": mesh.points[:, 1]} | solver(case, mesh)


def real_runs() -> list[RealRun]:
    """Three elements on the catalogue's thin plates, and others on a few plates and their thick twins."""
    tagged = {name: set(tags) for name, tags in catalogue_tags().items()}
    cases = [load_case(name) for name, tags in tagged.items() if tags & _FAMILIES and "public" not in tags]
    names = [case.name for case in cases if not case.is_thick and not case.manufactured and case.name not in _SKIPPED]
    runs = [RealRun(each, name) for each in ("morley", "argyris", "quad") for name in names]
    runs += [RealRun(each, name) for each in ("ShellDKGQ", "ShellDKGT") for name in _ON_OPENSEES]
    runs += [RealRun("quad-centres", name) for name in _COMMON]
    runs += [
        RealRun(element, name, family=DISTORTED)
        for element, name in (*product(["quad"], _SQUARES), ("ShellDKGQ", _SQUARES[0]))
    ]
    runs += [RealRun("morley", name, family=NON_NESTED) for name in _COMMON]
    for slenderness in (10, 20, 100, 1000):
        runs += [RealRun("quad", name, slenderness) for name in _THICK]
        runs += [RealRun("ASDShellQ4", _THICK[2], slenderness), RealRun("ShellMITC4", _THICK[0], slenderness)]
        runs += [RealRun("quad-locking", name, slenderness, "locking") for name in _SQUARES[:3]]
    for analysis, name in product(_ANALYSES, _WITH_MODES):
        runs += [RealRun(element, name, analysis=analysis) for element in ("morley", "quad")]
    for analysis, name in product(_ANALYSES, _SQUARES):
        runs += [RealRun("quad", name, slenderness, analysis=analysis) for slenderness in (10, 100)]
        runs += [RealRun("quad", name, None, DISTORTED, analysis)]
        runs += [RealRun("morley", name, None, NON_NESTED, analysis)]
        runs += [RealRun("quad-locking", name, 100, "locking", analysis)]
    return runs


def held_out_runs() -> list[RealRun]:
    """Of MYSTRAN and Kratos. No constant of the verdicts may ever be chosen by what these give.

    Two of their elements are no right solvers: MYSTRAN's CTRIA3K reports wrong moments, and Kratos' thick triangle
    resists a rigid motion.
    """
    thin = [*_SQUARES, "simply-supported-centre-force", "simply-supported-disc", "skew-deck-60", "tapered-wall"]
    thin += ["vibration-clamped", "vibration-skew-cantilever", "vibration-free", "buckling-clamped-biaxial"]
    runs = [RealRun(*each) for each in product(("CQUAD4K", "thin-quad", "thin-triangle"), thin)]
    runs += [RealRun(element, _SQUARES[0], family=DISTORTED) for element in ("CQUAD4K", "thin-quad", "thin-triangle")]
    thick = ("CQUAD4", "CTRIA3", "thick-quad")
    runs += [RealRun(*each) for each in product(thick, (*_SQUARES[:3], "soft-square"), (10, 100, 1000))]
    return runs + [RealRun(element, name, 10, analysis=VIBRATION) for element, name in product(thick, _SQUARES[::2])]


def _own_triangles(case: Case, element: str, family: str) -> Iterator[dict[str, Array]]:
    assert case.analysis.theory == KIRCHHOFF
    coarse = study_mesh(case)
    cells = [len(mesh.cells) for mesh in default_meshes(case)]
    for parts in _UNEVEN_PARTS if family == NON_NESTED else [round((n / len(coarse.triangles)) ** 0.5) for n in cells]:
        mesh = subdivide(coarse, parts)
        solution, (x, y) = solve_on(case, mesh, ELEMENTS[element]), mesh.coordinates.T
        if case.is_static:
            fields = {"x": x, "y": y, "w": solution.deflection(x, y), **solution.moments(x, y)._asdict()}
            fields |= solution.slopes(x, y)._asdict()
            yield fields | (solution.shears(x, y)._asdict() if element != "morley" else {})  # it has none
        else:
            yield {"x": x, "y": y, "value": solution.values, "w": solution.shapes(x, y)}


def _result(name: str, fields: dict[str, Array]) -> NodalResult | ModalResult:
    points = np.column_stack([fields.pop("x"), fields.pop("y")])
    if "value" in fields:
        return ModalResult(name, fields["value"], points, fields["w"])
    return NodalResult(name, points, fields)


def _is_plain(case: Case) -> bool:
    if case.written_supports or case.soil or any(edge.is_beam or edge.spring for edge in case.edges.values()):
        return False
    return isinstance(case.material, Isotropic) and not (case.line_loads or case.edge_loads or case.thermal_strain)
