"""What is wrong or doubtful about the visits of a model for repeated measures."""

from collections.abc import Iterator

import pandas as pd

from ..comparisons import OutcomeRows
from ..comparisons.rows import as_categories
from ..core.due import is_final
from ..errors import Problem
from ..intake.problems import quote_all
from ..plan import PLAN_FILE

SPARSE = 0.05  # a visit with less than this share of a later one's values may be unscheduled


def check_visits(rows: OutcomeRows) -> Iterator[Problem]:
    """Yield problems with an analysis's headline visit, and with stray or repeated visits."""
    if rows.outcome.fits_visits and not rows.visit:
        message = f"outcomes.{rows.outcome.name} has a model of repeated measures, but no visits."
        hint = "Take its `column` from the visits' table, or give its `table` and `visit`."
        yield Problem(PLAN_FILE, message, hint)
    if not (rows.outcome.fits_visits and rows.headline and rows.visit) or rows.known.empty:
        return
    visits = as_categories(rows.known[rows.visit])
    counts = visits.value_counts(sort=False).loc[lambda n: n > 0]
    planned = rows.trial.plan.outcomes[rows.outcome.name]

    def problem(message: str, hint: str, *, fatal: bool = False) -> Problem:
        message = f"outcomes.{planned.name} {message}"
        return Problem(PLAN_FILE, message, hint, column=str(rows.visit), fatal=fatal)

    if planned.at is None and planned.fits_visits and not is_final(rows.trial):
        yield problem(
            f'names no headline visit, and takes "{rows.headline}".',
            "Give `at`, so that the headline is the same at every meeting.",
        )
    elif rows.headline not in counts:
        yield problem(
            f'has at = "{rows.headline}", but its values are at {quote_all(list(counts.index))}.',
            "Correct `at`, unless nobody has reached that visit yet.",
        )
    elif planned.at is None and counts[rows.headline] < SPARSE * counts.max():
        yield problem(
            f'takes the last visit, "{rows.headline}", as its headline, but few attended it.',
            "Confirm or correct that with `at`.",
        )
    if sparse := list(counts.index[counts < SPARSE * counts[::-1].cummax()[::-1]]):
        yield problem(
            f"has few values at {quote_all(sparse)}, which may be unscheduled.",
            "List the scheduled visits in the outcome's `where`.",
        )
    keys = pd.DataFrame({"id": rows.known[rows.trial.plan.data.id], "visit": visits}).dropna()
    if len(repeats := keys[keys.duplicated()]):
        who, visit = repeats.iloc[0]
        yield problem(
            f'needs one value a participant and visit, but {who} has several at "{visit}" '
            f"(extra rows in all: {len(repeats):,}).",
            "Choose the rows with the outcome's `where`, such as by ADaM's PARAMCD and ANL01FL.",
            fatal=True,
        )
