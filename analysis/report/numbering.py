"""Numbers for chapters and exhibits, and a cross-reference in place of any second copy."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

from ..exhibits import Figure, Notice, Table
from ..exhibits.catalogue import SECTIONS
from .document import Chapter, ReportEntry, ReportPart

APPENDIX = "Appendix: exploratory analyses"
_READ_ALONE = (SECTIONS["safety"], APPENDIX)  # so they refer to no other chapter
_PLANS_NUMBER = re.compile(r"((?:Table|Figure) \w+)(?:, continued)?\. (.+)", re.DOTALL)


def numbered_summary(summary: Chapter) -> Chapter:
    return _numbered(summary, "S", {})


def number_chapters(chapters: Iterable[Chapter]) -> Iterator[Chapter]:
    earlier: dict[Hashable, str] = {}
    for number, chapter in enumerate(chapters, 1):
        done = _numbered(chapter, str(number), {} if chapter.title in _READ_ALONE else earlier)
        yield replace(done, title=f"{number}. {chapter.title}")


def _numbered(chapter: Chapter, number: str, earlier: dict[Hashable, str]) -> Chapter:
    counts: Counter[str] = Counter()

    def captioned(entry: ReportEntry) -> ReportEntry:
        exhibit = entry.exhibit
        if not isinstance(exhibit, Table | Figure):
            return entry
        content, title = _content(exhibit), _title(exhibit.title)
        if entry.command and content in earlier:
            return ReportEntry(Notice(f"{title}: the same as {earlier[content]}."))
        kind = "Table" if isinstance(exhibit, Table) else "Figure"
        counts[kind] += 1
        name = f"{kind} {number}.{counts[kind]}"
        earlier.setdefault(content, name)
        return replace(entry, caption=f"{name}. {title}")

    parts = [replace(part, entries=tuple(map(captioned, part.entries))) for part in chapter.parts]
    return Chapter(
        chapter.title, (ReportPart("", parts[0].entries),) if len(parts) == 1 else tuple(parts)
    )


def _content(exhibit: Table | Figure) -> Hashable:
    # Small tables of different things can agree by chance, so their titles count too.
    large = isinstance(exhibit, Table) and len(exhibit.rows) > 4
    return large or exhibit.title, isinstance(exhibit, Table), exhibit.notes, exhibit.data.to_csv()


def _title(title: str) -> str:
    """A title that starts with its number in the analysis plan would have two in a row."""
    found = _PLANS_NUMBER.fullmatch(title)
    return f"{found[2]} (the plan's {found[1]})" if found else title
