"""Any and exclusive human milk feeding, from text messages and medical notes (SAP 6.2)."""

import numpy as np
import pandas as pd

from ..rules import yes_no
from .schedule import CONTACTS, days, is_followed, scheduled_day, timing

WINDOW = days(7)
FOODS = ["human_milk", "formula"]
BASES = pd.CategoricalDtype(["sms", "notes", "stopped"])


def feeding_outcomes(
    feeding: pd.DataFrame,
    logs: pd.DataFrame,
    deaths: pd.DataFrame,
    mothers: pd.DataFrame,
    today: pd.Timestamp,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the mothers' feeding outcomes, and a row for each answer with its source."""
    stopped = pd.Series(mothers.index.isin(logs.loc[logs["status"] == "stopped", "id"]))
    stopped = stopped.set_axis(mothers.index)
    columns: dict[str, pd.Series] = {}
    answers = []
    feeding = feeding[feeding["id"].isin(mothers.index)].dropna(subset=FOODS, how="all")
    feeding = feeding.sort_values("answered", kind="stable")
    # Of repeated answers, the first is used.
    feeding = feeding.drop_duplicates(["id", "contact", "source", "infant"])
    for contact in CONTACTS:
        day, asked = scheduled_day(mothers, contact), is_followed(mothers, contact)
        living = mothers["babies"] - _deaths_before(deaths, day)
        rows = feeding[feeding["contact"] == contact]
        reply = _answer(rows[rows["source"] == "sms"], living)
        answer = reply.assign(basis="sms")
        if contact == "36w":
            notes = _answer(rows[rows["source"] == "notes"], living).assign(basis="notes")
            answer = answer.where(reply["given"], notes, axis=0)
        # "Stopped" is carried forward only once the day has come. Otherwise, at an interim
        # look, failures would be counted sooner than successes.
        carried = stopped & asked & ((day <= today) | answer["given"])
        any_milk = answer["human_milk"].mask(carried, 0)
        exclusive = (1 - answer["formula"]).mask(any_milk == 0, 0)
        columns |= {
            f"any_milk_{contact}": any_milk,
            f"exclusive_{contact}": exclusive,
            f"has_feeding_{contact}": answer["given"].astype(float),
            f"asked_{contact}": (asked & (~carried | answer["given"])).astype(float),
        }
        sent = reply["answered"]
        described = pd.DataFrame(
            {
                "contact": pd.Categorical([contact] * len(day), CONTACTS),
                "basis": answer["basis"].mask(carried, "stopped").astype(BASES),
                "reply_timing": timing(sent < day, sent > day + WINDOW, reply["given"]),
            },
            mothers.index,
        )
        answers.append(described[carried | answer["given"]])
        stopped = stopped | (reply["human_milk"] == 0)
    return pd.DataFrame(columns), pd.concat(answers).reset_index()


def _deaths_before(deaths: pd.DataFrame, day: pd.Series) -> pd.Series:
    earlier = deaths["died"].to_numpy() < day.reindex(deaths["id"]).to_numpy()
    return deaths.loc[earlier, "id"].value_counts().reindex(day.index, fill_value=0)


def _answer(rows: pd.DataFrame, living: pd.Series) -> pd.DataFrame:
    """Return each mother's answer for each food, from the rows of one contact.

    It is yes if either baby had the food, and no if that is known of every living baby. A row that
    names no baby applies to them all.
    """
    mother = living.index.get_indexer(rows["id"])
    covers = np.where(rows["infant"].isna(), np.inf, 1)
    answer = {
        "given": living.index.isin(rows["id"]),
        "answered": rows["answered"].groupby(rows["id"]).min().reindex(living.index),
    }
    for food in FOODS:
        had = np.bincount(mother, rows[food] == 1, len(living)) > 0
        known = np.bincount(mother, np.where(rows[food].notna(), covers, 0), len(living))
        answer[food] = yes_no(pd.Series(had, living.index), (known > 0) & ~(known < living))
    return pd.DataFrame(answer, living.index)
