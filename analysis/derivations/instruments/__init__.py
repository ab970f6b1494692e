"""Questionnaire scores, and look-ups in reference tables that the user supplies."""

from .bands import band
from .catalogue import find, results_of
from .lookups import lms_z_score, norm_score, value_set_index
from .scoring import score

__all__ = ["band", "find", "lms_z_score", "norm_score", "results_of", "score", "value_set_index"]
