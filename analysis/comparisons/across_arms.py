"""The tests that a plan asks of all the arms together: a global test, and a test of trend."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

from ..blinding import View
from ..core.trial import Trial
from ..errors import join_names
from ..models import Estimate
from ..models.pooling import join
from ..models.registry import regression_like
from ..plan import Analysis, Outcome
from .estimates import estimate_across_arms
from .gate import Refusal, require_comparisons
from .joint import arms_by_group, is_joint

NO_DOSES = "It needs each arm's dose, so only the unblinded view has it."


def global_test(trial: Trial, outcome: Outcome) -> Estimate | None:
    """Return the test that the outcome is alike in all arms, or None if none is planned."""
    require_comparisons(trial, outcome.name)
    if not (trial.plan.allocation.global_test and _is_tested(trial, outcome)):
        return None
    tested = outcome if outcome.is_test else _with_regression(outcome)
    return _test_all_arms(trial, lambda pair: estimate_across_arms(pair, tested))


def trend_test(trial: Trial, outcome: Outcome) -> Estimate | None:
    """Return the test of a slope over the arms' doses or order, or None if none is planned."""
    require_comparisons(trial, outcome.name)
    scores = trial.plan.allocation.trend_scores
    if not (scores and _is_tested(trial, outcome)):
        return None
    if trial.view is not View.UNBLINDED:
        raise Refusal(NO_DOSES)
    if outcome.is_unordered:
        return Estimate("test", "", 0, note="Not estimable: the outcome's levels have no order.")

    def test(pair: Trial) -> Estimate:
        doses = tuple(scores[arm.value] for arm in arms_by_group(pair))
        return estimate_across_arms(pair, _with_regression(outcome), doses)

    return _test_all_arms(trial, test)


def _is_tested(trial: Trial, outcome: Outcome) -> bool:
    return bool(outcome.model and outcome.p_value and is_joint(trial, outcome))


def _with_regression(outcome: Outcome) -> Outcome:
    """Return the outcome, with the usual regression in place of a model with no coefficients."""
    if outcome.regression or not outcome.model_record:
        return outcome
    model = regression_like(outcome.model_record, outcome.type).key
    strata = {"add": outcome.strata} if outcome.type == "binary" else {}
    return outcome.with_analysis(Analysis.model_validate({"model": model} | strata))


def _test_all_arms(trial: Trial, test: Callable[[Trial], Estimate]) -> Estimate:
    """Return a test, and name any arm that it leaves out.

    A model is built round a pair of arms. Any pair with enough data gives the same test.
    """
    failures = []
    for pair in combinations(range(len(trial.arms)), 2):
        found = test(paired := trial.with_pair(pair))
        if found.estimable:
            arms = arms_by_group(paired)
            covered = [arms[group] for group in found.groups]
            absent = [arm.label for arm in trial.arms if arm not in covered]
            said = absent and f"It leaves out {join_names(absent)}, for lack of data or events."
            return replace(found, fallback=join(said or "", found.fallback), rows=None)
        failures.append(found)
    return failures[0]
