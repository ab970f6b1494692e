"""Curves of the share who have not had an event, and the length of follow-up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .cumulative_incidence import Incidence, aalen_johansen

HALF_TOLERANCE = 1e-8  # a product of fractions misses one half by rounding
START = np.array([[0.0], [1.0], [1.0], [1.0]])  # a curve's first time, survival and limits


@dataclass(frozen=True, eq=False)
class Curve:
    """A step function from time 0 to the end of follow-up, with log-log limits."""

    times: np.ndarray
    survival: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    exit_times: np.ndarray  # each participant's event or censoring, in order
    is_event: np.ndarray  # which of them are events
    n: int
    events: int
    median: float | None  # None if not reached; so are its limits
    median_lower: float | None
    median_upper: float | None
    confidence: float
    is_competing: np.ndarray | None = None  # which exits are competing events, if any can be

    def at_risk(self, time: float) -> int:
        """Return how many were followed until just before `time`: those who leave then count."""
        return self.n - int(np.searchsorted(self.exit_times, time, side="left"))

    def at(self, time: float) -> tuple[float, float, float] | None:
        """Return survival and its limits at `time`, or None if the curve stops short of it."""
        if time < 0 or not (self.at_risk(time) or self.survival[-1] == 0):
            return None
        step = np.searchsorted(self.times, time, side="right") - 1
        return float(self.survival[step]), float(self.lower[step]), float(self.upper[step])

    def mean_until(self, time: float) -> tuple[float, float] | None:
        """Return the restricted mean and its variance, or None if the curve stops short."""
        competed = np.zeros(self.n) if self.is_competing is None else self.is_competing
        incidence = aalen_johansen(self.exit_times, self.is_event, competed)
        return restricted_mean(incidence, time) if is_known_at(incidence, time) else None


def kaplan_meier(time: pd.Series, event: pd.Series, confidence: float = 0.95) -> Curve:
    """Return the survival curve of the rows that have both a time and an event indicator."""
    rows = usable_rows(time, event).sort_values("time")
    exits, happened = rows["time"].to_numpy(), rows["event"].to_numpy()
    return _curve(_steps(exits, happened, confidence), confidence, exits, happened)


def incidence_curve(
    time: pd.Series, event: pd.Series, competing: pd.Series, confidence: float = 0.95
) -> Curve:
    """Return the curve of one minus the cumulative incidence, where other events compete.

    Its `survival` includes those who had a competing event, so show it as the incidence.
    """
    rows = usable_rows(time, event, competing=competing).sort_values("time")
    exits, happened = rows["time"].to_numpy(), rows["event"].to_numpy()
    competed = rows["competing"].to_numpy(dtype=bool)
    incidence = aalen_johansen(exits, happened, competed)
    lower, upper = incidence.limits(confidence)
    steps = np.array([incidence.times, 1 - incidence.risk, 1 - upper, 1 - lower])
    return _curve(np.hstack([START, steps]), confidence, exits, happened, competed)


def _curve(
    steps: np.ndarray,
    confidence: float,
    exits: np.ndarray,
    happened: np.ndarray,
    competed: np.ndarray | None = None,
) -> Curve:
    times, survival, lower, upper = steps
    defined = survival > 0  # the limits mean nothing once the curve has reached zero
    return Curve(
        times=times,
        survival=survival,
        lower=lower,
        upper=upper,
        exit_times=exits,
        is_event=happened,
        n=len(exits),
        events=int(happened.sum()),
        median=_median_time(times, survival),
        median_lower=_median_time(times[defined], lower[defined]),
        median_upper=_median_time(times[defined], upper[defined]),
        confidence=confidence,
        is_competing=competed,
    )


def median_follow_up(time: pd.Series, event: pd.Series) -> float | None:
    """Return the median of the reverse Kaplan-Meier curve, or None if it is not reached."""
    return kaplan_meier(time, 1 - event.astype(float)).median


def restricted_mean(curve: Incidence, at: float) -> tuple[float, float]:
    """Return the mean time free of the event up to `at`, and its variance."""
    lost, variance = curve.time_lost(at)
    return at - lost, variance


def is_known_at(curve: Incidence, at: float) -> bool:
    """Return whether someone was followed to `at`, or else nobody was left to follow."""
    return bool(len(curve.times) and (curve.times[-1] >= at or curve.counts.free[-1] == 0))


def time_phrase(time: float, unit: str) -> str:
    """Return "1,825 days", "1 year", or with no unit "time 12"."""
    number = f"{time:,.6g}"
    return f"{number} {unit.removesuffix('s') if time == 1 else unit}" if unit else f"time {number}"


def usable_rows(time: pd.Series, event: pd.Series, **others: pd.Series) -> pd.DataFrame:
    """Return the complete rows whose time is finite and not negative, as one table."""
    rows = pd.DataFrame({"time": time.astype(float), "event": event.astype(float), **others})
    rows = rows.dropna().astype({"event": bool})
    return rows[np.isfinite(rows["time"]) & (rows["time"] >= 0)]


def _steps(exits: np.ndarray, happened: np.ndarray, confidence: float) -> np.ndarray:
    """Return rows of time, survival and its limits, from (0, 1) even with events at time 0."""
    if not len(exits):
        return START

    from lifelines import KaplanMeierFitter

    with np.errstate(divide="ignore", invalid="ignore"):
        fit = KaplanMeierFitter(alpha=1 - confidence).fit(exits, happened)
    limits = np.sort(fit.confidence_interval_.to_numpy(), axis=1).T
    steps = np.vstack([fit.timeline, fit.survival_function_.to_numpy().T, limits])
    return steps if steps[1, 0] == 1 else np.hstack([START, steps])


def _median_time(times: np.ndarray, curve: np.ndarray) -> float | None:
    """Return when a curve falls to one half; as in R, the middle of a stretch exactly there."""
    reached = times[curve <= 0.5 + HALF_TOLERANCE]
    if not len(reached):
        return None
    passed = times[curve < 0.5 - HALF_TOLERANCE]
    return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])
