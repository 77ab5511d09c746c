"""The programs for which `export` writes decks, and what their users should know."""

from collections.abc import Callable
from dataclasses import dataclass

from platebench.benchmarks.solvers.decks.abaqus import abaqus_deck, abaqus_objection
from platebench.benchmarks.solvers.decks.calculix import calculix_deck, deck_notes, deck_objection
from platebench.benchmarks.solvers.decks.model import Model
from platebench.benchmarks.solvers.decks.nastran import nastran_deck, nastran_objection
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh

SHAPES = {"S3": "triangles", "S6": "triangles", "S4": "quads", "S4R": "quads", "S8": "quads", "S8R": "quads"}
_LINEAR, _QUADRATIC = {"triangles": "S3", "quads": "S4"}, {"triangles": "S6", "quads": "S8R"}


@dataclass(frozen=True)
class Program:
    """Each function takes the case and one of `SHAPES`; `deck` takes a mesh between them."""

    name: str
    file: str  # with {} for the mesh's name
    usual: dict[str, str]  # the element, by the shape of the cells
    objection: Callable[[Case, str], str | None]
    deck: Callable[[Case, Mesh, str], str]
    notes: Callable[[Case, str], list[str]]


def _modelled(deck: Callable[[Model, str], str]) -> Callable[[Case, Mesh, str], str]:
    return lambda case, mesh, element: deck(Model(case, mesh, quadratic=element[1] in "68"), element)


def _abaqus_notes(case: Case, element: str) -> list[str]:
    notes = ["the Abaqus decks, and the readers of its .dat and .rpt, have never met the real program"]
    if not case.is_thick and element != "S6":
        notes.append(
            "Abaqus's shell deforms in shear, as a thin plate does not; "
            "give export and check --theory mindlin, or --slenderness 1000"
        )
    return notes


def _nastran_notes(case: Case, element: str) -> list[str]:
    notes = ["the Nastran decks have never met MSC or Simcenter Nastran; MYSTRAN runs those of CTRIA3 and CQUAD4"]
    if case.analysis.type == BUCKLING:
        notes.append("MYSTRAN 16 finds no buckling loads of shells")
    elif not case.is_static and len(case.rigid_modes):
        notes.append("for a plate that can move as a rigid body, MYSTRAN needs a negative shift in field 8 of EIGRL")
    return notes


PROGRAMS = (
    Program("CalculiX", "{}.inp", _QUADRATIC, deck_objection, calculix_deck, deck_notes),
    Program("Abaqus", "abaqus/{}.inp", _LINEAR, abaqus_objection, _modelled(abaqus_deck), _abaqus_notes),
    Program("Nastran", "{}.bdf", _LINEAR, nastran_objection, _modelled(nastran_deck), _nastran_notes),
)
