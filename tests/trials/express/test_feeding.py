"""Any and exclusive human milk (the plan's section 6.2)."""

import pandas as pd
import pytest

from analysis.trials.express.feeding import feeding_outcomes
from tests.trials.express.forms import Forms, values

# Any human milk at 36 weeks; exclusive at 36 weeks; exclusive 18 weeks after term.
EXPECTED = {
    "exclusive": (1, 1, 1),
    "mixed": (1, 0, None),
    "formula only": (0, 0, 0),
    "neither": (0, 0, 0),
    "no reply": (None, None, None),
    "notes": (1, 1, None),
    "reply and notes": (1, 0, None),
    "no human milk in the notes": (0, 0, None),
    "twins fed differently": (1, 0, None),
    "twins with one record": (1, None, None),
    "twins with one reply": (1, 1, None),
    "surviving twin": (1, 1, None),
    "stopped": (0, 0, 0),
    "stopped, then replied yes": (0, 0, 0),
    "no attempt": (None, None, None),
    "stopped by 9 weeks": (1, 1, 0),
    "abbreviated": (0, 0, None),
    "abbreviated, and replied": (None, None, None),
    "stopped and withdrew": (None, None, None),
    "stopped and bereaved": (None, None, None),
    "day 7": (1, 1, None),
    "day 8": (1, 1, None),
}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    forms = Forms()
    for who in EXPECTED:
        cohort = "abbreviated" if "abbreviated" in who else "complete"
        forms.mother(who, babies=1 + ("twin" in who), cohort=cohort)
    for who in ("exclusive", "twins with one reply", "stopped, then replied yes"):
        forms.feeding(who, "36w", "yes", "no")
    forms.feeding("exclusive", "18w", "yes", "no")
    forms.feeding("mixed", "36w", "yes", "yes")
    forms.feeding("formula only", "36w", "no", "yes")
    forms.feeding("neither", "36w", "no", "no")
    for who in ("notes", "reply and notes", "twins with one record", "surviving twin"):
        forms.feeding(who, "36w", "yes", "no", "notes", 1)
    forms.feeding("notes", "18w", "yes", "no", "notes", 1)
    forms.feeding("reply and notes", "36w", "yes", "yes")
    forms.feeding("no human milk in the notes", "36w", "no", "yes", "notes", 1)
    forms.feeding("twins fed differently", "36w", "yes", "no", "notes", 1)
    forms.feeding("twins fed differently", "36w", "no", "yes", "notes", 2)
    forms.add("deaths", "surviving twin", infant=2, died="2022-03-10")
    for who in EXPECTED:
        if who == "abbreviated" or (who.startswith("stopped") and "9 weeks" not in who):
            forms.log(who, 14, "stopped")
    forms.log("no attempt", 14, "no_attempt")
    forms.feeding("stopped by 9 weeks", "36w", "yes", "no")
    forms.feeding("stopped by 9 weeks", "9w", "no", "yes")
    forms.feeding("abbreviated, and replied", "18w", "yes", "no")
    forms.add("withdrawals", "stopped and withdrew", withdrew="2022-03-01")
    forms.add("deaths", "stopped and bereaved", infant=1, died="2022-03-01")
    forms.feeding("day 7", "36w", "yes", "no", answered="2022-03-29")
    forms.feeding("day 8", "36w", "yes", "no", answered="2022-03-30")
    return forms.open(tmp_path_factory.mktemp("feeding"))


@pytest.mark.parametrize("who", EXPECTED)
def test_feeding_outcomes(trial, who):
    found = values(trial.participants, who, "any_milk_36w", "exclusive_36w", "exclusive_18w")
    assert found == EXPECTED[who]


def test_answers_say_where_they_came_from_and_whether_they_were_late(trial):
    answers = trial.tables["answers"].query("contact == '36w'")
    expected = {
        "day 7": ("sms", "within"),
        "day 8": ("sms", "late"),
        "notes": ("notes", None),
        "stopped": ("stopped", None),
    }
    assert {who: values(answers, who, "basis", "reply_timing") for who in expected} == expected


def test_stopping_is_carried_forward_only_once_the_day_has_come(trial):
    forms = trial.tables["feeding"].head(0), trial.tables["logs"], trial.tables["deaths"]
    mothers = trial.participants.set_index("id")
    before, on = (
        feeding_outcomes(*forms, mothers, pd.Timestamp(2022, 3, day))[0].reset_index()
        for day in (21, 22)
    )
    assert values(before, "stopped", "any_milk_36w", "exclusive_18w") == (None, None)
    assert values(on, "stopped", "any_milk_36w", "exclusive_18w") == (0, None)
    # Until then her outcome is not yet due, and so is not missing.
    assert values(on, "stopped", "asked_36w", "asked_18w") == (0, 1)
