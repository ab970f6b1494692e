import datetime
import math

import pytest

from analysis.exhibits import Notice
from analysis.exhibits.panels.baseline.summaries import panel_exhibits, summary_exhibits
from tests.exhibits.families import VISIT, trial_of

SUMMARY = '[summaries.one]\ntitle = "One"\n'


def lines(trial):
    (table,) = summary_exhibits(trial, trial.plan.summaries["one"])
    return {row[0]: row[1:] for row in table.rows}


def test_an_empty_category_shows_its_zero_and_is_matched_by_name(tmp_path):
    levels = ["medium"] * 20 + ["high"] * 15 + ["low"] * 15 + ["high"] * 20 + ["medium"] * 30
    arms = ["New"] * 50 + ["Old"] * 50
    found = lines(trial_of(tmp_path, SUMMARY + 'variables = "risk"', arm=arms, risk=levels))
    assert found["low"][:2] == ("15/50 (30%)", "0/50 (0%)")
    assert found["medium"][:2] == ("20/50 (40%)", "30/50 (60%)")
    # Yang and Dalton: d = (-0.2, -0.1), and the mean covariance is [[.24, -.18], [-.18, .225]].
    assert found["Risk"][-1] == f"{math.sqrt(0.0186 / 0.0216):.2f}"


def test_a_filled_covariate_is_described_as_recorded(tmp_path):
    plan = '[derived.filled]\nfill_with_mean = { column = "age" }\n'
    plan += SUMMARY + 'variables = "filled"\nstyle = "full"'
    ages = [1, 2, 3, 4, None, None]
    found = lines(trial_of(tmp_path, plan, "blinded", arm=["New", "Old"] * 3, age=ages))
    assert (found["Number with a value"], found["Missing"]) == (("4",), ("2",))
    assert (found["Mean (SD)"], found["Range"]) == (("2.50 (1.29)",), ("1 to 4",))


def test_hidden_outcomes_take_their_sections_summaries_with_them(tmp_path):
    plan = "[blinding]\nhide_pooled_outcomes = true\n" + SUMMARY
    plan += 'variables = "part"\nsection = "outcomes"'
    trial = trial_of(tmp_path, plan, "blinded", arm=["New", "Old"], part=[3, 4])
    (notice,) = summary_exhibits(trial, trial.plan.summaries["one"])
    assert "hides outcomes" in notice.text


@pytest.mark.parametrize("form", ['form = "visit"', ""])
def test_values_not_yet_due_are_counted_apart(tmp_path, form):
    trial = trial_of(
        tmp_path,
        VISIT + SUMMARY + f'variables = "score"\n{form}',
        "blinded",
        cut=datetime.date(2024, 3, 1),
        arm=["New", "Old"] * 2,
        randomised=["2024-01-01", "2024-01-01", "2024-02-20", "2024-02-21"],
        seen=["2024-02-01", None, None, None],
        score=[7, None, None, None],
    )
    found = lines(trial)
    assert (found["Missing"], found["Not yet due"]) == (("1",), ("2",))


def test_rows_that_fit_no_column_are_counted_in_a_note(tmp_path):
    plan = SUMMARY + 'variables = "age"\nby = "town"\narms = "pooled"'
    trial = trial_of(tmp_path, plan, arm=["New", "Old"] * 2, age=[2, 4, 6, None], town=[*"aab", ""])
    (table,) = summary_exhibits(trial, trial.plan.summaries["one"])
    assert table.header[1:] == ("a\n(N = 2)", "b\n(N = 1)")
    assert len(table.rows) == 1
    assert "Infants in none of these columns: 1." in table.notes


def test_an_empty_level_keeps_its_column_unless_it_is_ruled_out(tmp_path):
    plan = '[variables.town]\nlevels = ["a", "b", "c"]\n' + SUMMARY
    plan += 'variables = "age"\nby = "town"\nwhere = { column = "town", is_not = "c" }'
    trial = trial_of(tmp_path, plan, "blinded", arm=["New", "Old"], age=[2, 4], town=["a", "c"])
    (table,) = summary_exhibits(trial, trial.plan.summaries["one"])
    assert table.header[1:] == ("a\n(N = 1)", "b\n(N = 0)")


def test_a_count_that_is_still_all_noughts_and_ones_is_not_a_share(tmp_path):
    plan = '[variables.nights]\nunit = "days"\n' + SUMMARY + 'variables = ["nights", "fed"]'
    both = [0, 0, 1, 1]
    found = lines(
        trial_of(tmp_path, plan, "blinded", arm=["New", "Old"] * 2, nights=both, fed=both)
    )
    assert found == {"Nights (days), mean (SD)": ("0.50 (0.58)",), "Fed": ("2/4 (50%)",)}


def test_medians_of_whole_numbers_have_a_decimal_only_if_one_needs_it(tmp_path):
    plan = SUMMARY + 'variables = ["apgar", "visits"]\nstyle = "median"'
    columns = {"apgar": [6, 7, 8, 9, 10], "visits": [1, 2, 3, 4, None]}
    found = lines(trial_of(tmp_path, plan, "blinded", arm=["New", "Old"] * 2 + ["New"], **columns))
    assert found["Apgar, median (quartiles)"] == ("8 (7 to 9)",)
    assert found["Visits, median (quartiles)"] == ("2.5 (1.8 to 3.3)",)


def test_tables_that_the_view_lacks_share_one_notice(tmp_path):
    one = '[summaries.{0}]\ntitle = "{0}"\nvariables = "age"\narms = "treatment"\n'
    plan = one.format("Doses") + one.format("Visits") + SUMMARY + 'variables = "age"'
    trial = trial_of(tmp_path, plan, "blinded", arm=["New", "Old"], age=[3, 9])
    _, notice = panel_exhibits(trial, list(trial.plan.summaries.values()))
    assert notice.text.startswith("Doses; Visits. This would show which arm is which")


def test_a_table_of_nobody_is_one_sentence(tmp_path):
    plan = """
    [summaries.older]
    title = "Older infants"
    where = { column = "age", above = 9 }
    variables = "age"
    """
    trial = trial_of(tmp_path, plan, arm=["New", "Old"], age=[3, 9])
    exhibits = list(summary_exhibits(trial, trial.plan.summaries["older"]))
    assert exhibits == [Notice("Older infants: there are none yet.")]
