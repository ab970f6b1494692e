"""Every planned analysis as one table: the output of `dmcboard results`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..comparisons import Choices, OutcomeRows, outcome_rows
from ..comparisons.accounting import count_without_outcome
from ..comparisons.gate import why_no_comparisons
from ..comparisons.planned import analyses, planned_estimates, planned_pairs
from ..comparisons.rows import as_categories
from ..comparisons.undated import undated_note
from ..core.trial import Trial
from ..models.pooling import join
from .panels.outcomes.estimates import why_not_given
from .parts import describe
from .rendering import formatting
from .rendering.forest import group_names

COLUMNS = (
    *("outcome", "analysis", "subgroup", "level", "measure", "estimate", "lower", "upper", "p"),
    *("p_interaction", "n", "method", "note", "label", "comparison", "summary", "view", "data"),
    *("population", "left_out", "interaction_scale"),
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
    "interaction_scale",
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
        .astype(dict.fromkeys(("n", "population", "left_out"), "Int64"))
    )


def _rows(
    trial: Trial, choices: Choices, pairs: list[tuple[int, int]]
) -> Iterator[dict[str, object]]:
    outcome = choices.chosen_outcome(trial)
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
    variants = analyses(outcome, choices.sensitivity)
    undated = {name: undated_note(trial, variant) for name, variant in variants.items()}
    reason = why_no_comparisons(trial, outcome.name)
    if reason := reason or ("" if outcome.model else "Described, and not compared."):
        absent = count_without_outcome(rows)
        note = join(
            _exploratory(trial, choices), reason, formatting.left_out(absent), undated["main"]
        )
        counts = _counts(rows.known[id_].nunique(), sum(one.n for one in absent))
        yield common | counts | {"measure": "summary", "summary": summary, "note": note}
    for pair in [] if reason else pairs:
        compared = trial.with_pair(pair)
        exploratory = _exploratory(trial, replace(choices, pair=pair))
        common["comparison"] = " against ".join(group_names(compared, outcome))
        for analysis, one in planned_estimates(compared, choices):
            overall = analysis == "main" and not one.subgroup
            note = join(exploratory, formatting.left_out(one.reasons), formatting.remarks(one))
            if scale := formatting.interaction_scale([one], one.measure):
                note = join(note, f"The p-value for interaction tests the {scale}.")
            note = join(note, undated[analysis])
            yield (
                common
                | {f: getattr(one, f) for f in _FIELDS}
                | (_counts(one.n, one.left_out) if one.method else {})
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
                | {
                    "summary": _summary(rows, part),
                    "note": join("Described, and not tested.", undated["main"]),
                }
            )


def _counts(n: int, left_out: int) -> dict[str, object]:
    return {"n": n, "left_out": left_out, "population": n + left_out}


def _exploratory(trial: Trial, choices: Choices) -> str:
    departures = choices.departures(trial)
    return f"Exploratory ({'; '.join(departures)})." * bool(departures)


def _summary(rows: OutcomeRows, frame: pd.DataFrame) -> str:
    groups = " | ".join(
        f"{arm.label}: {describe.brief(rows, part)}"
        for arm, part in describe.outcome_groups(rows, frame)
    )
    return f"{formatting.sentence_case(describe.statistic(rows))}. {groups}"
