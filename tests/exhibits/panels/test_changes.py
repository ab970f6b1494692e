from analysis.comparisons import Choices
from analysis.exhibits.panels.overview.changes import change_exhibits
from tests.dated_trial import cells
from tests.exhibits.families import trial_of

PLAN = """
interim.meetings = [2024-01-15]
outcomes.score = { role = "primary", type = "continuous", column = "score" }
outcomes.died = { label = "Died", role = "safety", type = "binary", column = "died" }
"""


def test_with_no_log_of_events_the_safety_outcomes_show_what_has_changed(tmp_path):
    trial = trial_of(
        tmp_path,
        PLAN,
        arm=["New", "Old"] * 4,
        randomised=["2024-01-01"] * 4 + ["2024-02-01"] * 4,
        score=range(8),
        died=[1, 0, 0, 0, 1, 0, 1, 0],
    )
    rows = cells(list(change_exhibits(trial, Choices())))
    assert rows["Died: New"] == ["1/2 (50%)", "3/4 (75%)", "+25.0 points"]
    assert rows["Died: Old"] == ["0/2 (0%)", "0/4 (0%)", "0.0 points"]
