"""The banner that always names the trial, the view and the data cut."""

from html import escape

import streamlit as st

from analysis.blinding import View
from analysis.exhibits import wording
from analysis.trial import Trial

from .visit import Visit

_MEANING = {
    View.BLINDED: "arms pooled",
    View.CODED: "groups by letter",
    View.UNBLINDED: "confidential",
}


def banner(visit: Visit, trial: Trial) -> None:
    cut = f"Data cut {wording.day(trial.cut)}" if trial.cut else "All data"
    simulated = '<span class="flag">Simulated data</span>' * trial.plan.trial.simulated
    st.html(
        f'<div class="dmc-banner {trial.view}" role="status">'
        f"<span><b>{trial.view.upper()}</b> {_MEANING[trial.view]}</span>"
        f'<span class="trial">{escape(trial.plan.trial.name)}</span><span>{cut}</span>{simulated}</div>'
    )
