"""The mixed model for repeated measures (MMRM). Its terms for each visit are in visits.py."""

from dataclasses import replace

import numpy as np

from ..estimate import NotEstimable
from ..numerics.arrays import (
    Groups,
    ModelArrays,
    NotConverged,
    Solution,
    require_residual_variation,
    robust_method,
    sandwich,
)
from ..numerics.covariances import STRUCTURES, Structure
from ..numerics.reml import RepeatedMeasures, fit_reml
from ..record import Regression, Scale

NAME = "Mixed model for repeated measures"
LARGEST = 6000  # visits times terms: the information takes memory as its square


def _fit(arrays: ModelArrays) -> Solution:
    """Fit the first covariance structure that the data support, and name those given up."""
    assert arrays.visit is not None
    require_residual_variation(arrays)
    if len(np.unique(arrays.visit)) * arrays.x.shape[1] > LARGEST:
        raise NotEstimable("the model has too many terms for its number of visits")
    failed: dict[str, list[str]] = {}
    for structure in STRUCTURES:
        try:
            solution = fit_structure(arrays, structure)
        except NotConverged as reason:
            failed.setdefault(str(reason), []).append(structure.name)
            continue
        if not failed:
            return solution
        tried = "; ".join(f"{', '.join(names)} ({why})" for why, names in failed.items())
        return solution.with_fallbacks(f"The covariance is {structure.name}, in place of: {tried}.")
    raise NotEstimable("no covariance between the visits could be fitted")


def fit_structure(arrays: ModelArrays, structure: Structure) -> Solution:
    """Fit one covariance structure by REML. Raises NotConverged."""
    assert arrays.visit is not None
    assert arrays.participant is not None
    people, visit = Groups(arrays.participant), Groups(arrays.visit).codes
    # Fitting the scaled least-squares residuals makes the search the same in any units.
    x = arrays.x
    start = np.linalg.solve(x.T @ x, x.T @ arrays.y)
    residuals = arrays.y - x @ start
    sd = residuals.std()
    fit, df = fit_reml(RepeatedMeasures(x, residuals / sd, people.codes, visit), structure)
    inverse = fit.root @ fit.root.T
    visits = np.unique(arrays.visit).astype(int).tolist()
    solution = Solution(
        f"{NAME} (REML, {structure.name} covariance, Satterthwaite's t)",
        start + sd * fit.coefficients,
        sd**2 * inverse,
        df=people.count - 1.0,
        visit_variances=dict(zip(visits, (sd**2 * np.diag(fit.covariance)).tolist(), strict=True)),
        contrast_df=df,
    )
    if not (cluster := arrays.cluster):
        return solution
    if Groups(people.codes * cluster.count + cluster.codes).count > people.count:
        raise NotEstimable(f"some participants have visits in more than one {cluster.name}")
    scores = x * fit.weighted_residuals[people.codes, visit][:, None]
    return replace(
        solution,
        method=robust_method(f"{NAME} (REML, {structure.name} covariance)", cluster),
        covariance=sd**2 * sandwich(inverse, scores, cluster),
        df=None,
        contrast_df=None,
        cluster=cluster,
    )


MMRM = Regression(
    key="mmrm",
    name=NAME,
    outcomes=("continuous",),
    measures=("mean_difference",),
    scale=Scale.MEASUREMENTS,
    reference="mmrm",
    settings=("at", "by_visit"),
    fit=_fit,
    fits_visits=True,
    has_residuals=True,
    notes_unused_correlation=False,
)
