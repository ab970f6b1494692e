"""What counts as exploratory."""

import pytest

from analysis import open_trial
from analysis.comparisons import Choices, estimates
from tests.small_trial import PLAN, write_trial


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder = write_trial(tmp_path_factory.mktemp("trial"), PLAN + 'alternatives = ["quantile"]')
    return open_trial(folder, "unblinded", name="Test", reason="Test")


@pytest.mark.parametrize(
    ("choices", "departures"),
    [
        (Choices("score", adjust=("sex", "age"), population="all"), []),
        (Choices("score", model="quantile"), []),
        (Choices("survival", subgroups=()), []),
        (Choices("score", adjust=()), ["covariates: none"]),
        (Choices("score", population="adults"), ["population: Adults"]),
        (Choices("score", subgroups=("sex",)), ["subgroup: Sex"]),
        (Choices("survival", model="exponential"), ["model: Exponential regression"]),
        (Choices("score", sensitivity=("+impute",)), ["Multiple imputation"]),
    ],
)
def test_only_what_the_plan_does_not_allow_is_a_departure(trial, choices, departures):
    assert choices.departures(trial) == departures


def test_a_chosen_population_is_the_one_analysed(trial):
    (found,) = estimates(trial, Choices("score", population="adults").chosen_outcome(trial))
    assert found.n == (trial.participants["age"] >= 40).sum() < len(trial.participants)
