"""A plan with `competing`: its checks, results, exhibits, cuts and views."""

import io

import numpy as np
import pandas as pd
import pytest

from analysis import results
from analysis.comparisons.choices import further_analyses, model_labels
from analysis.errors import DmcboardError, PlanError
from analysis.plan import parse_plan
from tests.blinding.helpers import opened, sealed, write_letters
from tests.dated_trial import as_text, cells, draw_panel, on, open_at, undrawn_panels, write
from tests.reference.competing import ANSWERS, TABLE

R = pd.read_csv(ANSWERS, index_col="case")["value"]
PLAN = """format = 1
trial = { name = "Simulated competing risks", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "entered" }
allocation = { column = "arm", treatment = "Active", control = "Placebo" }
[outcomes.relapse]
type = "time-to-event"
column = "status"
event = "relapsed"
competing = "died"
time = "days"
time_unit = "days"
times = [6, 18]
model = "fine-gray"
adjust = ["age", "male"]
subgroups = ["site"]
sensitivity.gray = { model = "gray" }
sensitivity.rank = { model = "log-rank" }
trials = "site"
sensitivity.pooled = { model = "cox", pool = "fixed" }
sensitivity.imputed = { missing = "impute", imputations = 2 }
"""
NO_COMPETING = PLAN.replace('competing = "died"\n', "")


def people(arms=("Placebo", "Active")):
    """R's table, with its months as days."""
    table = pd.read_csv(TABLE)
    return table[["id", "age", "male", "site"]].assign(
        entered=on(table["id"] % 10),
        arm=np.array(arms)[table["treated"]],
        days=table["months"],
        status=np.array(["well", "relapsed", "died"])[table["status"]],
    )


def trial_of(folder, table, view="unblinded", day=None, plan=PLAN):
    return open_at(write(folder, {"people": table}, plan), view, day)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return trial_of(tmp_path_factory.mktemp("competing"), people())


def test_results_agree_with_r_and_say_what_is_cause_specific(trial):
    rows = results(trial).drop_duplicates("analysis").set_index("analysis")
    for analysis in ("main", "imputed"):  # nothing is missing
        assert np.log(rows.loc[analysis, "estimate"]) == pytest.approx(R["fine-gray months"])
    assert rows.loc["gray", "p"] == pytest.approx(R["gray months treated"])
    assert list(rows.index[rows["method"].str.contains("cause-specific")]) == ["rank", "pooled"]


def test_the_page_has_both_ratios_and_cumulative_incidences(trial):
    exhibits = draw_panel(trial, "outcome")
    ratios = {tile.label.split(" (")[0]: tile.value[:4] for tile in exhibits[1].tiles}
    assert ratios == {
        "Subdistribution hazard ratio": f"{np.exp(R['fine-gray months']):.2f}",
        "Cause-specific hazard ratio": f"{np.exp(R['cause-specific']):.2f}",
    }
    table = cells(exhibits)
    expected = [f"{100 * R[f'incidence {arm} 18']:.1f}%" for arm in (1, 0)]
    assert [
        cell.split()[0] for cell in table["Cumulative incidence by 18 days (95% CI)"]
    ] == expected
    died = people().query("status == 'died'")["arm"].value_counts()
    assert [int(c.split("/")[0]) for c in table["Competing events"]] == list(died.sort_index())
    text = as_text(exhibits)
    assert f"test, unadjusted: p = {R['gray months treated']:.3f}" in text
    assert "Event-free" not in text and "Kaplan-Meier curves" not in text
    assert not undrawn_panels(trial)


def test_a_cut_equals_the_files_as_they_stood(tmp_path):
    final, day = people(), 15
    followed = day - (final["entered"] - on(0)).dt.days
    later = final["days"] > followed
    assert (final["status"][later] == "died").any()
    then = final.assign(days=final["days"].mask(later, followed))
    then["status"] = then["status"].mask(later, "well")
    ours = results(trial_of(tmp_path / "final", final, day=day))
    assert ours.to_csv() == results(trial_of(tmp_path / "then", then, day=day)).to_csv()


def test_a_cut_never_censors_with_the_code_of_a_competing_event(tmp_path):
    table = people()[lambda rows: rows["status"] != "well"]  # "died" is the only other value
    cut = trial_of(tmp_path, table, day=15).participants
    by_then = (table["status"] == "died") & (table["id"] % 10 + table["days"] <= 15)
    assert (cut["status"] == "died").sum() == by_then.sum()


def test_a_competing_event_of_unknown_date_is_not_turned_into_follow_up(tmp_path):
    text = "id,arm,entered,left,status\n1,Active,2023-01-01,,died\n2,Placebo,2023-01-01,,\n"
    text += "3,Placebo,2023-01-01,2023-01-05,relapsed\n4,Active,2023-01-01,2023-01-09,well\n"
    plan = PLAN.split("adjust")[0] + '[derived]\ndays.days = { from = "entered", to = "left" }\n'
    plan += '[forms.end]\ncolumns = ["status"]\ndate = "left"\ndue = 400\n'
    plan = plan.replace('columns = ["status"]', 'columns = ["left"]')
    cut = trial_of(tmp_path, pd.read_csv(io.StringIO(text)), day=30, plan=plan).participants
    assert list(cut["days"].fillna(-1)) == [-1, 30, 4, 8]


def test_the_blinded_and_coded_views_do_not_depend_on_the_arms(tmp_path):
    def shown(name, arms, view):
        folder = write(tmp_path / name, {"people": people(arms)}, PLAN)
        write_letters(folder, *arms)
        trial = open_at(folder, view)
        return as_text(draw_panel(trial, "outcome")) + results(trial).to_csv()

    for view in ("blinded", "coded"):
        one = shown(f"{view}-1", ("Active", "Placebo"), view)
        assert one == shown(f"{view}-2", ("Placebo", "Active"), view)
        assert "Competing events" in one
        assert ("Gray" in one) == (view == "coded")


def test_a_sealed_copy_gives_the_same_results(trial, tmp_path):
    folder = write(tmp_path / "plain", {"people": people()}, PLAN)
    write_letters(folder, "Active", "Placebo")
    copy = opened(sealed(folder, tmp_path / "sealed"), "unblinded")
    assert results(copy).to_csv() == results(trial).to_csv()


def test_hidden_pooled_outcomes_hide_the_competing_events_too(tmp_path):
    plan = PLAN + "[blinding]\nhide_pooled_outcomes = true\n"
    trial = trial_of(tmp_path, people(), "blinded", plan=plan)
    assert "status" not in trial.participants
    assert "Competing" not in as_text(draw_panel(trial, "outcome"))


def test_the_models_are_offered_only_with_competing_events():
    with_key = parse_plan(PLAN).outcomes["relapse"]
    without = parse_plan(NO_COMPETING.split("model")[0] + 'model = "cox"').outcomes["relapse"]
    assert {"fine-gray", "gray"} <= set(model_labels(with_key))
    assert not {"fine-gray", "gray"} & set(model_labels(without))
    assert "+fine-gray" not in further_analyses(without)
    assert "cause-specific" in further_analyses(with_key)["+exponential"].label


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (NO_COMPETING, "needs `competing`"),
        (PLAN.replace('"died"', '["died", "Relapsed"]'), "both `event` and `competing`"),
        (PLAN.split("type")[0] + 'type = "binary"\ncolumn = "y"\ncompeting = 2', "time-to-event"),
    ],
)
def test_a_plan_that_cannot_apply_is_refused(plan, message):
    with pytest.raises(PlanError, match=message):
        parse_plan(plan)


def test_a_misspelt_competing_value_is_reported(tmp_path):
    with pytest.raises(DmcboardError, match=r'No value is the competing event.*"died"'):
        trial_of(tmp_path, people(), plan=PLAN.replace('"died"', '"dead"'))
