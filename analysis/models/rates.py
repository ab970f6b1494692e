"""Describe one group's repeated events: their rate, their dispersion and their mean over time."""

import numpy as np
import pandas as pd

from .contrasts import critical_value

MOST_STEPS = 400  # of a mean cumulative function: each costs a pass over the rows


def rate_limits(
    events: np.ndarray, times: np.ndarray, confidence: float = 0.95
) -> tuple[float, float] | None:
    """Return the limits of the rate r, from each participant's events y and time t.

    They allow for overdispersion: var(log r) = sum (y - r t)^2 / (sum y)^2, and no less than
    Poisson's 1 / sum y. There are none with no events or no time.
    """
    total = events.sum()
    if not (total and times.sum()):
        return None
    rate = total / times.sum()
    se = np.sqrt(max(((events - rate * times) ** 2).sum(), total)) / total
    margin = np.exp(critical_value(None, confidence) * se)
    return float(rate / margin), float(rate * margin)


def dispersion(events: np.ndarray, times: np.ndarray) -> float | None:
    """Return k in variance = m + k m^2, by moments: sum((y - m)^2 - y) / sum m^2, or else 0."""
    if len(events) < 2 or not (events.sum() and times.sum()):
        return None
    means = times * events.sum() / times.sum()
    return max(float(((events - means) ** 2 - events).sum() / (means**2).sum()), 0)


def mean_cumulative_function(
    start: np.ndarray,
    stop: np.ndarray,
    event: np.ndarray,
    participant: np.ndarray,
    confidence: float = 0.95,
    most_steps: int = MOST_STEPS,
) -> pd.DataFrame:
    """Return the mean number of events by each time, with its standard error and limits.

    A row is at risk on (start, stop]. With d events among n at risk, the mean rises by d / n. Its
    variance sums, over participants, the square of their total of (own events - d / n) / n.

    Source: R's `survfit(ctype = 1, robust = TRUE)`, whose `cumhaz` this is.
    """
    ended = event == 1
    times, events = np.unique(stop[ended], return_counts=True)
    at_risk = np.searchsorted(np.sort(start), times) - np.searchsorted(np.sort(stop), times)
    mean = np.append(0, np.cumsum(events / at_risk))
    expected = np.append(0, np.cumsum(events / at_risk**2))
    first, last = (np.searchsorted(times, one, side="right") for one in (start, stop))
    observed = ended * np.append(0, 1 / at_risk)[last]
    who = pd.factorize(participant)[0]

    def standard_error(step: int) -> float:
        due = expected[np.minimum(last, step)] - expected[np.minimum(first, step)]
        return float(np.linalg.norm(np.bincount(who, observed * (last <= step) - due)))

    steps = np.unique(np.linspace(0, len(times), most_steps).round().astype(int))
    value, se = mean[steps], np.array([standard_error(step) for step in steps])
    margin = np.exp(critical_value(None, confidence) * se / np.where(value > 0, value, 1))
    limits = {"lower": value / margin, "upper": value * margin}
    return pd.DataFrame({"time": np.append(0, times)[steps], "value": value, "se": se, **limits})
