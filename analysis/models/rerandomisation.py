"""What a screen of many terms would show by chance alone: the trial is randomised again.

Each participant keeps all their events, so terms that go together still do. A term's statistic is
the score z for no difference in risk, which passes 1.96 just when Miettinen and Nurminen's 95%
interval leaves out zero.

Source: the step-down maxT method of Westfall and Young, Resampling-Based Multiple Testing, 1993.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..cancellation import check_for_cancellation
from .contrasts import critical_value

DRAWS = 1000
SEED = 0
_CELLS = 4_000_000  # allocations held at once
_TIE = 1e-9


class Screen(NamedTuple):
    """A screen of terms beside its re-randomisations."""

    z: np.ndarray  # of each term; positive if it is commoner in the first group
    is_flagged: np.ndarray
    p_adjusted: np.ndarray  # the chance of any term so extreme, among those no more extreme
    flagged_by_chance: np.ndarray  # how many terms each re-randomisation flagged

    @property
    def p_count(self) -> float:
        """The chance of flagging at least as many terms as the trial did."""
        as_many = (self.flagged_by_chance >= self.is_flagged.sum()).sum()
        return float((as_many + 1) / (len(self.flagged_by_chance) + 1))


def screen_terms(
    has_term: Any,
    first: np.ndarray,
    strata: np.ndarray | None = None,
    clusters: np.ndarray | None = None,
    draws: int = DRAWS,
) -> Screen:
    """Return the screen of a 0/1 matrix, dense or sparse, of terms by participants.

    `first` is 1 in the first group and 0 in the second. Whole `clusters` are randomised, each of
    which must lie in one group and one stratum. Both are integer codes.
    """
    totals = np.asarray(has_term.sum(axis=1), float).reshape(-1, 1)
    limit = critical_value(None)
    z = _score_z(has_term, totals, first[:, None].astype(float))[:, 0]
    rising = np.argsort(np.abs(z), kind="stable")
    as_extreme, flagged = np.zeros(len(z)), []
    for allocations in _rerandomise(first, strata, clusters, draws):
        check_for_cancellation()
        sizes = np.abs(_score_z(has_term, totals, allocations))
        flagged.append((sizes > limit).sum(axis=0))
        highest = np.maximum.accumulate(sizes[rising], axis=0)
        as_extreme += (highest >= np.abs(z)[rising, None] - _TIE).sum(axis=1)
    p = np.empty(len(z))
    p[rising] = np.maximum.accumulate(((as_extreme + 1) / (draws + 1))[::-1])[::-1]
    return Screen(z, np.abs(z) > limit, p, np.concatenate(flagged))


def _score_z(has_term: Any, totals: np.ndarray, allocations: np.ndarray) -> np.ndarray:
    """Return (x1 - E) / sqrt(V) by term and allocation, where x1 is hypergeometric."""
    n, n1 = len(allocations), allocations.sum(axis=0)
    variance = totals * (n - totals) * n1 * (n - n1) / (n * n * max(n - 1, 1))
    excess = has_term @ allocations - totals * n1 / n
    return np.divide(excess, np.sqrt(variance), out=np.zeros(excess.shape), where=variance > 0)


def _rerandomise(
    first: np.ndarray, strata: np.ndarray | None, clusters: np.ndarray | None, draws: int
) -> Iterator[np.ndarray]:
    """Yield batches of allocations, a column each, that keep each stratum's numbers of units."""
    n, rng = len(first), np.random.default_rng(SEED)
    labels = np.arange(n) if clusters is None else clusters
    _, leader, unit = np.unique(labels, return_index=True, return_inverse=True)
    stratum = np.zeros(len(leader), int) if strata is None else strata[leader]
    members = [np.flatnonzero(stratum == one) for one in np.unique(stratum)]
    batch = max(_CELLS // n, 1)
    for start in range(0, draws, batch):
        allocated = np.tile(first[leader].astype(float), (min(batch, draws - start), 1))
        for units in members:
            allocated[:, units] = rng.permuted(allocated[:, units], axis=1)
        yield np.ascontiguousarray(allocated.T[unit])
