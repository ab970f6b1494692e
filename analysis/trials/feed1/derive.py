"""FEED1's rules that a plan cannot declare. Each form's are in a module of their own."""

from .. import Context, Tables
from .discharge import events_end, feeding, hospital_stay
from .episodes import diagnoses, reviewed
from .feed_log import from_feed_log
from .follow_up import follow_up
from .infants import TERM, day_of_data, days


def derive(tables: Tables, context: Context) -> Tables:
    infants = tables["participants"]
    gestation = TERM - days(infants["born"], infants["edd"])
    later_born = infants.sort_values(["born", "id"]).duplicated("mother")
    infants = infants.assign(
        gestation_days=gestation,
        completed_weeks=gestation // 7,
        discharge_weeks=(TERM + days(infants["edd"], infants["discharged"])) / 7,
        age_hours=(infants["randomised"] - infants["born"]).dt.total_seconds() / 3600,
        first_born=(~later_born).astype(float),
        **hospital_stay(infants),
        **feeding(infants, "home"),
        **feeding(infants, "week6"),
        **follow_up(infants, context.plan, day_of_data(tables, context)),
    )
    episodes = reviewed(tables["episodes"], tables["reviews"])
    infants = infants.assign(**diagnoses(infants, episodes), events_ended=events_end(infants))
    if "feeds" in tables:
        infants = infants.assign(**from_feed_log(infants, tables, context))
    return {"participants": infants.copy(), "episodes": episodes}
