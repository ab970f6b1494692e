"""Passphrases, from the environment or the terminal, and never from an argument."""

import getpass
import os
import sys
from pathlib import Path

from ..errors import DmcboardError

UNBLINDED = "DMCBOARD_PASSPHRASE"
CODED = "DMCBOARD_CODED_PASSPHRASE"
EARLIER = "DMCBOARD_EARLIER_PASSPHRASE"


def for_opening(folder: Path, view: str) -> str:
    from ..blinding.sealed import read_seal

    if view == "coded" and read_seal(folder).has_coded_passphrase:
        given = os.environ.get(CODED) or os.environ.get(UNBLINDED)
        return given or passphrase(CODED, "Coded passphrase")
    return passphrase(UNBLINDED, "Unblinded passphrase")


def for_sealing() -> tuple[str, str]:
    """The unblinded passphrase, and the coded one or nothing."""
    if unblinded := os.environ.get(UNBLINDED):
        return unblinded, os.environ.get(CODED, "")
    return (
        passphrase(UNBLINDED, "Unblinded passphrase", twice=True),
        passphrase(CODED, "Coded passphrase (Enter for none)", twice=True),
    )


def passphrase(variable: str, prompt: str, twice: bool = False) -> str:
    if given := os.environ.get(variable):
        return given
    if sys.stdin is None or not sys.stdin.isatty():
        raise DmcboardError(
            f"A passphrase is needed, and there is no terminal to ask on. Set {variable}."
        )
    typed = getpass.getpass(f"{prompt}: ")
    if twice and typed and getpass.getpass("The same again: ") != typed:
        raise DmcboardError("The two passphrases differ, and nothing was written. Try again.")
    return typed
