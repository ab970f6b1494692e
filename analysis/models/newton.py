"""Newton's method with step halving, for likelihoods whose derivatives are known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

LONGEST_STEP = 5.0
HALVINGS = 12


class Point(NamedTuple):
    position: np.ndarray
    value: float
    gradient: np.ndarray
    information: np.ndarray

    @property
    def step(self) -> np.ndarray:
        """Newton's step, turned uphill along any direction in which the surface curves up."""
        curvatures, directions = np.linalg.eigh(self.information)
        return directions @ (self.gradient @ directions / np.maximum(np.abs(curvatures), 1e-12))


def maximise(
    evaluate: Callable[[np.ndarray], Point],
    start: np.ndarray,
    finished: Callable[[Point], bool],
    *,
    iterations: int = 60,
    slack: float = 1e-9,
) -> tuple[Point, bool]:
    """The last point reached, and whether `finished` accepted it.

    `slack` is the error in the value: a step may lose that much and still count as uphill.
    """
    point = evaluate(start)
    for _ in range(iterations):
        if finished(point):
            return point, True
        step = point.step
        step *= min(1, LONGEST_STEP / np.abs(step).max())
        for halving in range(HALVINGS):
            trial = evaluate(point.position + step / 2**halving)
            if trial.value >= point.value - slack:
                break
        else:
            break
        point = trial
    return point, False
