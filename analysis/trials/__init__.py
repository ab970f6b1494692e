"""The built-in trials, a folder each, and new trial folders made from them."""

from .folders import template_files
from .registry import DEMONSTRATIONS, REAL_PLANS, TEMPLATES, build_trial

__all__ = ["DEMONSTRATIONS", "REAL_PLANS", "TEMPLATES", "build_trial", "template_files"]
