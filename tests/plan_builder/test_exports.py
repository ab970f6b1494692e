"""Uploads from REDCap and from SDTM, through to the safety tables."""

import gzip
from collections import Counter

import pandas as pd
import pytest

from tests.intake.vendors.redcap_project import Mode, Project, dictionary
from tests.plan_builder.helpers import answers, csv, key_of, opened, people, proposed, written


def fatal(verdict):
    return [str(problem) for problem in verdict.problems if problem.fatal]


@pytest.mark.parametrize(
    ("seed", "headings", "values", "described"),
    [
        (0, "raw", "raw", True),
        (1, "labels", "ticks", True),
        (2, "raw", "labels", False),
        (3, "labels", "labels", False),
    ],
)
def test_a_redcap_export_brings_every_adverse_event(tmp_path, seed, headings, values, described):
    project = Project(seed, records=24)
    files = {"DATA.csv": project.export(Mode(headings, values)).encode()}
    files |= {"Dictionary.csv": dictionary().encode()} if described else {}
    assert fatal(written(tmp_path, files, proposed(files, primary="(none)"))) == []
    trial, truth = opened(tmp_path), project.truth("ae")
    safety = trial.plan.safety
    events, (serious,) = trial.tables[safety.table], safety.serious
    assert len(trial.tables["participants"]) == 24
    assert Counter(events[safety.term]) == Counter(truth["term"])
    assert (events[serious.column] == "Yes").sum() == truth["serious"].count("Yes")


ARMS = ["Placebo", "Drug 10 mg", "Drug 20 mg"] * 10


def sdtm(others, **more):
    ids = [f"S-{number}" for number in range(len(ARMS) + len(others))]
    dm = pd.DataFrame({"DOMAIN": "DM", "USUBJID": ids, "ARM": ARMS + others, **more})
    dm["AGE"] = [40 + 7 * number % 31 for number in range(len(ids))]
    ae = pd.DataFrame(
        {
            "DOMAIN": "AE",
            "USUBJID": ids[:8],
            "AETERM": ["itchy", "sick"] * 4,
            "AEDECOD": ["Rash", "Nausea"] * 4,
            "AESER": list("YNNNYNNN"),
        }
    )
    return {"dm.csv": csv(dm), "ae.csv.gz": gzip.compress(csv(ae))}


@pytest.mark.parametrize(
    "files",
    [
        sdtm(["Screen Failure"] * 5),
        sdtm(["SCRNFAIL", "NOTASSGN", "Not Assigned", "Not Treated", "Not randomised"]),
        sdtm([""] * 5, ARMNRS=[""] * 30 + ["SCREEN FAILURE"] * 5),
    ],
)
def test_screen_failures_are_no_arm_and_no_participants(tmp_path, files):
    proposal = proposed(files)
    assert answers(proposal)["Column that names the event"] == "AEDECOD"
    assert any(note.startswith("5 of the 35 people in dm.csv were not") for note in proposal.notes)
    assert fatal(written(tmp_path, files, proposal)) == []
    assert len(opened(tmp_path, "blinded").tables["participants"]) == 30
    assert set(opened(tmp_path).plan.allocation.arms) == set(ARMS)


def test_screen_failures_in_the_allocations_own_file(tmp_path):
    frame = people(40)
    frame.loc[:5, "Arm"] = "Screen failure"
    files = {"patients.csv": csv(frame.drop(columns="Arm")), "list.csv": csv(frame.iloc[:, [0, 3]])}
    assert fatal(written(tmp_path, files, proposed(files))) == []
    trial = opened(tmp_path)
    assert (len(trial.tables["participants"]), len(trial.arms)) == (34, 2)


@pytest.mark.parametrize("codes", [(1, 2), (1, 2, 3)])
def test_a_status_coded_from_one_is_asked_about(codes):
    frame = people().rename(columns={"Died": "Status"})
    frame["Status"] = [codes[number % len(codes)] for number in range(len(frame))]
    files = {"data.csv": csv(frame)}
    asking = proposed(files)
    assert asking.unanswered == ("Still to answer: Value that is the event",)
    assert 'event = ["2"]' in proposed(files, **{key_of(asking, "is the event"): ("2",)}).plan


def test_seriousness_with_a_third_answer_is_still_counted():
    frame = people(20)
    events = frame[["Patient ID"]].assign(Term="Rash", Serious=["Yes", "No", "Unsure", "No"] * 5)
    proposal = proposed({"patients.csv": csv(frame), "ae.csv": csv(events)})
    assert 'serious = { column = "Serious", is = ["Yes"] }' in proposal.plan
