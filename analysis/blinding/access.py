"""Who opens a view, why, and the record of it."""

import datetime
import hashlib
from dataclasses import dataclass
from pathlib import Path

from ..errors import ViewError
from ..plan import Plan
from .arms import View
from .audit import Entry, append


@dataclass(frozen=True)
class Access:
    name: str = ""
    reason: str = ""
    signed_in: bool = False


def is_guarded(folder: Path, plan: Plan) -> bool:
    """Whether closed views ask who and why, and are logged. Only demonstrations are not."""
    return not plan.trial.simulated


def authorise(folder: Path, plan: Plan, view: View, access: Access) -> None:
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
        self, action: str, view: View, cut: datetime.date | None = None, detail: str = ""
    ) -> None:
        who = self.access
        day = cut.isoformat() if cut else ""
        entry = Entry(
            action, view, who.name, who.signed_in, who.reason, detail, day, self.fingerprint
        )
        append(self.folder, entry)


def files_fingerprint(folder: Path, plan: Plan) -> str:
    """Of the plan and the files as stored. A hash of the unblinded tables would not do: from the
    coded view one could try both keys against it."""
    sources = [one for table in plan.files.values() for one in (table, *table.sources.values())]
    names = {name for one in (plan.data, *sources) for name in [one.dictionary] if name}
    names |= {source.file for source in sources if source.file}
    digest = hashlib.sha256(plan.model_dump_json().encode())
    for name in [*sorted(names), *filter(None, [plan.allocation.key])]:
        try:
            with (folder / name.replace("\\", "/")).open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:  # reading the trial reports it
            digest.update(b"unreadable")
    return digest.hexdigest()[:32]
