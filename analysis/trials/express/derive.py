"""EXPRESS's forms to its analysis tables. The plan's [derived] does the rest."""

import pandas as pd

from ...blinding import View
from ...core.built_in import Context, Tables
from ...errors import DataError, Problem
from ..rules import TERM, days_between, for_each
from . import compliance
from .feeding import feeding_outcomes
from .listening import listening_groups, reconcile_answers
from .logs import highest_yields, total_logs
from .schedule import PRIMARY_LOGS, is_followed
from .sessions import judge_sessions

# What a mother provides herself, and the column that dates it.
_GIVEN = {"logs": "submitted", "sessions": "submitted", "feeding": "answered"}
_QUESTIONNAIRES = {"baseline": "baseline_date", "wellbeing": "wellbeing_date"}
# Without these a row could not be placed, and would be passed over in silence.
_REQUIRED = {
    "participants": ("born", "edd", "cohort"),
    "sessions": ("timepoint",),
    "feeding": ("contact", "source"),
    "exclusions": ("exclusion",),
}


def derive(tables: Tables, context: Context) -> Tables:
    """Return the mothers with their outcomes, and the sessions, logs, answers and deviations."""
    _check_required(tables, context)
    today = _today(tables, context)
    mothers = _mothers(tables, context)
    given = {
        name: _drop_after_withdrawal(tables[name], date, mothers) for name, date in _GIVEN.items()
    }
    sessions = judge_sessions(given["sessions"])
    logs = total_logs(given["logs"], sessions, mothers)
    feeding = _drop_beyond_follow_up(given["feeding"], mothers)
    fed, answers = feeding_outcomes(feeding, logs, tables["deaths"], mothers, today)
    # No log is awaited once the primary outcome is locked, however soon after the last one.
    is_locked = context.plan.interim.is_locked(context.cut, context.plan.primary)
    closed = pd.Timestamp.max if is_locked else today
    mothers = pd.concat([mothers, highest_yields(logs, mothers, closed), fed], axis=1)
    made = {"sessions": sessions, "logs": logs, "feeding": feeding, "answers": answers}

    findings = {
        "in_error": compliance.randomised_in_error(mothers),
        "procedure_lapse": compliance.procedure_lapses(mothers, logs, answers, today),
    }
    if context.view is View.UNBLINDED:
        treated = context.in_treatment_arm(mothers)
        listening = reconcile_answers(
            _drop_after_withdrawal(tables["listening"], "submitted", mothers)
        )
        groups = listening_groups(listening, (treated == 1) & (mothers["itt"] == 1))
        asked = listening["timepoint"].cat.remove_unused_categories()
        made["listening"] = listening.assign(timepoint=asked)
        mothers = pd.concat([mothers, groups], axis=1)
        findings["treatment_lapse"] = compliance.treatment_lapses(mothers, treated, today)
    mothers = mothers.assign(**{k: compliance.any_found(found) for k, found in findings.items()})
    kinds = {kind: who for found in findings.values() for kind, who in found.items()}
    made["deviations"] = compliance.non_compliances(mothers, kinds, tables["deviations"])
    return made | {"participants": mothers.reset_index()}


def _check_required(tables: Tables, context: Context) -> None:
    problems = [
        Problem(
            context.plan.files[name].file or name,
            f"a row of mother {who} leaves this blank.",
            "Fill it in: the row cannot be analysed without it.",
            column=column,
        )
        for name, columns in _REQUIRED.items()
        for column in columns
        for who in tables[name].loc[tables[name][column].isna(), "id"].unique()
    ]
    if problems:
        raise DataError(problems)


def _today(tables: Tables, context: Context) -> pd.Timestamp:
    """Return the day of the data: the cut, the final lock, or else the last record.

    It must be the same in every view.
    """
    if day := context.cut or context.plan.interim.locked:
        return pd.Timestamp(day)
    dated = _GIVEN | {"participants": "randomised"}
    latest = pd.Series([tables[name][date].max() for name, date in dated.items()]).max()
    return pd.Timestamp.min if pd.isna(latest) else latest.normalize()


def _mothers(tables: Tables, context: Context) -> pd.DataFrame:
    """Return the mothers, indexed by identifier, with who is in the trial and until when."""
    mothers = tables["participants"].set_index("id")
    deaths = tables["deaths"].groupby("id")["died"].agg(["size", "max"]).reindex(mothers.index)
    last_death = deaths["max"].where(deaths["size"] >= mothers["babies"])
    for name, date in _QUESTIONNAIRES.items():
        if (late := mothers[date] > mothers["withdrew"]).any():
            answers = [c for c in context.plan.files[name].columns if c in mothers]
            mothers = mothers.assign(**{column: mothers[column].mask(late) for column in answers})
    mothers["gestation"] = (TERM - days_between(mothers["born"], mothers["edd"])) / 7
    mothers["itt"] = mothers["exclusion"].isna().astype(float)
    ends = pd.concat([mothers["withdrew"], last_death], axis=1)
    mothers["follow_up_ended"] = ends.min(axis=1).astype("datetime64[ns]")
    for timepoint in (*PRIMARY_LOGS, "32w"):
        mothers[f"followed_{timepoint}"] = is_followed(mothers, timepoint).astype(float)
    return mothers


def _drop_after_withdrawal(table: pd.DataFrame, date: str, mothers: pd.DataFrame) -> pd.DataFrame:
    """Return a table without the rows that a mother gave after she withdrew (SAP 6.9)."""
    withdrew = for_each(table["id"], mothers["withdrew"])
    return table[~(table[date] > withdrew)].reset_index(drop=True)


def _drop_beyond_follow_up(feeding: pd.DataFrame, mothers: pd.DataFrame) -> pd.DataFrame:
    """Return the feeding answers, less any after 36 weeks in the abbreviated follow-up."""
    abbreviated = feeding["id"].isin(mothers.index[mothers["cohort"] == "abbreviated"])
    return feeding[~abbreviated | (feeding["contact"] == "36w")].reset_index(drop=True)
