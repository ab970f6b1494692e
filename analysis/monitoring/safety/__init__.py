"""Harms: who was treated, and what befell them. Nothing here compares arms."""

from ...core.deaths import death_outcomes, hides_deaths
from .disposition import DAYS_IN_A_YEAR, dispositions, last_day
from .events import (
    FATAL,
    LED_TO_WITHDRAWAL,
    RELATED,
    SERIOUS,
    SEVERE,
    UNEXPECTED,
    adverse_events,
    days_followed,
    event_marks,
    events_left_out,
    is_new,
)
from .population import SafetyPopulation, groupings, safety_population

__all__ = [
    "DAYS_IN_A_YEAR",
    "FATAL",
    "LED_TO_WITHDRAWAL",
    "RELATED",
    "SERIOUS",
    "SEVERE",
    "UNEXPECTED",
    "SafetyPopulation",
    "adverse_events",
    "days_followed",
    "death_outcomes",
    "dispositions",
    "event_marks",
    "events_left_out",
    "groupings",
    "hides_deaths",
    "is_new",
    "last_day",
    "safety_population",
]
