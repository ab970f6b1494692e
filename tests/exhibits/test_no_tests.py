"""The law of "never": no panel, report or command shows a contrast or a p-value."""

import datetime
import io
import re
import shutil

import pandas as pd
import pytest

from analysis import open_trial, results
from analysis.comparisons import Choices, gate
from analysis.core.built_in import DATA
from analysis.exhibits import Figure, Table
from analysis.exhibits.panel import draw
from analysis.exhibits.rendering import formatting
from analysis.trials import DEMONSTRATIONS
from tests.dated_trial import PLAN, cells, draw_panel, open_at, panels, simulate, write
from tests.report.helpers import assemble_report, entries, run

NEVER = '[interim]\ncomparisons = "never"\n'
MARK = "COMPARED"
COMPARISON = re.compile(
    rf"{MARK}|\bp [=<>] ?\d|Shapiro|(?i:standardised.{{1,2}}difference)|Conditional power"
    r"|Differences are|(?i:difference|ratio).{1,2}\(95% CI\)"
)
FIGURES = ["estimate", "lower", "upper", "p", "p_interaction"]
CUT = "2023-05-31"
CUTS = {
    "cuties": "2021-07-01",
    "drug": "2024-11-18",
    "e-see": "2022-07-15",
    "express": "2022-03-14",
    "feed1": "2020-10-12",
    "neoprom": "2008-06-16",
}
SUMMARIES = """
[summaries.split]
title = "Split"
variables = ["score"]
by = "everyone"
tests = true

[summaries.as_received]
title = "As received"
variables = ["score"]
arms = "pooled"
by = "sex"
tests = true

[summaries.balance]
title = "Balance"
variables = ["age", "score"]
tests = true
"""


@pytest.fixture(autouse=True)
def mark_comparisons(monkeypatch):
    """One function writes every p-value, and another every effect."""
    for name in ("p_value", "effect"):
        monkeypatch.setattr(formatting, name, lambda *given, **named: MARK)


def three_arms(folder, interim=NEVER):
    tables = simulate()
    tables["people"]["everyone"] = "all"
    tables["people"].loc[4::5, "taken"] = tables["arms"].loc[4::5, "arm"] = "Low"
    plan = PLAN.replace("[interim]\n", interim).replace("adjust =", 'subgroups = ["sex"]\nadjust =')
    plan = plan.replace('"Placebo" }', '"Placebo", others = "Low", compare_others = true }')
    return write(folder, tables, plan + SUMMARIES)


def compares(exhibit):
    if not isinstance(exhibit, Figure):
        return bool(COMPARISON.search(repr(exhibit)))
    has_numbers = exhibit.data.filter(["p", "z", "measure"]).notna().any(axis=None)
    return has_numbers or bool(COMPARISON.search(f"{exhibit.notes} {exhibit.figure.to_json()}"))


def panels_that_compare(trial):
    """Draw each panel for every pair of arms, each type of outcome and its first two items."""
    return {
        key
        for key, panel in panels(trial).items()
        for outcome in {trial.plan.outcomes[n].type: n for n in panel.outcomes[::-1]}.values()
        or [None]
        for item in list(panel.items(trial) if panel.items else ())[:2] or [None]
        for pair in trial.pairs or [(0, 1)]
        if any(map(compares, list(draw(trial, panel, Choices(outcome, item, pair=pair)))))
    }


def report_compares(trial):
    return any(compares(entry.exhibit) for entry in entries(assemble_report(trial)))


def commands_that_compare(capsys, folder, out):
    def output(*words):
        options = ("--view", "unblinded", "--cut", CUT, "--requested")
        status, printed, said = run(capsys, words[0], folder, *words[1:], *options)
        assert status == 0, said
        return printed, said

    table = pd.read_csv(io.StringIO(output("results", "--all-arms")[0]))
    output("report", "--out", out)
    texts = {"report": re.sub(r"(?s)<script.*?</script>", "", out.read_text("utf-8"))}
    for key in ("outcome", "sensitivity", "event-terms", "stopping", "summary-balance"):
        texts[key] = "".join(output("exhibit", key, "--pair", "Low,Placebo"))
    found = {key for key, text in texts.items() if COMPARISON.search(text)}
    return found | ({"results"} if table[FIGURES].notna().any(axis=None) else set())


@pytest.mark.parametrize("view", ["blinded", "coded", "unblinded"])
def test_a_plan_of_ones_own_compares_nothing_even_on_request(tmp_path, view):
    trial = open_at(three_arms(tmp_path), view, 150).at(datetime.date.fromisoformat(CUT), True)
    assert panels_that_compare(trial) == set()
    assert not report_compares(trial)


def test_no_command_compares_even_on_request(tmp_path, capsys):
    folder = three_arms(tmp_path / "trial")
    assert commands_that_compare(capsys, folder, tmp_path / "report.html") == set()


@pytest.mark.parametrize("template", DEMONSTRATIONS)
def test_no_template_compares(tmp_path, template):
    plan = shutil.copytree(DATA / template, tmp_path / template) / "plan.toml"
    text = re.sub(r"(?m)^comparisons = .*\n", "", plan.read_text(encoding="utf-8"))
    plan.write_text(re.sub(r"(?m)^\[interim\].*\n", NEVER, text), encoding="utf-8")
    cut = datetime.date.fromisoformat(CUTS[template])
    trial = open_trial(plan.parent, "unblinded", cut=cut).at(cut, requested=True)
    assert panels_that_compare(trial) == set()
    assert not report_compares(trial)
    assert results(trial, all_arms=True)[FIGURES].isna().all(axis=None)


def test_the_law_fails_if_the_gate_is_left_open(tmp_path, monkeypatch, capsys):
    """So the checks above can fail, and the gate is all that holds each comparison back."""
    monkeypatch.setattr(gate, "why_no_tests", lambda trial, outcome=None: None)
    folder = three_arms(tmp_path / "trial")
    trial = open_at(folder, "unblinded", 150)
    commands = {"outcome", "sensitivity", "event-terms", "stopping", "summary-balance"}
    others = {"overview", "changes", "all-outcomes", "subgroups", "residuals", "first-event"}
    others |= {"adverse-events", "summary-as_received"}
    assert panels_that_compare(trial) == commands | others
    assert report_compares(trial)
    out = tmp_path / "report.html"
    assert commands_that_compare(capsys, folder, out) == {*commands, "results", "report"}


def test_a_summary_compares_only_the_outcomes_of_an_earlier_lock(tmp_path):
    lock = 'locks.first = { date = 2023-05-20, outcomes = "score" }\n'
    folder = three_arms(tmp_path, NEVER + lock)
    before, after, final = (
        draw_panel(open_at(folder, "unblinded", day), "summary-balance") for day in (130, 150, None)
    )

    def filled(exhibits):  # the cells after those of the three arms and the total
        rows = cells(exhibits)
        return [list(map(bool, rows[f"{name}, mean (SD)"][4:])) for name in ("Age", "Score")]

    assert filled(before) == [[], []]
    assert filled(after) == [[False, False], [True, True]]
    assert filled(final) == [[True, True], [True, True]]
    (table,) = (one for one in after if isinstance(one, Table))
    assert "Only the outcomes that have been locked are compared." in table.notes
