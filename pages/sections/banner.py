"""The banner that always names the trial, the view and the data cut."""

from html import escape

import streamlit as st

from analysis.blinding import View, is_sealed
from analysis.exhibits import wording
from analysis.launcher import idle_seconds
from analysis.trial import Trial

from .view_control import blind_now
from .visit import Visit

_MEANING = {
    View.BLINDED: "arms pooled",
    View.CODED: "groups by letter",
    View.UNBLINDED: "confidential",
}


def banner(visit: Visit, trial: Trial) -> None:
    cut = f"Data cut {wording.day(trial.cut)}" if trial.cut else "All data"
    flags = ["Simulated data"] * trial.plan.trial.simulated
    if is_sealed(visit.folder):
        flags.append("Sealed")
    elif not trial.plan.trial.simulated:
        flags.append("Not sealed")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.html(
            f'<div class="dmc-banner {trial.view}" role="status" data-idle="{idle_seconds():g}">'
            f"<span><b>{trial.view.upper()}</b> {_MEANING[trial.view]}</span>"
            f'<span class="trial">{escape(trial.plan.trial.name)}</span><span>{cut}</span>'
            + "".join(f'<span class="flag">{flag}</span>' for flag in flags)
            + "</div>"
        )
        if trial.view is not View.BLINDED:
            blind_now(visit)
