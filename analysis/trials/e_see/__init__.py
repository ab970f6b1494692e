"""E-SEE: a stepped parenting programme against services as usual."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .derive import derive
    from .exhibits import PANELS
    from .simulate import simulate

    return TrialCode(simulate, derive, PANELS)


E_SEE = BuiltInTrial("e-see", "E-SEE", _load_code)
