"""Use of the recording, which only the unblinded view is given (SAP 5.4 and 6.5)."""

import pandas as pd

from .schedule import PRIMARY_LOGS, either

HIGH_ADHERENCE = 2  # times a day
NO_CHANGE = 3  # the middle of the five answers on relaxation


def reconcile_answers(listening: pd.DataFrame) -> pd.DataFrame:
    """Return the answers with "has listened" and "how often" made to agree.

    A mother who has never listened is not asked how often, so her count is 0. One with a count
    above 0 has listened.
    """
    listened, listens = listening["listened"], listening["listens"]
    return listening.assign(
        listens=listens.mask(listens.isna() & (listened == 0), 0),
        listened=listened.mask(listens > 0, 1),
    )


def listening_groups(listening: pd.DataFrame, recording_arm: pd.Series) -> pd.DataFrame:
    """Return each mother's groups by adherence and by perceived relaxation.

    `recording_arm` is true, by identifier, for that arm's intention-to-treat population.
    """
    rows = listening[
        listening["timepoint"].isin(PRIMARY_LOGS)
        & listening["id"].isin(recording_arm.index[recording_arm])
    ]
    rows = rows.assign(felt=rows["felt"].astype(object).astype(float))
    by_mother = rows.groupby("id")[["listened", "listens", "felt"]]
    most = by_mother.max().reindex(recording_arm.index)
    usual = by_mother.mean().reindex(recording_arm.index)
    known = most.notna()
    return pd.DataFrame(
        {
            "never_listened": 1 - most["listened"],
            "adherence": either(
                most["listens"] >= HIGH_ADHERENCE, known["listens"], ("high", "low")
            ),
            "perception": either(most["felt"] > NO_CHANGE, known["felt"], ("relaxed", "not")),
            "adherence_by_median": _by_median(usual["listens"]),
            "perception_by_median": _by_median(usual["felt"]),
        }
    )


def _by_median(values: pd.Series) -> pd.Series:
    return either(values > values.dropna().median(), values.notna(), ("above", "rest"))
