"""The elements in ordinary scikit-fem forms, and the traps that its own elements fall into."""

import pytest
import skfem
from skfem.helpers import dd, ddot, trace

import platebench as pb
from platebench.benchmarks.speed.back_ends import sparse_matrix
from platebench.fem.kirchhoff.space import Space
from platebench.fem.kirchhoff.system import ThinSystem
from platebench.meshes.families import uniform_mesh
from platebench.meshes.fitting import distort
from plates import plate

ELEMENTS = pytest.mark.parametrize("element", [pb.Morley(), pb.Argyris()], ids=["morley", "argyris"])


@skfem.BilinearForm
def bending(u, v, w):
    return w.D * (0.7 * ddot(dd(u), dd(v)) + 0.3 * trace(dd(u)) * trace(dd(v)))


@skfem.LinearForm
def load(v, w):
    return w.p * v


def work_of_the_load(mesh, element):
    """With every boundary unknown held; it does not depend on how the unknowns are oriented."""
    basis = skfem.Basis(mesh, element)
    forces = load.assemble(basis, p=1.0)
    return forces @ skfem.solve(*skfem.condense(bending.assemble(basis, D=1.0), forces, D=basis.get_dofs()))


@ELEMENTS
@pytest.mark.parametrize("taper, distortion", [(0, 0), (0.3, 0), (0.3, 0.2)])
def test_batched_assembly_equals_the_plain_form(element, taper, distortion):
    case = plate(pb.Parallelogram(2, 1, 70), loads=[pb.LinearLoad(1, 2, 3)], thickness=pb.LinearThickness(0.01, taper))
    space = Space(case, distort(uniform_mesh(case, 4), distortion), element)
    basis = skfem.Basis(space.mesh.grid, element)
    x, y = basis.global_coordinates()
    system, plain = ThinSystem.of(space), bending.assemble(basis, D=case.relative_rigidity(x, y))
    blocks = [part.block for part in system.stiffness.parts]
    assert abs(sparse_matrix(blocks, space.size) - plain).max() < 1e-12 * abs(plain).max()
    assert system.loads == pytest.approx(load.assemble(basis, p=case.pressure(x, y)), abs=1e-14)


@ELEMENTS
def test_it_is_scikit_fem_s_element_on_any_mesh_in_any_order(element):
    mesh = skfem.MeshTri.init_symmetric().refined(2)
    theirs = skfem.ElementTriMorley() if element.name == "morley" else skfem.ElementTriArgyris()
    wanted = work_of_the_load(mesh, theirs)
    work_of_the_load(mesh.scaled((3, 2)), element)  # leaves nothing behind in the element
    for other in (mesh, mesh.oriented(), mesh.translated((1e4, 1e4))):
        assert work_of_the_load(other, element) == pytest.approx(wanted, rel=1e-7)
