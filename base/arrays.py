"""Array type names, and sums by index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Point = tuple[float, float]


def summed(places: Array, values: Array, size: int) -> Array:
    """The sums (size, column) of values (*places.shape, column) by their place."""
    count = values.shape[-1]
    flat = places if count == 1 else places[..., None] * count + np.arange(count)
    return np.bincount(flat.ravel(), values.ravel(), size * count).reshape(size, count)
