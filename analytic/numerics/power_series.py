"""Fast sums of complex power series."""

import math
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import factorial, zeta

from platebench.base.arrays import Array

TABLE = 2**15  # powers at a time: more would leave the processor's cache, fewer would take more calls


def unit_circle(theta: Array) -> Array:
    """exp(i θ), twice as fast as NumPy's complex exponential."""
    turn = np.empty(theta.shape, complex)
    turn.real, turn.imag = np.cos(theta), np.sin(theta)
    return turn


def power_series(coefficients: Array, z: Array, stride: int = 1) -> Array:
    """[row, point]: the sum of coefficients[row, k] z^(1 + stride k), for a stride of 1 or 2.

    A short table of powers serves every block of terms, so nearly all the work is one matrix product.
    """
    rows, terms = coefficients.shape
    step = min(terms, max(16, 2 ** math.ceil(math.log2(3 * rows * terms) / 2)))
    blocks = np.zeros((rows, -(-terms // step) * step), complex)
    blocks[:, :terms] = coefficients
    blocks = np.ascontiguousarray(blocks.reshape(rows, -1, step).swapaxes(0, 1)).reshape(-1, step)
    result = np.empty((rows, z.size), complex)
    chunk = max(TABLE // step, 64)
    table = np.empty(step * min(chunk, z.size), complex)  # small and reused: fresh memory costs more than the sums
    for start in range(0, z.size, chunk):
        powers = table[: step * min(chunk, z.size - start)].reshape(step, -1)
        powers[0] = z[start : start + chunk]
        known = 1
        leap = powers[0] * powers[0] if stride == 2 else powers[0]
        while known < step:
            more = min(known, step - known)
            np.multiply(powers[:more], leap, out=powers[known : known + more])
            known += more
            if known < terms:
                leap = leap * leap
        total, *lower = (blocks @ powers).reshape(-1, rows, powers.shape[1])[::-1]
        for block in lower:
            total *= leap
            total += block
        result[:, start : start + chunk] = total
    return result


def polylogarithm(order: int, mu: Array) -> Array:
    """The sum of exp(m mu) / m^order, for order at most 3 and |mu| up to 3.5, from its expansion about mu = 0."""
    mu = np.where(mu == 0, -1e-30, mu)
    if order <= 1:
        gap = -np.expm1(mu)
        return -np.log(gap) if order == 1 else (1 - gap) / gap ** (1 - order)
    harmonic = sum(1 / k for k in range(1, order))
    singular = mu ** (order - 1) / math.factorial(order - 1) * (harmonic - np.log(np.abs(mu)) - 1j * np.angle(-mu))
    head, tail = _zeta_series(order)
    return singular + polyval(mu, head) + mu ** (order - 1) * power_series(tail, mu * mu)[0]


@cache
def _zeta_series(order: int) -> tuple[Array, Array]:
    """The coefficients zeta(order - k) / k!: those up to k = order, and the later ones that are not zero."""
    head = [0.0 if k == order - 1 else zeta(order - k) / math.factorial(k) for k in range(order + 1)]
    k = order - 1 + 2 * np.arange(1, 25)
    return np.array(head), (zeta(order - k) / factorial(k))[None]
