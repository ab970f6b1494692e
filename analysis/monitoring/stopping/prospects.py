"""What the rest of the trial could show, from today's z."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...models.estimate import AGAINST_THE_EVENT
from ...models.margins import mirror
from ...plan import Plan
from ..boundaries import (
    Region,
    final_z_range,
    predictive_power,
    regions_ahead,
    stopping_chances,
)
from ..power import expected_z
from .course import LEAST_TO_COME, Course
from .effects import EffectScale, design_effect_on, obeyed

LIKELY = 0.8  # the probability of the range of final results


@dataclass(frozen=True)
class Prospect:
    """Today's z, and the looks to come. A `side` is 1 for benefit, and -1 for harm."""

    z: float
    information: float
    regions: tuple[Region, ...]

    @property
    def trend(self) -> float:
        """The drift so far."""
        return self.z / math.sqrt(self.information)

    def conditional_power(self, drifts: ArrayLike, side: int = 1) -> np.ndarray:
        """Return the chance of crossing a boundary at a later look, for each true drift."""
        chances = stopping_chances(regions_ahead(self.regions, self.z, self.information), drifts)
        return np.asarray((chances.benefit if side > 0 else chances.harm).sum(axis=1))

    def predictive_power(self, side: int = 1) -> float:
        """Return that chance, averaged over the effects that today's data allow."""
        regions = self.regions if side > 0 else [_upside_down(one) for one in self.regions]
        return predictive_power(regions, side * self.z, self.information)

    def final_range(self) -> tuple[float, float]:
        """Return the likely range of the final z, if the trial runs to its end."""
        return final_z_range(self.z, self.information, LIKELY)


def _upside_down(one: Region) -> Region:
    futile = (-one.futility_floor, -one.futility_z) if one.futility_z > -math.inf else ()
    return Region(one.information, -one.harm_z, -one.z, *futile)


def prospect(course: Course) -> Prospect | None:
    """Return a course's prospect, unless there is no z today or no information to come."""
    now = course.today
    if now.z is None or not course.ahead or now.information > 1 - LEAST_TO_COME:
        return None
    regions = tuple(obeyed(course, one.boundary) for one in course.ahead if one.boundary)
    return Prospect(now.z, now.information, regions)


def design_drift(
    plan: Plan, course: Course, scale: EffectScale | None, treated: int
) -> float | None:
    """Return the drift of the design's effect, if the arm at this place in the pair is treated.

    An effect that is not on the estimate's scale is taken to have the design's power.
    """
    design, outcome = plan.design, course.outcome
    if design is None:
        return None
    if scale and (effect := design_effect_on(plan, scale.measure)):
        return scale.drift(mirror(scale.measure, effect) if treated else effect)
    log_ratio = math.log(design.hazard_ratio or design.rate_ratio or 1)
    if outcome.model_record and outcome.model_record.measures[0] in AGAINST_THE_EVENT:
        log_ratio = -log_ratio  # a lower hazard is a longer event-free time
    raw = (
        design.difference
        or log_ratio
        or {"lower": -1, "higher": 1}.get(outcome.better_effect or "")
    )
    if not raw or course.rule.against_margin:
        return None
    size = math.copysign(expected_z(design.power, design.two_sided_alpha), raw)
    return size * course.sign * (-1 if treated else 1)
