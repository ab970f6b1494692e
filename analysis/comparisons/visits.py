"""Which visits a model for repeated measures analyses, and which of them is its headline."""

import re
from typing import NamedTuple

import pandas as pd

from ..core.due import is_final
from ..core.trial import Trial
from ..derivations.conditions import fold_code, holds
from ..errors import join_names
from ..intake.schedule import timing
from ..plan import Condition, Outcome, code

_UNSCHEDULED = re.compile(
    r"un-?sched|unplanned|^uns(?![a-z])|early.?(termination|discontinuation|withdrawal)", re.I
)


class VisitChoice(NamedTuple):
    """The visits of one analysis. `where` narrows the outcome's rows to them."""

    headline: str | None = None  # its code, whether or not anyone has reached it
    where: tuple[Condition, ...] = ()
    notes: tuple[str, ...] = ()


def name_visit(trial: Trial, outcome: Outcome, column: str, visit: str) -> str:
    """Return a visit in words: "Week 8", or for a bare number its column's label too."""
    name = trial.labels.level(column, visit, outcome.table)
    if any(letter.isalpha() for letter in name):
        return name
    return f"{trial.labels.column(column, table=outcome.table)} {name}"


def choose_visits(
    trial: Trial, outcome: Outcome, table: pd.DataFrame, visits: pd.Series, values: pd.Series
) -> VisitChoice:
    """Return the headline, and leave out the baseline and unscheduled visits.

    `table` holds everyone's rows, so that no arm or population has a headline of its own.
    """
    column = str(visits.name)
    schedule = pd.DataFrame({column: visits.cat.categories})
    tests = [test for test in outcome.where if test.column == column]
    planned = list(schedule.loc[holds(schedule, tests), column])
    held = set(visits[values.notna()])
    names = {visit: name_visit(trial, outcome, column, visit) for visit in planned}
    named = _find_visit(outcome, names)
    asked_for = {named, *(visit for test in tests for visit in test.is_ or ())}

    unscheduled = [v for v in planned if _UNSCHEDULED.search(names[v]) and v not in asked_for]
    with_values = [v for v in planned if v in held and v not in unscheduled]
    early = _up_to_baseline(trial, outcome, with_values, visits, values, table)
    early = [visit for visit in early if visit != named]
    notes = [
        f"Not analysed, as {why}: {join_names([names[v] for v in some])}."
        for why, some in (
            ("not after baseline", early),
            ("unscheduled", [visit for visit in unscheduled if visit in held]),
        )
        if some
    ]
    left_out = [*early, *unscheduled]
    where = (Condition(column=column, is_not=tuple(left_out)),) if left_out else ()
    if trial.plan.data.id in (outcome.cluster, *outcome.random):
        notes.append("The covariance between visits stands for the participant's own effect.")
    # Until the data are final, the plan's own list of visits says which will be the last.
    awaits_last = bool(trial.labels.variable(column, outcome.table).codes) and not is_final(trial)
    candidates = [v for v in (planned if awaits_last else with_values) if v not in left_out]
    headline = named or next(reversed(candidates), None)
    if headline and not is_final(trial):
        name = name_visit(trial, outcome, column, headline)
        if headline not in held:
            notes.append(f"The data have not yet reached {name}, the headline visit.")
        elif not (named or awaits_last):
            notes.append(
                f"The plan names no headline visit. {name} is the latest so far, and may not be "
                "the last."
            )
    return VisitChoice(headline, where, tuple(notes))


def choose_for_other_model(
    trial: Trial, outcome: Outcome, column: str, planned: VisitChoice
) -> VisitChoice:
    """Return the visits for an ordinary model that stands in for one of repeated measures.

    Unless it allows for a participant's rows being alike, it takes the headline visit alone.
    """
    main = trial.plan.outcomes[outcome.name]
    own = [test for test in outcome.where if test.column == column and test not in main.where]
    if trial.plan.data.id in (outcome.cluster, *outcome.random) or not planned.headline:
        return VisitChoice(where=() if own else planned.where)
    only = Condition.model_validate({"column": column, "is": planned.headline})
    if own:  # the analysis has chosen its visits, or has been narrowed already
        return VisitChoice(planned.headline if own == [only] else None)
    note = f"Of the values at {name_visit(trial, outcome, column, planned.headline)} alone."
    return VisitChoice(planned.headline, (only,), (note,))


def _find_visit(outcome: Outcome, names: dict[str, str]) -> str | None:
    """Return the code of the visit that `at` names, or else `at` itself.

    It may give the visit's code or its label, or a number that stands in only one visit's name.
    """
    if outcome.at is None:
        return None
    wanted = code(outcome.at)
    by_code = (visit for visit in names if fold_code(visit) == fold_code(wanted))
    by_label = (visit for visit, name in names.items() if fold_code(name) == fold_code(wanted))
    by_number = [v for v, name in names.items() if re.findall(r"-?\d+\.?\d*", name) == [wanted]]
    return next(by_code, None) or next(by_label, by_number[0] if len(by_number) == 1 else wanted)


def _up_to_baseline(
    trial: Trial,
    outcome: Outcome,
    schedule: list[str],
    visits: pd.Series,
    values: pd.Series,
    table: pd.DataFrame,
) -> list[str]:
    """Return the visits up to a baseline, where each change is 0 or each value is a covariate."""
    if not trial.has(outcome.column):  # the values are hidden
        return []
    covariates = [column for column in {*outcome.adjust, *outcome.add} if column in table]
    for place, visit in reversed(list(enumerate(schedule))):
        if place and (timing(visit) or ("", 1))[1] > 0:
            continue
        here = values[visits == visit].dropna()
        others = (table.loc[here.index, column].dropna() for column in covariates)
        if (here == 0).all() or any(
            len(one) and one.dtype.kind in "fi" and (one == here[one.index]).all() for one in others
        ):
            return schedule[: place + 1]
    return []
