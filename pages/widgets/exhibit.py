"""An exhibit on the page, with its downloads, its pin and its command."""

from dataclasses import dataclass

import streamlit as st

from analysis.api import Trial
from analysis.comparisons import Choices
from analysis.exhibits import Exhibit, Figure, Notice, Panel, Table, Tiles, exhibit_csv, html
from analysis.report import (
    NO_BROWSER,
    add_heading,
    command,
    find_browser,
    pin,
    start_browser,
    title_of,
    view_marking,
)

from ..shell.callbacks import until_blinded
from ..shell.pinned import pinned_exhibits
from ..shell.session import Session
from .download import download, file_stem


def notice(text: str, warning: bool = False) -> None:
    st.html(html.notice_html(Notice(text, warning)))


def show(
    session: Session, trial: Trial, panel: Panel, choices: Choices, position: int, exhibit: Exhibit
) -> None:
    if isinstance(exhibit, Notice):
        st.html(html.notice_html(exhibit))
    elif isinstance(exhibit, Tiles):
        _tiles(_Shown(session, trial, panel, choices, position, exhibit), exhibit)
    elif exhibit.listing and session.presenting:
        notice(
            f"{exhibit.title}: hidden while presenting, as it names participants or quotes them."
        )
    else:
        with st.container(gap="xxsmall"):
            _titled(_Shown(session, trial, panel, choices, position, exhibit), exhibit)


@dataclass(frozen=True)
class _Shown:
    session: Session
    trial: Trial
    panel: Panel
    choices: Choices
    position: int
    exhibit: Table | Figure | Tiles

    @property
    def key(self) -> str:
        return f"{self.trial.view}-{self.panel.key}-{self.position}"

    @property
    def place(self) -> str:
        """The same in every panel, so that the browser keeps the buttons that it has."""
        return f"{self.trial.view}-{self.position}"

    @property
    def stem(self) -> str:
        return file_stem(self.trial, title_of(self.trial, self.panel, self.choices, self.exhibit))

    @property
    def command(self) -> str:
        return command(self.trial, self.panel, self.choices, self.position)


def _tiles(shown: _Shown, tiles: Tiles) -> None:
    """Tiles have no title line, so their controls fold away beside them."""
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        st.html(html.tiles_html(tiles))
        with st.popover("More", type="tertiary", key=f"more-{shown.key}"):
            with st.container(horizontal=True):
                _csv_button(shown)
                _pin_button(shown)
            st.html(html.command_html(shown.command, folded=False))


def _titled(shown: _Shown, exhibit: Table | Figure) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.html(f'<h2 class="dmc-heading">{html.lines(exhibit.title)}</h2>')
        if isinstance(exhibit, Figure) and not _uses_camera(shown):
            _image_button(shown, exhibit)
        _csv_button(shown)
        _pin_button(shown)
    if isinstance(exhibit, Table):
        st.html(html.table_html(exhibit))
    else:
        _chart(shown, exhibit)
    st.html(html.notes_html(exhibit.notes) + html.command_html(shown.command))


def _uses_camera(shown: _Shown) -> bool:
    """Plotly's camera works in the visitor's browser, so nothing can log it."""
    if find_browser():
        return False
    return not shown.session.files.is_logged(shown.trial.view)


def _chart(shown: _Shown, figure: Figure) -> None:
    drawn = figure.figure
    config: dict[str, object] = {"displayModeBar": False}
    if _uses_camera(shown):  # it copies what is on screen, which must then say what it is
        drawn = add_heading(figure, _source(shown.trial), on_page=True)
        config = {
            "displayModeBar": True,
            "modeBarButtons": [["toImage"]],
            "displaylogo": False,
            "toImageButtonOptions": {"filename": shown.stem, "scale": 2},
        }
    st.plotly_chart(drawn, config=config, key=f"figure-{shown.key}", alt=figure.title)


def _source(trial: Trial) -> str:
    return f"{trial.plan.trial.name} · {view_marking(trial)}"


def _image_button(shown: _Shown, figure: Figure) -> None:
    def picture() -> bytes:
        departures = "; ".join(shown.choices.departures(shown.trial))
        source = _source(shown.trial)
        if departures:
            source += f"\nExploratory. Changed: {departures}"
        with start_browser() as browser:
            return browser.picture(add_heading(figure, source))

    download(
        shown.session,
        shown.trial,
        "Image",
        f"{shown.stem}.png",
        "image/png",
        picture,
        key=f"image-{shown.place}",
        type="tertiary",
        icon=":material/image:",
        disabled=not find_browser(),
        help=None if find_browser() else NO_BROWSER,
    )


def _csv_button(shown: _Shown) -> None:
    simulated = shown.trial.plan.trial.simulated
    download(
        shown.session,
        shown.trial,
        "CSV",
        f"{shown.stem}.csv",
        "text/csv",
        lambda: exhibit_csv(shown.exhibit, simulated).encode("utf-8-sig"),  # Excel needs the mark
        key=f"csv-{shown.place}",
        type="tertiary",
        icon=":material/download:",
    )


def _pin_button(shown: _Shown) -> None:
    pins, name = pinned_exhibits(shown.session).pins, shown.command

    def toggle() -> None:
        if pins.pop(name, None) is None:
            pins[name] = pin(shown.trial, shown.panel, shown.choices, shown.position, shown.exhibit)

    st.button(
        "Unpin" if name in pins else "Pin",
        on_click=until_blinded(shown.trial.view, toggle, lambda: None),
        key=f"pin-{shown.place}",
        type="tertiary",
        icon=":material/keep_off:" if name in pins else ":material/keep:",
    )
