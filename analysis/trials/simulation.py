"""What the trials' simulators share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .rules import whole_days


def size(planned: int, scale: float) -> int:
    """Return a planned number multiplied by the scale, and at least 1."""
    return max(round(planned * scale), 1)


def accrual(rng: np.random.Generator, n: int, start: str, end: str) -> pd.DatetimeIndex:
    """Return dates of randomisation in order, slow at first as sites open."""
    days = (pd.Timestamp(end) - pd.Timestamp(start)).days
    return pd.Timestamp(start) + pd.to_timedelta(np.sort(rng.beta(1.3, 1, n) * days).round(), "D")


def permuted_blocks(
    rng: np.random.Generator,
    strata: Sequence[object] | np.ndarray,
    block: Sequence[int] = (0, 1),
    repeats: Sequence[int] = (2, 3),
) -> np.ndarray:
    """Return arms in permuted blocks within strata.

    Each block holds the arms of `block` a number of times, which is drawn from `repeats`.
    """
    codes, _ = pd.factorize(np.asarray(strata))
    arms, blocks = np.empty(len(codes), int), [np.tile(block, times) for times in repeats]
    for stratum in range(codes.max(initial=-1) + 1):
        members = np.flatnonzero(codes == stratum)
        drawn: list[int] = []
        while len(drawn) < len(members):
            drawn.extend(rng.permutation(blocks[rng.integers(len(blocks))]).tolist())
        arms[members] = drawn[: len(members)]
    return arms


def pick(rng: np.random.Generator, n: int, weights: Mapping[Any, float]) -> np.ndarray:
    """Return `n` draws of the keys, in proportion to their weights."""
    shares = np.array(list(weights.values()), float)
    return np.array(list(weights), object)[rng.choice(len(weights), n, p=shares / shares.sum())]


def bernoulli(rng: np.random.Generator, n: int, risk: float | np.ndarray) -> np.ndarray:
    """Return `n` draws that are each true with probability `risk`."""
    return rng.random(n) < risk


def in_words(yes: np.ndarray | pd.Series) -> np.ndarray:
    return np.where(yes, "yes", "no")


def expit(log_odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-log_odds))


def days_after(dates: pd.DatetimeIndex | pd.Series, days: np.ndarray | float) -> pd.DatetimeIndex:
    """Return each date plus a number of days, rounded. Missing days give a missing date."""
    return pd.DatetimeIndex(dates) + whole_days(np.round(days))
