"""Late-onset sepsis and necrotising enterocolitis, from the episode forms and their reviews."""

import pandas as pd

from ..rules import first_true, for_each, yes_no

# Outcome -> its form, and the findings that meet it.
CONDITIONS = {
    "sepsis": ("infection", ["confirmed", "suspected"]),
    "nec": ("gut-signs", ["bell-2", "bell-3"]),
}
STAGES = ("agreed", "ruled", "referred", "unsigned")


def add_reviews(episodes: pd.DataFrame, reviews: pd.DataFrame) -> pd.DataFrame:
    """Return each episode with its `final_finding`, if it has one yet, and its `review` stage."""
    keys = pd.MultiIndex.from_frame(episodes[["id", "episode"]])

    def verdict(reviewer: str) -> pd.Series:
        given = reviews[reviews["reviewer"] == reviewer].set_index(["id", "episode"])["verdict"]
        return given.astype(object).reindex(keys).set_axis(episodes.index)

    signed, ruling = verdict("investigator"), verdict("committee")
    agreed = signed == episodes["finding"].astype(object)
    stages = {"ruled": ruling.notna(), "agreed": agreed, "referred": signed.notna()}
    final = ruling.where(ruling.notna(), signed.where(agreed))
    return episodes.assign(
        final_finding=pd.Categorical(final, episodes["finding"].cat.categories),
        review=first_true(stages | {"unsigned": signed.isna()}, STAGES),
    )


def with_episodes(reviews: pd.DataFrame, episodes: pd.DataFrame) -> pd.DataFrame:
    """Return each review with the kind of form that it reviews, blank if there is no such form."""
    keys = pd.MultiIndex.from_frame(reviews[["id", "episode"]])
    forms = episodes.set_index(["id", "episode"])["episode_form"]
    return reviews.assign(reviewed_form=forms.reindex(keys).set_axis(reviews.index))


def diagnoses(infants: pd.DataFrame, episodes: pd.DataFrame) -> dict[str, pd.Series]:
    """Return whether each infant had sepsis, and necrotising enterocolitis, during the stay.

    It is no only once the stay has ended. An open review leaves it unknown.
    """
    ended = infants["stay_ended"]
    during = episodes[
        ~(episodes["onset"] > for_each(episodes["id"], ended.set_axis(infants["id"])))
    ]
    found = {}
    for name, (form, findings) in CONDITIONS.items():
        forms = during[during["episode_form"] == form]
        met = infants["id"].isin(forms.loc[forms["final_finding"].isin(findings), "id"])
        undecided = infants["id"].isin(forms.loc[forms["final_finding"].isna(), "id"])
        found[name] = yes_no(met, ended.notna() & ~undecided)
    return found
