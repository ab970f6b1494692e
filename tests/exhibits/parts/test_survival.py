import pandas as pd
import pytest

from analysis.blinding import Arm
from analysis.comparisons import outcome_rows
from analysis.exhibits.parts.survival import survival_figure, survival_plot, survival_table
from analysis.models.kaplan_meier import kaplan_meier
from tests.dated_trial import cells
from tests.exhibits.families import trial_of


def table_under(figure):
    """Each line's label, and its cells by time."""
    axis = figure.layout.yaxis2
    labels = dict(zip(axis.tickvals, axis.ticktext, strict=True))
    cells = {t.y[0]: dict(zip(t.x, t.text, strict=True)) for t in figure.data if t.yaxis == "y2"}
    return [(label, cells.get(height)) for height, label in labels.items()]


def curve_of(times, events):
    return kaplan_meier(pd.Series(times, dtype=float), pd.Series(events, dtype=float))


def test_those_who_leave_exactly_on_a_tick_are_at_risk_there_and_the_counts_add_up():
    curve = curve_of([4, 4, 4, 10, 10, 10, *[40] * 24], [1, 1, 1, 1, 0, 0, *[0] * 24])
    table = table_under(survival_figure("", {Arm("All"): curve}, "Days", []).figure)
    assert [(label, row and [row[0], row[10], row[20]]) for label, row in table] == [
        ("<b>All</b>", None),
        ("Number at risk", ["30", "27", "24"]),
        ("Events", ["0", "3", "4"]),
        ("Censored", ["0", "0", "2"]),
    ]


def test_many_groups_have_a_line_each_a_colour_each_and_names_that_stay_text():
    names = ["medium", "<b>high</b>", "low", "d", "e", "f", "g"]
    curves = {
        Arm(name, k, "other"): curve_of([1, 1, 1, *[3] * (k + 1)], [1, 0, 0, *[0] * (k + 1)])
        for k, name in enumerate(names)
    }
    figure = survival_figure("", curves, "Days", []).figure
    heading, *lines = table_under(figure)
    assert heading[0] == "<b>Number at risk<br>(events; censored)</b>"
    assert [(label, row[2]) for label, row in lines[:2]] == [
        ("medium", "1 (1; 2)"),
        ("&lt;b&gt;high&lt;/b&gt;", "2 (1; 2)"),
    ]
    assert len({trace.line.color for trace in figure.data if trace.name}) == len(lines) == 7


def test_a_rare_harm_rises_from_zero_on_an_axis_that_fits_it():
    curve = curve_of([5] * 4 + [30] * 996, [1] * 4 + [0] * 996)
    drawn = survival_figure("", {Arm("All"): curve}, "Days", [])
    (line,) = (trace for trace in drawn.figure.data if trace.name)
    assert list(line.y) == pytest.approx([0, 0.4, 0.4])
    assert drawn.figure.layout.yaxis.title.text == "Cumulative incidence (%)"
    assert 0.4 < drawn.figure.layout.yaxis.range[1] < 1.2
    assert list(drawn.data["survival"]) == pytest.approx([1, 0.996, 0.996])


def test_a_common_harm_falls_from_everyone():
    drawn = survival_figure("", {Arm("All"): curve_of([5, 9] * 20, [1, 0] * 20)}, "Days", [])
    (line,) = (trace for trace in drawn.figure.data if trace.name)
    assert list(line.y) == pytest.approx([100, 50, 50])


def test_the_wide_interval_among_the_last_few_does_not_flatten_the_curve():
    # One event with five left takes the risk to 20%, and its upper limit to 80%.
    curve = curve_of([*[10] * 95, 20, *[30] * 4], [*[0] * 95, 1, *[0] * 4])
    drawn = survival_figure("", {Arm("All"): curve}, "Days", [])
    assert 20 < drawn.figure.layout.yaxis.range[1] < 25


def test_an_event_that_is_hoped_for_is_shown_as_the_share_reaching_it(tmp_path):
    plan = """
    [outcomes.home]
    type = "time-to-event"
    column = "home"
    time = "days"
    time_unit = "days"
    times = [2]
    better = "higher"
    """
    trial = trial_of(
        tmp_path, plan, "blinded", arm="New", days=[1, 2, 2, 3, 4] * 2, home=[1, 1, 0, 1, 0] * 2
    )
    rows = outcome_rows(trial, trial.plan.outcomes["home"])
    curve = survival_plot(rows).data
    # Still waiting: 8/10, then times 6/8, then times 2/4.
    assert list(curve["reached"]) == pytest.approx([0, 0.2, 0.4, 0.7, 0.7])
    # Greenwood's variance at day 2 is 2/80 + 2/48, on the log-log scale: 25.3% to 82.7% waiting.
    assert list(curve.loc[2, ["lower", "upper"]]) == pytest.approx([0.173, 0.747], abs=1e-3)
    assert cells([survival_table(rows)])["Event reached by 2 days (95% CI)"] == [
        "40.0% (17.3 to 74.7)"
    ]
