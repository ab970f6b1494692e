"""Simulated expressing logs, with the slips of entry that the plan's rules exist for."""

import numpy as np
import pandas as pd

from ..simulation import bernoulli, days_after, pick
from .schedule import scheduled_day

EFFECT = 155  # grams a day, from day 14, for every mother who expresses
# For each log: a typical control mother's grams, their sd, and the share of logs returned.
LOGS = {
    "4": (210, 110, 0.93),
    "14": (600, 270, 0.9),
    "21": (680, 290, 0.88),
    "32w": (700, 300, 0.7),
}
COMMENTS = {
    "Repetitive": "The same words every time.",
    "Hard to find the time": "Too much going on at the cot side.",
    "Upsetting": "Picturing the baby made me sad.",
}


def simulate_logs(
    rng: np.random.Generator, mothers: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the logs, their sessions, and the recording arm's answers about listening."""
    n = len(mothers)
    mothers = mothers.assign(
        keenness=rng.gamma(2, 0.9, n) * ~bernoulli(rng, n, 0.05),
        liking=rng.normal(3.4, 0.7, n),
        habit=rng.normal(6.6, 1.4, n),
    )
    logs = pd.concat([_logs(rng, mothers, timepoint) for timepoint in LOGS])
    logs = logs.sort_values(["id", "submitted"], ignore_index=True)
    columns = ["id", "timepoint", "submitted", "status", "skin_to_skin"]
    return (
        logs[columns].assign(supply=logs["feels"], breastfeeds=logs["breastfeeds"]),
        _sessions(rng, logs[logs["status"] == "expressed"]),
        _listening(rng, logs[logs["treated"] & (logs["timepoint"] != "32w")]),
    )


def _logs(rng: np.random.Generator, mothers: pd.DataFrame, timepoint: str) -> pd.DataFrame:
    n, (usual, sd, returned) = len(mothers), LOGS[timepoint]
    delay = pick(rng, n, {-1: 0 if timepoint == "4" else 1.5, 0: 78, 1: 15, 2: 3, 4: 3}).astype(
        float
    )
    day = pd.Series(days_after(scheduled_day(mothers, timepoint), delay))
    age = (day - mothers["born"].dt.normalize()).dt.days
    grams = (usual + sd * (mothers["supply"] + rng.normal(0, 0.3, n))).clip(lower=15)
    grams += EFFECT * (mothers["treated"] & (timepoint != "4"))
    status = np.select(
        [age >= mothers["stops"], bernoulli(rng, n, 0.015)], ["stopped", "no_attempt"], "expressed"
    )
    feels = np.select([grams < 0.7 * usual, grams > 1.4 * usual], ["low", "plenty"], "enough")
    weeks = (mothers["gestation"] + age) / 7
    logs = mothers.assign(
        timepoint=timepoint,
        began=day + pd.to_timedelta(5 * rng.integers(66, 126, n), "min"),
        submitted=days_after(day, status == "expressed"),
        status=status,
        grams=grams,
        skin_to_skin=np.where(
            bernoulli(rng, n, 0.02), np.nan, (2 * rng.gamma(1.8, 1.1, n)).round() / 2
        ),
        feels=np.where(bernoulli(rng, n, 0.1), "unsure", feels),
        breastfeeds=rng.poisson((weeks - 31).clip(0, 3) * 0.5),
    )
    kept = (
        ~mothers["silent"] & bernoulli(rng, n, returned) & (logs["submitted"] <= mothers["leaves"])
    )
    return logs[kept & ((timepoint != "32w") | (mothers["gestation"] < 27 * 7))]


def _sessions(rng: np.random.Generator, logs: pd.DataFrame) -> pd.DataFrame:
    count = (logs["habit"] + rng.normal(0, 0.9, len(logs))).round().clip(2, 11).astype(int)
    # Some mothers go on to log the next morning's first session.
    logged = count + bernoulli(rng, len(logs), 0.12)
    rows = logs.assign(count=count).loc[logs.index.repeat(logged)]
    n, place = len(rows), rows.groupby(level=0).cumcount().to_numpy()
    rows = rows.reset_index(drop=True)
    drift = np.where(place > 0, rng.integers(-2, 7, n), 0)
    offset = 5 * (np.round(288 * place / rows["count"]) + drift)
    milk = rows["grams"] / rows["count"] * rng.gamma(40, 1 / 40, n)
    share = rng.beta(30, 30, n)
    container = np.where(milk < 15, 4, np.where(milk < 120, 18.5, 22))
    sessions = rows[["id", "timepoint", "submitted"]].assign(
        start=rows["began"] + pd.to_timedelta(offset, "min"),
        method=pick(rng, n, {"Electric pump": 90, "Hand": 7, "Manual pump": 3}),
        minutes=5.0 * rng.integers(3, 8, n),
        right=milk * share,
        left=milk * (1 - share),
        container=container,
    )
    return _with_slips(rng, _with_second_bottles(rng, sessions))


def _with_second_bottles(rng: np.random.Generator, sessions: pd.DataFrame) -> pd.DataFrame:
    """Return the sessions with some large ones logged as two.

    The second has no duration, the same times as the first, or later ones.
    """
    large = sessions["right"] + sessions["left"] > 130
    split = large & bernoulli(rng, len(sessions), 0.07)
    sessions.loc[split, ["right", "left"]] /= 2
    second = sessions[split]
    way = rng.integers(0, 4, len(second))
    wait = np.choose(way, [second["minutes"], 0, 10, second["minutes"] + 5])
    second = second.assign(
        start=second["start"] + pd.to_timedelta(wait, "min"),
        minutes=np.choose(way, [0, second["minutes"], 15, 10]),
    )
    return pd.concat([sessions, second]).sort_index(kind="stable").reset_index(drop=True)


def _with_slips(rng: np.random.Generator, sessions: pd.DataFrame) -> pd.DataFrame:
    """Return the sessions with gross weights in place of milk, and some errors of entry."""
    slips = {"": 960, "one bottle": 28, "no container": 5, "low": 5, "zeros": 2}
    slip = pick(rng, len(sessions), slips)
    container, one = sessions["container"], slip == "one bottle"
    right = sessions["right"] + container + sessions["left"] * one
    return sessions.assign(
        right=right.mask(slip == "low", container - 3).mask(slip == "zeros", 0).round(1),
        left=(sessions["left"] + container).mask(one | (slip == "zeros"), 0).round(1),
        container=container.mask(slip == "no container"),
    )


def _listening(rng: np.random.Generator, logs: pd.DataFrame) -> pd.DataFrame:
    n = len(logs)
    listened = (logs["keenness"] > 0) & (logs["recording_sent"] <= logs["submitted"])
    felt = (logs["liking"] + rng.normal(0, 0.5, n)).round().clip(1, 5).where(listened)
    theme = pd.Series(pick(rng, n, dict.fromkeys(COMMENTS, 1)), logs.index)
    theme = theme.where((felt <= 3) & bernoulli(rng, n, 0.15))
    return logs[["id", "timepoint", "submitted"]].assign(
        listened=listened,
        listens=rng.poisson(logs["keenness"]).clip(max=10) * listened,
        felt=felt,
        theme=theme,
        comment=theme.map(COMMENTS),
    )
