from dataclasses import replace

import numpy as np
import pytest

from analysis.models import Specification
from analysis.models.meta import pool_trials, random_trial_effect
from tests.reference.pooling import R, table

LINEAR = Specification("linear", "score", "treated", "id", adjust=("trial",))
BINARY = replace(LINEAR, model="log-binomial", outcome="event")


@pytest.fixture
def data():
    return table("meta").astype({"trial": int}).astype({"trial": "category"})


@pytest.mark.parametrize("spec", [LINEAR, BINARY])
def test_agrees_with_metafor(data, spec):
    meta, expected = pool_trials(data, spec, "trial"), R["meta"][spec.model]
    for row, weights, name in [
        (meta.fixed, meta.fixed_weights, "FE"),
        (meta.random, meta.random_weights, "DL"),
    ]:
        interval = [row.estimate, row.lower, row.upper]
        interval = np.log(interval) if row.is_ratio else interval
        assert interval == pytest.approx(expected[name]["interval"], abs=1e-6)
        assert row.p == pytest.approx(expected[name]["p"], abs=1e-6)
        assert weights == pytest.approx(expected[name]["weights"], abs=1e-6)
        assert (row.n, row.left_out, row.fallback) == (500, 0, "")
    heterogeneity = [meta.q, meta.q_p, meta.i_squared, meta.tau_squared]
    assert heterogeneity == pytest.approx(expected["DL"]["heterogeneity"], abs=1e-5)
    assert [trial.level for trial in meta.trials] == list("12345")


def test_trials_that_agree_have_no_variance_between_them(data):
    twice = data.loc[data.index[:60].repeat(2)].assign(trial=["a", "b"] * 60, id=range(120))
    meta = pool_trials(twice, LINEAR, "trial")
    assert (meta.i_squared, meta.tau_squared, meta.random_weights) == (0, 0, [0.5, 0.5])
    assert meta.random.se == pytest.approx(meta.trials[0].se / 2**0.5)


def test_a_trial_without_events_keeps_its_row_and_has_no_weight(data):
    data.loc[data.trial == 2, "event"] = 0
    meta = pool_trials(data, BINARY, "trial")
    assert "no events" in meta.trials[1].note
    assert meta.fixed_weights[1] == meta.random_weights[1] == 0
    assert (meta.fixed.n, meta.fixed.left_out) == (420, 80)
    assert "4 of 5 trials" in meta.fixed.note


def test_one_trial_is_its_own_summary(data):
    meta = pool_trials(data[data.trial == 5], BINARY, "trial")
    assert meta.random.upper == pytest.approx(meta.trials[4].upper)
    assert meta.q is meta.i_squared is None


@pytest.mark.parametrize("n", [0, 1, 5])
@pytest.mark.parametrize("labels", ["category", object])
def test_thin_data_say_why(data, n, labels):
    thin = data[:n].assign(event=0.0).astype({"trial": labels})
    meta = pool_trials(thin, BINARY, "trial")
    for row in [meta.fixed, meta.random, *random_trial_effect(thin, BINARY, "trial")]:
        assert row.estimate is None
        assert row.note.startswith("Not estimable")


def test_one_stage_models_agree_with_lme4(data):
    expected = R["meta"]["one_stage"]
    (linear,) = random_trial_effect(data, LINEAR, "trial")
    assert [linear.estimate, linear.se] == pytest.approx(expected["linear"], abs=1e-4)
    ratio, odds, _ = random_trial_effect(data, BINARY, "trial")
    assert [np.log(odds.estimate), odds.se] == pytest.approx(expected["logistic"], abs=1e-4)
    assert (ratio.measure, ratio.p) == ("risk_ratio", odds.p)
    assert "population-averaged; in place of log-binomial" in ratio.method


def test_a_cluster_becomes_the_inner_level(data):
    spec = replace(LINEAR, cluster="family")
    (row,) = random_trial_effect(data.assign(family=data.id // 2), spec, "trial")
    assert "family" in row.method
    assert "trial" in row.method
    assert not row.fallback


def test_cox_has_no_random_trial_effect(data):
    spec = replace(BINARY, model="cox", time="time")
    (row,) = random_trial_effect(data.assign(time=data.id + 1.0), spec, "trial")
    assert (row.estimate, row.measure) == (None, "hazard_ratio")
    assert "random trial effect" in row.note
