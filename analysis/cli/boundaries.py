"""The command that prints stopping boundaries."""

from typing import Annotated

import typer

from ..errors import DmcboardError


def boundaries(
    spending: Annotated[
        str, typer.Option(metavar="RULE", help="obrien-fleming, pocock or haybittle-peto.")
    ],
    looks: Annotated[
        str, typer.Option(metavar="FRACTIONS", help="The information at each look: 0.2,0.5,1.")
    ],
    alpha: Annotated[float, typer.Option(help="The two-sided level over all the looks.")] = 0.05,
) -> None:
    """Print two-sided stopping boundaries as CSV."""
    from ..monitoring.boundaries import boundaries as solve

    found = solve(spending, [_fraction(look) for look in looks.split(",") if look.strip()], alpha)
    print("look,information,z,nominal_p")
    for one in found:
        print(f"{one.look},{one.information:.10g},{one.z:.6f},{one.nominal_p:.6g}")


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
