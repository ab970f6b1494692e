"""CUTIES' own derivations. The rest are declared in its plan."""

import pandas as pd

from ...core.built_in import Context, Tables
from ...derivations.instruments import score
from .diary import (
    DAYS,
    FEWEST_DAYS,
    HOURS,
    MINUTES_A_DAY,
    TOTALS,
    clean_hours,
    clean_totals,
    daily_crying,
)

FOLLOW_UP_DAYS = 14
EXPECTATION_MISSING = "6"
_REACTIONS = [f"ur_type{i}" for i in range(1, 8)]
_CONFIDENCE = {"stored": "cuties-confidence", "literal": "cuties-confidence-literal"}


def derive(tables: Tables, context: Context) -> Tables:
    """Return the infants with their diary and questionnaire results, and the cleaned diaries."""
    infants = tables["participants"]
    elapsed = _days_in_trial(infants, context)
    changed = _cut_undated_tables(tables, elapsed) if context.cut else {}
    diary = tables["diary"]
    hourly = clean_hours(diary[diary["day"].isin(DAYS)], context.options["ticks"] == "median")
    daily = daily_crying(infants["id"], hourly, clean_totals((tables | changed)["diary2"]))
    if context.cut:
        daily = daily[~(daily["day"] > daily["id"].map(elapsed))].reset_index(drop=True)
    days = infants["id"].map(elapsed)
    returned = infants["id"].isin(daily.loc[daily["returned"] == 1, "id"])
    due = (returned & ~(days < FOLLOW_UP_DAYS)) | _is_overdue(days, context, "diary")
    columns = (
        _diary_summary(infants, daily, due)
        | _questionnaires(infants, context, _is_overdue(days, context, "follow_up"))
        | _consultations(infants, tables["treatment2"], context.plan.settings.get("price"))
        | {"recruiting_site": _site(infants, context)}
    )
    return changed | {
        "participants": infants.assign(**columns),
        "daily": daily,
        "hourly": hourly[["id", "day", *HOURS]].reset_index(drop=True),
    }


def _days_in_trial(infants: pd.DataFrame, context: Context) -> pd.Series:
    """Return each infant's days since entry, by identifier.

    They run to the cut, or else to the final lock, or else to the last entry or follow-up.
    """
    latest = pd.concat([infants["date_b"], infants["date_end"]]).max()
    today = pd.Timestamp(context.cut or context.plan.interim.locked or latest)
    return pd.Series((today - infants["date_b"]).dt.days.to_numpy(), infants["id"])


def _is_overdue(days: pd.Series, context: Context, form: str) -> pd.Series:
    """Return whether each infant's form is overdue. Days of grace count only at an interim cut."""
    locked = context.plan.interim.locked
    interim = context.cut and not (locked and context.cut >= locked)
    late = days - FOLLOW_UP_DAYS
    return late > context.plan.forms[form].grace if interim else ~(late < 0)


def _cut_undated_tables(tables: Tables, elapsed: pd.Series) -> Tables:
    """Return the daily totals and the techniques as they stood at the cut.

    Their rows have no date, so the general data cut cannot do this.
    """
    totals = tables["diary2"]
    days = totals["id"].map(elapsed)
    known = {column: totals[column].mask(days < day) for day, column in enumerate(TOTALS)}
    techniques = {"treatment1": tables["treatment1"].iloc[:0]} if "treatment1" in tables else {}
    return {"diary2": totals.assign(**known)} | techniques


def _diary_summary(
    infants: pd.DataFrame, daily: pd.DataFrame, due: pd.Series
) -> dict[str, pd.Series]:
    """Return each infant's baseline and mean crying, and how complete the diary is."""

    def by_infant(rows: pd.DataFrame, column: str, how: str) -> pd.Series:
        return infants["id"].map(rows.groupby("id")[column].agg(how)).astype(float)

    usable = by_infant(daily[daily["day"] >= 1], "minutes", "count").fillna(0)
    day_before = by_infant(daily[daily["day"] == 0], "minutes", "first")
    reported = infants["ct_b"].where(infants["ct_b"].between(0, MINUTES_A_DAY))
    enough = usable >= FEWEST_DAYS
    return {
        "baseline_crying": day_before.fillna(reported),
        "baseline_from_questionnaire": (day_before.isna() & reported.notna()).astype(float),
        "mean_crying": by_infant(daily[daily["study_day"] >= 1], "crying", "mean"),
        "diary_days": usable.where((by_infant(daily, "returned", "max") == 1) & (due | enough)),
        "diary_counts": enough.astype(float).where(due | enough),
        "diary_incomplete": (usable < FOLLOW_UP_DAYS).astype(float).where(due),
    }


def _questionnaires(
    infants: pd.DataFrame, context: Context, overdue: pd.Series
) -> dict[str, pd.Series]:
    """Return the confidence scores, the unexpected reactions, and who withdrew."""
    columns = {"expectation": infants["expectation"].fillna(EXPECTATION_MISSING)}
    instrument = _CONFIDENCE[context.options["confidence"]]
    file = context.plan.files["participants"].file or ""
    for name in ("pcs_b", "pcs_e"):
        scored = score(infants, instrument, f"{name}{{1..15}}", file=file)
        columns |= {name: scored["total"], f"{name}_band": scored["band"]}
    named = (infants[_REACTIONS] == 1).any(axis=1)
    columns["concerns_stated"] = infants["ur_reported"]
    columns["kind_ticked"] = named.astype(float)
    columns["ur_reported"] = infants["ur_reported"].mask(named, 1)
    for item in _REACTIONS:  # the form skips these after "no concerns"
        columns[item] = infants[item].mask(infants[item].isna() & (infants["ur_reported"] == 0), 0)
    asked = [c for c in context.plan.forms["follow_up"].columns if c not in context.plan.revealing]
    answered = infants[asked].notna().any(axis=1)
    return columns | {"withdrew": (~answered).astype(float).where(overdue | answered)}


def _consultations(
    infants: pd.DataFrame, records: pd.DataFrame, price: float | None
) -> dict[str, pd.Series]:
    """Return each infant's number of consultations, advice given, and cost.

    The file may have a row an infant, or a row a session numbered in `consult`. Taking the maximum
    is right for both.
    """
    most = records.groupby("id").max().reindex(infants["id"]).set_index(infants.index)
    return dict(most.items()) | {
        "cost": most["consult"] * (float("nan") if price is None else price)
    }


def _site(infants: pd.DataFrame, context: Context) -> pd.Series:
    """Return each infant's site, or the country where no site is given."""
    country = infants["country"].astype(object).map(context.plan.variable("country").labels)
    return infants["site"].astype(object).where(infants["site"].notna(), country).astype("category")
