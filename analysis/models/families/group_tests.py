"""Tests that give a p-value and no estimate."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd

from ..estimability import NO_VARIATION
from ..estimate import NotEstimable
from ..table import ModelColumn

TESTS = {
    "t-test": "Student's t-test",
    "mann-whitney": "Mann-Whitney U test",
    "fisher": "Fisher's exact test",
    "chi-squared": "Chi-squared test",
    "log-rank": "Log-rank test",
}
# The same tests for more than two groups.
MANY_GROUPS = {"t-test": "Analysis of variance", "mann-whitney": "Kruskal-Wallis test"}
# Fisher's test beyond 2 x 2 lists every table if there are no more than this, else samples them.
TABLES = 200_000


def p_value(
    test: str, values: np.ndarray, groups: np.ndarray, time: np.ndarray | None = None
) -> float:
    """The two-sided p for complete data in two or more groups. Raises NotEstimable."""
    if test == "log-rank":
        from ..kaplan_meier import log_rank

        p = log_rank(pd.Series(time), pd.Series(values), pd.Series(groups))
        if p is None:
            raise NotEstimable("no events occurred while both groups were at risk")
        return p
    if test == "fisher" and np.ptp(values) == 0:
        return 1.0  # the one possible table
    if np.ptp(values) == 0:
        raise NotEstimable(NO_VARIATION)

    from scipy import stats

    if test == "fisher":
        return _fisher_p(_counts(values, groups))
    if test == "chi-squared":
        return float(stats.chi2_contingency(_counts(values, groups), correction=False).pvalue)
    samples = [values[groups == group] for group in np.unique(groups)]
    if test == "mann-whitney":
        # With two groups this is the rank-sum test, corrected for ties but not for continuity.
        ranks = stats.kruskal(*samples)
        return float(stats.chi2.sf(max(ranks.statistic, 0), len(samples) - 1))
    if all(np.ptp(sample) == 0 for sample in samples):
        raise NotEstimable("the outcome does not vary within the groups")
    analysis = stats.f_oneway(*samples)  # with two groups, the t-test with a pooled variance
    return float(analysis.pvalue) if analysis.statistic > 0 else 1.0


def _counts(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    from scipy.stats.contingency import crosstab

    return crosstab(values, groups).count


def _fisher_p(counts: np.ndarray) -> float:
    from scipy import stats
    from scipy.special import gammaln

    if counts.shape == (2, 2):
        return float(stats.fisher_exact(counts).pvalue)
    if counts.shape[0] == 2:
        counts = counts.T
    # Sorted margins make the answer the same however the groups and levels are ordered.
    rows, columns = np.sort(counts.sum(axis=1)), np.sort(counts.sum(axis=0))
    observed = gammaln(counts + 1).sum() - 1e-7  # a larger sum is a less likely table
    if len(columns) == 2 and np.log(rows[:-1] + 1).sum() <= np.log(TABLES):
        first = np.indices(rows[:-1] + 1).reshape(len(rows) - 1, -1).T
        first = np.column_stack([first, columns[0] - first.sum(axis=1)])
        first = first[(first[:, -1] >= 0) & (first[:, -1] <= rows[-1])]
        sums = (gammaln(first + 1) + gammaln(rows - first + 1)).sum(axis=1)
        chances = np.exp(sums.min() - sums)
        return float(chances[sums >= observed].sum() / chances.sum())
    sampler = stats.random_table(rows, columns, seed=0)
    batch = TABLES // 20
    as_rare = sum(
        int((gammaln(sampler.rvs(batch) + 1).sum(axis=(1, 2)) >= observed).sum()) for _ in range(20)
    )
    return (as_rare + 1) / (TABLES + 1)


def difference_p(
    values: pd.Series,
    groups: pd.Series,
    test: Literal["t", "fisher", "chi-squared", "mann-whitney", "auto"] = "auto",
) -> tuple[float | None, str]:
    """A baseline table's p and the name of its test. The two Series are matched by position."""
    column = ModelColumn.read(values)
    y, arms = _complete(column.values, ModelColumn.read(groups).values)
    n_groups = len(np.unique(arms))
    chosen = "t-test" if test == "t" else str(test)
    if test == "auto" and column.levels is None and not pd.api.types.is_bool_dtype(values):
        chosen = "t-test"
    elif test == "auto":
        chosen = "fisher" if max(len(np.unique(y)), n_groups) <= 2 else "chi-squared"
    name = MANY_GROUPS[chosen] if n_groups > 2 and chosen in MANY_GROUPS else TESTS[chosen]
    if n_groups < 2 or np.ptp(y) == 0:
        return None, name
    try:
        return p_value(chosen, y, arms), name
    except NotEstimable:
        return None, name


def shapiro_p(values: pd.Series) -> float | None:
    """The Shapiro-Wilk test of normality."""
    from scipy.stats import shapiro

    (y,) = _complete(ModelColumn.read(pd.Series(values)).values)
    if len(y) < 3 or np.ptp(y) == 0:
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")  # p is then approximate, as documented
        return float(shapiro(y).pvalue)


def correlation(x: pd.Series, y: pd.Series) -> tuple[float | None, float | None]:
    """Spearman's rho and its p, over complete pairs matched by position."""
    from scipy.stats import spearmanr

    first, second = _complete(*(ModelColumn.read(pd.Series(cells)).values for cells in (x, y)))
    if len(first) < 3 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return None, None
    result = spearmanr(first, second)
    return float(result.statistic), float(result.pvalue)


def _complete(*columns: np.ndarray) -> list[np.ndarray]:
    known = ~np.isnan(columns).any(axis=0)
    return [column[known] for column in columns]
