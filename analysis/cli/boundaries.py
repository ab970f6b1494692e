"""The command that prints stopping boundaries."""

import math
from typing import Annotated

import typer

from ..errors import DmcboardError

_SPENDING = (
    "obrien-fleming, pocock, haybittle-peto, hsd:GAMMA, power:RHO, none, or typed values: "
    "z:3,2.5 or p:0.001,0.01."
)
_FUTILITY = (
    "Beta spending (obrien-fleming, pocock, hsd:GAMMA, power:RHO), conditional-power:0.2, "
    "design-power:0.2, or typed values: z:0,0.5."
)


def boundaries(
    spending: Annotated[str, typer.Option(metavar="RULE", help=_SPENDING)],
    looks: Annotated[
        str, typer.Option(metavar="FRACTIONS", help="The information at each look: 0.2,0.5,1.")
    ],
    alpha: Annotated[
        float | None,
        typer.Option(help="The level over all the looks. Default: 0.05, or 0.025 if one-sided."),
    ] = None,
    sided: Annotated[int, typer.Option(help="1 or 2.")] = 2,
    futility: Annotated[str | None, typer.Option(metavar="RULE", help=_FUTILITY)] = None,
    power: Annotated[float, typer.Option(help="The design's power, for futility.")] = 0.9,
    binding: Annotated[
        bool, typer.Option("--binding", help="The trial must stop at the futility boundary.")
    ] = False,
) -> None:
    """Print stopping boundaries as CSV."""
    from ..monitoring.boundaries import Rules, SequentialDesign
    from ..plan.spending import FUTILITY, parse_spending

    rules = Rules(
        parse_spending(spending),
        0.025 * sided if alpha is None else alpha,
        sided,
        None if futility is None else parse_spending(futility, FUTILITY),
        power,
        binding,
    )
    fractions = [_fraction(look) for look in looks.split(",") if look.strip()]
    found = SequentialDesign.at_fractions(rules, fractions).looks
    with_futility = futility is not None or sided == 1
    print("look,information,z,nominal_p" + (",futility_z" if with_futility else ""))
    for one in found:
        p = f"{one.nominal_p:.6g}" if math.isfinite(one.z) else ""
        cells = [str(one.look), f"{one.information:.10g}", _format_z(one.z), p]
        print(",".join([*cells, _format_z(one.futility_z)] if with_futility else cells))


def _format_z(z: float) -> str:
    """Return a boundary's cell, which is empty where the look has none."""
    return f"{z:.6f}" if math.isfinite(z) else ""


def _fraction(text: str) -> float:
    """Return the number in such text as "0.5" or "1/3"."""
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise DmcboardError(
            f'--looks has "{text.strip()}", which is not a number. Give fractions of the final '
            "information with commas between, such as 0.2,0.5,1 or 1/3,2/3,1."
        ) from None
