"""The command under an exhibit gives that exhibit's numbers."""

import csv
import io

import pandas as pd
import pytest
import statsmodels.formula.api as smf

from analysis.comparisons import Choices
from analysis.exhibits import Notice, Table
from analysis.exhibits.panel import draw
from analysis.exhibits.rendering.spreadsheet import exhibit_csv
from analysis.report.reproduce import command, panels
from tests.report.helpers import SIMULATED, assemble_report, entries, open_view, run, run_shown
from tests.small_trial import PLAN, write_trial

UNBLINDED = ("--view", "unblinded", "--reason", "a test")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three arms, with names that a shell or a list could misread."""
    arms = """[allocation]\nothers = ["Diet"]\nlabels = { Diet = "Diet, $5 'a' day" }"""
    option = '[options.rule]\nlabel = "Rule"\nchoices = { strict = "Strict", lax = "Lax" }\n'
    folder = write_trial(
        tmp_path_factory.mktemp("trial"), PLAN.replace("[allocation]", arms) + option
    )
    for row in range(2, 14):
        lines = (folder / "arms.csv").read_text().splitlines()
        lines[row] = f"{row},Diet"
        (folder / "arms.csv").write_text("\n".join(lines))
    return folder


def test_every_command_in_a_report_prints_its_exhibit(capsys, folder):
    shown = [entry for entry in entries(assemble_report(open_view(folder))) if entry.command]
    assert len(shown) > 8
    for entry in shown:
        status, out, _ = run_shown(capsys, entry.command, folder)
        assert (status, out) == (0, exhibit_csv(entry.exhibit, False)), entry.command
        if isinstance(entry.exhibit, Table):
            assert len(list(csv.reader(io.StringIO(out)))) == len(entry.exhibit.rows) + 1


@pytest.mark.parametrize(
    ("key", "choices"),
    [
        ("outcome", Choices("score", adjust=(), model="quantile")),
        ("outcome", Choices("score", pair=(2, 1), options=(("rule", "lax"),))),
        ("subgroups", Choices("score", subgroups=("sex",), population="adults")),
        ("sensitivity", Choices("score", sensitivity=("+quantile", "+high"), adjust=("sex",))),
    ],
)
def test_exploratory_choices_are_repeated(capsys, folder, key, choices):
    trial = open_view(folder)
    panel = panels(trial)[key]
    numbers = {
        position: exhibit_csv(exhibit, False)
        for position, exhibit in enumerate(draw(trial, panel, choices))
        if not isinstance(exhibit, Notice)
    }
    assert numbers
    for position, expected in numbers.items():
        status, out, err = run_shown(capsys, command(trial, panel, choices, position), folder)
        assert (status, out) == (0, expected)
        assert "Exploratory" in err


def test_the_numbers_are_those_of_a_fit_made_from_the_files(capsys, folder):
    chosen = ("--outcome", "score", "--population", "adults", "--covariates", "age")
    _, out, _ = run(capsys, "exhibit", folder, "sensitivity", "--number", 1, *chosen, *UNBLINDED)
    data = pd.read_csv(folder / "people.csv").merge(pd.read_csv(folder / "arms.csv"))
    data = data.query("age >= 40 and arm != 'Diet'").eval("active = arm == 'Active'")
    fit = smf.ols("score ~ active + age", data).fit()
    assert pd.read_csv(io.StringIO(out))["estimate"][0] == pytest.approx(fit.params.iloc[1])


def test_choices_that_are_the_plans_are_left_unsaid(folder):
    trial = open_view(folder, "blinded")
    choices = Choices("score", population="all", adjust=("age", "sex"), model="linear")
    assert (
        command(trial, panels(trial)["outcome"], choices, 0)
        == "dmcboard exhibit FOLDER outcome --number 1 --outcome score"
    )


def test_panels_are_listed_and_a_whole_one_is_printed(capsys, folder):
    listed = pd.read_csv(io.StringIO(run(capsys, "exhibit", folder)[1]), index_col="panel")
    assert listed.loc["outcome", "outcomes"] == "survival; score"
    out = run(capsys, "exhibit", folder, "outcome", *UNBLINDED)[1]
    assert out.startswith("Exhibit 1: ") and "\n\nExhibit 2: " in out
    assert ": Overall survival: Kaplan-Meier curves\n" in out


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("outcomes", 'Did you mean "outcome"?'),
        ("outcome --outcome scor", 'Did you mean "score"?'),
        ("outcome --model linear", "Choose from: cox; exponential; rmst; kaplan-meier; log-rank."),
        ("outcome --population children", "Choose from: all; adults."),
        ("outcome --covariates age,arm", '--covariates "arm" is not on offer'),
        ("subgroups --subgroups allocated_arm", "Choose from: sex."),
        ("sensitivity --sensitivity best", '--sensitivity "best" is not on offer'),
        ("outcome --option rule", "Choose from: rule=strict; rule=lax."),
        ("outcome --pair Active,Placebo", "--pair does not apply"),
        ("flow --model cox", "--model does not apply"),
        ("flow --item 1", "--item does not apply"),
        ("flow --number 9", "past the last"),
    ],
)
def test_a_mistake_is_named(capsys, folder, typed, message):
    status, out, err = run(capsys, "exhibit", folder, *typed.split())
    assert (status, out) == (2, "")
    assert message in err


def test_a_demonstrations_command_has_the_reason_that_its_sealed_copy_needs(tmp_path):
    trial = open_view(write_trial(tmp_path, SIMULATED))
    shown = command(trial, panels(trial)["flow"], Choices(), 0)
    assert shown.endswith("--view unblinded --reason REASON")
