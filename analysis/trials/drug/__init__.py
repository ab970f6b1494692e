"""An invented drug trial in ADaM layout. Its plan declares it all: the only code simulates it."""

from ...core.built_in import BuiltInTrial, TrialCode


def _load_code() -> TrialCode:
    from .simulate import simulate

    return TrialCode(simulate)


DRUG = BuiltInTrial("drug", "Drug trial", _load_code)
