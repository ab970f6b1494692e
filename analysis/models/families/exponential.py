"""Exponential regression: a constant hazard exp(xb), plus any random intercepts.

A row's log-likelihood, event * xb - time * exp(xb), is a Poisson count's, up to a constant.
"""

from ..numerics.arrays import ModelArrays, Solution
from ..numerics.likelihood import fit_likelihood, poisson_likelihood
from ..numerics.quadrature import fit_by_quadrature
from ..record import Regression, Scale

NAME = "Exponential regression"


def _fit(arrays: ModelArrays) -> Solution:
    return fit_likelihood(NAME, poisson_likelihood(arrays), arrays)


def _fit_mixed(arrays: ModelArrays) -> Solution:
    return fit_by_quadrature(NAME, poisson_likelihood(arrays), arrays, start=(0.2, 0.4))


EXPONENTIAL = Regression(
    key="exponential",
    name=NAME,
    outcomes=("time-to-event",),
    measures=("hazard_ratio",),
    scale=Scale.TIMES,
    reference="survreg",
    fit=_fit,
    fit_mixed=_fit_mixed,
    needs_rows_in_common=False,  # a frailty shows in the shape of the survival curve
)
