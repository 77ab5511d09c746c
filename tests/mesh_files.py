"""Small mesh files for the tests, and cases on them."""

import meshio
import numpy as np

import platebench as pb


def grid(nx=2, ny=2, a=1.0, b=1.0):
    """The points, quads and triangles of a rectangle, and the lines of its sides."""
    index = np.arange((nx + 1) * (ny + 1)).reshape(ny + 1, nx + 1)
    x, y = np.meshgrid(np.linspace(0, a, nx + 1), np.linspace(0, b, ny + 1))
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1).reshape(-1, 4)
    rows = {"south": index[0], "east": index[:, -1], "north": index[-1], "west": index[:, 0]}
    sides = {name: np.column_stack([row[:-1], row[1:]]) for name, row in rows.items()}
    triangles = np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    return np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), quads, triangles, sides


def fan(sides=12, second_order=False, radius=2.0, centre=(3.0, -1.0)):
    """The points and cells of a regular polygon; with side nodes, the outer ones lie on its circle."""
    turn = np.pi * np.arange(2 * sides) / sides
    ring = radius * np.column_stack([np.cos(turn), np.sin(turn)])
    points = np.vstack([ring, ring[::2] / 2, [[0, 0]]]) + centre
    k, following = np.arange(sides), np.roll(np.arange(sides), -1)
    cells = np.column_stack([0 * k + 3 * sides, 2 * k, 2 * following, 2 * sides + k, 2 * k + 1, 2 * sides + following])
    return np.pad(points, ((0, 0), (0, 1))), [("triangle6", cells) if second_order else ("triangle", cells[:, :3])]


def write_vtu(path, points, cells, **data):
    meshio.Mesh(np.asarray(points, float), cells, **data).write(path)
    return path


def mesh_case(path, edges="clamped", circles=()):
    """D = 1 under unit pressure."""
    return pb.load_case(
        {
            "geometry": {"shape": "mesh", "file": str(path), "circles": list(circles)},
            "material": {"E": 10.92e6, "nu": 0.3},
            "thickness": {"h": 0.01},
            "edges": edges if isinstance(edges, dict) else {"all": edges},
            "loads": [{"type": "uniform", "p": 1}],
        }
    )


def length_of(case, condition):
    return sum(piece.length for piece in case.geometry.segments if case.edges[piece.name].name == condition)
