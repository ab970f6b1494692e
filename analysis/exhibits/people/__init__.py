"""From a count to the people in it, and from one of them to their profile."""

from .lists import count_names, list_people, name_counts
from .profile import find_participant, profile_exhibits, search_participants

__all__ = [
    "count_names",
    "find_participant",
    "list_people",
    "name_counts",
    "profile_exhibits",
    "search_participants",
]
