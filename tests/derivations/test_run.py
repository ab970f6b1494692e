import re
from pathlib import Path

import pandas as pd
import pytest

from analysis.derivations import derive, derived_sources, derived_variables
from analysis.errors import DataError, PlanError
from analysis.plan.derived import Derivation
from analysis.plan.instruments import BUILT_IN, Instrument
from tests.derivations.helpers import dates, derived, listed, plan_of, table

MANUAL = (Path(__file__).parents[2] / "docs" / "derivations.md").read_text(encoding="utf-8")
EXAMPLES = plan_of("\n".join(re.findall(r"```toml\n(.*?)```", MANUAL, re.S)))


def example_tables():
    numbers = {"dead": 0, "bayley": 85, "weight": 1000, "weight_out": 1500, "weight_sds": -0.7}
    numbers |= {"bdi_pre": 30, "bdi_2m": 20, "bdi_3m": 15, "bdi_5m": 10, "gestation": 28}
    numbers |= {"parca": 20, "w1": 5, "w2": 2, "w3": 3}
    numbers |= {f"phq{i}": 1 for i in range(1, 10)} | {f"eq{i}": i for i in range(1, 6)}
    days = {"born": "2020-01-01", "discharged": "2020-01-29", "seen": "2022-01-01"}
    people = table(
        **{name: [value] for name, value in numbers.items()},
        **{name: dates(days.get(name)) for name in (*days, "died", "withdrew")},
        centre=["York"],
        sex=["F"],
        w4=["often"],
    )
    references = {
        "growth": table(measure=["weight"], sex=["F"], age=[28], l=[1], m=[800], s=[0.125]),
        "norms": table(
            scale=["non-verbal"], sex=["F"], age_from=[23.5], age_to=[24.5], raw=[20], score=[88]
        ),
        "values": table(state=[12345], value=[0.3]),
    }
    return {
        "participants": people.set_axis([7]),
        "tests": table(id=["a", "a"], glucose=[2.1, 2.2]),
        **{name: frame.drop(columns="id") for name, frame in references.items()},
    }


def test_the_manuals_examples_run_and_leave_their_inputs_alone():
    given = example_tables()
    row = derive(EXAMPLES, given, ())[0]["participants"].loc[7]
    expected = {"stay": 28, "long_stay": 1, "age_months": 24, "death_or_disability": 0, "well": 1}
    expected |= {"weight_band": "Very low", "region": "North", "growth_percent": 50}
    expected |= {"low_glucose_tests": 1, "bdi_at_5": 10, "phq": 9, "phq_band": "Mild"}
    expected |= {"wellbeing": 81.25, "wellbeing_mood": 87.5}  # 17 in 4 to 20; 9 in 2 to 10
    expected |= {"weight_z": 2, "cognition": 88, "utility": 0.3}
    assert {name: row[name] for name in expected} == expected
    for name, frame in example_tables().items():
        pd.testing.assert_frame_equal(given[name], frame)


def test_empty_tables_gain_the_same_columns_and_types():
    full = derive(EXAMPLES, example_tables(), ())[0]
    empty = derive(EXAMPLES, {name: t.iloc[:0] for name, t in example_tables().items()}, ())[0]
    for name, frame in full.items():
        assert empty[name].empty
        assert empty[name].dtypes.to_dict() == frame.dtypes.to_dict()


def test_the_manual_names_every_kind_key_and_built_in():
    for name in (*Derivation.KINDS, *Instrument.model_fields, *BUILT_IN):
        assert re.search(rf"`{name}\b|^{name} =", MANUAL, re.M), name


def test_every_added_column_is_described_and_its_inputs_are_read():
    given = example_tables()
    made = derive(EXAMPLES, given, ())[0]
    added = {c for name, frame in made.items() for c in frame if c not in given.get(name, ["id"])}
    variables, sources = derived_variables(EXAMPLES), derived_sources(EXAMPLES)
    assert set(variables) == added
    assert (variables["stay"].label, variables["stay"].unit) == ("Length of stay", "days")
    assert variables["well"].type == "yes-no"
    assert variables["region"].levels == ("North", "South", "Other")
    assert variables["wellbeing_mood"].label == "Wellbeing: mood"
    assert sources["growth_percent"] == {"gain", "weight"}
    assert sources["wellbeing_band"] == {"w1", "w2", "w3", "w4"}
    assert {"l", "age_to", "state", "bdi_3m"}.union(*sources.values()) <= set(EXAMPLES.uses)


def test_a_precomputed_score_stands_in_for_an_absent_reference():
    given = example_tables()
    del given["growth"], given["norms"]
    given["participants"] = given["participants"].drop(columns="gestation")
    people = derive(EXAMPLES, given, ())[0]["participants"]
    assert listed(people.loc[7, ["weight_z", "cognition"]]) == [-0.7, None]


@pytest.mark.parametrize("left_out", [True, False])
@pytest.mark.parametrize(
    ("withheld", "follows"),
    [
        ("discharged", {"stay", "long_stay"}),
        ("stay", {"long_stay"}),
        ("tests", {"low_glucose_tests"}),
        ("glucose", {"low_glucose_tests"}),
        ("phq3", {"phq", "phq_band", "phq_missing", "phq_maximum"}),
        ("phq_band", set()),
    ],
)
def test_the_blind_reaches_whatever_is_derived(withheld, follows, left_out):
    given = example_tables()
    if left_out:
        given = {
            n: t.drop(columns=withheld, errors="ignore") for n, t in given.items() if n != withheld
        }
    tables, hidden = derive(EXAMPLES, given, {withheld})
    assert hidden == {withheld} | follows
    assert not (hidden & set(tables["participants"])) - set(given["participants"])


def test_a_column_of_a_withheld_table_is_withheld_too():
    plan = plan_of(
        'tables.doses = { file = "doses.csv", columns = ["id", "mg"], revealing = true }\n'
        'derived.total.per_participant = { take = "sum", column = "mg" }'
    )
    assert derive(plan, {"participants": table(v=[1])}, {"doses"})[1] == {"doses", "total"}


def test_a_declared_category_keeps_its_numeric_order():
    plan = plan_of('derived.x.sum = ["v", "v"]\nvariables.x.type = "category"')
    x = derive(plan, {"participants": table(v=[5, 1, None])}, ())[0]["participants"]["x"]
    assert (listed(x), list(x.cat.categories)) == (["10", "2", None], ["2", "10"])


def test_the_item_rule_is_judged_at_each_visit():
    visits = table(id=list("abab"), month=[0, 0, 3, 3], q1=[1, 1, 1, 1], q2=[None, 1, None, None])
    extra = "[instruments.q]\nitems = 2\nanswers = [0, 1]\nmost_missing = 1\n"
    extra += 'if_incomplete_above = "80%"'
    given = {"within": "visits", "extra": extra, "visits": visits}
    rule = 'score = { instrument = "q", items = "q{1..2}" }'
    assert derived(rule, table(v=[1, 1]), **given) == [None, 2, 2, 2]
    visits.loc[1, "q2"] = 9
    with pytest.raises(DataError, match='column q2: participant b has "9"'):
        derived(rule, table(v=[1, 1]), **given)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('x.sum = ["wieght"]', 'derived.x: no table has a column "wieght". Did you mean "weight"'),
        (
            'x.sum = ["y"]\ny.sum = ["x"]',
            r"derived from itself \((x needs y needs x|y needs x needs y)",
        ),
        ('weight.sum = ["p"]', 'derived.weight: "weight" is already a column of participants.csv'),
        ('x.sum = ["shared"]', "in first and in second. Choose with `table`"),
        ('x.sum = ["p", "q"]', "no one table has all of p, q"),
        ('x = { sum = ["p"], table = "frist" }', 'no table "frist". Did you mean "first"'),
        ('x.sum = ["centre"]', '"centre" does not hold numbers'),
        ('x.days = { from = "weight", to = "weight" }', '"weight" does not hold dates'),
        ('x.label = "X"', "derived.x: say what to derive"),
        ('x = { sum = ["p"], mean = ["p"] }', "are two derivations"),
        ('x.difference = ["p"]', "takes two columns"),
        ('x = { when = "p", most_missing = 1 }', "`most_missing` goes only with"),
        ('x.bands = { column = "p", at_least = [2, 1] }', "cuts must rise"),
        ('x.bands = { column = "p", above = [1], labels = ["a"] }', "needs 2 different names"),
        ('x.recode = { column = "p", to = { a = 1, b = 1 } }', 'lists "1" twice'),
        ('x.score = { instrument = "phq9", items = "p" }', 'derived.x: .* Did you mean "phq-9"'),
        ('x.score = { instrument = "phq-9", items = "p" }', "has 9 items, but `items` names 1"),
        (
            'x.score = { instrument = "phq-9", items = "p" }\nx_band.sum = "p"',
            'also makes "x_band"',
        ),
    ],
)
def test_a_mistake_names_its_key_and_the_mend(text, message):
    tables = {
        "participants": table(weight=[1], centre=["York"]),
        "first": table(shared=[1], p=[1]),
        "second": table(shared=[1], q=[1]),
    }
    with pytest.raises(PlanError, match=message):
        derive(plan_of(f"[derived]\n{text}"), tables, ())
