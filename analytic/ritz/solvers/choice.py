"""The quickest inverse that a form's structure allows."""

import math

import numpy as np
from scipy.linalg import LinAlgError, lapack

from platebench.analytic.numerics.axis import C0
from platebench.analytic.ritz.forms import Form
from platebench.analytic.ritz.solvers.dissection import factorised
from platebench.analytic.ritz.solvers.inverse import Inverse
from platebench.analytic.ritz.solvers.projection import Projection
from platebench.analytic.ritz.supports import Supports
from platebench.base.arrays import Array

MOST_DENSE = 300  # unknowns, up to which dense matrices are quicker than an iteration


class DenseCholesky(Inverse):
    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self.factor, failed = lapack.dpotrf(form.matrix().T, overwrite_a=True)
        if failed:
            raise LinAlgError

    def steps(self, residuals: Array) -> Array:
        return np.asarray(lapack.dpotrs(self.factor, residuals.T)[0]).T

    def allowed(self, amplitudes: Array) -> Array:
        return amplitudes.ravel()


def inverse_of(form: Form, supports: Supports) -> Inverse:
    space = form.space
    if space.problem.smoothness == C0:
        return factorised(form, supports.elimination(space))
    conditions = supports.conditions(space)
    if math.prod(space.shape) <= MOST_DENSE and not conditions.lines and not form.on_lines:
        return DenseCholesky(form)
    return Projection(form, conditions)
