"""Write a sealed copy of a trial folder."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import DmcboardError
from ..plan import PLAN_FILE, Plan
from .access import Access, Recorder, files_fingerprint
from .arms import View
from .audit import AUDIT_FILE
from .contents import UnequalArmsError, read_contents
from .key import read_key
from .letters import LETTERS, LETTERS_FILE, covering, letters_text, parse_letters, stored_letters
from .packing import pack
from .sealed import (
    CODED_FILE,
    SEAL_FILE,
    UNBLINDED_FILE,
    Seal,
    WrongPassphraseError,
    checksum,
    decrypt,
    encrypt,
    is_sealed,
    normalised,
)

SHORT_PASSPHRASE = 16
_DRAFT = ".sealing-"


@dataclass(frozen=True, repr=False)
class Passphrases:
    unblinded: str
    coded: str = ""
    earlier: str = ""  # of the copy that is being replaced, if it differs


def check_destination(folder: Path, dest: Path) -> None:
    if is_sealed(folder):
        raise DmcboardError(f"{folder} is a sealed copy already. Seal the original folder.")
    source, target = folder.resolve(), dest.resolve()
    if target.is_relative_to(source) or source.is_relative_to(target):
        raise DmcboardError(
            f"The sealed copy must lie apart from {folder}, with neither inside the other. "
            "Choose another DEST."
        )
    if dest.exists() and not dest.is_dir():
        raise DmcboardError(f"{dest} is a file. Choose another name for the sealed copy.")
    if dest.exists() and not is_sealed(dest):
        others = [p for p in dest.iterdir() if not p.name.startswith((AUDIT_FILE, _DRAFT))]
        if others:
            raise DmcboardError(
                f"{dest} has files in it and is not a sealed copy, so nothing was written. "
                "Choose a new or empty folder."
            )


def seal_folder(
    folder: Path,
    plan: Plan,
    dest: Path,
    passphrases: Passphrases,
    access: Access,
    warn: Callable[[str], None],
) -> None:
    """`folder` is only read. An earlier copy in `dest` gives way, and keeps its letters and log."""
    check_destination(folder, dest)
    _check_passphrases(passphrases, warn)
    id_, allocation = plan.data.id, plan.allocation
    clear = {PLAN_FILE: (folder / PLAN_FILE).read_bytes()}
    clear |= pack(View.BLINDED, read_contents(folder, plan, View.BLINDED), id_)
    unblinded = read_contents(folder, plan, View.UNBLINDED)
    if allocation.key and (folder / allocation.key).exists():
        unblinded = replace(unblinded, key=read_key(folder, plan))
    closed = pack(View.UNBLINDED, unblinded, id_)

    letters = _earlier_letters(dest, plan, passphrases, access)
    if not allocation.coded:
        letters = _kept_letters(folder, letters, warn) or _new_letters(
            plan, unblinded.arms, passphrases.unblinded
        )
        closed[LETTERS_FILE] = letters_text({v: k for k, v in letters.items()}).encode()
    coded = _coded_files(folder, plan, letters)

    files = clear | {UNBLINDED_FILE: encrypt(closed | coded, clear, passphrases.unblinded)}
    if passphrases.coded and coded:
        files[CODED_FILE] = encrypt(coded, clear, passphrases.coded)
    elif passphrases.coded:
        warn("This trial has no coded view, so the coded passphrase opens nothing.")
    elif (dest / CODED_FILE).exists():
        warn("No coded passphrase was given, so the earlier one no longer opens anything.")
    sums = {name: checksum(name, content) for name, content in files.items()}
    seal = Seal(has_coded_view=bool(coded), has_key=bool(unblinded.key), checksums=sums)
    _write(dest, plan, files | {SEAL_FILE: seal.model_dump_json(indent=1).encode() + b"\n"}, access)


def _check_passphrases(passphrases: Passphrases, warn: Callable[[str], None]) -> None:
    if not passphrases.unblinded.strip():
        raise DmcboardError("The unblinded passphrase is empty. Give one of several words.")
    if normalised(passphrases.coded) == normalised(passphrases.unblinded):
        raise DmcboardError(
            "The coded passphrase would unblind its holder, as it is the same as the unblinded "
            "one. Choose another."
        )
    if any(0 < len(one) < SHORT_PASSPHRASE for one in (passphrases.unblinded, passphrases.coded)):
        warn("A short passphrase can be guessed by whoever holds the copy. Five words are safer.")


def _coded_files(folder: Path, plan: Plan, letters: dict[str, str]) -> dict[str, bytes]:
    if not plan.allocation.is_equal:
        return {}
    try:
        coded = read_contents(folder, plan, View.CODED, lambda arms: covering(letters, arms))
    except UnequalArmsError:
        return {}
    return pack(View.CODED, coded, plan.data.id)


def _earlier_letters(
    dest: Path, plan: Plan, passphrases: Passphrases, access: Access
) -> dict[str, str]:
    """Opening the earlier copy also shows that whoever replaces it is entitled to."""
    if not (dest / UNBLINDED_FILE).exists():
        return {}
    content = (dest / UNBLINDED_FILE).read_bytes()
    with Recorder(dest, access, files_fingerprint(dest, plan)).attempt(View.UNBLINDED):
        try:
            passphrase = passphrases.earlier or passphrases.unblinded
            files = decrypt(UNBLINDED_FILE, content, passphrase, LETTERS_FILE)
        except DmcboardError as error:
            raise DmcboardError(
                f"The earlier copy in {dest} cannot be opened, and nothing was replaced. {error} "
                f"If you seal to a new folder, copy {AUDIT_FILE} there first."
            ) from None
        if files is None:
            raise WrongPassphraseError(
                f"Wrong passphrase: it does not open the earlier copy in {dest}, and nothing was "
                "replaced. To change the passphrase, add --change-passphrase."
            )
    return parse_letters(files[LETTERS_FILE]) if LETTERS_FILE in files else {}


def _kept_letters(
    folder: Path, earlier: dict[str, str], warn: Callable[[str], None]
) -> dict[str, str]:
    own = stored_letters(folder)
    if not earlier or earlier.items() <= own.items():
        return own
    if own:
        warn(
            f"{folder / LETTERS_FILE} differs from the earlier sealed copy, whose letters were "
            "kept. Make coded reports from the sealed copy only."
        )
    return earlier


def _new_letters(plan: Plan, arms: Sequence[str], passphrase: str) -> dict[str, str]:
    """Drawn by the passphrase, since they cannot be kept in the original folder: a later cut has
    the same letters even when it is sealed to a new place."""
    secret = hashlib.scrypt(
        normalised(passphrase).encode(), salt=plan.trial.name.encode(), n=2**14, r=8, p=1
    )
    order = sorted(arms, key=lambda arm: hashlib.sha256(secret + arm.encode()).digest())
    return dict(zip(order, LETTERS, strict=False))


def _write(dest: Path, plan: Plan, files: Mapping[str, bytes], access: Access) -> None:
    """Everything is drafted and logged before anything is replaced."""
    dest.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=dest) as scratch:
        draft = Path(scratch)
        (draft / View.BLINDED).mkdir()
        for name, content in files.items():
            with (draft / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        Recorder(dest, access, files_fingerprint(draft, plan)).record("sealed")
        # The age file goes first: from then on, a second try knows the folder for a sealed copy.
        (draft / UNBLINDED_FILE).replace(dest / UNBLINDED_FILE)
        (dest / CODED_FILE).unlink(missing_ok=True)
        if (dest / View.BLINDED).exists():
            (dest / View.BLINDED).replace(draft / "earlier")
        for name in (View.BLINDED, PLAN_FILE, CODED_FILE, SEAL_FILE):
            if (draft / name).exists():
                (draft / name).replace(dest / name)
