"""The page of a built-in trial."""

from analysis.templates import DATA

from .trial_page import trial_page


def demonstration_page(template: str) -> None:
    trial_page(DATA / template)
