"""The plan to start from. It has a simulator, and no derivations or exhibits of its own."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .simulate import simulate

    return TrialCode(simulate)


BLANK = BuiltInTrial("blank", "A short, general plan", _load_code)
