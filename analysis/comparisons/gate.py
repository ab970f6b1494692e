"""The gate: the one place that applies the view and the interim rule to a statistic.

Each function of this package that compares arms, or tests anything, starts with a `require_`
call. So its caller gets either the result or a `Refusal`, and has no rule to remember. A refusal
that an exhibit does not catch becomes a notice on its panel.
"""

from ..blinding import View
from ..core.trial import Trial
from ..errors import DmcboardError

HARMS = ":harms"  # in place of an outcome's name: adverse events, deaths, laboratory values


class Refusal(DmcboardError):
    """The view or the interim rule forbids a statistic. The message is the reason."""


def require_comparisons(trial: Trial, outcome: str | None = None) -> None:
    """Raise a Refusal unless the arms may be compared, on anything or on the named outcome."""
    if reason := why_no_comparisons(trial, outcome):
        raise Refusal(reason)


def require_tests(trial: Trial, outcome: str | None = None) -> None:
    """Raise a Refusal if the interim rule forbids tests, even those that use no arm."""
    if reason := why_no_tests(trial, outcome):
        raise Refusal(reason)


def why_no_comparisons(trial: Trial, outcome: str | None = None) -> str | None:
    """Return why the arms may not be compared, if so. A named outcome may have an earlier lock."""
    if trial.view is View.BLINDED:
        return "The blinded view has no arms to compare."
    return why_no_tests(trial, outcome)


def why_no_tests(trial: Trial, outcome: str | None = None) -> str | None:
    """Return why the interim rule forbids tests, if it does."""
    interim = trial.plan.interim
    rule = "always" if trial.is_locked(outcome) else _rule(trial, outcome)
    if rule == "always" or (rule == "on-request" and trial.requested):
        return None
    when = "only at the DMC's request" if rule == "on-request" else "only at the final analysis"
    what = " of harms" if outcome == HARMS and rule != interim.comparisons else ""
    reason = f"These are interim data, and the plan allows comparisons{what} {when}."
    if not interim.lock_date:
        return f"{reason} (The plan gives no date of final data lock yet.)"
    if not interim.locked:
        return f"{reason} (The final data lock, on {interim.lock_date}, is still to come.)"
    return reason


def allows_any_comparison(trial: Trial) -> bool:
    """Return whether the arms may be compared on at least one outcome."""
    return any(not why_no_comparisons(trial, name) for name in (None, *trial.plan.outcomes))


def awaits_request(trial: Trial) -> bool:
    """Return whether a request from the DMC is all that some comparisons need."""
    return trial.view is not View.BLINDED and any(
        _rule(trial, subject) == "on-request" and why_no_tests(trial, subject)
        for subject in (None, HARMS)
    )


def _rule(trial: Trial, outcome: str | None) -> str:
    """Return the plan's interim rule. Harms, and the safety outcomes, may have their own."""
    plan, interim = trial.plan, trial.plan.interim
    is_harm = outcome == HARMS or (outcome in plan.outcomes and plan.role(outcome) == "safety")
    is_harm |= outcome in interim.harm and plan.role(str(outcome)) != "primary"
    return (interim.harm_comparisons if is_harm else None) or interim.comparisons
