"""Recognise an arm's name in a piece of text."""

import re
import unicodedata

from ..plan import Plan

_WORD = re.compile(r"[^\W\d_]+|\d+")


def words(text: str) -> str:
    """Return the text's words in lower case, with one space before and after each."""
    return f" {' '.join(_WORD.findall(unicodedata.normalize('NFKC', text).casefold()))} "


def has_source_for_each_arm(plan: Plan, name: str) -> bool:
    """Return whether the plan shows that a table's files or sheets are divided by arm."""
    table, allocation = plan.files[name], plan.allocation
    if len(table.sources) < 2:
        return False
    if table.source_column == allocation.column:
        return True
    if any(allocation.column in source.constants for source in table.sources.values()):
        return True
    titles = [words(f"{key} {one.file} {one.sheet or ''}") for key, one in table.sources.items()]
    named = [
        {arm for arm in allocation.arms if _mentions(title, arm, allocation.labels.get(arm, arm))}
        for title in titles
    ]
    return all(named) and len(set(map(frozenset, named))) > 1


def _mentions(title: str, *names: str) -> bool:
    return any(words(name) in title for name in names if not name.isdecimal())
