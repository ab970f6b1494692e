"""A rule and a trial's standing, in words. None of them recommends anything."""

import math

from .....core.trial import Trial
from .....monitoring.boundaries import Look
from .....monitoring.boundaries.looks import Verdict
from .....monitoring.stopping import Course, Review
from .....monitoring.stopping.effects import EffectScale, effect_scale
from ....rendering import formatting
from ....rendering.forest import group_names


def chance(value: float | None) -> str:
    """Return a probability as a percentage, but never as 0% or 100%."""
    if value is not None and not 0.005 <= value < 0.995:
        return "<1%" if value < 0.5 else ">99%"
    return formatting.percent(value)


def format_information(fraction: float) -> str:
    return formatting.percent(fraction) if fraction >= 1 or not fraction else chance(fraction)


def shown_sign(course: Course) -> int:
    """Return what z is multiplied by on the page.

    Under a symmetric rule, z has the sign of the effect. Under any other, positive is benefit.
    """
    return course.sign if course.rule.is_symmetric else 1


def scale_of(trial: Trial, course: Course, review: Review) -> EffectScale | None:
    """Return the scale of a review's effect, for the pair of arms that the trial compares."""
    trial = trial.for_outcome(course.outcome)
    first, second = (trial.plan.allocation.shares[arm] for arm in trial.compared)
    return effect_scale(course, review, (first, second))


def format_effect(scale: EffectScale, value: float, decimals: int | None = None) -> str:
    return formatting.interval(scale.measure, value, None, None, decimals)


def effect_title(trial: Trial, course: Course, scale: EffectScale) -> str:
    """Return an axis's title, such as "Hazard ratio, Active against Placebo"."""
    first, second = group_names(trial, course.outcome)
    joint = "against" if scale.is_ratio else "minus"
    return f"{formatting.MEASURES[scale.measure]}, {first} {joint} {second}"


def has_direction(course: Course) -> bool:
    """Return whether z has a sign, which that of a test of several levels has not."""
    tests = (one.estimate for one in (*course.taken, course.today) if one.z is not None)
    return not any(one and one.measure == "test" and one.first_is_higher is None for one in tests)


def region_name(trial: Trial, course: Course, verdict: Verdict) -> str:
    """Return what a region stands for, to follow "the boundary for"."""
    first, second = group_names(trial, course.outcome)
    if verdict == "futility":
        return verdict
    if not has_direction(course):
        return "a difference"
    if course.outcome.better is None:
        return f"a {'higher' if verdict == 'benefit' else 'lower'} result in {first}"
    if course.rule.is_symmetric:
        return f"benefit of {first if verdict == 'benefit' else second}"
    return "non-inferiority" if verdict == "benefit" and course.rule.against_margin else verdict


def supposing(course: Course) -> str:
    """Return "If Group A is the treatment", for a course that supposes so."""
    return course.if_treated and f"If {course.if_treated} is the treatment"


def rule_name(course: Course) -> str:
    rule = course.rule
    if rule.source == "absent":
        return "no stopping rule"
    if rule.is_for_harm:
        return "the boundary for harm"
    return rule.rules.efficacy.name + (", illustrative" if rule.source == "illustration" else "")


def standing(trial: Trial, course: Course) -> str:
    """Return one sentence that says which rule applies today, and where the trial stands."""
    now, label = course.today, course.outcome.label
    share = f"{format_information(now.information)} of the information"
    if course.rule.source == "absent":
        at = f"z is {_format_z(course, now.z)} at" if now.z is not None else "the trial has"
        said = f"the plan has no rule for stopping on it; {at} {share}"
    elif now.boundary is None:
        said = f"today, at {share}, is no look, so no boundary applies"
        if last := course.latest:
            said += f"; at {_look_name(last)}, {_position(trial, course, last)}"
    else:
        total = len(course.taken) + len(course.ahead)
        which = "the final look" if now.is_final else f"look {now.number} of {total}"
        said = f"today is {which}, at {share}, and {_position(trial, course, now)}"
    if earlier := next((one for one in course.crossings if one is not course.latest), None):
        assert earlier.verdict
        name = region_name(trial, course, earlier.verdict)
        said += f"; the boundary for {name} was crossed at {_look_name(earlier)}"
    subject = f"{label} (harm)" if course.rule.is_for_harm else label
    if course.if_treated and any(one.z is not None for one in (*course.taken, now)):
        subject += f", if {course.if_treated} is the treatment"
    why = now.refusal or ("" if course.outcome.model else "The outcome has no model.")
    return f"{subject}: {said}. {why}".strip()


def _look_name(review: Review) -> str:
    name = "the final look" if review.is_final else f"look {review.number}"
    return f"{name} on {formatting.day(review.day)}" if review.day else name


def _format_z(course: Course, z: float | None) -> str:
    return formatting.number(None if z is None else shown_sign(course) * z, 2)


def _limits(look: Look) -> dict[Verdict, float]:
    limits: dict[Verdict, float] = {"benefit": look.z, "futility": look.futility_z}
    limits["harm"] = look.harm_z
    return {verdict: z for verdict, z in limits.items() if math.isfinite(z)}


def _position(trial: Trial, course: Course, review: Review) -> str:
    """Return where a look's z lay among its boundaries."""
    assert review.boundary
    names = {}
    for verdict, z in _limits(review.boundary).items():
        is_band = verdict == "futility" and math.isfinite(review.boundary.futility_floor)
        limit = f"within ±{z:.2f}" if is_band else _format_z(course, z)
        if has_direction(course) or verdict != "harm":
            names[verdict] = f"{region_name(trial, course, verdict)} ({limit})"
    if not names:
        return (
            "this rule had no boundary"
            if review.day != course.today.day
            else "this rule has no boundary"
        )
    if review.z is None:
        return "the arms were not compared" if review.refusal else "no z could be calculated"
    z = f"z = {_format_z(course, review.z)}"
    if review.verdict:
        return f"{z} crossed the boundary for {names[review.verdict]}"
    return f"{z} did not reach the boundary for {' or '.join(names.values())}"
