"""FEED1's rules that a plan cannot declare. Each form's are in a module of their own."""

from .. import Context, Tables
from ..rules import TERM, days_between, with_columns
from .discharge import events_end, feeding, hospital_stay
from .episodes import diagnoses, reviewed
from .feed_log import from_feed_log
from .follow_up import day_of_data, follow_up


def derive(tables: Tables, context: Context) -> Tables:
    infants = tables["participants"]
    gestation = TERM - days_between(infants["born"], infants["edd"])
    later_born = infants[["born", "id", "mother"]].sort_values(["born", "id"]).duplicated("mother")
    made = {
        "gestation_days": gestation,
        "completed_weeks": gestation // 7,
        "discharge_weeks": (TERM + days_between(infants["edd"], infants["discharged"])) / 7,
        "age_hours": (infants["randomised"] - infants["born"]).dt.total_seconds() / 3600,
        "first_born": (~later_born).astype(float),
        **hospital_stay(infants),
        **feeding(infants, "home"),
        **feeding(infants, "week6"),
        **follow_up(infants, context.plan, day_of_data(tables, context)),
    }
    infants = with_columns(infants, made)
    episodes = reviewed(tables["episodes"], tables["reviews"])
    made = diagnoses(infants, episodes) | {"events_ended": events_end(infants)}
    if "feeds" in tables:
        made |= from_feed_log(infants, tables, context)
    return {"participants": with_columns(infants, made), "episodes": episodes}
