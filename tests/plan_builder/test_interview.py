"""From files with no plan to the right numbers."""

import io

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

from analysis.exhibits.results import results
from analysis.plan import parse_plan
from tests.plan_builder.helpers import (
    answers,
    csv,
    key_of,
    main_results,
    opened,
    people,
    proposed,
    written,
)

ID, DAYS, RANDOMISED = "Patient ID", "Follow-up days", "Date randomised"


def hazard_ratio(frame):
    rows = {"t": frame[DAYS], "e": frame["Died"] == "yes", "x": frame["Arm"] == "Active"}
    fit = CoxPHFitter().fit(pd.DataFrame(rows).astype(float), "t", "e")
    return pytest.approx(fit.hazard_ratios_["x"], rel=1e-4)


@pytest.fixture(scope="module")
def expected():
    return hazard_ratio(people())


def unadjusted(folder, files, **given):
    return main_results(folder, files, proposed(files, covariates=(), subgroups=(), **given))[
        "estimate"
    ]


def test_an_untidy_export_needs_no_answer_changed(tmp_path, expected):
    body = csv(people(), sep=";", decimal=",", date_format="%d/%m/%Y")
    files = {"export.csv": b"Exported on Monday\n\n" + body}
    proposal = proposed(files)
    assert answers(proposal).items() >= {
        "Identifier": ID,
        "Allocation": "Arm",
        "Control": "Placebo",
        "Treatment": "Active",
        "Date of randomisation": RANDOMISED,
        "Site": "Centre",
        "Primary outcome": "Died",
        "Type": "time-to-event",
        "Time": DAYS,
    }.items()  # fmt: skip
    assert answers(proposal)["Baseline variables"] == ["Age", "Sex"]
    assert main_results(tmp_path, files, proposal)["estimate"]["died", "main"] == expected
    assert (tmp_path / "export.csv").read_bytes() == files["export.csv"]


def test_the_form_and_the_plan_are_the_same_whoever_is_in_which_arm():
    frame = people()
    shuffled = frame.assign(Arm=frame["Arm"].to_numpy()[::-1])
    assert proposed({"a.csv": csv(frame)}) == proposed({"a.csv": csv(shuffled)})


def test_a_control_that_cannot_be_told_is_asked_for():
    files = {"a.csv": csv(people(arms=("Early", "Late")))}
    first = proposed(files)
    assert "Still to answer: Control" in first.unanswered and not first.plan
    plan = parse_plan(proposed(files, **{key_of(first, "Control"): "Late"}).plan)
    assert plan.allocation.arms == ("Early", "Late")


def test_columns_that_give_the_arm_away_are_marked_and_kept_out(tmp_path):
    frame = people()
    active = frame["Arm"] == "Active"
    telling = {
        "x1": np.where(active, 7, 3),
        "x2": frame["Age"].where(active),
        "x3": frame["Age"] / 10 + 20 * active,
        "Daily dose": frame["Age"],
    }
    files = {"a.csv": csv(pd.concat([pd.DataFrame(telling), frame], axis=1))}
    proposal = proposed(files, baseline=("a.csv: x1", "a.csv: Age"))
    assert answers(proposal)["Columns that reveal the arm"] == list(telling)
    assert answers(proposal)["Baseline variables"] == ["Age"]
    assert written(tmp_path, files, proposal).problems == ()
    assert parse_plan(proposal.plan).revealing == set(telling)
    assert not {"Arm", *telling} & set(opened(tmp_path, "blinded").participants)


def test_a_workbook_with_the_allocation_on_another_sheet_under_another_identifier(
    tmp_path, expected
):
    frame, stream = people(), io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        arms = frame[[ID, "Arm"]].rename(columns={ID: "Trial number"})
        arms[::-1].to_excel(book, sheet_name="List", index=False)
        frame.drop(columns="Arm").to_excel(book, sheet_name="Main", index=False)
    assert unadjusted(tmp_path, {"trial.xlsx": stream.getvalue()}).iloc[0] == expected


def test_a_date_of_death_and_a_date_last_seen_make_a_time_to_event(tmp_path, expected):
    frame = people()
    ended, died = frame[RANDOMISED] + pd.to_timedelta(frame[DAYS], "D"), frame["Died"] == "yes"
    dated = {"Date of death": ended.where(died), "Last seen": ended.mask(died, frame[RANDOMISED])}
    files = {"a.csv": csv(frame.drop(columns=[DAYS, "Died"]).assign(**dated))}
    assert unadjusted(tmp_path, files)["death", "main"] == expected


def test_cdisc_censoring_parameters_and_visits(tmp_path, expected):
    frame, rng = people().rename(columns={ID: "USUBJID"}), np.random.default_rng(1)
    common = frame[["USUBJID"]].assign(TRTP=frame["Arm"])
    censored = np.where(frame["Died"] == "yes", 0, rng.integers(1, 3, len(frame)))
    adtte = pd.concat(
        [
            common.assign(PARAMCD="OS", PARAM="Survival", AVAL=frame[DAYS], CNSR=censored),
            common.assign(PARAMCD="TTD", PARAM="Dropout", AVAL=frame["Age"], CNSR=censored[::-1]),
        ]
    )
    week_4 = rng.normal(70, 5, len(frame)).round(1)
    adeff = pd.concat(
        [
            common.assign(PARAMCD="WT", PARAM="Weight", AVISIT="Week 4", AVAL=week_4, DTYPE=""),
            common.assign(PARAMCD="WT", PARAM="Weight", AVISIT="Week 4", AVAL=1.5, DTYPE="LOCF"),
            common.assign(PARAMCD="HT", PARAM="Height", AVISIT="Week 4", AVAL=week_4 + 90),
        ]
    )
    adsl = frame[["USUBJID", "Age"]].assign(TRT01P=frame["Arm"], TRT01AN=1, AVGDD=5)
    files = {"adtte.csv": csv(adtte), "adeff.csv": csv(adeff), "adsl.csv": csv(adsl)}
    assert answers(proposed(files))["Columns that reveal the arm"] == ["TRT01AN", "AVGDD", "TRTP"]
    found, means = unadjusted(tmp_path, files), pd.Series(week_4).groupby(frame["Arm"]).mean()
    assert found["survival", "main"] == expected
    assert found["weight", "main"] == pytest.approx(means["Active"] - means["Placebo"])


def long_visits():
    frame, rng = people(60)[[ID, "Arm", "Sex"]], np.random.default_rng(2)
    own = rng.normal(50, 8, len(frame))
    visits = [
        frame.assign(visit=visit, pain=(own + rng.normal(0, 4, len(frame))).round(1))
        for visit in ("Baseline", "Week 4", "Week 12")
    ]
    # With no visit missed, MMRM's effect at the last visit is that of an ANCOVA of that visit.
    design = np.c_[frame["Arm"] == "Active", visits[0]["pain"], np.ones(len(frame))]
    effect = np.linalg.lstsq(design, visits[2]["pain"])[0][0]
    return pd.concat(visits), pytest.approx(effect, abs=1e-4)


def test_one_long_file_gives_a_repeated_outcome_adjusted_for_its_baseline(tmp_path):
    long, effect = long_visits()
    files = {"long.csv": csv(long)}
    assert proposed(files).notes == ("long.csv has 180 rows, for 60 participants.",)
    assert proposed(files).made == {}
    found = main_results(tmp_path, files, proposed(files))
    assert (found["estimate"]["pain", "main"], found["n"]["pain", "main"]) == (effect, 60)


def test_a_second_row_at_a_visit_is_a_duplicate_unless_the_file_is_made_so(tmp_path):
    long, _ = long_visits()
    slip = {"long.csv": csv(pd.concat([long, long.tail(1)]))}
    assert [p.row for p in written(tmp_path, slip, proposed(slip)).problems if p.fatal] == [182]
    both_eyes = {"long.csv": csv(pd.concat([long, long]))}
    proposal = proposed(both_eyes)
    assert "several rows at one visit" in proposal.notes[-1]
    assert not written(tmp_path, both_eyes, proposal).is_fatal


def test_a_redcap_export_with_events_a_repeating_form_and_checkboxes(tmp_path):
    long, effect = long_visits()
    first = long["visit"] == "Baseline"
    main = pd.DataFrame(
        {
            "record_id": long[ID],
            "redcap_event_name": long["visit"].str.lower().str.replace(" ", "_") + "_arm_1",
            "redcap_repeat_instrument": "",
            "redcap_repeat_instance": "",
            "group": long["Arm"].where(first),
            "history___1": (long["Sex"] == "F").astype(int).where(first),
            "entry_complete": np.where(first, "2", ""),
            "pain": long["pain"],
            "scores_complete": 2,
        }
    )
    harms = main.iloc[:5, :2].assign(
        redcap_repeat_instrument="adverse_events",
        redcap_repeat_instance=1,
        ae_term=["Rash", "Fall", "Rash", "Rash", "Fall"],
        ae_serious=[0, 1, 0, 0, 0],
        adverse_events_complete=2,
    )
    files = {"export.csv": csv(pd.concat([main, harms]))}
    said = answers(proposed(files))
    assert (said["Baseline variables"], said["Serious"]) == (["history___1"], "ae_serious")
    assert unadjusted(tmp_path, files)["pain", "main"] == effect
    assert len(opened(tmp_path).tables["adverse_events"]) == 5


@pytest.mark.parametrize(("order", "month"), [("day-first", 4), ("month-first", 3)])
def test_ambiguous_dates_are_asked_about_and_never_guessed(tmp_path, order, month):
    files = {"a.csv": csv(people().assign(**{RANDOMISED: "03/04/2021"}))}
    first = proposed(files)
    assert not first.plan and "03/04/2021" in first.unanswered[0]
    written(tmp_path, files, proposed(files, **{key_of(first, "which comes first"): order}))
    assert set(opened(tmp_path).participants[RANDOMISED].dt.month) == {month}


def test_a_column_that_the_plan_does_not_read_may_propose_the_order_of_dates():
    frame = people().assign(**{RANDOMISED: "03/04/2021", "Printed": "04/25/2021"})
    plan = parse_plan(proposed({"a.csv": csv(frame)}).plan)
    assert plan.tables["participants"].date_order == "month-first"


def test_an_ambiguous_decimal_mark_is_asked_about(tmp_path):
    files = {"a.tsv": csv(people().assign(Age=[f"{n},250" for n in range(1, 121)]), sep="\t")}
    first = proposed(files)
    assert not first.plan
    written(tmp_path, files, proposed(files, **{key_of(first, "decimal mark"): ","}))
    assert opened(tmp_path).participants["Age"].max() == 120.25


def test_missing_codes_are_asked_about_and_none_is_preselected(tmp_path):
    frame = people().astype({"Age": object})
    frame.loc[:2, "Age"] = [-99, -99, "not done"]
    files = {"a.csv": csv(frame)}
    first = proposed(files)
    assert (first.questions[0].answer, [*first.questions[0].options]) == ((), ["not done"])
    assert first.doubts[0].startswith("-99 in Age: A real value.")
    assert [(p.row, p.value) for p in written(tmp_path, files, first).problems if p.fatal] == [
        (4, "not done")
    ]
    given = {key_of(first, "-99 in Age"): "missing"}
    written(tmp_path, files, proposed(files, missing=("not done",), **given))
    assert opened(tmp_path).participants["Age"].isna().sum() == 3


def test_a_file_with_no_identifier_has_its_rows_numbered(tmp_path, expected):
    files = {"a.csv": csv(people()[[DAYS, "Died", "Arm", "Age"]])}
    assert unadjusted(tmp_path, files)["died", "main"] == expected


def test_bands_and_scales_are_put_in_their_order():
    bands, grades = ["<65", "65-80", ">80"], ["None", "Mild", "Severe"]
    frame = people().assign(Age=np.resize(bands, 120), Sex=np.resize(grades[::-1], 120))
    plan = parse_plan(proposed({"a.csv": csv(frame)}).plan)
    assert [list(plan.variable(column).levels) for column in ("Age", "Sex")] == [bands, grades]


def test_users_words_stay_words_in_the_plan(tmp_path, expected):
    odd, name = 'Age {1..3} | "x" \\ = [trial]', 'A "trial"\n[data]\x7f'
    frame = people().rename(columns={"Age": odd, "Arm": "Group|#", "Sex": ":arm sex"})
    files = {"it's #1.csv": csv(frame)}
    assert unadjusted(tmp_path, files, name=name).iloc[0] == expected
    trial = opened(tmp_path)
    assert trial.plan.trial.name == name
    assert odd in map(trial.labels.column, trial.plan.summaries["baseline"].variables)


def test_three_arms_are_lettered_and_each_is_compared_with_control(tmp_path):
    frame = people(150, arms=("Low", "Placebo", "High"))
    files = {"a.csv": csv(frame)}
    rows = {arm: frame["Arm"] == arm for arm in ("High", "Low")}
    rows |= {"t": frame[DAYS], "e": frame["Died"] == "yes"}
    joint = CoxPHFitter().fit(pd.DataFrame(rows).astype(float), "t", "e").hazard_ratios_
    assert list(unadjusted(tmp_path, files)) == pytest.approx(list(joint), rel=1e-4)
    trial = opened(tmp_path)
    assert trial.plan.allocation.others == ("Low",)
    assert set(results(opened(tmp_path, "coded"))["comparison"]) == {
        f"Group {first} against Group {second}" for first, second in ("AB", "AC", "BC")
    }
