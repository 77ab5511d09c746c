"""Bounds on what a tapered rectangle's sum lacks: the later harmonics, and the higher degrees of those that it has."""

import math

import numpy as np

from platebench.analytic.harmonic.summation import Band
from platebench.analytic.harmonic.tapered.solution import TaperedSolution, chebyshev_samples
from platebench.analytic.numerics.cells import cell_points
from platebench.base.arrays import Array

MARGIN = 1.5  # on the later harmonics of w, for a peak between the samples and for a rate that is not yet reached


def largest_deflection(band: Band) -> float:
    """On a grid, by which the errors are measured; 1 on a plate that stays flat."""
    series = band.space.series(band.amplitudes, 0)[0, 0]
    profiles = series @ chebyshev_samples(series.shape[2])[1]
    sines = np.sin(np.pi / 8 * np.outer(np.arange(1, 8), band.n))
    return float(np.abs(sines @ profiles.reshape(band.n.size, -1)).max()) or 1.0


def later_deflection(total: TaperedSolution) -> float:
    """What the later harmonics add to w. They fall at least as n⁻⁵."""
    last = total.series.bands[-1].n[-1]
    return float(MARGIN * _last_profiles(total, 0).max() * last / (4 * total.plate.harmonic_step))


def later_moments(total: TaperedSolution) -> float:
    """The same for the moments, whose terms fall at least as n⁻³.

    Along bottom and top, a twentieth of the side from a corner, they also alternate, so that Abel's summation bounds
    the tail by its first term.
    """
    plate = total.plate
    band = total.series.bands[-1]
    last = band.n[-1]
    step = plate.harmonic_step
    Y = [_last_profiles(total, order) for order in range(3)]
    eta = cell_points(band.space.nodes, chebyshev_samples(Y[0].shape[1])[0]) / plate.sides[1]
    moment = _moment(total, last, Y, eta)
    alternating = moment.max() / math.sin(step * math.pi / 40)
    inside = np.abs(eta - 0.5) <= 0.45
    return float(alternating + moment[inside].max() * last / (2 * step))


def unresolved_deflection(band: Band) -> float:
    """The error of a band's polynomials in w. Their coefficients fall geometrically, so the last two exceed it."""
    return float(_highest_degrees(band, 0).sum(axis=0).max())


def unresolved_moments(total: TaperedSolution, band: Band) -> float:
    Y = [_highest_degrees(band, order) for order in range(3)]
    eta = band.space.nodes / total.plate.sides[1]
    thickest = eta[1:] if total.plate.taper > 0 else eta[:-1]
    return float(_moment(total, band.n[:, None], Y, thickest).sum(axis=0).max())


def _moment(total: TaperedSolution, n: Array, Y: list[Array], eta: Array) -> Array:
    """The largest that a harmonic can have, from the sizes of its profile and two derivatives."""
    plate = total.plate
    alpha = n * plate.section.fundamental
    curvature = np.maximum(alpha**2 * Y[0] + Y[2], (1 - plate.nu) * alpha * Y[1])
    return plate.rigidity * (1 + plate.taper * (2 * eta - 1)) ** 3 * curvature


def _last_profiles(total: TaperedSolution, order: int) -> Array:
    """[cell, sample]: the larger size of a derivative, in what remains of the last two harmonics."""
    space, n, amplitudes = total.series.bands[-1]
    series = total.series.profiles(Band(space, n[-2:], amplitudes[-2:]), order)[0, 0]
    return np.abs(series @ chebyshev_samples(series.shape[2])[1]).max(axis=0)


def _highest_degrees(band: Band, order: int) -> Array:
    """[harmonic, cell]: the size of a derivative's last two coefficients."""
    series = band.space.series(band.amplitudes, order)[0, 0]
    size = series.shape[2] - order
    return np.abs(series[..., size - 2 : size]).sum(axis=2)
