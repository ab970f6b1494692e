"""Stopping guidance: where the trial stands against its rules, and what the rest could show."""

from .exhibits import offered_rules, stopping_exhibits
from .words import chance, standing

__all__ = ["chance", "offered_rules", "standing", "stopping_exhibits"]
