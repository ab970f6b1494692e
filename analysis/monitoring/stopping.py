"""The primary outcome's z at each look, against the stopping boundaries."""

import datetime
import math
from dataclasses import dataclass, replace

from ..blinding import ARM, View
from ..comparisons import OUTCOME, Refusal, estimates, outcome_rows
from ..comparisons.estimates import z_statistic
from ..comparisons.rates import participant_totals
from ..comparisons.rows import with_fixed_headline
from ..core.due import is_final, today
from ..core.trial import Trial
from ..errors import PlanError
from ..models import Estimate
from ..models.estimate import AGAINST_THE_EVENT
from ..plan import MAIN, Outcome
from ..plan.monitoring import Design
from .assumptions import planned_assumptions
from .boundaries import FINEST_INFORMATION, Look, boundaries, conditional_power
from .meetings import earlier_meetings
from .power import expected_z
from .rate_power import full_follow_ups


@dataclass(frozen=True)
class Review:
    """One look at the data. `z` is None where no comparison was allowed, or none could be made."""

    day: datetime.date | None
    amount: float  # participants with an outcome, or events
    information: float
    boundary: Look
    estimate: Estimate | None = None
    z: float | None = None
    refusal: str = ""  # why no comparison was allowed

    @property
    def crossed(self) -> bool:
        """Whether |z| reached the boundary."""
        return self.z is not None and abs(self.z) >= self.boundary.z


def design_of(trial: Trial) -> Design:
    """Return the plan's [design], or its defaults."""
    return trial.plan.design or Design.model_validate({})


def planned_amount(trial: Trial, outcome: Outcome) -> float | None:
    """Return how many outcomes, or for a time to event how many events, the trial should give."""
    plan, design = trial.plan, design_of(trial)
    if outcome.type == "count" and outcome.time and not design.follow_up:
        return None
    if outcome.type != "time-to-event":
        return plan.recruitment.target and plan.recruitment.target * (1 - design.dropout)
    events, shares = planned_assumptions(plan, design).events, plan.allocation.shares
    return events and events * sum(shares) / sum(shares[:2])


def reviews(trial: Trial, outcome: Outcome, spending: str, visits: int = 1) -> list[Review]:
    """Return the earlier meetings and this one, less any that had no outcome to look at.

    A look's information is its amount over the whole trial's. A participant with some of their
    `visits` counts in part.
    """
    outcome = with_fixed_headline(trial, outcome)
    trials = [*map(trial.at, earlier_meetings(trial)), trial]
    amounts = [_amount(one, outcome, visits) for one in trials]
    whole = planned_amount(trial, outcome) or (amounts[-1] if is_final(trial) else None)
    if whole is None:
        key = "hazard_ratio under [design]" if outcome.is_timed else "target under [recruitment]"
        key += " and follow_up under [design]" if outcome.type == "count" and outcome.time else ""
        raise PlanError(
            f"Stopping guidance needs the size of the whole trial: give {key} in plan.toml."
        )
    looks = [
        (one, amount, 1.0 if is_final(one) else min(max(amount / whole, FINEST_INFORMATION), 1.0))
        for one, amount in zip(trials, amounts, strict=True)
        if amount
    ]
    fractions: list[float] = []
    places = []
    for _, _, information in looks:  # a look that adds nothing keeps the last boundary
        if not fractions or information >= fractions[-1] + FINEST_INFORMATION:
            fractions.append(information)
        places.append(len(fractions) - 1)
    limits = boundaries(spending, fractions, design_of(trial).alpha) if fractions else []
    found = []
    for (one, amount, information), place in zip(looks, places, strict=True):
        day = today(one)
        review = Review(day and day.date(), amount, information, limits[place])
        found.append(_add_comparison(review, one, outcome) if outcome.model else review)
    return found


def _add_comparison(review: Review, trial: Trial, outcome: Outcome) -> Review:
    try:
        return replace(review, estimate=estimates(trial, outcome)[0], z=z_statistic(trial, outcome))
    except Refusal as refusal:
        return replace(review, refusal=str(refusal))


@dataclass(frozen=True)
class Prospect:
    """The probabilities of ending significantly lower, and higher, in the first group."""

    direction: int  # of the design's effect, if that is assumed; 0 for the current trend
    lower: float
    higher: float


def prospects(trial: Trial, outcome: Outcome, spending: str, taken: list[Review]) -> list[Prospect]:
    """Return conditional power, were the next look the last. Empty once information is complete."""
    now, design = taken[-1], design_of(trial)
    if now.z is None or now.boundary.information > 1 - FINEST_INFORMATION:
        return []
    fractions = sorted({one.boundary.information for one in taken})
    final = boundaries(spending, [*fractions, 1], design.alpha)[-1].z
    drifts = {0: now.z / math.sqrt(now.information)}
    # A design with a margin has its power against that margin, and not against no effect.
    has_design_effect = trial.plan.design and outcome.margin is None
    if has_design_effect and now.estimate and now.estimate.measure != "test":
        design_drift = expected_z(design.power, design.alpha)
        drifts |= {sign: sign * design_drift for sign in _design_directions(trial, outcome)}
    return [
        Prospect(
            direction,
            conditional_power(-now.z, now.information, -drift, final),
            conditional_power(now.z, now.information, drift, final),
        )
        for direction, drift in drifts.items()
    ]


def _design_directions(trial: Trial, outcome: Outcome) -> tuple[int, ...]:
    """Return the signs that the design's effect may have: both, unless the arms are named."""
    design = design_of(trial)
    log_ratio = math.log(design.hazard_ratio or design.rate_ratio or 1)
    if outcome.model_record and outcome.model_record.measures[0] in AGAINST_THE_EVENT:
        log_ratio = -log_ratio  # a lower hazard is a longer event-free time
    effect = design.difference or log_ratio
    signs = {1 if effect > 0 else -1} if effect else set()
    if outcome.better_effect:  # against the design's sign, it leaves the direction in doubt
        signs.add(1 if outcome.better_effect == "higher" else -1)
    return tuple(sorted(signs)) if signs and trial.view is View.UNBLINDED else (-1, 1)


def _amount(trial: Trial, outcome: Outcome, visits: int) -> float:
    """Return the outcomes or events so far, over all arms so that every view has the same looks."""
    rows = outcome_rows(trial, outcome)
    if outcome.type == "count" and outcome.time:
        times, shares = participant_totals(rows, rows.known)["time"], trial.plan.allocation.shares
        return full_follow_ups(times, design_of(trial), shares[0] / sum(shares[:2]))
    known = rows.at_headline(rows.known)
    if outcome.is_timed and rows.trial.factor != MAIN and ARM in known:  # some are not in it
        known = known.dropna(subset=ARM)
    return float(known[OUTCOME].sum() if outcome.is_timed else len(known)) / visits
