import pytest

from analysis.errors import PlanError
from analysis.plan import parse_plan
from tests.small_trial import PLAN


def test_like_takes_the_analysis_and_not_the_name():
    more = '[outcomes.pain]\nlike = "score"\ncolumn = "pain"\n'
    more += '[outcomes.sleep]\nlike = "pain"\nadjust = []\n'
    outcomes = parse_plan(PLAN + more).outcomes
    pain, sleep = outcomes["pain"], outcomes["sleep"]
    assert (pain.model, pain.adjust, pain.label) == ("linear", ("age", "sex"), "")
    assert (sleep.column, sleep.adjust) == ("pain", ())


@pytest.mark.parametrize(("like", "said"), [("scor", "score"), ("pain", "circle")])
def test_a_faulty_like_says_where(like, said):
    with pytest.raises(PlanError, match=f"outcomes.pain.like.*{said}"):
        parse_plan(f'{PLAN}[outcomes.pain]\nlike = "{like}"\n')
