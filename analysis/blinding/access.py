"""Who opens a view, why, and the record of it."""

import datetime
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..errors import DmcboardError, ViewError
from ..plan import PLAN_FILE, Plan
from .arms import View
from .audit import Entry, append
from .sealed import WrongPassphraseError, is_sealed
from .staging import SEAL_FILE, stored_path
from .views import why_unavailable


@dataclass(frozen=True)
class Access:
    name: str = ""
    reason: str = ""
    signed_in: bool = False


def is_guarded(folder: Path, plan: Plan) -> bool:
    """Whether closed views ask who and why, and are logged. Unsealed demonstrations are not."""
    return not plan.trial.simulated or is_sealed(folder)


def authorise(folder: Path, plan: Plan, view: View, access: Access) -> None:
    if reason := why_unavailable(folder, plan, view):
        raise ViewError(reason)
    if view is View.BLINDED or not is_guarded(folder, plan):
        return
    if not access.name.strip() or not access.reason.strip():
        raise ViewError(
            f"The {view} view of this trial needs your name and a reason "
            '(on the command line, --reason "...").'
        )


@dataclass(frozen=True)
class Recorder:
    """Logs what one person does with one state of a trial's files."""

    folder: Path
    access: Access
    fingerprint: str

    def record(
        self, action: str, view: str = "", cut: datetime.date | None = None, detail: str = ""
    ) -> None:
        who = self.access
        day = cut.isoformat() if cut else ""
        entry = Entry(
            action, view, who.name, who.signed_in, who.reason, detail, day, self.fingerprint
        )
        append(self.folder, entry)

    @contextmanager
    def attempt(self, view: View, cut: datetime.date | None = None) -> Iterator[None]:
        """Logs a failure to open: a closed view's error message may itself quote the allocation."""
        try:
            yield
        except DmcboardError as error:
            wrong = isinstance(error, WrongPassphraseError)
            self.record("wrong passphrase" if wrong else "failed to open", view, cut)
            raise


def files_fingerprint(folder: Path, plan: Plan) -> str:
    """Of the plan and the files as stored. A hash of the unblinded tables would not do: from the
    coded view one could try both keys against it."""
    names = {SEAL_FILE} if is_sealed(folder) else plan.file_names  # a seal has their checksums
    digest = hashlib.sha256()
    for name in [PLAN_FILE, *sorted(names), *filter(None, [plan.allocation.key])]:
        path = stored_path(folder, name) if name == SEAL_FILE else folder / name.replace("\\", "/")
        try:
            if not path.is_file():
                digest.update(b"absent")
                continue
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:  # reading the trial reports it
            digest.update(b"unreadable")
    return digest.hexdigest()[:32]
