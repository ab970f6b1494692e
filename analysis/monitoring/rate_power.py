"""Power and information for a ratio of rates.

A count with mean m and variance m + k m^2 carries the information m / (1 + k m) on its log rate.
So a log rate ratio has the variance (1 / m1 + k) / n1 + (1 / m2 + k) / n2.
"""

import math

import pandas as pd

from ..plan import Outcome
from ..plan.monitoring import Design
from .margin_power import MarginDesign, distance_to_margin


def pooled_rate(design: Design, treated_share: float) -> float | None:
    """Return the rate that the design assumes in both arms together."""
    ratio = design.rate_ratio or 1
    return design.control_rate and design.control_rate * (1 + treated_share * (ratio - 1))


def design_for_rates(
    outcome: Outcome, design: Design, rate: float, dispersion: float, treated_share: float
) -> MarginDesign:
    """Return the design that has this pooled rate, and the plan's rate ratio and follow-up."""
    ratio, follow_up = design.rate_ratio or 1, (design.follow_up or 1) if outcome.time else 1
    second = rate * follow_up / (1 + treated_share * (ratio - 1))
    allocation = treated_share / (1 - treated_share)
    sd = math.sqrt((1 / (ratio * second) + dispersion) / allocation + 1 / second + dispersion)
    distance = abs(math.log(ratio))
    if outcome.margin is not None:
        below = outcome.better_effect == "lower"
        margin = math.log(outcome.margin)
        distance = distance_to_margin(math.log(ratio), margin, must_be_below=below)
    return MarginDesign(distance, sd, sd)


def full_follow_ups(times: pd.Series, design: Design, treated_share: float) -> float:
    """Return how many participants, followed as planned, would carry these times' information."""
    crowding = design.dispersion * (pooled_rate(design, treated_share) or 0)
    planned = design.follow_up or 1
    return float((times / (1 + crowding * times)).sum() * (1 + crowding * planned) / planned)
