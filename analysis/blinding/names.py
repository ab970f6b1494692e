"""Recognise an arm's name in a piece of text."""

import re
import unicodedata
from itertools import takewhile

from ..plan import Plan
from ..plan.allocation import Allocation, Factor
from ..plan.data import DataTable

_WORD = re.compile(r"[^\W\d_]+|\d+")
_PARTS = re.compile(r"[+/(),;:&]|\b(?:and|plus|with|then|or)\b", re.IGNORECASE)
# Words that arms are called by, but that also occur in dictionary terms and ordinary reasons.
_ORDINARY = (
    "active advice best blood care closed comparator comparison continuous control conventional "
    "conservative delayed device diet drug early education exercise experimental false full "
    "gradual immediate intensive intervention invasive late liberal list medical medication "
    "medicine monitoring new non none normal not observation of old one open other oxygen "
    "practice reference rest restrictive routine screening services standard support supportive "
    "surgery surgical test the therapy three training transfusion treated treatment true two "
    "untreated usual vaccination vaccine wait waiting yes as"
)
# Words that qualify a treatment's name, which people leave off when they write about it.
_QUALIFIERS = (
    "alone arm bid daily dose dosage group high higher infusion injection iu iv kg low lower "
    "matching mcg medium mg ml only oral qd tablet tablets weekly"
)
_PLAIN = frozenset(f"{_ORDINARY} {_QUALIFIERS}".split())
_SHORTEST_NAME = 3
_LONG_NAME = 7  # letters: too many to begin an unrelated word


def words(text: str) -> str:
    """Return the text's words in lower case, with one space before and after each."""
    return f" {' '.join(_WORD.findall(unicodedata.normalize('NFKC', text).casefold()))} "


class ArmNames:
    """The phrases by which a text would name each arm.

    An arm called "A", "1" or "Control" is not named by every text with that word in it, so an
    ordinary name counts only in a phrase such as "control group".
    """

    def __init__(self, allocation: Allocation) -> None:
        self._phrases: dict[tuple[str, str], set[str]] = {}  # by factor and arm
        for name, factor in allocation.all_factors.items():
            phrases = {
                arm: _phrases(arm) | _phrases(factor.labels.get(arm, arm)) for arm in factor.arms
            }
            shared = set.intersection(*phrases.values())  # two doses of one drug
            self._phrases |= {(name, arm): own - shared for arm, own in phrases.items()}
        names = {one.strip() for own in self._phrases.values() for one in own}
        self._long = [name for name in names if len(name) >= _LONG_NAME and name.isalpha()]

    def arms_in(self, text: str) -> set[tuple[str, str]]:
        """Return the arms that a text names, each after its factor."""
        found = words(text)
        return {arm for arm, own in self._phrases.items() if any(one in found for one in own)}

    def nearly_names_an_arm(self, text: str) -> bool:
        """Return whether a word is one slip from a long name. It may also be another real word."""
        return any(_is_one_slip(word, name) for name in self._long for word in words(text).split())

    def singles_out_an_arm(self, text: str) -> bool:
        """Return whether the text names some of a factor's arms, and not all."""
        named = self.arms_in(text)
        return bool({factor for factor, _ in named} & {f for f, _ in self._phrases.keys() - named})


def _phrases(name: str) -> set[str]:
    """Return the phrases, as `words`, by which a text could mean the arm of this name."""
    found = set()
    for part in (name, *_PARTS.split(name)):
        every = words(part).split()
        core = [word for word in every if word not in _QUALIFIERS.split() and not word.isdecimal()]
        if any(map(_is_distinctive, core)):
            found |= {words(part), _with_any_ending(words(" ".join(core)))}
    whole = re.sub(r" (?:arm|group)(?= )", "", words(name))
    if len(whole.split()) > 1:  # such as "high dose", "drug B" or "MK-3475"
        found.add(whole)
    if len(whole.strip()) >= _SHORTEST_NAME:
        verbs = ("allocated", "assigned", "randomised", "randomized")
        found |= {f"{whole}arm ", f"{whole}group ", *(f" {verb} to{whole}" for verb in verbs)}
    return found


def _is_one_slip(word: str, name: str) -> bool:
    """Return whether one letter is added, lost or changed, or two are swapped."""
    if abs(len(word) - len(name)) > 1 or word == name:
        return False
    same = len(list(takewhile(bool, map(str.__eq__, word, name))))
    a, b = word[same:], name[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a[1::-1] + a[2:] == b


def _is_distinctive(word: str) -> bool:
    return len(word) >= _SHORTEST_NAME and word not in _PLAIN


def _with_any_ending(phrase: str) -> str:
    """Let a long name take an ending, and one in a script without spaces stand anywhere."""
    if unicodedata.east_asian_width(phrase[1]) == "W":
        return phrase.strip()
    return phrase.rstrip() if len(phrase.strip()) >= _LONG_NAME else phrase


def has_source_for_each_arm(plan: Plan, name: str) -> bool:
    """Return whether the plan shows that a table's files or sheets are divided by arm."""
    table, factors = plan.files[name], plan.allocation.all_factors.values()
    return len(table.sources) > 1 and any(_is_divided_by(table, factor) for factor in factors)


def _is_divided_by(table: DataTable, allocation: Factor) -> bool:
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
    """Return whether a title has any of these names.

    A single letter or digit counts only after "arm" or "group", since it could be a site's.
    """
    forms = (
        form
        for name in names
        for form in ([name] if len(name) > 1 else [f"arm {name}", f"group {name}"])
    )
    return any(words(form) in title for form in forms)
