"""A panel's own selectors, such as a filter or a laboratory test. None changes an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..comparisons import Choices


@dataclass(frozen=True)
class Selector:
    """One choice among several. The page, its address and `exhibit --show` all offer it."""

    name: str  # unique in a trial, with no dot
    label: str
    offered: Mapping[str, str]  # value -> label; the first is the default, which a report shows
    is_filter: bool = False  # the page folds filters away under one button

    @property
    def default(self) -> str:
        return next(iter(self.offered), "")

    def chosen(self, choices: Choices) -> str:
        """Return the value chosen, or the default if none is or it is not on offer."""
        value = dict(choices.shown).get(self.name)
        return value if value is not None and value in self.offered else self.default
