"""The answers about adverse events, which harms.py asks for, as the keys of `[safety]`."""

from .answers import Harms
from .entries import Entries, Keys


def safety_keys(harms: Harms, entries: Entries) -> Keys:
    """Return the keys of `[safety]`, and add what they need to the plan's other entries."""
    name, table = entries.name, harms.term.export
    keys: Keys = {"table": name.table(table), "term": name(harms.term)}
    if harms.onset:
        entries.tables[table]["date"] = name(harms.onset)
    serious = harms.serious and name(harms.serious)
    marked = {"column": serious, "is": harms.serious_values}
    return keys | {
        "serious": marked if harms.serious_values else serious,
        "severity": harms.severity and name(harms.severity),
    }
