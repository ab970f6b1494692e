"""The list of built-in trials. Every other list of them comes from it, or is tested against it."""

from ..blinding import ViewData
from ..core.trial import Trial
from .blank import BLANK
from .cuties import CUTIES
from .drug import DRUG
from .e_see import E_SEE
from .express import EXPRESS
from .feed1 import FEED1
from .neoprom import NEOPROM

# Real trials' plans, each with code that a plan asks for by `template`. In the order of the menu.
REAL_PLANS = {trial.name: trial for trial in (CUTIES, EXPRESS, FEED1, E_SEE, NEOPROM)}
DEMONSTRATIONS = REAL_PLANS | {DRUG.name: DRUG}
TEMPLATES = DEMONSTRATIONS | {BLANK.name: BLANK}


def build_trial(data: ViewData) -> Trial:
    """Return the `Trial` of one view's data, with the built-in trial that its plan names."""
    template = data.plan.trial.template
    return Trial(data, REAL_PLANS[template] if template else None)
