"""The grades of adverse events, in their order of severity."""

import numpy as np
import pandas as pd

from ...comparisons.values import as_categories
from ...core.cache import cached
from ...core.event_terms import DEATH_GRADE, grade_number, order_grades
from ...core.trial import Trial
from .events import adverse_events


@cached
def grades(trial: Trial) -> dict[str, str]:
    """Return each grade's label by its code, mildest first; none if their order is not known."""
    safety, events = trial.plan.safety, adverse_events(trial)
    if safety is None or events is None or safety.severity not in events:
        return {}
    return order_grades(trial, safety, as_categories(events[safety.severity]).cat.categories) or {}


def grade_ranks(trial: Trial, events: pd.DataFrame) -> np.ndarray:
    """Return each event's place among `grades`, from 0; -1 if it has none."""
    if not (trial.plan.safety and grades(trial)):
        return np.full(len(events), -1)
    values = as_categories(events[trial.plan.safety.severity])
    return values.cat.set_categories(list(grades(trial))).cat.codes.to_numpy(int)


def is_death(trial: Trial, grade: str) -> bool:
    """Return whether a grade's code stands for a death."""
    return grade_number(grades(trial).get(grade, "")) == DEATH_GRADE
