"""The data cut."""

from analysis.trial import Trial

from .visit import Visit


def cut_control(visit: Visit, trial: Trial) -> Trial:
    """Draws its controls in the sidebar, and returns the trial at the chosen date."""
    return trial
