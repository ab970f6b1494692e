"""The compared arms' adverse events over time. Arrays of totals are rows by `trial.arms`."""

import numpy as np
import pandas as pd

from ..core.trial import Trial
from ..models.families.gray import gray_p
from ..models.families.log_rank import log_rank
from ..models.rate_ratios import Ratios, exact_rate_ratios, robust_rate_ratios
from .gate import HARMS, require_comparisons


def first_event_ratios(trial: Trial, people: np.ndarray, years: np.ndarray) -> Ratios:
    """Return the ratio of the rates of a first event in each row, with exact limits."""
    require_comparisons(trial, HARMS)
    pair = list(trial.compared)
    return exact_rate_ratios(people[:, pair], years[:, pair])


def recurrent_event_ratios(
    trial: Trial, events: np.ndarray, years: np.ndarray, squares: np.ndarray
) -> Ratios:
    """Return the ratio of the rates of all events in each row, with robust limits."""
    require_comparisons(trial, HARMS)
    pair = list(trial.compared)
    return robust_rate_ratios(events[:, pair], years[:, pair], squares[:, pair])


def first_event_p(trial: Trial, times: pd.DataFrame, members: np.ndarray) -> float | None:
    """Return the p of Gray's test, or of the log-rank test if `times` has no column `died`.

    `times` has each participant's `days` and `event`; `members` is arms by participants.
    """
    require_comparisons(trial, HARMS)
    first, second = members[list(trial.compared)]
    rows = times.assign(group=first.astype(float))[first | second].dropna()
    if "died" not in rows:
        return log_rank(rows["days"], rows["event"], rows["group"])
    arrays = rows[["days", "event", "died", "group"]].to_numpy(float).T
    return gray_p(*arrays) if len(rows) else None
