"""Harms: who was treated, and what befell them. Nothing here compares arms."""

from .events import (
    FATAL,
    RELATED,
    SERIOUS,
    adverse_events,
    days_followed,
    events_left_out,
    first_events,
    is_new,
)
from .population import SafetyPopulation, groupings, safety_population

__all__ = [
    "FATAL",
    "RELATED",
    "SERIOUS",
    "SafetyPopulation",
    "adverse_events",
    "days_followed",
    "events_left_out",
    "first_events",
    "groupings",
    "is_new",
    "safety_population",
]
