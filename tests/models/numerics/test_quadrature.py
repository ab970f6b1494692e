"""Hard integrands, against a plain sum over a dense grid maximised without derivatives."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logsumexp
from statsmodels.tools.numdiff import approx_hess

from analysis.models import Specification, compare


@pytest.mark.parametrize(
    ("clusters", "size", "sd", "intercept"),
    [(300, 2, 7.0, 1.0), (10, 400, 1.5, 0.0), (40, 50, 1.5, -5.5)],
    ids=["twins who nearly always agree", "large centres", "a rare outcome"],
)
def test_a_random_intercept(clusters, size, sd, intercept):
    random = np.random.default_rng(1)
    treated = np.arange(clusters) % 2
    log_odds = intercept + 0.5 * treated + random.normal(0, sd, clusters)
    y = random.random((clusters, size)) < expit(log_odds)[:, None]
    z = np.linspace(-8, 8, 801)
    counts, copies = np.unique(
        np.column_stack([treated, y.sum(axis=1)]), axis=0, return_counts=True
    )

    def minus_log_likelihood(theta):
        eta = theta[0] + theta[1] * counts[:, :1] + theta[2] * z
        logs = counts[:, 1:] * eta - size * np.logaddexp(0, eta) - z**2 / 2
        return -copies @ logsumexp(logs, axis=1)

    best = minimize(minus_log_likelihood, [intercept, 0.5, sd], method="Nelder-Mead").x
    se = np.linalg.inv(approx_hess(best, minus_log_likelihood))[1, 1] ** 0.5

    cluster = np.repeat(np.arange(clusters), size)
    frame = pd.DataFrame({"cluster": cluster, "treated": treated[cluster], "y": y.ravel()})
    spec = Specification("logistic", "y", "treated", "index", random=("cluster",))
    row = compare(frame.reset_index(), spec)[0]
    assert row.fallback == ""
    assert np.log(row.estimate) == pytest.approx(best[1], abs=0.002 * se)
    assert row.se == pytest.approx(se, rel=0.003)
