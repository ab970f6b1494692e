"""TOML in which no heading, value or file name of a user's can be anything but text."""

import json
import re
from collections.abc import Mapping, Sequence

import tomlkit

WIDTH = 100
_BARE = re.compile(r"[A-Za-z0-9_-]+")


def key(name: str) -> str:
    """Return a name as a TOML key, quoted if need be."""
    return name if _BARE.fullmatch(name) else value(name)


def value(given: object) -> str:
    """Return a value as TOML, on one line."""
    if isinstance(given, Mapping):
        return f"{{ {', '.join(f'{key(k)} = {value(v)}' for k, v in given.items())} }}"
    if isinstance(given, list | tuple):
        return f"[{', '.join(map(value, given))}]"
    # JSON's escapes are TOML's too, but TOML also forbids a bare delete character.
    return json.dumps(given, ensure_ascii=False).replace("\x7f", "\\u007f")


def table(path: Sequence[str], keys: Mapping[str, object], *comments: str) -> str:
    """Return a TOML table, without its empty keys. `comments` must not hold a user's text."""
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


def edit_plan(
    text: str, files: Mapping[str, str], changes: Mapping[tuple[str, ...], dict[str, object]]
) -> str:
    """Return a plan with its files renamed and keys added, and its comments kept."""
    quoted = {value(old): value(new) for old, new in files.items()}
    text = re.sub("|".join(map(re.escape, quoted)), lambda found: quoted[found[0]], text)
    if not any(any(keys.values()) for keys in changes.values()):
        return text
    document = tomlkit.parse(text)
    for place, keys in changes.items():
        _merge(document, place, {k: v for k, v in keys.items() if v})
    return tomlkit.dumps(document)


def _merge(part: dict, place: tuple[str, ...], keys: Mapping[str, object]) -> None:
    if place and keys:
        if place[0] not in part:
            part[place[0]] = {}
        _merge(part[place[0]], place[1:], keys)
        return
    for name, given in keys.items():
        if isinstance(given, dict) and name in part:
            _merge(part[name], (), given)
        else:
            part[name] = tomlkit.value(value(given))
