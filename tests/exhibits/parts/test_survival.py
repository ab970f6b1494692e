import pandas as pd
import pytest

from analysis.blinding import Arm
from analysis.comparisons import outcome_rows
from analysis.exhibits.parts.survival import survival_figure, survival_plot, survival_table
from analysis.models.kaplan_meier import kaplan_meier
from tests.dated_trial import cells
from tests.exhibits.families import trial_of


def at_risk_rows(figure):
    return [
        dict(zip(trace.x, trace.text, strict=True)) for trace in figure.data if trace.yaxis == "y2"
    ]


def test_those_who_leave_exactly_on_a_tick_are_at_risk_there():
    times = pd.Series([4, 4, 4, 10, 10, 10, *[40] * 24], dtype=float)
    events = pd.Series([1, 1, 1, 1, 0, 0, *[0] * 24], dtype=float)
    drawn = survival_figure("", {Arm("All"): kaplan_meier(times, events)}, "Days", [])
    (row,) = at_risk_rows(drawn.figure)
    assert (row[0], row[10], row[20]) == ("30", "27", "24")


def test_counts_follow_their_groups_names_and_names_stay_text():
    sizes = {"medium": 5, "<b>high</b>": 9, "low": 2}
    curves = {
        Arm(name, position, "other"): kaplan_meier(pd.Series([3.0] * n), pd.Series([0.0] * n))
        for position, (name, n) in enumerate(sizes.items())
    }
    figure = survival_figure("", curves, "Days", []).figure
    labelled = dict(
        zip(
            figure.layout.yaxis2.ticktext[1:], (row[0] for row in at_risk_rows(figure)), strict=True
        )
    )
    assert labelled == {"medium": "5", "&lt;b&gt;high&lt;/b&gt;": "9", "low": "2"}


def test_the_wide_interval_among_the_last_few_does_not_flatten_the_curve():
    # One event with five left takes the curve to 80%, and its lower limit to 20%.
    times = pd.Series([*[10] * 95, 20, *[30] * 4], dtype=float)
    curve = kaplan_meier(times, (times == 20).astype(float))
    drawn = survival_figure("", {Arm("All"): curve}, "Days", [])
    assert drawn.figure.layout.yaxis.range[0] == 70
    assert "The axis starts at 70%." in drawn.notes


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
