"""Questionnaire scores and reference tables, under the public name that the manual gives them."""

from .derivations.instruments import (
    band,
    find,
    lms_z_score,
    norm_score,
    results_of,
    score,
    value_set_index,
)

__all__ = ["band", "find", "lms_z_score", "norm_score", "results_of", "score", "value_set_index"]
