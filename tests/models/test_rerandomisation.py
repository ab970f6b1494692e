"""The screen of terms, against arithmetic and its promised error rate."""

import numpy as np
import pytest
from scipy import sparse, stats

from analysis.models.rerandomisation import screen_terms
from benchmarks.rerandomisation import DESIGNS, simulate


def test_one_term_has_the_p_of_fishers_exact_test():
    first = np.repeat([1, 0], 20)
    has = np.zeros((1, 40))
    has[0, [*range(8), 20, 21]] = 1
    screen = screen_terms(has, first, draws=20_000)
    assert screen.p_adjusted[0] == pytest.approx(
        stats.fisher_exact([[8, 12], [2, 18]])[1], abs=0.005
    )
    assert screen.z[0] == pytest.approx(0.3 / np.sqrt(0.25 * 0.75 * 0.1 * 40 / 39))


def test_terms_that_always_go_together_cost_nothing():
    has, first, *_ = simulate(1, "individual")
    has[0, first == 1] |= np.arange(first.sum()) % 4 == 0
    assert screen_terms(has[[0] * 30], first).p_adjusted == pytest.approx(
        screen_terms(has[:1], first).p_adjusted[0]
    )


def test_neither_the_order_of_the_groups_nor_a_sparse_matrix_changes_anything():
    has, first, strata, _ = simulate(2, "stratified")
    one = screen_terms(has, first, strata)
    other = screen_terms(sparse.csr_array(has), 1 - first, strata)
    assert list(one.p_adjusted) == list(other.p_adjusted)
    assert one.z == pytest.approx(-other.z)


def test_a_planted_harm_is_found():
    has, first, *_ = simulate(3, "individual")
    has[5] = first * (np.arange(len(first)) % 3 == 0)
    assert list(np.flatnonzero(screen_terms(has, first).p_adjusted < 0.01)) == [5]


@pytest.mark.parametrize("design", DESIGNS)
def test_it_holds_its_error_rate_only_by_following_the_design(design):
    trials = [simulate(seed, design) for seed in range(200)]
    screens = [screen_terms(*trial, draws=99) for trial in trials]
    assert 0.015 <= np.mean([one.p_adjusted.min() <= 0.05 for one in screens]) <= 0.09
    by_chance = np.mean([one.flagged_by_chance for one in screens])
    assert np.mean([one.is_flagged.sum() for one in screens]) == pytest.approx(by_chance, rel=0.2)
    if design != "individual":
        naive = [screen_terms(*trial[:2], draws=99) for trial in trials]
        assert np.mean([one.p_adjusted.min() <= 0.05 for one in naive]) > 0.2
