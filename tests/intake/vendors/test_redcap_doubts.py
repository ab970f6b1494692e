"""What an export leaves in doubt is named, and its rows are all accounted for."""

import pytest

from tests.intake.trial import places, plain, read

HEADING = "field_name,form_name,field_type,field_label,select_choices_or_calculations\n"
WEIGHTS = f"""{HEADING}id,entry,text,Record ID,
w0,entry,text,Weight,
seen,month_6,text,Seen,
w6,month_6,text,Weight,
w12,month_12,text,Weight,
pain,month_12,radio,Pain,"1, 0 | 2, 1 | 3, 2"
"""


def described(export, plan):
    return read(export, plan, "dictionary = 'd.csv'", {"d.csv": WEIGHTS})


def messages(intake):
    return [problem.message for problem in intake.problems]


def test_a_repeated_label_that_nothing_places_is_refused_until_the_plan_does():
    export = "Record ID,Weight,Complete?\n1,60,Complete\n"
    assert places(described(export, "[variables.w6]").problems) == [
        ("people.csv", None, "Weight", "")
    ]
    intake = described(export, "[variables.w6]\n[tables.participants]\nrename.w6 = 'Weight'")
    assert (plain(intake.tables["participants"]["w6"]), intake.problems) == ([60], ())


def test_a_label_that_is_placed_by_order_alone_is_a_warning():
    intake = described("Record ID,Weight,Seen\n1,60,x\n", "[variables.w0]")
    assert plain(intake.tables["participants"]["w0"]) == [60]
    assert places(intake.problems, fatal=False) == [("people.csv", None, "w0", "")]


def test_with_no_dictionary_the_plan_says_which_of_two_labels_it_means():
    export, plan = "id,Weight,Complete?,Weight,Complete?\n1,60,2,70,2\n", "[variables.Weight]"
    assert '"Weight (1)", "Weight (2)"' in messages(read(export, plan))[0]
    plan += "\n[tables.participants]\nrename.Weight = 'Weight (1)'"
    for later in ("70", "60"):
        intake = read(export.replace("70", later), plan)
        assert plain(intake.tables["participants"]["Weight"]) == [60]


@pytest.mark.parametrize(
    ("status", "expected", "warnings"), [("2", "0", 0), ("Complete", "1", 0), ("", "0", 1)]
)
def test_other_columns_show_whether_numbers_are_codes_or_labels(status, expected, warnings):
    intake = described(f"id,pain,month_12_complete\n1,1,{status}\n", "[variables.pain]")
    found = plain(intake.tables["participants"]["pain"])
    assert (found, len(intake.problems)) == ([expected], warnings)


CODED = "id,redcap_event_name,x\n1,a,{}\n2,a,{}\n3,a,{}\n"


@pytest.mark.parametrize(
    ("values", "declared", "expected", "warnings"),
    [
        (("61.5", "NI", "70"), "", [61.5, None, 70], 1),
        (("61.5", "NI", "70"), "missing = ['NI']", [61.5, None, 70], 0),
        (("Mild", "Not asked (NASK)", "Other"), "", ["Mild", None, "Other"], 0),
        (("NI", "UNK", "ENG"), "", ["NI", None, "ENG"], 1),
        (("1", "UNK", "2"), "levels = [1, 2, 'UNK']", ["1", "UNK", "2"], 0),
        (("EU", "NA", "AS"), "", ["EU", None, "AS"], 1),
    ],
)
def test_missing_data_codes_with_no_dictionary(values, declared, expected, warnings):
    intake = read(CODED.format(*values), f"[variables.x]\n{declared}")
    assert (plain(intake.tables["participants"]["x"]), len(intake.problems)) == (expected, warnings)


REPEATS = """\
id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,age,entry_complete,sbp,bp_complete
1,baseline_arm_1,,,50,2,120,2
1,week_4_arm_1,,,,,125,2
1,extra_arm_1,,1,,,130,2
1,extra_arm_1,,2,,,135,2
"""
PEOPLE = "[tables.participants]\ncolumns = ['age']\n"
VISITS = "visits = 'people.csv'\nvisit = 'redcap_event_name'"


def test_a_repeating_event_is_no_duplicate_visit_and_is_accounted_for():
    intake = read(REPEATS, PEOPLE + "[tables.visits]\ncolumns = ['sbp']", VISITS)
    assert plain(intake.tables["visits"]["sbp"]) == [120, 125]
    assert messages(intake) == ['No table reads the rows of the repeating form "bp" at "extra".']


def test_events_that_no_table_reads_are_named():
    intake = read("".join(REPEATS.splitlines(True)[:3]), PEOPLE + "event = 'Baseline'")
    assert messages(intake) == ['No table reads the rows at "week_4".']


def test_a_file_that_r_has_written_again():
    export = REPEATS.replace(",,", ",NA,").replace(",,", ",NA,")
    intake = read(
        export, PEOPLE + "[tables.bp]\nfile = 'people.csv'\nform = 'bp'\ncolumns = ['sbp']"
    )
    assert (plain(intake.tables["bp"]["sbp"]), intake.problems) == ([120, 125, 130, 135], ())


def visits_of(events, plan=""):
    rows = "".join(f"{n // 2},{event},{n}\n" for n, event in enumerate(events))
    plan += "\n[tables]\nparticipants.columns = ['id']\nvisits.columns = ['x']"
    intake = read(f"id,redcap_event_name,x\n{rows}", plan, VISITS)
    return plain(intake.tables["visits"]["redcap_event_name"])


def test_events_take_the_plans_names_for_them():
    raw = ["week_4_arm_1", "posttreatment_foll_arm_1"]
    labelled = ["Week 4", "Post-treatment follow-up"]
    for exported, planned in ((raw, labelled), (labelled, raw)):
        assert visits_of(exported, f"[variables.redcap_event_name]\nlevels = {planned}") == planned


def test_an_event_does_not_name_the_participants_arm():
    events = [
        f"{day} (Arm {arm})" for arm in ("1: Drug", "2: Placebo") for day in ("Day 1", "Day 8")
    ]
    assert visits_of(events) == ["Day 1", "Day 8"] * 2


def test_withheld_events_still_place_the_rows():
    intake = read(REPEATS, PEOPLE, skip=["arm", "redcap_event_name"])
    assert (plain(intake.tables["participants"]["age"]), places(intake.problems)) == ([50], [])
    assert "redcap_event_name" not in intake.headers["participants"]


def test_a_form_that_shares_a_repeating_event_with_one_that_is_read_is_still_named():
    export = (
        "id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,"
        "weight,vitals_complete,term,harms_complete\n"
        "1,extra_arm_1,,1,70,2,Fall,2\n1,extra_arm_1,,2,71,2,Rash,2\n"
    )
    plan = "[tables.vitals]\nfile = 'export.csv'\nform = 'vitals'\ncolumns = ['weight']"
    (problem,) = read("id\n1\n", plan, files={"export.csv": export}).problems
    assert 'No table reads the rows of the repeating form "harms"' in problem.message
