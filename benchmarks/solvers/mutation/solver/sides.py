"""The straight sides of the cells along an edge or a line, each with the six unknowns of its two ends."""

import numpy as np

from platebench.base.arrays import Array
from platebench.meshes.exchanged import Mesh


class Sides:
    def __init__(self, mesh: Mesh, pairs: Array) -> None:
        self.unknowns = (3 * pairs[:, :, None] + np.arange(3)).reshape(-1, 6)
        self.ends = mesh.points[pairs]
        chords = self.ends[:, 1] - self.ends[:, 0]
        self.lengths = np.hypot(*chords.T)
        self.tangents = chords / self.lengths[:, None]
        self.normals = self.tangents[:, ::-1] * [1, -1]  # outward, since the plate lies on the left
        self.w = np.broadcast_to(np.eye(6)[[0, 3]], (len(pairs), 2, 6))  # each field is (side, end, unknown)
        self.theta_n, self.theta_t = (
            np.einsum("sk,eku->seu", directions, np.eye(6)[[[1, 2], [4, 5]]])
            for directions in (self.normals, self.tangents)
        )
