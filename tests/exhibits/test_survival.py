import pandas as pd

from analysis.blinding import Arm
from analysis.exhibits.survival import survival_figure
from analysis.models.kaplan_meier import kaplan_meier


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
