"""Two curves compared at one time: by the area under them up to it, or by their heights there.

Each group has Greenwood's variance, and the groups are independent. Source: R's survival, where
`summary(survfit(...))` gives both, with `rmean` and with `times`. With competing events the
curves are Aalen and Johansen's.
"""

from collections.abc import Callable

import numpy as np

from ..cumulative_incidence import Incidence, aalen_johansen
from ..estimate import NotEstimable
from ..estimators import wald_effect
from ..kaplan_meier import is_known_at, restricted_mean, time_phrase
from ..numerics.arrays import Samples
from ..record import Effect, Estimator, Scale
from ..specification import Specification

FEW_AT_RISK = 10
Summary = Callable[[Incidence, float], tuple[float, float]]  # (curve, at) -> value, variance


def _compare(data: Samples, spec: Specification, summarise: Summary, method: str) -> Effect:
    """Return the first group's summary less the second's. `method` is followed by the time."""
    assert data.time is not None
    if spec.at is None or isinstance(spec.at, str):
        raise NotEstimable("no time has been chosen")
    at, when = spec.at, time_phrase(spec.at, spec.time_unit)
    groups = data.groups == 1, data.groups == 0
    competing = np.zeros(len(data.y)) if data.competing is None else data.competing
    curves = [aalen_johansen(data.time[g], data.y[g], competing[g]) for g in groups]
    if ends := [curve.times[-1] for curve in curves if not is_known_at(curve, at)]:
        who = "neither group has" if len(ends) == 2 else "one group has not"
        reach = time_phrase(min(ends), spec.time_unit)
        raise NotEstimable(f"{who} been followed to {when}; both have been followed to {reach}")
    events = [int(data.y[g & (data.time <= at)].sum()) for g in groups]
    if not any(events):
        raise NotEstimable(f"no events in either group by {when}")

    (first, first_variance), (second, second_variance) = (summarise(c, at) for c in curves)
    se = np.sqrt(first_variance + second_variance)
    effect = wald_effect(first - second, se, spec.confidence, f"{method} {when}")
    notes = []
    if not all(events):
        notes.append(f"One group has no events by {when}, so the interval may be too narrow.")
    at_risk = [(data.time[g] >= at).sum() for g in groups]
    if (fewest := min(filter(None, at_risk), default=FEW_AT_RISK)) < FEW_AT_RISK:
        notes.append(f"One group has only {fewest} still at risk at {when}.")
    return effect._replace(note=" ".join(notes))


def _mean_difference(data: Samples, spec: Specification) -> Effect:
    method = "Restricted mean event-free time up to"
    if spec.competing:
        method = "Aalen-Johansen mean time without the event, competing event or not, up to"
    return _compare(data, spec, restricted_mean, method)


def _risk_difference(data: Samples, spec: Specification) -> Effect:
    method = "Aalen-Johansen cumulative incidence" if spec.competing else "Kaplan-Meier risk"
    return _compare(data, spec, Incidence.at, f"{method} of the event by")


RESTRICTED_MEAN = Estimator(
    key="rmst",
    name="Restricted mean time",
    outcomes=("time-to-event",),
    measures=("rmst_difference",),
    scale=Scale.TIMES,
    reference="survfit",
    settings=("at",),
    required=("at",),
    allows_for_competing=True,
    estimate=_mean_difference,
)
RISK_AT_A_TIME = Estimator(
    key="kaplan-meier",
    name="Risk at a fixed time",
    outcomes=("time-to-event",),
    measures=("risk_difference",),
    scale=Scale.TIMES,
    reference="survfit",
    settings=("at",),
    required=("at",),
    allows_for_competing=True,
    estimate=_risk_difference,
)
