"""CUTIES: osteopathic care for crying, unsettled and distressed infants."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .derive import derive
    from .exhibits import PANELS
    from .simulate import simulate

    return TrialCode(simulate, derive, PANELS)


CUTIES = BuiltInTrial("cuties", "CUTIES", _load_code)
