"""CUTIES from its files to its results."""

import datetime
import shutil

import pandas as pd
import pytest

from analysis import open_trial, results
from analysis.comparisons import Choices, estimates
from analysis.errors import ViewError
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import draw
from analysis.templates import DATA, template_files, write_new_folder
from analysis.trials.cuties.diary import HOURS
from analysis.trials.cuties.simulate import EFFECT


@pytest.fixture
def edited(tmp_path):
    """Opens the demonstration with its first infant's answers replaced, and gives that infant."""

    def first_infant(days=None, options=None, **answers):
        folder = shutil.copytree(DATA / "cuties", tmp_path / "trial", dirs_exist_ok=True)
        castor = pd.read_csv(folder / "castor.csv", dtype=str)
        for column, value in answers.items():
            castor.loc[0, column] = str(value)
        castor.to_csv(folder / "castor.csv", index=False)
        if days is not None:
            rows = [
                {"id": castor["id"][0], "day": d} | dict.fromkeys(HOURS, 0) | {"h6": v}
                for d, v in days.items()
            ]
            pd.DataFrame(rows).to_csv(folder / "diary.csv", index=False)
            pd.read_csv(folder / "diary2.csv").iloc[:0].to_csv(folder / "diary2.csv", index=False)
        return open_trial(folder).with_options(options or {}).participants.iloc[0]

    return first_infant


def test_baseline_is_the_day_before_treatment_or_else_the_questionnaire(edited):
    assert edited({0: 45}, ct_b=200)["baseline_crying"] == 45
    assert edited({0: "?"}, ct_b=200)["baseline_crying"] == 200
    assert edited({1: 45}, ct_b=200)["baseline_crying"] == 200


def test_confidence_is_summed_as_stored_with_not_applicable_as_two(edited):
    items = {f"pcs_b{i}": 2 for i in range(1, 16)} | {"pcs_b1": 4, "pcs_b9": 4, "pcs_b13": 3}
    infant = edited(**items)
    assert (infant["pcs_b"], infant["pcs_b_band"]) == (31, "Severe clinical range")
    assert edited(**items | {"pcs_b2": 3})["pcs_b_band"] == "Moderate clinical range"
    assert edited(options={"confidence": "literal"}, **items)["pcs_b"] == 28


def test_a_blank_expectation_is_the_level_missing(edited):
    assert edited(expectation="")["expectation"] == "6"


def test_no_concerns_means_no_to_each_kind(edited):
    assert edited(ur_reported=0, ur_type3="")["ur_type3"] == 0
    assert pd.isna(edited(ur_reported=1, ur_type3="")["ur_type3"])


def test_a_missed_diary_day_or_another_osteopath_is_a_deviation(edited):
    fortnight = dict.fromkeys(range(1, 15), 30)
    assert edited(fortnight)["diary_incomplete"] == 0
    assert edited(fortnight | {9: ""})["deviated"] == 1
    assert edited(fortnight, other_care4=1)["deviated"] == 1


def test_cost_is_sessions_times_the_plans_price():
    sessions = pd.read_csv(DATA / "cuties/treatment2.csv")["consult"]
    assert open_trial(DATA / "cuties").participants["cost"].mean() == pytest.approx(
        50 * sessions.mean()
    )


def test_results_hold_every_planned_analysis():
    found = results(open_trial(DATA / "cuties", "unblinded"))
    primary = found[found["outcome"] == "crying_time"]
    planned = {
        "main",
        "unadjusted",
        "no_imputation",
        "site",
        "best_case",
        "worst_case",
        "imbalance",
    }
    planned |= {"co_interventions", "per_protocol", "osteopath", "square_root", "ordinal", "day"}
    assert planned <= set(primary["analysis"])
    assert primary["estimate"].notna().all()
    effect = primary[primary["subgroup"] == ""].set_index("analysis")["estimate"]
    assert effect["best_case"] < effect["worst_case"]
    days = found[(found["outcome"] == "crying_by_day") & (found["subgroup"] == "study_day")]
    assert days["level"].tolist() == [str(day) for day in range(1, 14)]
    assert found.query("outcome == 'serious_event' and analysis == 'main'")["measure"].tolist() == [
        "risk_ratio"
    ]


def test_the_built_in_effect_is_recovered_at_ten_times_the_size(tmp_path):
    write_new_folder(tmp_path, template_files("cuties", demo=True, scale=10, seed=2))
    trial = open_trial(tmp_path, "unblinded")
    found = estimates(trial, Choices().chosen(trial))[0]
    assert found.lower < EFFECT < found.upper
    assert found.upper - found.lower < 10


def test_the_coded_contrast_is_a_minus_b():
    coded, unblinded = (open_trial(DATA / "cuties", view) for view in ("coded", "unblinded"))
    first, second = (estimates(t, Choices().chosen(t))[0].estimate for t in (coded, unblinded))
    assert first == pytest.approx(-second)  # the key says that B is the test arm


def test_without_the_key_there_is_no_unblinded_view(tmp_path):
    folder = shutil.copytree(DATA / "cuties", tmp_path / "trial")
    (folder / "key.csv").unlink()
    assert len(open_trial(folder, "coded").arms) == 2
    with pytest.raises(ViewError, match=r"key\.csv"):
        open_trial(folder, "unblinded")


def test_a_cut_keeps_only_the_diary_days_that_have_ended():
    trial = open_trial(DATA / "cuties")
    entered = trial.participants["date_b"].min().date()
    early = trial.at(entered + datetime.timedelta(days=3))
    first = early.participants.iloc[0]
    assert early.tables["daily"].query("id == @first.id")["day"].tolist() == [0, 1, 2, 3]
    assert pd.isna(first["withdrew"])


def test_table_2_has_the_plans_rows():
    trial = open_trial(DATA / "cuties", "unblinded")
    panel = next(p for p in catalogue(trial)["outcomes"] if p.key == "table-2")
    (table,) = draw(trial, panel)
    rows = [row for row, style in zip(table.rows, table.styles, strict=True) if style == "indent"]
    assert len(rows) == 3 + 2 + 13
    assert all(" to " in row[5] for row in rows)
