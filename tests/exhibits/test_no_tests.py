"""Where the interim rule forbids comparisons, nothing is tested, on any panel or in any command."""

import datetime
import re
import shutil

import pytest

from analysis import open_trial, results
from analysis.comparisons import Choices
from analysis.core.built_in import DATA
from analysis.exhibits import Figure, Table
from analysis.exhibits.panel import draw
from analysis.exhibits.rendering import formatting
from analysis.models import comparison
from analysis.trials import DEMONSTRATIONS
from tests.dated_trial import PLAN, cells, opened, panels, shown, simulate, write

NEVER = '[interim]\ncomparisons = "never"\n'
TESTS = re.compile(r"\bp [=<>]|Shapiro|(difference|ratio)\s\(95% CI\)", re.IGNORECASE)
FIGURES = ["estimate", "lower", "upper", "p", "p_interaction"]
SPLIT = """
[summaries.split]
title = "Split"
variables = ["score"]
by = "everyone"
tests = true

[summaries.as_received]
title = "As received"
variables = ["score"]
arms = "pooled"
by = "taken"
tests = true

[summaries.balance]
title = "Balance"
variables = ["age", "score"]
tests = true
"""


def words(exhibit):
    if isinstance(exhibit, Figure):
        return f"{exhibit.title} {exhibit.notes}"
    return " ".join(exhibit.header) + repr(exhibit) if isinstance(exhibit, Table) else repr(exhibit)


def assert_nothing_is_tested(trial, some, monkeypatch):
    """Every p-value is written by one function, and every contrast is fitted by another."""

    def refuse(*given):
        pytest.fail("A test was made or shown")

    monkeypatch.setattr(formatting, "p_value", refuse)
    monkeypatch.setattr(comparison, "Table", refuse)
    for panel in some:
        items = list(panel.items(trial))[:2] if panel.items else []
        kinds = {trial.plan.outcomes[name].type: name for name in reversed(panel.outcomes)}
        for outcome in kinds.values() or [None]:
            for item in items or [None]:
                for exhibit in draw(trial, panel, Choices(outcome, item)):
                    assert not TESTS.search(words(exhibit)), (panel.key, words(exhibit)[:200])
    assert results(trial, Choices(trial.plan.primary))[FIGURES].isna().all(axis=None)


def with_splits(folder, plan):
    tables = simulate()
    tables["people"]["everyone"] = "all"
    return write(folder, tables, plan + SPLIT)


@pytest.mark.parametrize("view", ["blinded", "unblinded"])
def test_a_plan_of_ones_own_has_no_test(tmp_path, monkeypatch, view):
    trial = opened(with_splits(tmp_path, PLAN.replace("[interim]\n", NEVER)), view, 150)
    assert_nothing_is_tested(trial, panels(trial).values(), monkeypatch)


def test_the_balance_of_an_outcome_is_a_comparison(tmp_path):
    folder = with_splits(tmp_path, PLAN.replace("[interim]\n", NEVER))
    interim, final = (
        cells(shown(opened(folder, "unblinded", day), "summary-balance")) for day in (150, None)
    )
    assert [bool(interim[row][3]) for row in ("Age, mean (SD)", "Score, mean (SD)")] == [
        True,
        False,
    ]
    assert all(final["Score, mean (SD)"][3:5])


@pytest.mark.parametrize(
    ("template", "cut"),
    [
        ("cuties", "2021-07-01"),
        ("e-see", "2022-07-15"),
        ("express", "2022-03-14"),
        ("feed1", "2020-10-12"),
        ("neoprom", "2008-06-16"),
    ],
)
def test_no_template_has_a_test(tmp_path, monkeypatch, template, cut):
    plan = shutil.copytree(DATA / template, tmp_path / template) / "plan.toml"
    text = re.sub(r"(?m)^comparisons = .*\n", "", plan.read_text(encoding="utf-8"))
    plan.write_text(re.sub(r"(?m)^\[interim\].*\n", NEVER, text), encoding="utf-8")
    trial = open_trial(plan.parent, "unblinded", cut=datetime.date.fromisoformat(cut))
    # The shared panels are covered above, but for those that only these plans feed.
    own = {panel.key for panel in DEMONSTRATIONS[template].code.panels}
    own |= {"by-trial", "interactions", "residuals"}
    assert_nothing_is_tested(trial, [p for k, p in panels(trial).items() if k in own], monkeypatch)
