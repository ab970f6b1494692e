"""FEED1: full milk feeds from day one for infants born at 30 to 32 weeks."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .derive import derive
    from .exhibits import PANELS
    from .simulate import simulate

    return TrialCode(simulate, derive, PANELS)


FEED1 = BuiltInTrial("feed1", "FEED1", _load_code)
