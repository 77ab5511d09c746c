"""A study's limit rests on the meshes studied, and on no more of them than can be solved."""

from functools import cache
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.studies import meshes
from platebench.benchmarks.studies.convergence import Convergence
from platebench.benchmarks.studies.corner_limit import corner_limit
from platebench.benchmarks.studies.error_measures import Probe
from platebench.benchmarks.studies.judges import Judges
from platebench.fem.kirchhoff.solution import ElementSolution
from platebench.solutions.static import Moments
from plates import plate

H = 0.5 ** np.arange(1, 8)
judges = cache(lambda name: Judges(pb.load_case(name)))


def converging(errors, slowest=2.0, most_cells=np.inf):
    measure = SimpleNamespace(probes=lambda solution, _: {"w": Probe(np.atleast_1d(solution.error), 1e-3, 0.0)})
    convergence = Convergence(measure, None, slowest, most_cells)
    for size, error in zip(H, errors, strict=False):
        convergence.add(
            SimpleNamespace(mesh=SimpleNamespace(size=size, triangles=range(int(2 / size**2))), error=error)
        )
    return convergence


@pytest.mark.parametrize(
    ("name", "element", "factor", "faulty"),
    [
        ("morley-skew-plate", "argyris", 1.07, 99),
        ("morley-skew-plate", "argyris", 0.93, 5),
        ("abaqus-skew-60", "morley", 1.002, 99),
        ("simply-supported-sine", "morley", 0.998, 4),
    ],
)
def test_a_fault_on_even_meshes_alone_does_not_pass(monkeypatch, name, element, factor, faulty):
    solve_on, calls = meshes.solve_on, count()

    def wrong(case, mesh, element):
        found, is_even = solve_on(case, mesh, element), mesh.areas.max() < 4 * mesh.areas.min()
        return ElementSolution(found.space, found.unknowns * (factor if is_even and next(calls) < faulty else 1), 0.0)

    monkeypatch.setattr(meshes, "solve_on", wrong)
    monkeypatch.setitem(meshes.STUDIED, "argyris", meshes.STUDIED["argyris"]._replace(extra_cells=10_000))
    study, _ = meshes.mesh_study(judges(name), element, levels=min(faulty, 5))
    assert study["verdict"] != "passed" and study["limits"]["w"]["verdict"] != "passed"


@pytest.mark.parametrize("name", ["flat-slab", "abaqus-skew-40"])
def test_a_right_element_passes_on_its_own_meshes(name):
    study, _ = meshes.mesh_study(judges(name), "morley")
    assert study["verdict"] == "passed" and study["limits"]["w"]["error"] <= study["limits"]["w"]["uncertainty"]


def test_a_corner_s_limit_is_within_its_stated_uncertainty():
    """Of series with more terms than are removed. Terms that cancel can exceed it, but seldom and not by far."""
    random, ratios = np.random.default_rng(0), []
    for _ in range(300):
        p = random.uniform(0.3, 1.8)
        orders = np.array([p, 2 * p, 3 * p, 4 * p, 2, 2 + p, 3])
        values = H[:, None] ** orders @ (random.normal(size=(7, 9)) * np.c_[[1, 0.5, 0.25, 0.12, 3, 1, 1]])
        if limit := corner_limit(H, values, p):
            ratios.append(np.abs(limit.values).max() / np.array([limit.uncertainty, limit.wide_uncertainty]))
    assert len(ratios) > 250 and np.mean(np.array(ratios)[:, 0] > 1) < 0.02 and np.max(ratios, axis=0)[1] < 1


@pytest.mark.parametrize(("offset", "verdict"), [(0, "passed"), (0.003, "failed"), (-0.07, "failed")])
def test_slow_convergence_hides_no_offset(offset, verdict):
    assert converging(0.3 * H**0.4 + 0.1 * H**0.8 + 0.01 * H**1.2 + H**2 + offset, slowest=0.4).verdict == verdict


@pytest.mark.parametrize(
    ("errors", "most_cells", "words"),
    [
        ([0.08, 0.03, 0.009], np.inf, "should decide"),
        ([0.08, 0.03, 0.009], 200, "no mesh within the element's limit"),
        ([0.02, -0.02, 0.02], np.inf, "does not fall"),
    ],
)
def test_refining_is_advised_only_where_it_can_decide(errors, most_cells, words):
    reason = converging(errors, most_cells=most_cells).reason
    assert words in reason and ("should decide" in reason) == (words == "should decide")


@pytest.mark.parametrize("family", meshes.FAMILIES)
@pytest.mark.parametrize("element", meshes.STUDIED)
def test_too_many_levels_are_refused_before_any_solving(monkeypatch, tmp_path, family, element):
    monkeypatch.setattr(Judges, "other_than", None)
    monkeypatch.setitem(meshes.STUDIED, element, meshes.STUDIED[element]._replace(solve=None))
    options = {"methods": element, "family": family, "theory": "mindlin" if element == "mindlin" else None}
    with pytest.raises(pb.InputError, match="levels: is 50, but more than 10"):
        pb.run("clamped-square", levels=50, **options)
    (refusal,) = pb.run("clamped-square", levels=9, out=tmp_path, workers=1, **options).refusals
    assert not (tmp_path / "index.html").exists()
    assert f"levels: is 9, but on this plate {element} goes beyond its limit" in refusal


def test_the_last_level_within_the_limit_is_solved(monkeypatch):
    monkeypatch.setitem(meshes.STUDIED, "argyris", meshes.STUDIED["argyris"]._replace(most_cells=128, extra_cells=128))
    runs = [pb.run("simply-supported-sine", methods="argyris", levels=levels, workers=1) for levels in (3, 4)]
    assert len(runs[0].frame()) == 3 and "after 3" in runs[1].refusals[0]


@pytest.mark.parametrize(("own_error", "verdict"), [(None, "passed"), (0.01, "inconclusive")])
def test_meeting_the_reference_on_every_mesh_passes_only_if_that_is_good(monkeypatch, own_error, verdict):
    monkeypatch.setitem(meshes.STUDIED, "argyris", meshes.STUDIED["argyris"]._replace(extra_cells=1000))
    found = Judges(pb.load_case("ansys-vm66"))
    reference, own = next(found.other_than())
    if own_error:
        reference.errors = np.full(1, own_error)
        own.update(dict.fromkeys(own, own_error))
    assert meshes.mesh_study(found, "argyris", levels=3)[0]["verdict"] == verdict


@pytest.mark.parametrize(("factor", "passes"), [(1, True), (1.02, False)])
def test_scattered_moments_are_judged_by_their_means(monkeypatch, factor, passes):
    moments = ElementSolution.moments
    monkeypatch.setattr(ElementSolution, "moments", lambda *given: Moments(*factor * np.array(moments(*given))))
    study, _ = meshes.mesh_study(judges("simply-supported-sine"), "morley", distortion=0.3)
    assert (study["limits"]["the moments"]["verdict"] == "passed") == passes


def test_graded_meshes_do_not_excuse_a_wrong_limit(monkeypatch):
    solve_on, factors = meshes.solve_on, iter([0.998] * 4)

    def wrong_on_the_study_s_own_meshes(case, mesh, element):
        found = solve_on(case, mesh, element)
        return ElementSolution(found.space, next(factors, 1) * found.unknowns, 0.0)

    monkeypatch.setattr(meshes, "solve_on", wrong_on_the_study_s_own_meshes)
    (study,) = pb.run("simply-supported-sine", methods="morley", levels=4).cases[0]["studies"]
    assert study["observed"]["L2"] > 2 and study["verdict"] == study["limits"]["w"]["verdict"] == "failed"


def test_a_corner_beyond_double_precision_fails_no_right_element():
    chosen = pb.Manufactured("1 + sin(x + 2*y)", corner=("bottom", "right"))
    case = plate(pb.Parallelogram(1, 1, 20), "simply-supported", manufactured=chosen)
    study, _ = meshes.mesh_study(Judges(case), "argyris", "adaptive")
    assert study["verdict"] == "inconclusive" and "double precision" in study["reason"]
