"""Each key of a case, changed alone, must change what every deck says and every adapter answers, or be refused."""

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.adapters.registry import registered
from platebench.benchmarks.solvers.decks.programs import PROGRAMS
from platebench.meshes.exchanged import nested_meshes
from plates import plate

HEAVY, SUPPORTED = pb.Isotropic(10920e3, 0.3, density=100), {"left": "clamped", "all": "simply-supported"}
PLIES = {"E1": 25e6, "E2": 1e6, "G12": 0.5e6, "nu12": 0.25}
BASES = {
    "static": {},
    "free edge": {"edges": SUPPORTED | {"top": "free"}},
    "thick": {"analysis": pb.Analysis(theory="mindlin")},
    "orthotropic": {"material": pb.Rigidities(2, 1, 0.3, 0.4)},
    "laminate": {"material": pb.Laminate(**PLIES, plies=[0, 90, 0])},
    "vibration": {"loads": (), "analysis": pb.Analysis(type="vibration", modes=1)},
    "buckling": {"loads": (), "analysis": pb.Analysis(type="buckling", modes=1, Nx=-1)},
}
LOADS = {
    "point load": pb.PointLoad(1, (0.5, 0.5)),
    "linear load": pb.LinearLoad(0, 1),
    "patch": pb.PatchLoad(1, (0, 0.5), (0, 0.5)),
    "line load": pb.LineLoad((0, 0.5), (1, 0.5), 1),
    "edge force": pb.EdgeLoad("top", force=1),
    "edge moment": pb.EdgeLoad("top", moment=1),
    "heat": pb.ThermalLoad(1e-5, 20),
}
PARTS = {
    "wall": {"supports": [pb.Wall((0.5, 0), (0.5, 1))]},
    "column": {"supports": [(0.5, 0.5)]},
    "spring": {"supports": [pb.Spring((0.5, 0.5), 50)]},
    "soil": {"foundation": pb.Foundation(300)},
    "taper": {"thickness": pb.LinearThickness(0.01, 0.5)},
    "edge spring": {"edges": SUPPORTED | {"top": {"B": "inf", "spring": 5}}},
    "torsion beam": {"edges": SUPPORTED | {"top": {"B": "inf", "C": 1}}},
}
CHANGES = {
    **{name: ("free edge", {"loads": [pb.UniformLoad(1), load]}) for name, load in LOADS.items()},
    **{f"{name}, {base}": (base, part) for name, part in PARTS.items() for base in ("static", "vibration", "buckling")},
    "bending beam": ("free edge", {"edges": SUPPORTED | {"top": {"B": 1}}}),
    "guided edge": ("free edge", {"edges": SUPPORTED | {"top": "guided"}}),
    "soft support": ("thick", {"edges": SUPPORTED | {"top": "soft-supported"}}),
    "shear factor": ("thick", {"analysis": pb.Analysis(theory="mindlin", shear_factor=0.5)}),
    "D16": ("orthotropic", {"material": pb.Rigidities(2, 1, 0.3, 0.4, D16=0.2)}),
    "D26": ("orthotropic", {"material": pb.Rigidities(2, 1, 0.3, 0.4, D26=0.2)}),
    "plies": ("laminate", {"material": pb.Laminate(**PLIES, plies=[30, 90, 30])}),
    "density": ("vibration", {"material": pb.Isotropic(10920e3, 0.3, density=200)}),
    "prestress": ("vibration", {"analysis": pb.Analysis(type="vibration", modes=1, Nx=-9)}),
    "Ny": ("buckling", {"analysis": pb.Analysis(type="buckling", modes=1, Nx=-1, Ny=-1)}),
    "Nxy": ("buckling", {"analysis": pb.Analysis(type="buckling", modes=1, Nx=-1, Nxy=1)}),
}
MESH = nested_meshes(plate(), 1, "quads")[0]


def pair(name):
    base, change = CHANGES[name]
    keys = {"edges": SUPPORTED, "material": HEAVY} | BASES[base]
    return plate(**keys), plate(**keys | change)


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.name)
def test_no_deck_ignores_a_key(program):
    taken = [name for name in CHANGES if not program.objection(pair(name)[1], "S8R")]
    assert len(taken) >= len(CHANGES) - 3
    assert [name for name in taken if len({program.deck(case, MESH, "S8R") for case in pair(name)}) == 1] == []


@pytest.mark.parametrize("solver", ["kratos", "mystran", "opensees", "pyfe3d", "pynite"])
def test_no_adapter_ignores_a_key(solver):
    adapter = registered()[solver].load()
    try:
        adapter.version()
    except Exception as error:
        pytest.skip(f"{solver} is not installed: {error}")
    element, before = adapter.elements[0], {}
    taken = [name for name in CHANGES if not element.refusal(pair(name)[1])]
    assert len(taken) >= 20
    for name in taken:
        (plain, changed), base = pair(name), CHANGES[name][0]
        key = "w" if plain.is_static else "value"
        before[base] = before[base] if base in before else element(plain, MESH)[key]
        assert not np.allclose(element(changed, MESH)[key], before[base], rtol=1e-6, atol=0), name
