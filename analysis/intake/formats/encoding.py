"""Bytes to text.

A file that is not UTF-8 is parsed a byte to a character, and its code page is chosen afterwards,
from the columns that are kept: a skipped column must have no say in how the others read.
"""

import codecs
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from ...errors import Problem
from ..problems import refuse
from ..sheet import PADDING

BYTEWISE = "latin-1"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950"),
)
_SAVE_AGAIN = 'Save it as "CSV UTF-8", or name its code page, such as encoding = "cp1252".'


def to_utf8(file: str, content: bytes, declared: str | None) -> tuple[bytes, bool]:
    """Return the content as UTF-8, and whether it was read bytewise and needs a code page."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if content.startswith(codecs.BOM_UTF8):
        content, declared = content.removeprefix(codecs.BOM_UTF8), None
    encoding = marked or _unmarked_utf16(content) or declared
    if encoding and _standard_name(file, encoding) not in ("utf-8", "utf-8-sig"):
        try:
            return content.decode(encoding, "strict" if marked else "replace").encode(), False
        except UnicodeError:
            refuse(file, f"The file is cut short or is not {encoding} text.", "Export it again.")
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError as error:
            if error.reason == "unexpected end of data" and not content[: error.start].isascii():
                refuse(
                    file, "The file is cut short, in the middle of a letter.", "Export it again."
                )
            return content.decode(BYTEWISE).encode(), True
    return content, False


def _standard_name(file: str, encoding: str) -> str:
    try:
        b"    ".decode(encoding, "replace")  # also refuses codecs that are not for text
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        refuse(file, f'"{encoding}" is not an encoding.', 'Try encoding = "utf-8" or "cp1252".')


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:200]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def guessed_encoding_problem(file: str, encoding: str) -> Problem:
    return Problem(
        file,
        f"The file is not UTF-8, and was read as {encoding}.",
        f'If accented letters look right, confirm it with encoding = "{encoding}".',
        fatal=False,
    )


def readings(text: str) -> Iterator[str]:
    """Yield a text that was read bytewise, decoded in each of the possible encodings."""
    for encoding in ("utf-8", *_CODE_PAGES):
        yield text.encode(BYTEWISE).decode(encoding, "replace")


def choose_decoder(file: str, texts: Sequence[str]) -> tuple[str, Callable[[str], str]]:
    """Return the encoding of texts that were read bytewise, and a function that decodes each."""
    accented = [text.encode(BYTEWISE) for text in texts if not text.isascii()]
    foreign = [raw for raw in accented if _try_decode(raw, "utf-8") is None]
    mostly_utf8 = 2 * len(foreign) <= len(accented)  # with a few cells pasted in from elsewhere
    sample = b"\n".join(foreign if mostly_utf8 else accented)
    encoding = _code_page(file, sample) if foreign else "utf-8"

    def decode(text: str) -> str:
        raw = text.encode(BYTEWISE)
        read = _try_decode(raw, "utf-8") if mostly_utf8 else None
        return (read or raw.decode(encoding, "replace")).strip(PADDING)

    return encoding, decode


def _code_page(file: str, sample: bytes) -> str:
    if _looks_western(_try_decode(sample, "cp1252")):
        return "cp1252"
    from charset_normalizer import from_bytes

    if best := from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best():
        return best.encoding
    if _try_decode(sample, "cp1252") is None:
        refuse(file, "The text is not UTF-8, and its code page cannot be told.", _SAVE_AGAIN)
    return "cp1252"


def _try_decode(sample: bytes, encoding: str) -> str | None:
    try:
        return sample.decode(encoding)
    except UnicodeDecodeError:
        return None


def _looks_western(text: str | None) -> bool:
    """Return whether text decoded as Windows-1252 looks like a Western European language.

    This is tried first: detectors misjudge a few accents in short cells.
    """
    if text is None:
        return False
    for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if char.isascii():
            continue
        in_a_run = not before.isascii() and not after.isascii()
        in_a_word = before.isalpha() and after.isalpha()
        odd = not unicodedata.category(char).startswith("Ll") and char not in "’´–—·\u00a0"
        if in_a_run or (in_a_word and odd and before.islower()):
            return False
    return True
