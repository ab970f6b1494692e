"""Markdown tables, printed a row at a time."""


def header(*cells: str) -> None:
    """Print a table's heading, with all columns but the first aligned right."""
    print()
    row(*cells)
    print("|---" + "|--:" * (len(cells) - 1) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
