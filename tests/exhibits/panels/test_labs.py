"""The Laboratory and Liver panels, in each view, at a cut and under the gate."""

import pandas as pd
import pytest

from analysis.api import open_trial
from analysis.comparisons import Choices
from analysis.exhibits import Figure, Notice, Table
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import draw
from analysis.exhibits.safety_rows import safety_rows
from analysis.monitoring.labs import lab_tests
from tests.blinding.helpers import opened, sealed, write_letters
from tests.lab_trial import LIVER, PLAN, course, liver_signal, row, write
from tests.small_trial import write_trial

HIDING = """
[blinding]
hide_pooled_outcomes = true
[outcomes.sugar]
type = "continuous"
better = "lower"
"""


@pytest.fixture(scope="module")
def signal(tmp_path_factory):
    return liver_signal(tmp_path_factory.mktemp("signal"))


def shown(trial, key, **chosen):
    panel = next(one for one in catalogue(trial)["safety"] if one.key == key)
    return list(draw(trial, panel, Choices(shown=tuple(chosen.items()))))


def contents(exhibit):
    if isinstance(exhibit, Notice):
        return exhibit.text
    drawn = exhibit.figure.to_json() if isinstance(exhibit, Figure) else ""
    return exhibit.title + exhibit.data.to_csv() + drawn + str(exhibit.notes)


def everything(trial):
    return [contents(one) for key in ("laboratory", "liver") for one in shown(trial, key)]


def test_a_trial_with_no_laboratory_table_has_neither_panel(tmp_path):
    keys = {panel.key for panel in catalogue(open_trial(write_trial(tmp_path)))["safety"]}
    assert keys.isdisjoint({"laboratory", "liver"})


def test_the_screen_leads_with_what_stands_out_and_details_only_that(signal):
    screen, *details = shown(open_trial(signal, "unblinded"), "laboratory")
    # The limits are those of the score test, which tests/models checks against R.
    assert screen.rows[1][:3] == ("ALT high", "10/20 (50%)", "0/20 (0%)")
    assert screen.rows[1][3].startswith("50.0% (")
    assert list(screen.links[0].records()["id"]) == [f"p{who}" for who in range(0, 20, 2)]
    assert [one.title[:3] for one in details] == ["ALT", "ALT"]
    assert shown(open_trial(signal), "laboratory", test="ALP")[0].title == "ALP by visit"


def test_a_closed_gate_gives_counts_with_no_difference_or_choice_of_tests(tmp_path):
    plan = PLAN + '[interim]\ncomparisons = "never"\n'
    (screen,) = shown(open_trial(liver_signal(tmp_path, plan), "unblinded"), "laboratory")
    assert screen.header == ("", "Active", "Placebo") and "heading" not in screen.styles
    trial = open_trial(liver_signal(tmp_path, plan + 'harm_comparisons = "always"'), "unblinded")
    assert len(shown(trial, "laboratory")[0].header) == 4


def test_liver_cases_are_listed_beside_their_alkaline_phosphatase(tmp_path):
    rows = [*course(0, 50, ">1000"), row(0, 119, 30, "BILI"), row(0, 60, test="ALP")]
    trial = open_trial(write(tmp_path, rows, PLAN + LIVER), "unblinded")
    cases = shown(trial, "liver")[-1]
    peaks = (">25.0\nday 30", "–", "2.9\nday 32", "1.5\nday 30")  # dosed on day 2
    assert cases.listing and cases.rows == (("p0", "Active", "Both", *peaks, "ALT"),)


def test_no_point_is_named_and_no_coded_point_or_case_has_a_letter(signal):
    plot = shown(open_trial(signal, "unblinded"), "liver")[0]
    assert len(plot.data) == 40 and "p0" not in contents(plot)
    plot, _, cases = shown(open_trial(signal, "coded"), "liver")
    assert len(cases.rows) == 10
    assert not any(word in contents(one) for one in (plot, cases) for word in ("Group ", "p0"))


def test_blinded_panels_are_the_same_whatever_the_allocation(signal, tmp_path):
    people = pd.read_csv(liver_signal(tmp_path) / "people.csv")
    people.assign(arm=sorted(people["arm"])).to_csv(tmp_path / "people.csv", index=False)
    assert everything(open_trial(tmp_path)) == everything(open_trial(signal))


def test_coded_panels_are_the_same_when_the_arms_swap(tmp_path):
    write_letters(liver_signal(tmp_path), "Active", "Placebo")
    before, people = everything(open_trial(tmp_path, "coded")), pd.read_csv(tmp_path / "people.csv")
    people["arm"] = people["arm"].map({"Active": "Placebo", "Placebo": "Active"})
    people.to_csv(tmp_path / "people.csv", index=False)
    write_letters(tmp_path, "Placebo", "Active")
    assert everything(open_trial(tmp_path, "coded")) == before


def test_a_sealed_copy_gives_the_same_figures(tmp_path):
    folder = liver_signal(tmp_path / "open")
    copy = opened(sealed(folder, tmp_path / "sealed"), "unblinded")
    pd.testing.assert_frame_equal(safety_rows(copy), safety_rows(opened(folder, "unblinded")))


def test_a_cut_gives_what_the_files_held_that_day(signal, tmp_path):
    rows = pd.read_csv(liver_signal(tmp_path) / "lab.csv")
    rows[rows["date"] <= "2024-02-20"].to_csv(tmp_path / "lab.csv", index=False)
    at_cut, then = (open_trial(one, "unblinded", cut="2024-02-20") for one in (signal, tmp_path))
    assert everything(at_cut) == everything(then) != everything(open_trial(signal, "unblinded"))
    pd.testing.assert_frame_equal(safety_rows(at_cut), safety_rows(then))


def test_a_cut_names_undated_rows(tmp_path):
    trial = open_trial(write(tmp_path, [*course(0, 20, 50), row(1, 20, None)]), cut="2024-03-01")
    assert "Blood (no date for 1 of its rows)" in shown(trial, "laboratory")[0].text


@pytest.mark.parametrize("rows", [[], [row(0, "NEGATIVE")], [row(0, 20, 0)], [row(0, 0, high=0)]])
def test_thin_data_are_no_error(tmp_path, rows):
    trial = open_trial(write(tmp_path, rows, PLAN + LIVER), "coded")
    found = [*shown(trial, "laboratory"), *shown(trial, "laboratory", test="ALT")]
    assert not any(getattr(one, "is_error", False) for one in found + shown(trial, "liver"))
    assert set(safety_rows(trial).query("table == 'liver' and statistic == 'n'")["value"]) == {0}


def test_a_revealing_value_is_only_in_the_unblinded_view(tmp_path):
    liver_signal(tmp_path, PLAN + LIVER + "[variables]\nvalue.revealing = true\n")
    assert everything(open_trial(tmp_path, "coded")) == ["Not in this view: Blood."] * 2
    assert isinstance(shown(open_trial(tmp_path, "unblinded"), "laboratory")[0], Table)


@pytest.mark.parametrize(
    "outcome",
    [
        'table = "lab"\ncolumn = "value"\n'
        'where = [{ column = "test", is = "GLUC" }, { column = "visit", is = "Day 28" }]',
        'column = "peak"\n[derived.peak.per_participant]\ntable = "lab"\ntake = "max"\n'
        'column = "value"\nwhere = { column = "test", is = "GLUC" }',
    ],
)
def test_a_test_that_is_a_hidden_outcome_is_hidden_and_the_others_are_not(tmp_path, outcome):
    rows = [*course(0, 20, 50), *course(0, 20, 77, test="GLUC"), row(1, "<5")]
    write(tmp_path, rows, PLAN + HIDING + outcome)
    assert list(lab_tests(open_trial(tmp_path))) == ["ALT"]
    assert list(lab_tests(open_trial(tmp_path, "coded"))) == ["ALT", "GLUC"]


def test_each_position_is_a_test_with_its_own_baseline(tmp_path):
    """Low when standing at baseline, p0 can still become newly low when lying."""
    rows = [
        *course(0, 20, 5, test="BP", unit="Lying"),
        *course(0, 5, 5, test="BP", unit="Standing"),
    ]
    rows += [*course(2, 20, 5, test="BP", unit="Standing"), *course(0, 20, 50, unit=None)]
    plan = PLAN.replace('unit = "unit"', 'position = "unit"')
    trial = open_trial(write(tmp_path, rows, plan), "unblinded")
    assert list(lab_tests(trial)) == ["ALT", "BP, Lying", "BP, Standing"]
    found = {cells[0]: cells[1] for cells in shown(trial, "laboratory")[0].rows}
    assert {found[f"BP ({how}) low"] for how in ("lying", "standing")} == {"1/1 (100%)"}
