"""Questionnaires by name, and what scoring each one gives."""

from collections.abc import Mapping
from functools import cache

from ...errors import PlanError, nearest
from ...plan import Variable
from ...plan.derived import Derivation
from ...plan.instruments import BUILT_IN, Instrument

_ASQ = {"instrument": "asq-se-2", "items": "asq{1..31}", "ticks": "concerns", "version": "version"}
# What a template scores in its own code, so that its answers are checked with those of [derived].
SCORED_BY_TEMPLATE = {"e-see": Derivation.model_validate({"table": "asq_forms", "score": _ASQ})}


def find(name: str, own: Mapping[str, Instrument] | None = None) -> Instrument:
    """Return a plan's own definition, or else a built-in one. "asq-se-2:6" is one version."""
    own = own or {}
    family, _, version = name.partition(":")
    if family not in own and family not in BUILT_IN:
        known = [*own, *BUILT_IN]
        hint = nearest(family, known) or f" Define it, or use one of: {', '.join(known)}."
        raise PlanError(f'there is no questionnaire "{family}".{hint}')
    instrument = own.get(family) or _built_in(family)
    if version and version not in instrument.versions:
        has = ", ".join(instrument.versions) or "none"
        raise PlanError(f'"{family}" has no version "{version}". It has: {has}.')
    return instrument.version(version) if version else instrument


@cache
def _built_in(name: str) -> Instrument:
    return Instrument.model_validate({"based_on": name})


def results_of(instrument: Instrument, label: str = "") -> dict[str, Variable]:
    """Return the columns that `score` gives for this questionnaire, with their labels and types."""
    label = label or instrument.label or "Score"
    results = {"total": Variable(label=label, type="number")}
    if instrument.band_names:
        results["band"] = Variable(
            label=f"{label}, band", type="category", levels=instrument.band_names
        )
    for name, subscale in instrument.subscales.items():
        title = f"{label}: {subscale.label or name.replace('_', ' ')}"
        results[name] = Variable(label=title, type="number")
        if subscale.bands:
            results[f"{name}_band"] = Variable(
                label=f"{title}, band", type="category", levels=subscale.bands.names
            )
    results["missing"] = Variable(label=f"{label}, items missing", type="number", decimals=0)
    results["maximum"] = Variable(label=f"{label}, highest possible", type="number")
    return results
