"""Every model on offer. To add one, write its record in families/ and list it here."""

from .families.counts import NEGATIVE_BINOMIAL, POISSON
from .families.cox import COX
from .families.exponential import EXPONENTIAL
from .families.fine_gray import FINE_GRAY
from .families.fixed_time import RESTRICTED_MEAN, RISK_AT_A_TIME
from .families.gray import GRAY
from .families.group_tests import CHI_SQUARED, FISHER, MANN_WHITNEY, T_TEST
from .families.linear import LINEAR
from .families.log_binomial import LOG_BINOMIAL
from .families.log_rank import LOG_RANK
from .families.logistic import LOGISTIC
from .families.median import MEDIAN
from .families.mmrm import MMRM
from .families.proportional_odds import PROPORTIONAL_ODDS
from .families.two_risks import MANTEL_HAENSZEL, RISK_DIFFERENCE
from .record import GroupTest, Model, OutcomeType, Regression, Scale

# In the order of every menu. An upload is proposed the first that suits its outcome.
MODELS: dict[str, Model] = {
    model.key: model
    for model in (
        LINEAR,
        MEDIAN,
        MMRM,
        LOG_BINOMIAL,
        LOGISTIC,
        MANTEL_HAENSZEL,
        RISK_DIFFERENCE,
        PROPORTIONAL_ODDS,
        COX,
        EXPONENTIAL,
        NEGATIVE_BINOMIAL,
        POISSON,
        FINE_GRAY,
        RESTRICTED_MEAN,
        RISK_AT_A_TIME,
        MANN_WHITNEY,
        FISHER,
        CHI_SQUARED,
        T_TEST,
        LOG_RANK,
        GRAY,
    )
}


def models_for(outcome_type: OutcomeType) -> dict[str, Model]:
    """Return the models that suit a type of outcome, by key."""
    return {key: model for key, model in MODELS.items() if outcome_type in model.outcomes}


def find_regression(key: str | None) -> Regression | None:
    """Return the regression with this key, or None if the key is a test's or there is none."""
    model = MODELS[key] if key else None
    return model if isinstance(model, Regression) else None


def model_settings() -> set[str]:
    """Return the keys of a plan that only some models take."""
    return {key for model in MODELS.values() for key in model.settings}


def regression_like(model: Model, outcome_type: OutcomeType) -> Regression:
    """Return the regression that asks the question nearest to a test's or an estimator's."""
    if outcome_type == "time-to-event":
        return FINE_GRAY if model is GRAY else COX
    if outcome_type == "binary":
        return LOGISTIC
    return LINEAR if model.scale is Scale.MEASUREMENTS else PROPORTIONAL_ODDS


def group_test_like(model: Model, outcome_type: OutcomeType) -> GroupTest | None:
    """Return the test of a model's question that holds with no events in one group, if any."""
    if outcome_type == "time-to-event":
        return GRAY if model is FINE_GRAY else LOG_RANK
    return FISHER if outcome_type == "binary" else None


def fits_visits(key: str | None) -> bool:
    """Return whether this model is one of repeated measures, with a headline visit."""
    return bool((regression := find_regression(key)) and regression.fits_visits)
