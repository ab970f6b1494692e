"""Controls whose values live in the page's address, so that a link repeats a walkthrough."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from ..widgets.text import markdown_safe

_SEPARATOR = "|"


def one_of(
    widget: Callable[..., Any],
    name: str,
    label: str,
    offered: Mapping[str, str],
    default: str,
    **settings: Any,
) -> str:
    """`offered` maps values to labels. An address that names no such value gets the default."""
    asked = st.query_params.get(name)
    value = asked if asked is not None and asked in offered else default
    plain = getattr(widget, "__name__", "") == "selectbox"  # the others read Markdown
    shown = _distinct(
        {key: text if plain else markdown_safe(text) for key, text in offered.items()}
    )
    key = f"address:{name}"
    st.session_state[key] = value
    widget(
        markdown_safe(label),
        list(offered),
        format_func=lambda option: shown.get(option, option),
        key=key,
        on_change=lambda: _keep(name, st.session_state[key] or default, default),
        **settings,
    )
    return value


def some_of(
    name: str, label: str, offered: Mapping[str, str], default: Sequence[str], **settings: Any
) -> tuple[str, ...]:
    asked = st.query_params.get(name)
    wanted = default if asked is None else asked.split(_SEPARATOR)
    values = tuple(value for value in dict.fromkeys(wanted) if value in offered)
    shown = _distinct(offered)
    key = f"address:{name}"
    st.session_state[key] = list(values)
    st.multiselect(
        label,
        list(offered),
        format_func=lambda option: shown.get(option, option),
        key=key,
        on_change=lambda: _keep(
            name, _SEPARATOR.join(st.session_state[key]), _SEPARATOR.join(default)
        ),
        select_all=False,
        **settings,
    )
    return values


def forget(unwanted: Callable[[str], bool]) -> None:
    st.query_params.from_dict({k: v for k, v in st.query_params.items() if not unwanted(k)})


def _keep(name: str, value: str, default: str) -> None:
    if value == default:
        st.query_params.pop(name, None)
    else:
        st.query_params[name] = value


def _distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Streamlit tells options apart by their labels."""
    seen: Counter[str] = Counter()
    distinct = {}
    for key, text in labels.items():
        distinct[key] = text
        while seen[distinct[key]]:
            seen[text] += 1
            distinct[key] = f"{text} ({seen[text]})"
        seen[distinct[key]] += 1
    return distinct
