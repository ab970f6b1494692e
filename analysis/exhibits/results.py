"""Every planned analysis as one table: the output of `dmcboard results`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..comparisons import Choices, OutcomeRows, outcome_rows
from ..comparisons.planned import planned_estimates, planned_pairs
from ..comparisons.rows import as_categories
from ..comparisons.undated import NOT_CUT, is_undated
from ..trial import Trial
from . import describe, wording
from .forest import group_names
from .outcomes import why_not_given

COLUMNS = (
    *("outcome", "analysis", "subgroup", "level", "measure", "estimate", "lower", "upper", "p"),
    *("p_interaction", "n", "method", "note", "label", "comparison", "summary", "view", "data"),
)
_FIELDS = (
    "subgroup",
    "level",
    "measure",
    "estimate",
    "lower",
    "upper",
    "p",
    "p_interaction",
    "n",
    "method",
)


def results(
    trial: Trial, choices: Choices | None = None, *, all_arms: bool = False
) -> pd.DataFrame:
    """An outcome that is not compared, in this view or by the plan, has a `summary` row.

    `all_arms` also sets each further arm against the control, whether or not the plan does.
    """
    choices = choices or Choices()
    trial = trial.with_options(dict(choices.options))
    names = [choices.name(trial)] if choices.outcome else list(trial.plan.outcomes)
    pairs = trial.pairs if all_arms else planned_pairs(trial)
    rows = [row for name in names for row in _rows(trial, replace(choices, outcome=name), pairs)]
    data = "simulated" if trial.plan.trial.simulated else "trial"
    return (
        pd.DataFrame(rows, columns=COLUMNS)
        .assign(view=trial.view.value, data=data)
        .astype({"n": "Int64"})
    )


def _rows(
    trial: Trial, choices: Choices, pairs: list[tuple[int, int]]
) -> Iterator[dict[str, object]]:
    outcome = choices.chosen(trial)
    common: dict[str, object] = {
        "outcome": choices.outcome,
        "label": outcome.label,
        "analysis": "main",
    }
    if reason := why_not_given(trial, outcome):
        yield common | {"measure": "summary", "note": reason}
        return
    rows, id_ = outcome_rows(trial, outcome), trial.plan.data.id
    summary = _summary(rows, rows.known)
    reason = trial.why_no_comparisons or ("" if outcome.model else "Described, and not compared.")
    if reason:
        yield common | {
            "measure": "summary",
            "n": rows.known[id_].nunique(),
            "summary": summary,
            "note": _exploratory(trial, choices)
            + reason
            + f" {NOT_CUT}" * is_undated(trial, outcome),
        }
    for pair in [] if reason else pairs:
        compared = trial.comparing(pair)
        exploratory = _exploratory(trial, replace(choices, pair=pair))
        common["comparison"] = " against ".join(group_names(compared, outcome))
        for analysis, one in planned_estimates(compared, choices):
            overall = analysis == "main" and not one.subgroup
            note = (exploratory + wording.remarks(one)).strip()
            yield (
                common
                | {f: getattr(one, f) for f in _FIELDS}
                | {"analysis": analysis, "note": note, "summary": summary * overall}
            )
    for column in outcome.described_subgroups if trial.arms else ():
        levels = (
            as_categories(rows.known[column])
            if column in rows.known
            else pd.Series(dtype="category")
        )
        for level in levels.cat.categories:
            part = rows.known[levels == level]
            yield (
                common
                | {
                    "subgroup": column,
                    "level": level,
                    "measure": "summary",
                    "n": part[id_].nunique(),
                }
                | {"summary": _summary(rows, part), "note": "Described, and not tested."}
            )


def _exploratory(trial: Trial, choices: Choices) -> str:
    departures = choices.departures(trial)
    return f"Exploratory ({'; '.join(departures)}). " * bool(departures)


def _summary(rows: OutcomeRows, frame: pd.DataFrame) -> str:
    groups = " | ".join(
        f"{arm.label}: {describe.brief(rows, part)}"
        for arm, part in describe.outcome_groups(rows, frame)
    )
    return f"{wording.sentence_case(describe.statistic(rows))}. {groups}"
