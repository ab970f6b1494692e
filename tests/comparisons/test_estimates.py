import pytest

from analysis.comparisons import Choices, Refusal, estimates, model_rows
from analysis.comparisons.estimates import by_trial
from analysis.comparisons.planned import planned_estimates
from tests.pooled_trials import pooled_trial


def test_the_trials_are_tested_as_a_subgroup_and_rows_are_chosen_once(tmp_path, monkeypatch):
    trial = pooled_trial(tmp_path, "unadjusted = false")
    choose, calls = model_rows.outcome_rows, []
    monkeypatch.setattr(
        model_rows, "outcome_rows", lambda *given: calls.append(1) or choose(*given)
    )
    found = {(e.subgroup, e.level): e for _, e in planned_estimates(trial, Choices())}
    assert len(calls) == 1
    assert found["study", "North"].estimate == pytest.approx(10 / 40)
    assert found["study", "South"].estimate == pytest.approx(40 / 20)
    assert {level for subgroup, level in found if subgroup == "half"} == {"0", "1"}


def test_a_subgroup_leaves_the_shared_rows_as_they_were(tmp_path):
    trial = pooled_trial(tmp_path)
    outcome = trial.plan.outcomes["event"].model_copy(update={"subgroups": ("half", "absent")})
    assert "neither" in estimates(trial, outcome, "absent")[0].note
    assert all(one.estimable for one in estimates(trial, outcome, "half"))
    assert estimates(trial, outcome) == estimates(pooled_trial(tmp_path), outcome)


def test_a_two_stage_analysis_still_has_levels(tmp_path):
    trial = pooled_trial(tmp_path, 'pool = "fixed"')
    found = estimates(trial, trial.plan.outcomes["event"], "half")
    assert [one.level for one in found] == ["0", "1"]


def test_the_blinded_view_pools_nothing(tmp_path):
    trial = pooled_trial(tmp_path, view="blinded")
    with pytest.raises(Refusal, match="blinded"):
        by_trial(trial, trial.plan.outcomes["event"])
