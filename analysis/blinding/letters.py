"""Which letter stands for which arm: drawn once for a trial, and kept in its folder."""

import json
import os
import secrets
import string
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import ViewError
from ..plan.allocation import MAIN

LETTERS_FILE = "letters.json"
LETTERS = string.ascii_uppercase


def letters_file(factor: str) -> str:
    """Return the name of a factor's file of letters. Each has its own, written only once."""
    return LETTERS_FILE if factor == MAIN else f"letters.{factor}.json"


def letters_for(folder: Path, arms: Sequence[str], factor: str = MAIN) -> dict[str, str]:
    """Return each arm's letter, drawing them if the folder has none yet."""
    path = folder / letters_file(factor)
    if not path.exists():
        shuffled = secrets.SystemRandom().sample(list(arms), len(arms))
        _write_once(path, letters_text(dict(zip(LETTERS, shuffled, strict=False))))
    return letters_for_arms(stored_letters(folder, factor), arms, factor)


def stored_letters(folder: Path, factor: str = MAIN) -> dict[str, str]:
    """Return each arm's letter from the folder, or nothing if they are not drawn yet."""
    try:
        return parse_letters((folder / letters_file(factor)).read_bytes(), factor)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise ViewError(f"{letters_file(factor)} cannot be read: {error.strerror}.") from None


def letters_for_arms(
    letters: dict[str, str], arms: Sequence[str], factor: str = MAIN
) -> dict[str, str]:
    """Return `letters`, or raise a ViewError if any of these arms has none."""
    if not set(arms) <= set(letters):
        raise ViewError(
            "The allocation has an arm that had no letter when the letters were drawn. Ask the "
            f"unblinded statistician to add the arm to {letters_file(factor)}."
        )
    return letters


def letters_text(arm_of_letter: dict[str, str]) -> str:
    """Return the content of the letters' file."""
    return json.dumps({"format": 1, "letters": arm_of_letter}, indent=2) + "\n"


def parse_letters(content: bytes, factor: str = MAIN) -> dict[str, str]:
    """Return each arm's letter, from the content of the letters' file."""
    try:
        letters = json.loads(content)["letters"]
        by_arm = {str(arm): letter for letter, arm in letters.items()}
        if by_arm and sorted(by_arm.values()) == list(LETTERS[: len(letters)]):
            return by_arm
    except (ValueError, KeyError, TypeError, AttributeError):
        pass  # the parser's message could quote the file, and so unblind its reader
    raise ViewError(
        f"{letters_file(factor)} is damaged. Restore it from a backup: new letters would not "
        "match earlier coded reports."
    )


def _write_once(path: Path, text: str) -> None:
    """Create a whole file unless it exists, so that two sessions cannot draw different letters."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.write_text(text, encoding="utf-8")
            try:
                os.link(draft, path)
            except FileExistsError:
                return
            except OSError:  # memory sticks and some shares have no links
                with path.open("x", encoding="utf-8") as file:
                    file.write(text)
    except FileExistsError:
        return
    except OSError as error:
        raise ViewError(
            f"The coded view keeps its letters in {path.name}, which cannot be written "
            f"({error.strerror}). Make the trial folder writable."
        ) from None
