"""Each 24-hour log's totals, and each mother's highest yield (SAP 6.1, 6.2 and 6.6)."""

import pandas as pd

from .schedule import PRIMARY_LOGS, days, either, scheduled_day, scheduled_for, timing
from .sessions import LOG

WINDOW_CLOSES = pd.Timedelta(days=2, hours=10)  # 48 hours from 10:00 on the scheduled day
LAST_SUBMISSION = days(3)  # a log begun as the window closes ends a day later
FEWEST_SESSIONS = 4
# The logs that a mother has, as a sum: 1 for day 4, 2 for day 14 and 4 for day 21.
_AVAILABLE = {
    7: "Days 4, 14 and 21",
    3: "Days 4 and 14",
    5: "Days 4 and 21",
    6: "Days 14 and 21",
    1: "Day 4 only",
    2: "Day 14 only",
    4: "Day 21 only",
}


def total_logs(logs: pd.DataFrame, sessions: pd.DataFrame, mothers: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each log, with its totals. Sessions with no questionnaire are a log too."""
    logs = logs.merge(_totals(sessions), how="outer", on=LOG)
    logs["submitted"] = logs["submitted"].fillna(logs.pop("sessions_submitted"))
    has_sessions = logs["sessions"].notna()
    logs["status"] = logs["status"].mask(logs["status"].isna() & has_sessions, "expressed")
    no_attempt = logs["status"].isin(["no_attempt", "stopped"]) & ~has_sessions
    nothing = ["yield", "sessions", "episodes", "hours"]
    logs[nothing] = logs[nothing].mask(no_attempt, 0, axis=0)
    logs["few_sessions"] = (logs["sessions"] < FEWEST_SESSIONS).astype(float)
    logs["few_sessions"] = logs["few_sessions"].where(logs["sessions"].notna())
    flags = ["has_erroneous", "has_uncounted", "has_split"]
    logs[flags] = logs[flags].fillna(0)
    # A log with no session has only the day on which it was sent.
    began = logs["began"].fillna(logs["submitted"])
    day = scheduled_for(mothers, logs["id"], logs["timepoint"])
    logs["timing"] = timing(began < day, began > day + WINDOW_CLOSES, began.notna() & day.notna())
    return logs


def _totals(sessions: pd.DataFrame) -> pd.DataFrame:
    counted = sessions["counted"] == 1
    by_log = sessions.assign(
        milk=sessions["milk"].where(counted),
        episode=counted & sessions["joined"].isna(),
        erroneous=sessions["fault"].notna(),
        uncounted=~counted,
        split=counted & sessions["joined"].notna(),
    ).groupby(LOG, observed=True)
    sums = by_log[["milk", "counted_minutes", "rate_milk", "rate_minutes"]].sum(min_count=1)
    flags = by_log[["erroneous", "uncounted", "split"]].any().astype(float).add_prefix("has_")
    count = by_log["counted"].sum()
    return flags.assign(
        began=by_log["start"].min(),
        sessions_submitted=by_log["submitted"].max(),
        sessions=count,
        episodes=by_log["episode"].sum().astype(float).where(count > 0),
        hours=sums["counted_minutes"] / 60,
        rate=sums["rate_milk"] / sums["rate_minutes"].where(sums["rate_minutes"] > 0),
        # Rounded, so that weights which add up to 750 g meet a target of 750 g.
        **{"yield": sums["milk"].round(6)},
    ).reset_index()


def highest_yields(logs: pd.DataFrame, mothers: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """Return the primary outcome and its variants, for mothers with no further log awaited."""
    awaiting = (
        ~mothers.index.isin(logs.loc[logs["timepoint"] == "21", "id"])
        & (scheduled_day(mothers, "21") + LAST_SUBMISSION >= today)
        & mothers["follow_up_ended"].isna()
    )
    usable = logs[
        logs["timepoint"].isin(PRIMARY_LOGS)
        & logs["yield"].notna()
        & logs["id"].isin(mothers.index[~awaiting])
    ]
    day = usable["timepoint"].astype(object).astype(pd.CategoricalDtype(PRIMARY_LOGS))
    usable = usable.assign(day=day).sort_values(["yield", "day"], ascending=[False, True])
    ranked = usable[["id", "yield", "day"]]
    variants = {
        "highest_yield": usable["yield"].notna(),
        "highest_after_day_4": usable["timepoint"] != "4",
        "highest_full_log": usable["few_sessions"] == 0,
        "highest_in_window": usable["timing"] == "within",
    }
    found = pd.DataFrame(index=mothers.index)
    for name, counts in variants.items():
        best = ranked[counts].drop_duplicates("id").set_index("id").reindex(mothers.index)
        found[name], found[f"{name}_day"] = best["yield"], best["day"]
    pattern = pd.Series(0, mothers.index)
    for bit, timepoint in enumerate(PRIMARY_LOGS):
        pattern += 2**bit * mothers.index.isin(usable.loc[usable["timepoint"] == timepoint, "id"])
    return found.assign(
        logs_available=pd.Categorical(pattern.map(_AVAILABLE), list(_AVAILABLE.values())),
        log_completeness=either(pattern == 7, pattern > 0, ("all", "some")),
        retention=either(pattern > 0, ~awaiting, ("retained", "lost")),
    )
