"""Zip and gzip files, opened in memory and within the limits."""

import gzip
import io
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PureWindowsPath

from ..limits import MOST_TABLE_BYTES, MOST_ZIPPED_FILES
from ..problems import check_size, quote, refuse

_ENTRY = b"PK\x01\x02"
_ZIP_AGAIN = "Zip the files again, with no password."


@contextmanager
def open_zip(file: str, content: bytes) -> Iterator[zipfile.ZipFile]:
    """Open a zip whose stated sizes are within the limits. Read it with `unpack_member`."""
    check_size(file, len(content))
    too_many = f"It holds more than the limit of {MOST_ZIPPED_FILES:,} files."
    if content.count(_ENTRY) > 50 * MOST_ZIPPED_FILES:  # too many even to list
        refuse(file, too_many, "Zip only the trial's own.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if len(members) > MOST_ZIPPED_FILES:
                refuse(file, too_many, "Zip only the trial's own.")
            check_size(file, sum(member.file_size for member in members), "unpacks to")
            for member in members:
                # Python unpacks the other methods without regard to the stated size.
                usual = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                if member.flag_bits & 1 or not usual:
                    refuse(file, "It has a password or an unusual compression.", _ZIP_AGAIN)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError):
        refuse(file, "The file is damaged or cut short.", "Save or copy it again.")


def unpack_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # bounded, in case the stated size is false


def unpack_gzip(file: str, content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            inside = stream.read(MOST_TABLE_BYTES + 1)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        message = "The .gz file is damaged or cut short, so what it holds is not a table."
        refuse(file, message, "Compress or copy it again.")
    check_size(file, len(inside), "unpacks to", is_table=True)
    return inside


def unpack_zip(content: bytes, name: str = "The zip file") -> dict[str, bytes]:
    """Return each file's content by its path, with forward slashes.

    A folder that wraps everything is taken off, and operating systems' clutter is left out. Raises
    DataError if the zip is damaged or past the limits, or has a path that leads outside it.
    """
    files: dict[tuple[str, ...], bytes] = {}
    seen = set()
    with open_zip(name, content) as archive:
        for member in archive.infolist():
            path = PureWindowsPath(member.filename)  # reads both kinds of separator
            outside = path.drive or path.root or ".." in path.parts or ":" in member.filename
            if outside or stat.S_ISLNK(member.external_attr >> 16):
                refuse(name, f"{quote(member.filename)} leads outside the zip.", _ZIP_AGAIN)
            if member.filename.endswith(("/", "\\")) or _is_clutter(path):
                continue
            if path in seen:
                refuse(name, f"It holds {quote(member.filename)} twice.", "Remove one of them.")
            seen.add(path)
            files[path.parts] = unpack_member(archive, member)
    if not files:
        refuse(name, "It holds no files.", _ZIP_AGAIN)
    while min(map(len, files)) > 1 and len({parts[0] for parts in files}) == 1:
        files = {parts[1:]: data for parts, data in files.items()}
    return {"/".join(parts): data for parts, data in files.items()}


def _is_clutter(path: PureWindowsPath) -> bool:
    return (
        "__MACOSX" in path.parts
        or path.name in ("", ".DS_Store", "Thumbs.db", "desktop.ini")
        or path.name.startswith(("._", "~$"))
    )
