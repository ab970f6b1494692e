"""Who had the book, and who came to the group sessions. All of it reveals the arm."""

import pandas as pd

from ...core.built_in import Context, Tables
from ..rules import first_true, for_each
from .schedule import PROGRAMMES, setting, window


def programmes(tables: Tables, context: Context) -> Tables:
    """Return the families with their attendance and compliance, and a table of the sessions."""
    families, register, id_ = tables["participants"], tables["attendance"], context.plan.data.id
    columns = {"had_book": families[id_].isin(tables["books"][id_]).astype(float)}
    for programme in PROGRAMMES:
        offers = tables["offers"][tables["offers"]["programme"] == programme]
        counts = register[register["programme"] == programme].groupby(id_)["attended"].sum()
        attended = for_each(families[id_], counts).astype(float)
        attended = attended.mask(attended.isna() & families[id_].isin(offers[id_]), 0)
        declined = families[id_].isin(offers.loc[offers["consented"] == 0, id_])
        over = declined | _can_attend_no_more(tables, programme, context)
        enough = attended >= setting(context.plan, f"{programme}_sessions_to_comply")
        columns[f"{programme}_attended"] = attended
        columns[f"{programme}_compliance"] = first_true(
            {"Compliers": enough, "Non-compliers": over & attended.notna()}
        )
    return {"participants": families.assign(**columns), "sessions": _sessions(register)}


def _can_attend_no_more(tables: Tables, programme: str, context: Context) -> pd.Series:
    """Return whether each family has left, or is due its follow-up after the programme."""
    families = tables["participants"]
    today = pd.Timestamp(context.cut) if context.cut else tables["visits"]["date"].max()
    due, _ = window(context.plan, PROGRAMMES[programme] + 1)
    gone = families["exit"].notna() | families["stopped_after"].notna()
    return gone | (families["randomised"] + pd.Timedelta(days=due) <= today)


def _sessions(register: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each session held, with the number of the trial's families who came."""
    sessions = register.groupby(["programme", "group", "session"], observed=True)["attended"]
    return sessions.sum().rename("session_size").reset_index()
