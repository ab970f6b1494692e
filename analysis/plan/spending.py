"""How a stopping boundary is written, in a plan or on the command line: `hsd:-4`, `z:3,2.5`."""

import math
from dataclasses import dataclass

from ..errors import DmcboardError, nearest

# Each kind, with an example if it takes numbers.
_FUNCTIONS = {"obrien-fleming": "", "pocock": "", "hsd": "hsd:-4", "power": "power:3"}
EFFICACY = _FUNCTIONS | {"haybittle-peto": "", "none": "", "z": "z:3,2.5", "p": "p:0.001,0.01"}
FUTILITY = _FUNCTIONS | {
    "conditional-power": "conditional-power:0.2",
    "design-power": "design-power:0.2",
    "z": "z:0,0.5",
}
_NAMES = {
    "obrien-fleming": "O'Brien-Fleming spending",
    "pocock": "Pocock spending",
    "hsd": "Hwang-Shih-DeCani spending (gamma {0:g})",
    "power": "Kim-DeMets spending (rho {0:g})",
    "haybittle-peto": "Haybittle-Peto",
    "none": "No early stopping",
    "z": "The charter's own z values",
    "p": "The charter's own p-values",
    "conditional-power": "Conditional power below {0:.0%} under the current trend",
    "design-power": "Conditional power below {0:.0%} under the design's effect",
}
# The numbers allowed, as an open range.
_RANGES = {"hsd": (-40, 40), "power": (0, 40), "z": (-40, 40)}


@dataclass(frozen=True)
class Spending:
    """One boundary's rule: a spending function, typed values, or a threshold of power."""

    kind: str
    values: tuple[float, ...] = ()

    @property
    def name(self) -> str:
        """The rule in words."""
        return _NAMES[self.kind].format(*self.values)

    @property
    def is_typed(self) -> bool:
        """Whether the charter gives the boundary's values."""
        return self.kind in ("z", "p")

    @property
    def is_function(self) -> bool:
        """Whether the boundary is solved from an error that is spent over the looks."""
        return self.kind in _FUNCTIONS


def parse_spending(text: str, kinds: dict[str, str] = EFFICACY) -> Spending:
    """Return the rule that the text names. Raises DmcboardError, which says how to write it."""
    kind, _, numbers = (part.strip() for part in text.partition(":"))
    if kind not in kinds:
        known = ", ".join(example or name for name, example in kinds.items())
        raise DmcboardError(
            f'Spending "{text}" is not known. Choose from {known}.' + nearest(kind, kinds)
        )
    try:
        values = tuple(float(number) for number in numbers.split(",")) if numbers else ()
    except ValueError:
        values = (math.nan,)
    if not (example := kinds[kind]):
        if values:
            raise DmcboardError(f'"{kind}" takes no number. Remove ":{numbers}".')
        return Spending(kind)
    lowest, highest = _RANGES.get(kind, (0, 1))
    if kind == "z" and kinds != FUTILITY:  # only futility may lie below zero
        lowest = 0
    is_list = "," in example
    if not (values and all(lowest < value < highest for value in values)) or (
        len(values) > 1 and not is_list
    ):
        raise DmcboardError(
            f'"{text}" needs {"a number for each look" if is_list else "one number"}, above '
            f"{lowest} and below {highest}, such as {example}."
        )
    return Spending(kind, values)
