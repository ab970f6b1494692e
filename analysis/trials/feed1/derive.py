"""FEED1's rules that a plan cannot declare. Each form's are in a module of their own."""

import pandas as pd

from ...core.built_in import Context, Tables
from ...core.left_out import EVERYTHING, LEFT_OUT, list_left_out
from ..rules import TERM, days_between, with_columns
from .competing_deaths import without_unplanned
from .consent import NO_CONSENT, lacks_consent, usable_records
from .discharge import deaths_left_out, events_end, feeding, hospital_stay
from .episodes import add_reviews, diagnoses, with_episodes
from .feed_log import from_feed_log
from .follow_up import day_of_data, follow_up


def derive(tables: Tables, context: Context) -> Tables:
    """Return the usable records, with each infant's outcomes from stay, log and follow-up."""
    today = day_of_data(tables, context)
    tables = usable_records(tables, context.plan)
    infants, no_consent = tables["participants"], lacks_consent(tables["participants"])
    gestation = TERM - days_between(infants["born"], infants["edd"])
    later_born = infants[["born", "id", "mother"]].sort_values(["born", "id"]).duplicated("mother")
    made = {
        "gestation_days": gestation,
        "completed_weeks": gestation // 7,
        "discharge_weeks": (TERM + days_between(infants["edd"], infants["discharged"])) / 7,
        "age_hours": (infants["randomised"] - infants["born"]).dt.total_seconds() / 3600,
        "first_born": (~later_born).astype(float),
        "infants_of_mother": infants.groupby("mother", observed=True)["id"].transform("count"),
        **hospital_stay(infants),
        **feeding(infants, "home"),
        **feeding(infants, "week6"),
    }
    infants = with_columns(infants, _blank(made, no_consent))
    episodes = add_reviews(tables["episodes"], tables["reviews"])
    made = diagnoses(infants, episodes) | {"events_ended": events_end(infants)}
    if "feeds" in tables:
        made |= from_feed_log(infants, tables, context)
    made = _blank(made, no_consent) | follow_up(infants, context.plan, today, no_consent)
    reasons = {EVERYTHING: no_consent.map({True: NO_CONSENT})}
    reasons |= deaths_left_out(infants, tables["discharge"])
    return tables | {
        "participants": without_unplanned(with_columns(infants, made), context.plan),
        "episodes": episodes,
        "reviews": with_episodes(tables["reviews"], episodes),
        LEFT_OUT: list_left_out(infants["id"], reasons),
    }


def _blank(columns: dict[str, pd.Series], rows: pd.Series) -> dict[str, pd.Series]:
    return {name: values.mask(rows) for name, values in columns.items()}
