"""The invented trial's adverse events. The terms are ordinary words, from no coding dictionary."""

import numpy as np
import pandas as pd

from ..simulation import bernoulli, pick
from .course import YEAR, date_of

QUIET_SITE, QUIET_SHARE = 104, 0.12  # it reports this share of its everyday events
# Each term's events in 100 person-years on placebo, its rate ratio, and the share that is serious.
TERMS: dict[str, dict[str, tuple[float, float, float]]] = {
    "Heart": {
        "Atrial fibrillation": (6, 1, 0.3),
        "Palpitations": (4, 1, 0),
        "Angina": (4, 1, 0.3),
        "Heart attack": (1.5, 1, 1),
        "Heart failure": (0, 1, 1),
        "Sudden death": (0, 1, 1),
    },
    "Blood vessels": {"Low blood pressure": (11, 1.5, 0.08), "High blood pressure": (3, 1, 0)},
    "Digestive": {
        "Nausea": (8, 2.6, 0),
        "Diarrhoea": (9, 1.3, 0.02),
        "Constipation": (5, 1, 0),
        "Vomiting": (3, 1.6, 0.03),
        "Abdominal pain": (4, 1, 0.05),
    },
    "Liver": {
        "Raised liver enzymes": (0, 1, 0),
        "Liver injury": (0, 1, 1),
        "Gallstones": (1, 1, 0.4),
    },
    "Infections": {
        "Common cold": (12, 1, 0),
        "Urinary infection": (7, 1, 0.1),
        "Pneumonia": (5, 1, 0.6),
        "Sepsis": (1, 1, 1),
    },
    "Nervous system": {
        "Dizziness": (10, 1.2, 0),
        "Headache": (7, 1, 0),
        "Fainting": (3, 1, 0.3),
        "Stroke": (1, 1, 1),
    },
    "Lungs": {"Cough": (7, 1, 0), "Breathlessness": (8, 0.8, 0.05), "Lung cancer": (0.3, 1, 1)},
    "Kidneys": {"Acute kidney injury": (5, 1, 0.4)},
    "Metabolism": {"High potassium": (5, 1, 0.05), "Gout": (4, 1, 0)},
    "Muscles and joints": {"Back pain": (5, 1, 0), "Joint pain": (5, 1, 0)},
    "Skin": {"Rash": (3, 1.3, 0), "Itching": (2, 2, 0)},
    "General": {"Tiredness": (8, 1.2, 0), "Swollen ankles": (7, 0.8, 0), "Fall": (5, 1, 0.15)},
}
_CLASS_OF = {term: organ for organ, terms in TERMS.items() for term in terms}
_INTOLERANCE = {"Nausea": 5, "Diarrhoea": 2, "Low blood pressure": 2, "Dizziness": 1, "Rash": 1}


def simulate_events(rng: np.random.Generator, people: pd.DataFrame, times: float) -> pd.DataFrame:
    """Return ADAE: the events reported by the export. `times` multiplies the everyday rates."""
    parts = [_everyday_events(rng, people, times), *_events_of_course(rng, people)]
    events = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    n, who = len(events), people.iloc[events["who"]].reset_index(drop=True)
    serious, fatal = events["serious"], events["kind"] == "fatal"
    delay = np.ceil(rng.gamma(1.5, np.where(serious, 2.5, 14), n))
    reported = np.where(fatal, who["end"], events["day"] + delay)
    ended = np.where(fatal, who["end"], events["day"] + np.ceil(rng.exponential(16, n)))
    has_ended = ended <= who["followed"]
    stops = events["kind"] == "stops"
    is_typical = events["term"].isin([*_INTOLERANCE, "Raised liver enzymes", "Liver injury"])
    grade = np.where(
        serious,
        pick(rng, n, {"MODERATE": 2, "SEVERE": 3}),
        pick(rng, n, {"MILD": 14, "MODERATE": 6, "SEVERE": 0.5}),
    )
    related = stops | bernoulli(rng, n, np.where(is_typical, 0.5, 0.04))
    outcome = np.select([fatal, has_ended], ["FATAL", "RESOLVED"], "ONGOING")
    table = pd.DataFrame(
        {
            "USUBJID": who["id"],
            "AEBODSYS": events["term"].map(_CLASS_OF),
            "AEDECOD": events["term"],
            "ASTDT": date_of(who, events["day"]),
            "AENDT": date_of(who, np.where(has_ended, ended, np.inf)),
            "REPORTDT": date_of(who, reported),
            "AESEV": np.where(fatal, "SEVERE", grade),
            "AESER": np.where(serious, "Y", "N"),
            "AEREL": np.where(related, "Y", "N"),
            "AEACN": np.where(stops, "DRUG WITHDRAWN", ""),
            "AEOUT": outcome,
            "TRTEMFL": np.where(events["day"] >= who["first_dose"], "Y", ""),
        }
    )
    # The form that stops a treatment asks for the event, so that one is never late.
    table["REPORTDT"] = table["REPORTDT"].mask(stops, date_of(who, who["last_dose"]))
    known = stops | (reported <= who["exported"])
    return table[known].sort_values(["USUBJID", "ASTDT"], kind="stable")


def _everyday_events(rng: np.random.Generator, people: pd.DataFrame, times: float) -> pd.DataFrame:
    """Return the events that come at a steady rate, which differs between participants."""
    rates, ratios, serious = np.array([one for own in TERMS.values() for one in own.values()]).T
    years = people["followed"] / YEAR * rng.gamma(3, 1 / 3, len(people)) * times
    expected = np.outer(years, rates / 100) * ratios ** people[["on_drug"]].to_numpy()
    cell = np.repeat(np.arange(expected.size), rng.poisson(expected).ravel())
    who, term = np.divmod(cell, len(rates))
    events = pd.DataFrame(
        {
            "who": who,
            "term": np.array(list(_CLASS_OF))[term],
            "day": np.floor(rng.random(len(who)) * people["followed"].to_numpy()[who]),
            "serious": bernoulli(rng, len(who), serious[term]),
            "kind": "",
        }
    )
    is_quiet = people["site"].to_numpy()[who] == QUIET_SITE
    return events[~is_quiet | bernoulli(rng, len(who), QUIET_SHARE)]


def _events_of_course(rng: np.random.Generator, people: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the events that go with each death, liver injury and stop for an adverse event."""
    n = len(people)

    def events(chosen: pd.Series, **columns: object) -> pd.DataFrame:
        return pd.DataFrame({"who": np.arange(n), **columns})[chosen]

    illness = np.where(people["cause"] == "Sudden death", 0, rng.integers(0, 4, n))
    return [
        events(
            people["died"],
            term=people["cause"],
            day=people["end"] - illness,
            serious=True,
            kind="fatal",
        ),
        events(
            np.isfinite(people["injured"]),
            term=np.where(people["jaundiced"], "Liver injury", "Raised liver enzymes"),
            day=people["injured"],
            serious=people["jaundiced"],
            kind=np.where(people["stopped_for"] == "liver", "stops", ""),
        ),
        events(
            people["stopped_for"] == "tolerance",
            term=pick(rng, n, _INTOLERANCE),
            day=np.maximum(people["last_dose"] - rng.integers(0, 10, n), people["first_dose"]),
            serious=False,
            kind="stops",
        ),
    ]
