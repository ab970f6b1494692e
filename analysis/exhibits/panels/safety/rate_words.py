"""The words for rates of adverse events, their ratios and their time at risk."""

import numpy as np

from ....core.trial import Trial
from ....models.rate_ratios import Ratios
from ....monitoring.safety.disposition import dispositions, last_day
from ....monitoring.safety.event_rates import AtRisk
from ....monitoring.safety.terms import safety_and_events
from ...rendering import formatting

RATE_METHODS = {  # by whether the rate is of first events
    True: "A first event ends its own time at risk; the ratio of those rates has an exact Poisson "
    "interval.",
    False: "The ratio for all events has a robust interval, which allows for events that recur in "
    "some people.",
}


def ratio_heading(trial: Trial) -> str:
    return f"Rate ratio (95% CI):\n{' against '.join(arm.label for arm in trial.pair)}"


def ratio_text(ratios: Ratios, row: int) -> str:
    """Return one ratio with its limits, or the one limit that it has if an arm has no events."""
    estimate, lower, upper = (float(values[row]) for values in ratios)
    if np.isnan(estimate):
        return "Not estimable"
    if np.isinf(estimate):
        return f"∞ (from {formatting.number(lower, 2)})"
    return formatting.interval("rate_ratio", estimate, lower, upper)


def rate_notes(trial: Trial, at_risk: AtRisk) -> list[str]:
    """Return when the time at risk starts and ends, and for how many it is not known."""
    (safety, _), course = safety_and_events(trial), dispositions(trial)
    has_dosing_end = safety.days_after_last_dose is not None and "last_dose" in course
    ends = [
        safety.window and f"day {safety.window:g}",
        has_dosing_end and f"{safety.days_after_last_dose} days after the last dose",
        "death_date" in course and "death",
        "leaving_date" in course and "leaving the trial",
        safety.ended and trial.has(safety.ended) and f'"{trial.labels.column(safety.ended)}"',
    ]
    *others, last = [end for end in ends if isinstance(end, str) and end] or [""]
    sooner = f"{', '.join(others)} or {last}" if others else last
    words = f"Time at risk runs from {at_risk.origin} to {formatting.day(last_day(trial))}"
    words += f", or if sooner to {sooner}" if sooner else ""
    words += "." if any(ends[2:]) else ", even for anyone who died or left."
    unknown = int((~(at_risk.days > 0)).sum())
    lacking = f"In no rate, for want of any known time at risk: {unknown:,}."
    return [words, lacking if unknown else ""]
