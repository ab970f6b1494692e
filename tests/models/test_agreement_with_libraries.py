"""The routines that are our own, against the Python libraries' where those are sound."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.miscmodels.ordinal_model import OrderedModel

from analysis.models import compare
from tests.reference.cases import CASES, data


def ours(case):
    _, table, spec = CASES[case]
    row = compare(data(table), spec)[0]
    return np.log(row.estimate) if row.is_ratio else row.estimate, row.se


def theirs(fit):
    return fit.params["treated"], fit.bse["treated"]


def test_gee():
    model = smf.gee(
        "score ~ treated + baseline + month",
        "id",
        data("visits"),
        cov_struct=sm.cov_struct.Exchangeable(),
    )
    # statsmodels takes degrees of freedom off the scale and the count of pairs; geepack does not.
    assert ours("GEE, exchangeable") == pytest.approx(theirs(model.fit()), rel=1e-3)


def test_linear_mixed_model():
    model = smf.mixedlm("score ~ treated + baseline", data("visits"), groups="id")
    assert ours("mixed") == pytest.approx(theirs(model.fit(reml=False)), rel=1e-3)


@pytest.mark.filterwarnings("ignore:The Log link")
def test_log_binomial():
    family = sm.families.Binomial(sm.families.links.Log())
    fit = smf.glm("sepsis ~ treated + gestation + weight", data("twins"), family=family).fit()
    assert ours("log-binomial") == pytest.approx(theirs(fit), rel=1e-3)


def test_exponential_is_poisson_with_exposure():
    twins = data("twins")
    fit = smf.poisson("fed ~ treated + weight", twins, exposure=twins["days"]).fit(disp=False)
    assert ours("exponential") == pytest.approx(theirs(fit), rel=1e-6)


def test_proportional_odds():
    twins = data("twins").assign(grade=lambda frame: frame["grade"].cat.as_ordered())
    model = OrderedModel.from_formula("grade ~ treated + gestation + weight", twins, distr="logit")
    fit = model.fit(method="bfgs", gtol=1e-7, disp=False)
    assert ours("ordinal") == pytest.approx(theirs(fit), rel=1e-3)


def test_median():
    fit = smf.quantreg("score ~ treated + baseline", data("one visit")).fit()
    assert ours("median")[0] == pytest.approx(fit.params["treated"], abs=1e-3)
