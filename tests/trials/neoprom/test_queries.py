"""Trials that lack a part of a composite, deaths with no date, and contradictions."""

import datetime

import pandas as pd
import pytest

from analysis.api import open_trial
from analysis.comparisons import outcome_rows
from analysis.exhibits.panel import draw
from analysis.plan import load_plan
from analysis.queries import find_queries
from analysis.trials.folders import template_files, write_new_folder
from analysis.trials.neoprom.exhibits import PANELS

# Born at 26+0 weeks: 36 weeks on 11 March 2020, term on 8 April, 24 months on 9 April 2022.
ENTRY = {"born": "2020-01-01 08:00", "randomised": "2020-01-01 12:00", "gestation_days": 182}
ENTRY |= {"birthweight": 800, "sex": "male", "target": "lower"}
HOME = {"discharged": "2020-04-08", "hospital_form": "2020-04-10", "nec": "none"}
WELL = HOME | {"assessed": "2022-04-20", "palsy": "no", "blind": "no", "hearing": "normal"}
WELL |= {"bayley_cognitive": 100, "bayley_language": 100, "weight_follow_up": 11000}
DIED = {"died": "2020-02-01"}
TRIALS = {
    "Whole": {
        "well": WELL,
        "fatal": {"nec": "fatal", "hospital_form": "2020-02-10"},
        "fatal_confirmed": {"nec": "fatal", "hospital_form": "2020-04-01", "died_undated": "yes"},
        "fatal_but_seen": WELL | {"nec": "fatal"},
        "died_at_home": HOME | {"died_undated": "yes"},
        "seen_dead": WELL | {"died": "2021-01-01"},
        "year_late": WELL | {"assessed": "2023-04-20"},
    },
    "Deafless": {"well": WELL | {"hearing": None}, "died": DIED},  # which it declares
    "Sightless": {"well": WELL | {"blind": None}, "died": DIED},
    "Untested": {
        "well": WELL | {"bayley_cognitive": None, "bayley_language": None, "mdi": 90},
        "died": DIED,
    },
    "Speaking": {"well": WELL | {"bayley_cognitive": None}, "died": DIED},
}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("trials"), template_files("neoprom")
    for name in TRIALS:
        absent = 'absent = ["hearing"]\n' * (name == "Deafless")
        files["plan.toml"] += f'[tables.participants.sources.{name}]\nfile = "{name}.csv"\n{absent}'
    heading = "measure,sex,age,l,m,s\n"
    files["preterm_growth.csv"] = f"{heading}weight,male,22,1,0.5,0.1\nweight,male,50,1,4,0.1\n"
    files["child_growth.csv"] = f"{heading}weight,male,12,1,1e4,0.1\nweight,male,30,1,1e4,0.1\n"
    write_new_folder(folder, files)
    columns = [*load_plan(folder).files["participants"].columns, "died_undated", "target"]
    for name, infants in TRIALS.items():
        rows = pd.DataFrame([ENTRY | {"infant": id} | own for id, own in infants.items()])
        rows.reindex(columns=columns).to_csv(folder / f"{name}.csv", index=False)
    return open_trial(folder, "unblinded", name="Tester", reason="Testing")


def contributors(trial, outcome):
    return set(outcome_rows(trial, trial.plan.outcomes[outcome]).known["trial"])


@pytest.mark.parametrize(
    ("outcome", "trials"),
    [
        ("death_or_disability", {"Whole", "Speaking"}),
        ("death_or_disability_70", {"Whole", "Speaking"}),
        ("disability", {"Whole", "Speaking"}),
        ("death_or_disability_supportive", {"Whole", "Speaking", "Untested"}),
        ("death_or_delay_85", set(TRIALS) - {"Untested"}),
        ("death_or_blind", set(TRIALS) - {"Sightless"}),
        ("dead", set(TRIALS)),
    ],
)
def test_a_trial_that_lacks_a_part_is_left_out_of_the_composite(trial, outcome, trials):
    assert contributors(trial, outcome) == trials


def test_that_follows_the_definition_and_holds_at_a_cut(trial):
    supportive = trial.with_options({"disability": "supportive"})
    assert "Untested" in contributors(supportive, "death_or_disability")
    assert "Deafless" not in contributors(
        trial.at(datetime.date(2020, 6, 1)), "death_or_disability"
    )
    later = trial.at(datetime.date(2022, 5, 1))
    assert contributors(later, "death_or_disability") == {"Whole", "Speaking"}


def test_a_trial_that_is_left_out_is_named(trial):
    *_, rates = draw(trial, PANELS[0])
    notes = " ".join(rates.notes)
    assert 'Deafless did not collect "Hearing"' in notes
    assert "Untested has not recorded Bayley-III scores" in notes


@pytest.mark.parametrize(
    ("infant", "deaths"),
    {
        "fatal": (1, 1, 1),
        "fatal_confirmed": (None, 1, 1),
        "died_at_home": (0, 0, 1),
        "fatal_but_seen": (0, 0, 0),
    }.items(),
)
def test_a_death_of_unknown_date_counts_wherever_its_time_is_certain(trial, infant, deaths):
    row = trial.participants.set_index("infant").loc[f"Whole-{infant}"]
    found = row[["dead_36", "dead_in_hospital", "dead"]]
    assert tuple(None if pd.isna(value) else value for value in found) == deaths
    assert pd.isna(row["survival_months"]) == (deaths[2] == 1)


def test_a_death_of_unknown_date_is_not_known_before_its_form(trial):
    early = trial.at(datetime.date(2020, 3, 1)).participants
    dead = early[(early["trial"] == "Whole") & (early["status"] == "died")]
    assert list(dead["infant"]) == ["Whole-fatal"]


def test_contradictions_are_queried(trial):
    found = {(one.message.split(",")[0], one.file, one.column) for one in find_queries(trial)}
    assert {one for one in found if one[0].startswith("For ")} == {
        ("For Whole-fatal", "Whole.csv", "died"),
        ("For Whole-fatal_but_seen", "Whole.csv", "died"),
        ("For Whole-fatal_but_seen", "Whole.csv", "discharged"),
        ("For Whole-seen_dead", "Whole.csv", "assessed"),
        ("For Whole-year_late", "Whole.csv", "assessed"),
    }


def test_a_growth_table_in_the_wrong_unit_or_too_short_is_queried(trial):
    unit, cover = (one for one in find_queries(trial) if one.file.endswith("growth.csv"))
    assert (unit.file, unit.column) == ("preterm_growth.csv", "m")
    assert (cover.file, cover.column, cover.value) == ("child_growth.csv", "age", "30")
    assert "Whole-year_late" in cover.message
