"""EXPRESS: a relaxation recording for mothers expressing milk for a very preterm baby."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .derive import derive
    from .exhibits import PANELS
    from .simulate import simulate

    return TrialCode(simulate, derive, PANELS)


EXPRESS = BuiltInTrial("express", "EXPRESS", _load_code)
