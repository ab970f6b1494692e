"""The three views, and what each may hold."""

from .access import Access, authorise
from .arms import ARM, Arm, View
from .views import ViewData, read_view, why_unavailable

__all__ = ["ARM", "Access", "Arm", "View", "ViewData", "authorise", "read_view", "why_unavailable"]
