"""Is a level of random intercepts needed?"""

import math

from .regression import Fit


def random_level_p(with_level: Fit, without: Fit) -> float | None:
    """A likelihood-ratio test. A variance cannot be negative, so the chi-squared tail is halved."""
    if with_level.log_likelihood is None or without.log_likelihood is None:
        return None
    if len(with_level.variances) <= len(without.variances):  # the level could not be fitted
        return None
    statistic = 2 * (with_level.log_likelihood - without.log_likelihood)
    return 1.0 if statistic < 1e-6 else math.erfc(math.sqrt(statistic / 2)) / 2
