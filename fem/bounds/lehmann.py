"""The Lehmann-Goerisch step: sharp lower bounds from good trial functions and a rough bound on a later eigenvalue.

For trial functions u_i take A0 = a(u_i, u_j), A1 = ∫ m u_i u_j, and A2, the complementary energies of any moments that
balance the pressures m u_i. If ρ <= λ_(n+1), and μ_1 <= μ_2 <= ... are the negative eigenvalues of

    (A0 - ρ A1) x = μ (A0 - 2 ρ A1 + ρ² A2) x,

then λ_(n+1-j) >= ρ - ρ / (1 - μ_j). This is the theorem of Lehmann, as Goerisch freed it from exact solutions.
"""

import numpy as np
from scipy.linalg import LinAlgError, eigh

from platebench.base.arrays import Array

_LEAST_GAP = 1e-3  # of ρ above the n-th trial value; a smaller one gains nothing, and magnifies round-off


def sharpened(lower: Array, A0: Array, A1: Array, A2: Array) -> Array:
    """Better lower bounds, from the top down. The trial functions are nearly modes, lowest first."""
    lower = lower.copy()
    quotients = np.diag(A0) / np.diag(A1)
    for n in range(min(len(lower) - 1, len(quotients)), 0, -1):
        rho, (a0, a1, a2) = lower[n], (matrix[:n, :n] for matrix in (A0, A1, A2))
        if rho < (1 + _LEAST_GAP) * quotients[n - 1]:
            continue
        try:
            mu = eigh(a0 - rho * a1, a0 - 2 * rho * a1 + rho**2 * a2, eigvals_only=True)
        except LinAlgError:
            continue
        mu = mu[mu < 0]
        lower[n - len(mu) : n] = np.maximum(lower[n - len(mu) : n], (rho * mu / (mu - 1))[::-1])
    return lower
