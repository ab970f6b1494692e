import pandas as pd
import pytest

from analysis.intake import is_dictionary, read_sheet, type_sheet
from tests.intake.trial import places, plain, read

DICTIONARY = """\
Variable / Field Name,Form Name,Field Type,Field Label,"Choices, Calculations, OR Slider Labels"
id,entry,text,Record ID,
sex,entry,radio,<b>Sex</b>,"2, Male | 1, Female"
signs,entry,checkbox,Signs,"1, Cough | B, Rash, itchy"
pulse,heart_rate,text,Pulse,
"""
RAW = """\
id,redcap_repeat_instrument,redcap_repeat_instance,sex,signs___1,signs___b,entry_complete,pulse,heart_rate_complete
1,,,1,0,1,2,,
1,heart_rate,1,,,,,70,2
1,heart_rate,2,,,,,72,2
2,,,2,0,0,0,,
3,,,,0,0,0,,
"""
LABELLED = """\
Record ID,Repeat Instrument,Repeat Instance,Sex,Signs (choice=Cough),\
"Signs (choice=Rash, itchy)",Complete?,Pulse,Complete?
1,,,Female,Unchecked,Checked,Complete,,
1,Heart Rate,1,,,,,70,Complete
1,Heart Rate,2,,,,,72,Complete
2,,,Male,Unchecked,Unchecked,Incomplete,,
3,,,,Unchecked,Unchecked,Incomplete,,
"""
VARIABLES = '[variables."sex|signs___1|signs___b|pulse"]\n'
PULSES = "[tables.pulses]\nfile = 'people.csv'\nform = 'heart_rate'\n"


def read_project(export, plan, **options):
    return read(export, plan, "dictionary = 'd.csv'", {"d.csv": DICTIONARY}, **options)


@pytest.mark.parametrize("export", [RAW, LABELLED], ids=["raw", "labelled"])
def test_raw_and_labelled_exports_give_the_same_tables(export):
    intake = read_project(export, VARIABLES + PULSES)
    tables = {name: {c: plain(t[c]) for c in t} for name, t in intake.tables.items()}
    assert tables == {
        "participants": {
            "id": ["1", "2", "3"],
            "sex": ["Female", "Male", None],
            "signs___1": [0, 0, None],  # the third form was never opened
            "signs___b": [1, 0, None],
        },
        "pulses": {"id": ["1", "1"], "pulse": [70, 72]},
    }
    assert intake.problems == ()
    assert intake.labels["signs___b"] == "Signs: Rash, itchy"
    assert intake.locate("pulses", 1) == ("people.csv", 4)


@pytest.mark.parametrize("export", [RAW, LABELLED], ids=["raw", "labelled"])
def test_a_skipped_question_is_gone_under_any_heading(export):
    intake = read_project(export, VARIABLES + PULSES, skip=["arm", "sex", "signs"])
    assert list(intake.tables["participants"]) == ["id"]
    assert not any(word in str(intake).lower() for word in ("sex", "signs"))


def test_a_repeating_form_that_nothing_reads_is_reported():
    (problem,) = read_project(RAW, VARIABLES).problems
    assert (problem.fatal, 'form = "heart_rate"' in problem.hint) == (False, True)


def test_an_unknown_form_suggests_the_nearest():
    problems = read_project(RAW, PULSES.replace("heart_rate", "hart_rate")).problems
    assert 'Did you mean "heart_rate"?' in problems[0].message


def test_a_labelled_export_needs_no_dictionary():
    sheet = read_sheet("f.csv", LABELLED.encode())
    table = type_sheet(sheet).table
    assert plain(table["Signs (choice=Cough)"]) == [0, 0, None]
    assert ("Pulse" in table, sheet.repeating, list(sheet.questions)) == (
        False,
        ("Heart Rate",),
        ["Signs"],
    )
    assert not is_dictionary(sheet)
    assert is_dictionary(read_sheet("d.csv", DICTIONARY.encode()))


def test_unticked_boxes_are_a_warning_where_the_export_cannot_tell():
    intake = read("id,a___1,a___2\n1,1,0\n2,0,0\n", "[variables.a___1]")
    assert plain(intake.tables["participants"]["a___1"]) == [1, 0]
    assert places(intake.problems, fatal=False) == [("people.csv", None, "a___1", "")]


EVENTS = """\
id,redcap_event_name,age,weight,died
1,baseline_arm_1,50,80,
1,week_4_arm_1,,78,0
2,baseline_arm_1,60,90,
"""
VISITS = "visits = 'people.csv'\nvisit = 'redcap_event_name'"


def test_events_become_one_row_a_participant_and_one_a_visit():
    plan = "[tables]\nparticipants.columns = ['age', 'died']\nvisits.columns = 'weight'"
    intake = read(EVENTS, plan, VISITS)
    people = intake.tables["participants"]
    assert (plain(people["age"]), plain(people["died"])) == ([50, 60], [0, None])
    assert (plain(intake.tables["visits"]["weight"]), intake.problems) == ([80, 78, 90], ())


def test_a_column_that_changes_between_events_needs_one_event():
    assert places(read(EVENTS, "[variables.weight]").problems) == [("people.csv", 3, "weight", "")]
    plan = "[variables.weight]\n[tables.participants]\nevent = 'baseline_arm_1'"
    assert plain(read(EVENTS, plan).tables["participants"]["weight"]) == [80, 90]


CASTOR = b"""\
record_id;archived;institute;seen;height;signs#Cough;signs#Rash;smokes
1;False;Leeds;03-04-2021;1.75;1;0;Yes;
2;False;Leeds;01-01-2996;-95.0;-99;-99;Missing (not asked);
3;False;Leeds;31-12-2999;-94;0;0;##USER_MISSING_97##;
"""


def test_castor():
    sheet = read_sheet("study.csv", CASTOR)
    inferred = type_sheet(sheet)
    assert plain(inferred.table["seen"]) == [pd.Timestamp("2021-04-03"), None, None]
    assert plain(inferred.table["height"]) == [1.75, None, -94]
    assert plain(inferred.table["smokes"]) == ["Yes", None, None]
    assert (sheet.questions, inferred.problems) == ({"signs": ("signs#Cough", "signs#Rash")}, ())


@pytest.mark.parametrize(("data", "expected"), [("", -99), ("system = 'castor'", None)])
def test_castors_codes_apply_only_to_its_exports(data, expected):
    table = read("id,x\n1,-99\n", "[variables.x]", data).tables["participants"]
    assert plain(table["x"]) == [expected]


@pytest.mark.parametrize(
    "export",
    [
        "record_id;archived;x\n1;False;5\n2;True;6\n",
        "Participant Id;Participant Status;Site Abbreviation;x\n1;Not Set;A;5\n2;Archived;A;6\n",
        "Record Id;Report Parent;x\n1;Visit;5\nARCHIVED-1;Visit;6\n",
    ],
)
def test_archived_castor_records_are_left_out_and_named(export):
    sheet = read_sheet("study.csv", export.encode())
    (problem,) = sheet.problems
    assert (list(sheet.columns["x"].by_row()), problem.fatal) == (["5"], False)
    assert export.splitlines()[2].partition(";")[0] + '")' in problem.message


def test_castors_test_site_is_a_warning():
    sheet = read_sheet("study.csv", CASTOR.replace(b"2;False;Leeds", b"2;False;Test Institute"))
    assert (len(sheet.rows), ["test site" in p.message for p in sheet.problems]) == (3, [True])
