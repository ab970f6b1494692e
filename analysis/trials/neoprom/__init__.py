"""NeOProM: five trials of oxygen saturation targets, analysed as one."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .derive import derive
    from .exhibits import PANELS
    from .simulate import simulate

    return TrialCode(simulate, derive, PANELS)


NEOPROM = BuiltInTrial("neoprom", "NeOProM", _load_code)
