"""Each rule at its boundary, on infants of a sixth trial that the plan alone adds."""

import datetime

import pandas as pd
import pytest

from analysis.api import open_trial
from analysis.comparisons import outcome_rows
from analysis.comparisons.states import outcome_states
from analysis.exhibits import Notice
from analysis.exhibits.panel import draw
from analysis.monitoring.completeness import counted_outcomes
from analysis.plan import load_plan
from analysis.trials.folders import template_files, write_new_folder
from analysis.trials.neoprom.exhibits import PANELS

SIXTH = """
[tables.participants.sources.Sixth]
file = "sixth.csv"
absent = ["oxygen_test_36"]
constants = { follow_up_months = 24 }
multiply = { birthweight = 1000 }
rename = { target = "Group", birthweight = "Kilos" }
recode.target = { lo = "lower", hi = "higher" }
"""
# Born at 26+0 weeks: 36 weeks on 11 March 2020, term on 8 April, 24 months on 9 April 2022.
ENTRY = {"born": "2020-01-01 08:00", "randomised": "2020-01-01 12:00", "gestation_days": 182}
ENTRY |= {"Kilos": 0.8, "sex": "male", "babies": 1, "Group": "lo"}
HOME = {"discharged": "2020-04-08", "hospital_form": "2020-04-10", "pda": "none"}
SEEN = HOME | {"assessed": "2022-04-20", "palsy": "no", "blind": "no", "hearing": "normal"}
WELL = SEEN | {"bayley_cognitive": 85, "bayley_language": 85}
INFANTS = {
    "well": WELL,
    "language_84": WELL | {"bayley_language": 84},
    "cognitive_70": WELL | {"bayley_cognitive": 70},
    "cognitive_69": WELL | {"bayley_cognitive": 69},
    "one_score": SEEN | {"bayley_language": 90},
    "untestable": SEEN | {"untestable": "yes"},
    "gmfcs_1": WELL | {"palsy": "yes", "gmfcs": 1},
    "gmfcs_2": WELL | {"palsy": "yes", "gmfcs": 2},
    "ungraded": WELL | {"palsy": "yes"},
    "sight_unknown": WELL | {"blind": None},
    "only_deaf": HOME | {"assessed": "2022-04-20", "hearing": "aids"},
    "mdi_69": SEEN | {"mdi": 69, "parent_delay": "no"},
    "mdi_70": SEEN | {"mdi": 70, "parent_delay": "yes"},
    "parent": SEEN | {"parent_delay": "yes"},
    "overruled": WELL | {"paediatrician_delay": "yes"},
    "lost": HOME | {"contacted": "2020-12-31"},
    "died_35_6": {"died": "2020-03-10"},
    "died_36_0": {"died": "2020-03-11", "seen_36": "2020-03-11", "oxygen_36": "no"},
    "died_at_home": HOME | {"died": "2022-04-09"},
    "died_later": HOME | {"died": "2022-04-10"},
    "died_after_contact": {"contacted": "2020-12-31", "died": "2021-01-01"},
    "died_later_unseen": {"died": "2022-04-10"},
    "no_dates": WELL | {"assessed": None, "weight_36": 900, "weight_follow_up": 11000},
    "undated": WELL | {"assessed": None, "blind": "yes"},
    "below": {"gestation_days": 181, "start_minutes": 359, "steroids": "none", "babies": 3},
    "on": {"start_minutes": 360, "steroids": "partial", "delivery": "instrumental"},
    "small": {"Kilos": 0.871},
    "not_small": {"Kilos": 0.872, "last_cpap": "2020-01-22", "readmissions": 1, "nec": "surgery"},
    "ineligible": {"gestation_days": 196, "randomised": "2020-01-02 08:01"},
    "eligible": {"gestation_days": 195, "randomised": "2020-01-02 08:00"},
}
U = None  # unknown


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    files = template_files("neoprom")
    plan = files["plan.toml"].replace("[interim]", "[interim]\nlocked = 2023-01-01\n#")
    files["plan.toml"] = plan + SIXTH
    folder = tmp_path_factory.mktemp("sixth")
    write_new_folder(folder, files)
    rows = pd.DataFrame([ENTRY | {"infant": name} | own for name, own in INFANTS.items()])
    wanted = set(load_plan(folder).files["participants"].columns)
    blank = wanted - {"birthweight", "oxygen_test_36", "follow_up_months", *rows}
    rows.reindex(columns=[*rows, *sorted(blank)]).to_csv(folder / "sixth.csv", index=False)
    (folder / "preterm_growth.csv").write_text(
        "measure,sex,age,l,m,s\nweight,male,22,1,1000,0.1\nweight,male,50,1,1000,0.1\n"
    )
    (folder / "child_growth.csv").write_text(
        "measure,sex,age,l,m,s\nweight,male,12,1,10000,0.1\nweight,male,30,1,10000,0.1\n"
    )
    return open_trial(folder, "unblinded", name="Tester", reason="Testing")


def values(trial, infant, *columns):
    row = trial.participants.set_index("infant").loc[f"Sixth-{infant}", list(columns)]
    return tuple(U if pd.isna(value) else value for value in row)


def test_a_sixth_trial_needs_only_its_mapping(trial):
    assert values(trial, "well", "trial", "birthweight") == ("Sixth", 800)
    assert trial.participants["family"].nunique() == len(INFANTS)


@pytest.mark.parametrize(
    ("infant", "expected"),
    {
        "well": (0, 0, 0),
        "language_84": (1, 1, 0),
        "cognitive_70": (1, 1, 0),
        "cognitive_69": (1, 1, 1),
        "one_score": (0, 0, 0),
        "untestable": (1, 1, 1),
        "gmfcs_1": (0, 0, 0),
        "gmfcs_2": (1, 1, 1),
        "ungraded": (U, U, U),
        "sight_unknown": (U, U, U),
        "only_deaf": (1, 1, 1),
        "mdi_69": (U, 1, U),
        "mdi_70": (U, 0, U),
        "parent": (U, 1, U),
        "overruled": (0, 0, 0),
        "lost": (U, U, U),
        "died_35_6": (1, 1, 1),
    }.items(),
)
def test_the_three_definitions_and_their_switch(trial, infant, expected):
    primary = "death_or_disability"
    assert values(trial, infant, primary, f"{primary}_supportive", f"{primary}_70") == expected
    for choice, value in zip(("primary", "supportive", "below_70"), expected, strict=True):
        assert values(trial.with_options({"disability": choice}), infant, primary) == (value,)


def test_an_untestable_child_scores_39(trial):
    assert values(trial, "untestable", "cognitive", "language") == (39, 39)


@pytest.mark.parametrize(
    ("infant", "deaths", "days"),
    [
        ("died_35_6", (1, 1, 1), 69),
        ("died_36_0", (0, 1, 1), 70),
        ("died_at_home", (0, 0, 1), 829),
        ("died_later", (0, 0, 0), 829),
        ("died_after_contact", (0, 0, 1), 366),
        ("died_later_unseen", (0, 0, 0), 829),
        ("no_dates", (0, 0, 0), 829),
        ("lost", (0, 0, 0), 365),
        ("well", (0, 0, 0), 829),
    ],
)
def test_deaths_and_survival(trial, infant, deaths, days):
    assert values(trial, infant, "dead_36", "dead_in_hospital", "dead") == deaths
    assert values(trial, infant, "deceased", "survival_months") == pytest.approx(
        (deaths[2], days / 365.25 * 12)
    )


def test_at_a_cut_what_is_not_yet_known_is_not_no_event(trial):
    columns = ("dead_36", "dead_in_hospital", "dead", "pda_treated", "death_or_disability")
    eve, day, home = (trial.at(datetime.date(2020, *date)) for date in ((3, 10), (3, 11), (4, 10)))
    assert values(eve, "well", *columns) == (U, U, U, U, U)
    assert values(eve, "died_35_6", *columns) == (1, 1, 1, U, 1)
    assert values(day, "well", *columns) == (0, U, U, U, U)
    assert values(home, "died_at_home", *columns) == (0, 0, U, 0, U)
    assert values(home, "died_at_home", "survival_months") == pytest.approx((100 / 365.25 * 12,))
    assert values(home, "undated", "blind") == (U,)
    assert values(trial, "undated", "blind") == (1,)


def test_a_visit_with_findings_and_no_date_took_place_on_its_target_day(trial):
    assert values(trial, "no_dates", "status", "pma_36") == ("assessed", 36)
    # 900 g and 11,000 g are a tenth below and above the medians, and S is 0.1.
    assert values(trial, "no_dates", "z_36", "z_follow_up") == pytest.approx((-1, 1))
    assert values(trial, "lost", "status", "pma_36") == ("lost", U)
    assert values(trial.at(datetime.date(2022, 4, 8)), "no_dates", "status") == ("awaited",)


def test_composites_with_death(trial):
    assert values(trial, "died_at_home", "pda_treated", "death_or_pda_treated") == (0, 1)
    assert values(trial, "died_35_6", "oxygen_36", "death_or_oxygen_36") == (U, 1)
    assert values(trial, "died_36_0", "death_or_oxygen_36") == (0,)
    # The trial did not collect this, so its deaths alone must not stand for it.
    assert outcome_rows(trial, trial.plan.outcomes["death_or_oxygen_test_36"]).frame.empty
    # Nor for this, which it left blank on every form without saying so.
    assert outcome_rows(trial, trial.plan.outcomes["death_or_rop_treated"]).frame.empty
    assert len(outcome_rows(trial, trial.plan.outcomes["death_or_blind"]).frame) == len(INFANTS)


@pytest.mark.parametrize(
    ("outcome", "died_first"),
    [
        ("oxygen_36", {"died_35_6"}),
        ("z_discharge", {"died_35_6", "died_36_0"}),
        ("blind", {"died_35_6", "died_36_0", "died_at_home", "died_after_contact"}),
        ("death_or_blind", set()),
    ],
)
def test_an_infant_who_died_first_is_not_missing_data(trial, outcome, died_first):
    counted = trial.participants["infant"][
        outcome_states(trial, trial.plan.outcomes[outcome]).index
    ]
    assert set(INFANTS) - set(counted.str.removeprefix("Sixth-")) == died_first


def test_an_age_at_last_support_has_no_completeness_figure(trial):
    assert "pma_cpap" not in counted_outcomes(trial)
    assert len(outcome_rows(trial, trial.plan.outcomes["pma_cpap"]).frame) == 1


def test_subgroups_and_single_outcomes(trial):
    columns = ("gestation_band", "start", "any_steroids", "multiple", "birth_size")
    assert values(trial, "below", *columns) == (
        "Under 26 weeks",
        "Under 6 hours",
        0,
        "Multiple",
        "3",
    )
    assert values(trial, "on", *columns) == ("26 weeks or more", "6 hours or more", 1, "Single", U)
    assert values(trial, "on", "route") == ("Vaginal",)
    # The 10th centile is 1000 * (1 - 0.1 * 1.2816) = 871.8 g.
    assert values(trial, "small", "small_by_chart") == (1,)
    assert values(trial, "not_small", "small_by_chart") == (0,)
    assert values(trial, "not_small", "pma_cpap", "readmitted", "severe_nec") == (29, 1, 1)


@pytest.mark.parametrize("day", [datetime.date(2019, 12, 31), datetime.date(2020, 4, 10)])
def test_its_own_panels_draw_with_nobody_and_with_few(trial, day):
    for panel in PANELS:
        drawn = list(draw(trial.at(day), panel))
        assert drawn
        assert not any(isinstance(one, Notice) and one.warning for one in drawn)


def test_death_rates_are_said_to_run_high_only_until_follow_up_ends(trial):
    deaths = next(panel for panel in PANELS if panel.title == "Deaths")
    assert "run high" in next(draw(trial.at(datetime.date(2020, 4, 10)), deaths)).text
    assert not any(isinstance(one, Notice) for one in draw(trial, deaths))


def test_deviations_are_the_breaches_of_eligibility(trial):
    assert list(trial.tables["deviations"]["infant"]) == ["Sixth-ineligible"] * 2
