"""Simulated logs for E-SEE: screening, adverse events and the intervention's delivery."""

import numpy as np
import pandas as pd

from ..simulation import bernoulli, days_after, in_words, pick
from .schedule import PROGRAMMES

SITES = {"Blackburn with Darwen": 27, "North Yorkshire": 25, "Portsmouth": 22, "Suffolk": 26}
REASONS = {"time": 38, "interest": 18, "health": 8, "moved": 12, "other": 6, "not_given": 18}
SESSIONS = {"infant": 10, "toddler": 12}
LARGEST_GROUP = 12
EVENTS = {
    "child": {"Respiratory infection": 5, "Gastroenteritis": 2, "Accidental injury": 2},
    "carer": {"Worsening low mood": 5, "Postnatal complication": 3, "Accidental injury": 1},
    "coparent": {"Worsening low mood": 2, "Accidental injury": 1},
}


def screening(rng: np.random.Generator, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Return the log of families who were screened and not randomised."""
    n = len(dates)
    why = pick(rng, n, {"ineligible": 25, "no_contact": 30, "declined": 45})
    reason = np.where(why == "declined", pick(rng, n, REASONS), "")
    return pd.DataFrame(
        {
            "date": dates,
            "site": pick(rng, n, SITES),
            "not_randomised": why,
            "refusal_reason": reason,
        }
    )


def adverse_events(rng: np.random.Generator, people: pd.DataFrame) -> pd.DataFrame:
    """Return adverse events at the same rate in both arms, while each family is followed."""
    days = (people["until"] - people["randomised"]).dt.days
    rows = people.loc[people.index.repeat(rng.poisson(0.16 * days / 548))]
    n = len(rows)
    person = pick(rng, n, {"child": 55, "carer": 30, "coparent": 15})
    person[(person == "coparent") & (rows["has_coparent"] == "no")] = "carer"
    event = np.select([person == who for who in EVENTS], [pick(rng, n, e) for e in EVENTS.values()])
    severity = pick(rng, n, {"mild": 45, "moderate": 40, "severe": 15})
    mood = rows["treated"].to_numpy() & (event == "Worsening low mood")
    return pd.DataFrame(
        {
            "family": rows["family"].to_numpy(),
            "date": days_after(rows["randomised"], rng.random(n) * days[rows.index].to_numpy()),
            "person": person,
            "event": event,
            "serious": in_words(bernoulli(rng, n, np.where(severity == "severe", 0.9, 0.2))),
            "relation": np.where(
                mood, pick(rng, n, {"unrelated": 5, "unlikely": 4, "possible": 2}), "unrelated"
            ),
            "severity": severity,
            "frequency": pick(rng, n, {"isolated": 70, "intermittent": 22, "unknown": 8}),
        }
    ).sort_values(["date", "family"])


def intervention(
    rng: np.random.Generator, people: pd.DataFrame, held: pd.DataFrame, need: dict[int, pd.Series]
) -> dict[str, pd.DataFrame]:
    """Return the logs of books, offers, attendance and leaving the intervention.

    `need` says, for follow-ups 1 and 2, which families met the threshold.
    """
    treated = people[people["treated"]].set_index("family")
    n = len(treated)
    posted = treated.assign(date=days_after(treated["randomised"], rng.uniform(2, 12, n)))
    stopped = treated.assign(
        date=days_after(treated["randomised"], rng.uniform(20, 420, n)),
        stopping_reason=pick(rng, n, REASONS),
    )
    stopped = stopped[bernoulli(rng, n, 0.035) & (stopped["date"] < stopped["until"])]
    treated.loc[stopped.index, "until"] = stopped["date"]
    offers, registers = [], []
    for programme, follow_up in PROGRAMMES.items():
        seen = held[held["visit"] == follow_up].set_index("family")["date"]
        eligible = treated.join(seen[need[follow_up]], how="inner")
        offered = _offers(rng, eligible[eligible["date"] <= eligible["until"]], programme)
        offers.append(offered[["programme", "date", "consented", "group"]])
        registers.append(_register(rng, offered[offered["group"].notna()], programme))
    files = {
        "books.csv": posted.loc[bernoulli(rng, n, 0.98), ["date"]],
        "offers.csv": pd.concat(offers),
        "attendance.csv": pd.concat(registers),
        "intervention_exits.csv": stopped[["date", "stopping_reason"]],
    }
    return {name: frame.reset_index(names="family") for name, frame in files.items()}


def _offers(rng: np.random.Generator, eligible: pd.DataFrame, programme: str) -> pd.DataFrame:
    """Return the offers of a programme. Those who accept join their site's next group."""
    offers = eligible.sort_values("date", kind="stable")
    accepts = bernoulli(rng, len(offers), 0.5)
    joining = offers[accepts]
    term = joining["date"].dt.to_period("Q")
    overflow = joining.groupby(["site", term]).cumcount() // LARGEST_GROUP
    serial = joining.groupby([term, overflow, "site"]).ngroup()
    number = serial.groupby(joining["site"]).rank(method="dense").astype(int).astype(str)
    return offers.assign(
        programme=programme,
        consented=in_words(accepts),
        group=joining["site"].str[0] + f"-{programme[0].upper()}" + number.str.zfill(2),
        starts=term.dt.end_time.dt.normalize() + pd.Timedelta(days=7),
    )


def _register(rng: np.random.Generator, members: pd.DataFrame, programme: str) -> pd.DataFrame:
    n, sessions = len(members), SESSIONS[programme]
    keen = np.where(bernoulli(rng, n, 0.2), 0, rng.beta(3, 1, n)).repeat(sessions)
    rows, week = members.loc[members.index.repeat(sessions)], np.tile(np.arange(sessions), n)
    date = days_after(rows["starts"], 7 * week)
    came = bernoulli(rng, len(rows), keen * (1 - 0.02 * week)) & (date <= rows["until"].to_numpy())
    return rows[["programme", "group"]].assign(session=week + 1, date=date, attended=in_words(came))
