"""Cluster-randomised trials, against the values that tests/reference/clusters.R froze."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.api import check_folder, results
from analysis.comparisons import estimates
from analysis.errors import PlanError
from analysis.exhibits import Notice
from analysis.exhibits.panel import draw
from analysis.plan import parse_plan
from analysis.queries import find_queries
from analysis.report.reproduce import panels
from tests.blinding.helpers import editing, opened, write_letters

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
R = pd.read_csv(REFERENCE / "clusters.csv", index_col="case")
PLAN = """format = 1
trial = { name = "Simulated cluster trial" }
data = { id = "id", participants = "clusters.csv", site = "clinic" }
allocation = { column = "arm", treatment = 1, control = 0, cluster = "clinic" }

[outcomes.main]
adjust = ["age", "beds"]
subgroups = ["sex"]
"""
SCORE = 'type = "continuous"\ncolumn = "score"\nmodel = "linear"\n'
ILL = 'type = "binary"\ncolumn = "ill"\nmodel = "logistic"\n'
ROBUST = 'cluster = "clinic"\ncorrelation = "independent"\n'
KC, MD = 'small_sample = "kauermann-carroll"\n', 'small_sample = "mancl-derouen"\n'
MIXED = SCORE + 'random = ["clinic"]\nsmall_sample = "between-within"\n'
CASES = {
    "linear CR2": SCORE + ROBUST + KC,
    "linear CR3": SCORE + ROBUST + MD,
    "logistic CR3": ILL + ROBUST + MD,
    "exchangeable CR3": SCORE + 'cluster = "clinic"\n' + MD,
    "mixed": MIXED,
}


def cluster_trial(folder, outcome):
    shutil.copy(REFERENCE / "data" / "clusters.csv", folder)
    (folder / "plan.toml").write_text(PLAN + outcome)
    write_letters(folder, "1", "0")
    return folder


def drawn(trial, key):
    return list(draw(trial, panels(trial)[key]))


@pytest.mark.parametrize("case", CASES)
def test_a_small_sample_correction_agrees_with_r(tmp_path, case):
    trial = opened(cluster_trial(tmp_path, CASES[case]), "unblinded")
    found, (b, se, df) = estimates(trial, trial.plan.outcomes["main"])[0], R.loc[case]
    limits = b + se * stats.t.ppf([0.025, 0.975], df)
    assert (found.se, found.df) == pytest.approx((se, df), rel=1e-4)
    assert [found.lower, found.upper] == pytest.approx(
        np.exp(limits) if found.is_ratio else limits, rel=1e-4
    )
    assert found.p == pytest.approx(2 * stats.t.sf(abs(b / se), df), rel=1e-3)
    assert "t with 9 df" in found.method
    assert "too narrow" not in found.note


@pytest.mark.parametrize("case", ["linear CR2", "mixed"])
def test_a_subgroup_within_clusters_keeps_the_clusters_degrees_of_freedom(tmp_path, case):
    trial = opened(cluster_trial(tmp_path, CASES[case]), "unblinded")
    assert [one.df for one in estimates(trial, trial.plan.outcomes["main"], "sex")] == [9, 9]


def test_a_sensitivity_analysis_gets_the_correction_that_suits_it(tmp_path):
    further = '[outcomes.main.sensitivity.gee]\ncluster = "clinic"\n'
    table = results(opened(cluster_trial(tmp_path, MIXED + further), "unblinded"))
    assert "Kauermann-Carroll" in table.set_index("analysis").loc["gee", "method"]


def test_too_few_clusters_give_a_reason(tmp_path):
    with editing(cluster_trial(tmp_path, CASES["linear CR2"]) / "clusters.csv") as table:
        table.drop(table.index[~table["clinic"].isin(["1", "2"])], inplace=True)
    main = results(opened(tmp_path, "unblinded")).iloc[0]
    assert pd.isna(main["estimate"])
    assert "too few clusters" in main["note"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (SCORE + KC, "needs `cluster`"),
        (SCORE + ROBUST + 'small_sample = "between-within"', "needs `random`"),
        (MIXED + 'test = "likelihood-ratio"', "corrects the Wald test"),
    ],
)
def test_a_correction_that_cannot_apply_is_refused(keys, message):
    with pytest.raises(PlanError, match=message):
        parse_plan(PLAN + keys)


@pytest.mark.parametrize(
    ("outcome", "is_ignored"),
    [(SCORE, True), (MIXED, False), (SCORE.replace("linear", "t-test") + ROBUST, True)],
)
def test_an_analysis_that_ignores_the_clusters_says_so(tmp_path, outcome, is_ignored):
    cluster_trial(tmp_path, outcome)
    assert any("ignores these clusters" in p.message for p in check_folder(tmp_path)) == is_ignored
    note = results(opened(tmp_path, "unblinded")).iloc[0]["note"]
    assert ("overstates the evidence" in note) == is_ignored


def test_a_cluster_in_two_arms_is_queried_in_closed_views_only(tmp_path):
    with editing(cluster_trial(tmp_path, MIXED) / "clusters.csv") as table:
        table.loc[0, "arm"] = "0"
    for view, count in (("blinded", 0), ("coded", 1), ("unblinded", 1)):
        assert sum("arm differs" in str(q) for q in find_queries(opened(tmp_path, view))) == count


def test_consort_and_the_outcome_count_the_clusters(tmp_path):
    trial = opened(cluster_trial(tmp_path, MIXED), "unblinded")
    boxes = drawn(trial, "flow")[0].data.dropna(subset="clusters").set_index("box")["clusters"]
    # The odd clinics have 4, 7, 5, 9, 13 and 10 participants.
    assert boxes["Allocated to Treatment (1)"] == "6 clusters, of median size 8 (range 4 to 13)"
    assert boxes["Randomised"].startswith("12 clusters")
    table = {row[0]: row[1:] for row in drawn(trial, "outcome")[-1].rows}
    assert table["Clusters with the outcome"] == ("6", "6", "12")
    assert table["Intracluster correlation (ICC)"][-1] == f"{R.loc['icc', 'b']:.3f}"


def test_coded_output_is_the_same_whichever_arm_is_which(tmp_path):
    def output():
        trial = opened(tmp_path, "coded")
        exhibits = (one for key in ("flow", "outcome") for one in drawn(trial, key))
        return results(trial).to_csv(), [
            one.data.to_csv() for one in exhibits if hasattr(one, "data")
        ]

    cluster_trial(tmp_path, CASES["exchangeable CR3"])
    before = output()
    write_letters(tmp_path, "0", "1")
    with editing(tmp_path / "clusters.csv") as table:
        table["arm"] = table["arm"].map({"0": "1", "1": "0"})
    assert output() == before


def test_the_coded_view_gives_no_cluster_or_size_beside_a_letter(tmp_path):
    trial = opened(cluster_trial(tmp_path, MIXED), "coded")
    flow = drawn(trial, "flow")[0].data.dropna(subset="clusters")
    assert set(flow.loc[flow["group"] != "All", "clusters"]) == {"6 clusters"}
    assert ("Size, range", "", "", "4 to 18") in drawn(trial, "outcome")[-1].rows
    for key, panel in panels(trial).items():
        if panel.section == "baseline" or key == "strata":
            tables = [one for one in drawn(trial, key) if not isinstance(one, Notice)]
            assert not any("Clinic" in row[0] for one in tables for row in one.rows)
