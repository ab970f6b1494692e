"""Each expressing session: its milk, and whether it counts (SAP 6.1 and 6.2)."""

import pandas as pd

from ..rules import first_true
from .schedule import days

LOG = ["id", "timepoint"]
BREASTS = ("right", "left")
SHORTEST_GAP = pd.Timedelta(minutes=10)


def judge_sessions(sessions: pd.DataFrame) -> pd.DataFrame:
    """Return the sessions in order of time, with their milk and whether each counts."""
    sessions = sessions.assign(minutes=sessions["minutes"].where(sessions["minutes"] >= 0))
    # Of two that start together the longer comes first, so the file's order decides nothing.
    sessions = sessions.sort_values(
        [*LOG, "start", "minutes"], ascending=[True, True, True, False], ignore_index=True
    )
    log = sessions.groupby(LOG, observed=True, sort=False).ngroup()
    start, minutes = sessions["start"], sessions["minutes"]
    end = start + pd.to_timedelta(minutes.fillna(0), "min")
    counted = end <= start.groupby(log).transform("min") + days(1)
    milk, fault = _milk(sessions)
    slot = pd.DataFrame({"log": log, "start": start, "minutes": minutes})
    duplicate = slot.duplicated()
    # A session with no duration has no rate. Duplicates share their minutes, which go to the
    # first that has no erroneous weight.
    timed = counted & fault.isna() & minutes.notna()
    first_timed = timed & ~slot.assign(timed=timed).duplicated()
    return sessions.assign(
        end=end,
        counted=counted.astype(float),
        milk=milk,
        fault=fault,
        joined=_reason_joined(log, start, end, minutes, duplicate),
        counted_minutes=minutes.mask(duplicate, 0).where(counted & minutes.notna()),
        rate_milk=milk.where(timed),
        rate_minutes=minutes.where(first_timed),
    )


def _milk(sessions: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return the usable milk of both breasts, and the fault in any weight that is erroneous."""
    gross = sessions[list(BREASTS)]
    net = gross.where(gross != 0).sub(sessions["container"], axis=0)
    faults = {
        "no_container": sessions["container"].isna(),
        "both_zero": (gross == 0).all(axis=1),
        "negative": (net < 0).any(axis=1),
    }
    return net.where(net >= 0).sum(axis=1, min_count=1), first_true(faults)


def _reason_joined(
    log: pd.Series, start: pd.Series, end: pd.Series, minutes: pd.Series, duplicate: pd.Series
) -> pd.Series:
    """Return why each session is part of an earlier episode; missing if it starts its own."""
    zero = minutes == 0
    latest_end = end.mask(zero).groupby(log).cummax().groupby(log).ffill().groupby(log).shift()
    gap = start - latest_end
    overlap, close = gap < pd.Timedelta(0), gap < SHORTEST_GAP
    return first_true({"zero": zero, "duplicate": duplicate, "overlap": overlap, "close": close})
