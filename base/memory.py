"""Keeping freed memory at hand."""

from functools import cache

import numpy as np

_HELD_BYTES = 30_000_000  # glibc heeds no block above 32 MiB


@cache
def keep_freed_memory() -> None:
    """Page faults are a third of a small solve, because glibc gives each freed array back to the system.

    It stops doing so up to the size of the largest block that it has freed. That block is never touched, so it costs
    nothing, and other allocators ignore it.
    """
    np.empty(_HELD_BYTES, np.uint8)
