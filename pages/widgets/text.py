"""Users' words in the places where Streamlit reads Markdown."""

import re


def markdown_safe(text: str) -> str:
    """Return text on one line, escaped so that Streamlit shows it as it is."""
    # Harmless marks are left alone: a screen reader is given the label with its backslashes.
    escaped = re.sub(r"(?![,'\"/;?%])([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
    # Icons, emoji and bare links are found after the escapes are undone: a joiner parts them.
    return re.sub(r"(\\[:@]|www)(?=\S)", "\\1\u2060", escaped)
