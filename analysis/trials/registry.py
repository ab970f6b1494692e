"""The list of built-in trials. Every other list of them comes from it, or is tested against it."""

from ..blinding import ViewData
from ..core.trial import Trial
from .blank import BLANK
from .cuties import CUTIES
from .e_see import E_SEE
from .express import EXPRESS
from .feed1 import FEED1
from .neoprom import NEOPROM

# In the order of the sidebar.
DEMONSTRATIONS = {trial.name: trial for trial in (CUTIES, EXPRESS, FEED1, E_SEE, NEOPROM)}
TEMPLATES = DEMONSTRATIONS | {BLANK.name: BLANK}


def build_trial(data: ViewData) -> Trial:
    """Return the `Trial` of one view's data, with the built-in trial that its plan names."""
    template = data.plan.trial.template
    return Trial(data, DEMONSTRATIONS[template] if template else None)
