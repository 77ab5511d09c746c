"""The reference cells, in the coordinates s and t. Side k runs from corner k to the next.

`linear` gives the corners' shape functions, and `bubbles` the quadratic ones that are 1 amid one side and 0 on the
others. Each returns their values (k,) and derivatives (2, k). A `rule` lists s, t and the weight of each point.
"""

import numpy as np

from platebench.base.arrays import Array


class Square:
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    rule = tuple((s, t, 1.0) for s, t in corners / np.sqrt(3))

    def linear(self, s: float, t: float) -> tuple[Array, Array]:
        at_s, at_t = self.corners.T
        along_s, along_t = 1 + s * at_s, 1 + t * at_t
        return along_s * along_t / 4, np.array([at_s * along_t, at_t * along_s]) / 4

    def bubbles(self, s: float, t: float) -> tuple[Array, Array]:
        values = [(1 - s * s) * (1 - t), (1 + s) * (1 - t * t), (1 - s * s) * (1 + t), (1 - s) * (1 - t * t)]
        d_ds = [-2 * s * (1 - t), 1 - t * t, -2 * s * (1 + t), t * t - 1]
        d_dt = [s * s - 1, -2 * t * (1 + s), 1 - s * s, -2 * t * (1 - s)]
        return np.array(values) / 2, np.array([d_ds, d_dt]) / 2


class Triangle:
    corners = np.array([[0, 0], [1, 0], [0, 1]])
    rule = tuple((s, t, 1 / 6) for s, t in 1 / 6 + corners / 2)

    def linear(self, s: float, t: float) -> tuple[Array, Array]:
        return np.array([1 - s - t, s, t]), np.array([[-1, 1, 0], [-1, 0, 1]])

    def bubbles(self, s: float, t: float) -> tuple[Array, Array]:
        own, d_own = self.linear(s, t)
        following, d_following = np.roll(own, -1), np.roll(d_own, -1, axis=1)
        return 4 * own * following, 4 * (d_own * following + own * d_following)
