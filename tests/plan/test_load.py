import pytest

from analysis.errors import PlanError
from analysis.plan import load_plan, parse_plan
from tests.small_trial import PLAN

STAGES = "[[consort.stages]]\nlabel = 'Early'\n[[consort.stages]]\nlabel = 'Late'\n"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("adjust =", "adjsut =", ["outcomes.survival", '"adjsut"', 'Did you mean "adjust"']),
        ('"cox"', '"coxx"', ["outcomes.survival.model", 'Did you mean "cox"']),
        ('"cox"', '"linear"', ["does not suit a time-to-event", "cox, exponential"]),
        ('time = "days"', "", ["outcomes.survival", 'time = "..."']),
        ('id = "id"', "", ["data.id", "required"]),
        ('participants = "people.csv"', "", ["data.participants", "name one file"]),
        ('"Placebo"', '"active"', ["allocation", "different arms"]),
        ('["age"]', '["arm"]', ["outcomes.survival.adjust", "is the allocation"]),
        ('["age"]', "[3]", ["outcomes.survival.adjust", "3 is not allowed"]),
        ('model = "cox"', 'model = "cox"\npopulation = "adult"', ['Did you mean "adults"']),
        ('model = "cox"', 'model = "cox"\nalternatives = ["logistic"]', ["does not suit"]),
        ("[trial]", f"{STAGES}lable = 'x'\n[trial]", ["consort.stages (number 2)", '"lable"']),
        ("[trial]", f"{STAGES}form = 'x'\n[trial]", ["stages (number 2).form", 'no "x"']),
        ("format = 1", "format = 2", ["format 2", "Upgrade"]),
        ('"cox"', "“cox”", ["line", "curly"]),
        ("people.csv", r"data\people.csv", ["line", "in a path"]),
        ("[trial]", "[trial", ["not valid TOML", "line 4"]),
    ],
)
def test_a_faulty_plan_names_the_place_and_the_mend(old, new, words):
    with pytest.raises(PlanError) as raised:
        parse_plan(PLAN.replace(old, new, 1))
    assert all(word in str(raised.value) for word in words), raised.value


@pytest.mark.parametrize(
    "path", ["../people.csv", "/etc/people.csv", "C:people.csv", r"a\\..\\..\\b.csv"]
)
def test_no_path_leaves_the_folder(path):
    with pytest.raises(PlanError, match="not inside the trial folder"):
        parse_plan(PLAN.replace("people.csv", path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_opens_however_notepad_saved_it(tmp_path, encoding):
    (tmp_path / "plan.toml").write_text(
        PLAN.replace("small", "smäll"), encoding=encoding, newline="\r\n"
    )
    assert load_plan(tmp_path).trial.name == "A smäll simulated trial"


@pytest.mark.parametrize(
    ("old", "new"), [("\n", "\r"), (" = ", "\u00a0=\u00a0"), ("format = 1", 'format = "1"')]
)
def test_a_plan_opens_however_it_was_typed(old, new):
    assert parse_plan(PLAN.replace(old, new)) == parse_plan(PLAN)


def test_a_no_break_space_in_a_name_is_kept():
    plan = parse_plan(PLAN.replace("A small", "A\u00a0small"))
    assert plan.trial.name == "A\u00a0small simulated trial"


def test_ranges_and_bars_declare_several_variables():
    plan = parse_plan(PLAN + '[variables]\n"q{1..3}|r" = { min = 0 }\nq2 = { label = "Second" }')
    assert list(plan.variables) == ["q1", "q2", "q3", "r"]
    assert (plan.variables["q2"].min, plan.variables["q2"].label) == (0, "Second")


def test_only_the_columns_that_a_plan_names_are_used():
    assert set(parse_plan(PLAN).uses) == {"id", "arm", "age", "sex", "died", "days", "score"}
