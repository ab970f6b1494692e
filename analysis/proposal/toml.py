"""TOML in which no heading, value or file name of a user's can be anything but text."""

import json
import re
from collections.abc import Mapping, Sequence

WIDTH = 100
_BARE = re.compile(r"[A-Za-z0-9_-]+")


def key(name: str) -> str:
    return name if _BARE.fullmatch(name) else value(name)


def value(given: object) -> str:
    if isinstance(given, Mapping):
        return f"{{ {', '.join(f'{key(k)} = {value(v)}' for k, v in given.items())} }}"
    if isinstance(given, list | tuple):
        return f"[{', '.join(map(value, given))}]"
    # JSON's escapes are TOML's too, but TOML also forbids a bare delete character.
    return json.dumps(given, ensure_ascii=False).replace("\x7f", "\\u007f")


def table(path: Sequence[str], keys: Mapping[str, object], *comments: str) -> str:
    """Keys with nothing to say are left out. Comments are our own words, never a user's."""
    lines = [_line(k, v) for k, v in keys.items() if v not in (None, "", [], (), {})]
    heading = f"[{'.'.join(map(key, path))}]"
    return "\n".join([*(f"# {words}" for words in comments if words), heading, *lines, ""])


def _line(name: str, given: object) -> str:
    line = f"{key(name)} = {value(given)}"
    if len(line) <= WIDTH or not isinstance(given, list | tuple):
        return line
    rows = [" "]
    for item in map(value, given):
        if rows[-1].strip() and len(rows[-1]) + len(item) + 2 > WIDTH:
            rows.append(" ")
        rows[-1] += f" {item},"
    return "\n".join([f"{key(name)} = [", *rows, "]"])
