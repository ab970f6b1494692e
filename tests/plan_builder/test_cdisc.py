"""ADaM and SDTM uploads, from their standard names to the safety figures."""

import datetime
import io

import pandas as pd
import pytest

from analysis.exhibits.safety_rows import safety_rows
from analysis.monitoring.safety import dispositions
from analysis.plan import parse_plan
from analysis.plan_builder.cdisc.standard import is_revealing_column
from analysis.trials.folders import template_files, write_new_folder
from tests.dated_trial import panels
from tests.plan_builder.helpers import answers, csv, opened, proposed, written

IDS = [f"S-{number}" for number in range(1, 11)]


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" | ", "|")), sep="|", skipinitialspace=True)


def open_upload(folder, files):
    verdict = written(folder, files, proposed(files))
    assert [str(problem) for problem in verdict.problems if problem.fatal] == []
    return opened(folder)


def figures(trial):
    return safety_rows(trial).set_index(["table", "group", "term", "level", "arm", "statistic"])[
        "value"
    ]


def sdtm():
    """S-1 to S-8 are randomised in turn to Drug and Placebo; S-9 and S-10 fail screening."""
    arms = ["Drug", "Placebo"] * 4 + ["Screen Failure"] * 2
    dm = pd.DataFrame({"DOMAIN": "DM", "USUBJID": IDS, "ARM": arms, "ACTARM": arms, "DTHDTC": ""})
    dm.loc[1, "ACTARM"], dm.loc[3, "DTHDTC"], dm.loc[7, "ACTARM"] = "Drug", "2024-03-10", ""
    ds = table("""USUBJID | DSDECOD | DSCAT | DSSCAT | DSSTDTC
        S-1 | ADVERSE EVENT | DISPOSITION EVENT | STUDY TREATMENT | 2024-02-09
        S-1 | COMPLETED | DISPOSITION EVENT | STUDY PARTICIPATION | 2024-06-01
        S-3 | WITHDRAWAL BY SUBJECT | DISPOSITION EVENT | STUDY TREATMENT | 2024-01-20
        S-3 | WITHDRAWAL BY SUBJECT | DISPOSITION EVENT | STUDY PARTICIPATION | 2024-01-20
        S-4 | DEATH | DISPOSITION EVENT | STUDY PARTICIPATION | 2024-03-10
        S-9 | SCREEN FAILURE | DISPOSITION EVENT | STUDY PARTICIPATION | 2024-01-02""")
    milestones = {"DSDECOD": "RANDOMIZED", "DSCAT": "PROTOCOL MILESTONE", "DSSTDTC": "2024-01-05"}
    ds = pd.concat([pd.DataFrame({"USUBJID": IDS[:8], **milestones}), ds])
    ex = pd.DataFrame({"USUBJID": IDS[:7], "EXSTDTC": "2024-01-10", "EXENDTC": "2024-01-19"})
    later = {"USUBJID": ["S-1", "S-5"], "EXSTDTC": "2024-01-20", "EXENDTC": ["2024-02-08", ""]}
    ex = pd.concat([ex, pd.DataFrame(later)]).assign(EXTRT="Any", EXDOSE=5, EXLOT="L1")
    ae = table("""USUBJID | AEDECOD | AEBODSYS | AESTDTC | AESER | AETOXGR | AEREL | AEOUT
        S-1 | Rash | Skin | 2024-02-01T09:30 | N | 2 | POSSIBLY RELATED | RECOVERED/RESOLVED
        S-3 | Rash | Skin | 2024-01 | N | 1 | UNLIKELY RELATED | RECOVERED/RESOLVED
        S-5 | Rash | Skin | 2024-01-08 | N | 1 | NOT RELATED | RECOVERED/RESOLVED
        S-6 | Rash | Skin | 2023 | N | 1 | NOT RELATED | RECOVERED/RESOLVED
        S-4 | Stroke | Nerves | 2024-03-09 | Y | 5 | NOT RELATED | FATAL
        S-9 | Rash | Skin | 2024-01-01 | N | 1 | NOT RELATED | RECOVERED/RESOLVED""")
    lb = table("""USUBJID | LBTESTCD | LBTEST | LBSTRESC | LBSTRESN | LBSTNRHI | LBDTC
        S-1 | ALT | ALT | 20 | 20 | 40 | 2024-01-09T08:00
        S-1 | ALT | ALT | 130 | 130 | 40 | 2024-02-01T08:00
        S-1 | BILI | Bilirubin | <3 |  | 20 | 2024-01-09T08:00
        S-1 | BILI | Bilirubin | >100 |  | 20 | 2024-02-01T08:00
        S-1 | COLOR | Colour | YELLOW |  |  | 2024-02-01T08:00
        S-1 | DRUGC | Trough level | 7 | 7 | 1 | 2024-02-01T08:00""")
    pc = pd.DataFrame({"USUBJID": IDS[:8], "PCTESTCD": "DRUG", "PCSTRESN": [7, 0] * 4})
    frames = {"dm": dm, "ds": ds, "ex": ex, "ae": ae, "lb": lb, "pc": pc}
    return {f"{name}.csv": csv(frame) for name, frame in frames.items()}


@pytest.fixture(scope="module")
def sdtm_folder(tmp_path_factory):
    open_upload(folder := tmp_path_factory.mktemp("sdtm"), sdtm())
    return folder


def test_sdtm_gives_the_safety_figures(sdtm_folder):
    found = figures(opened(sdtm_folder))

    def of(table, term="", level="", statistic="n", group=""):
        return [found[table, group, term, level, arm, statistic] for arm in ("Drug", "Placebo")]

    assert of("events", statistic="N") == [5, 2]  # S-2 had the drug, and S-8 nothing
    assert of("events", "Rash", group="Skin") == [2, 0]  # January could be after the first dose
    assert [of("overview", kind) for kind in ("related", "fatal", "severe")] == [
        [1, 0],
        [0, 1],
        [0, 1],
    ]
    assert of("deaths") == [0, 1]
    assert of("disposition", "ADVERSE EVENT") == [1, 0]
    assert of("liver", level="both") == [1, 0]
    assert set(found["labs"].index.get_level_values("term")) == {"ALT", "BILI"}


def test_sdtm_rows_become_each_participants_course(sdtm_folder):
    trial = opened(sdtm_folder)
    course = dispositions(trial).set_axis(trial.participants["USUBJID"])
    assert set(trial.participants[trial.plan.data.randomised]) == {pd.Timestamp("2024-01-05")}
    assert course.loc["S-1", "exposure_days"] == 30
    assert list(course.index[course["withdrawn"]]) == ["S-3"]
    assert list(course.index[course["on_treatment"]]) == ["S-5"]  # whose last row has no end
    early = dispositions(trial.at(datetime.date(2024, 1, 31))).set_axis(course.index)
    assert list(early.index[early["stopped"]]) == ["S-3"] and not early["died"].any()
    assert early.loc["S-1", "exposure_days"] == 22


def test_a_plan_with_no_outcome_shows_no_panel_that_needs_one(sdtm_folder):
    shown = panels(opened(sdtm_folder, "blinded"))
    assert {"deaths", "laboratory"} <= set(shown) and not {"assumptions", "stopping"} & set(shown)


def test_the_blinded_view_holds_no_treatment_dose_or_drug_level(sdtm_folder):
    trial = opened(sdtm_folder, "blinded")
    assert trial.plan.revealing >= {"ACTARM", "EXTRT", "EXDOSE", "EXLOT"}
    assert trial.plan.files["pc"].revealing and "pc" not in trial.tables
    held = {column for frame in trial.tables.values() for column in frame}
    assert held.isdisjoint({"ARM", "ACTARM", "EXTRT", "EXDOSE", "EXLOT", "PCSTRESN"})


def test_which_standard_names_reveal():
    revealing = "ARM ARMCD ACTARM ACTARMUD TRT01P TRT02AN TRTP TRTAN TR01PG1N TRTSEQP TSEQAG1 EXTRT"
    revealing += " EXDOSE EXDOSFRQ ECDOSE AVGDD CUMDOSE DOSE01P DOSEA DOSCUMA RANDNO KITID ETCD"
    harmless = "TRTSDT TRTEDT TRTEMFL TRTDUR TR01SDT EXSTDTC RANDDT RANDFL AEACN PARAM CMTRT"
    every = [*revealing.split(), *harmless.split()]
    assert list(filter(is_revealing_column, every)) == revealing.split()


@pytest.fixture(scope="module")
def demonstration():
    return template_files("drug", demo=True, scale=0.2)


def test_adam_gives_the_figures_of_the_demonstrations_own_plan(tmp_path, demonstration):
    write_new_folder(tmp_path / "own", demonstration)
    files = {name: text.encode() for name, text in demonstration.items() if name != "plan.toml"}
    trial = open_upload(tmp_path / "proposed", files)
    own, found = figures(opened(tmp_path / "own")), figures(trial)
    compared = ["events", "overview", "deaths", "disposition", "exposure", "liver"]
    assert own[compared].to_dict().items() <= found[compared].to_dict().items()
    assert found["labs"][:, "BILI", "high", :, :].equals(own["labs"][:, "BILI", "high", :, :])
    assert [one.where[0].is_ for one in trial.plan.outcomes.values()] == [("CVDHF",), ("DEATH",)]
    assert all(one.date for name, one in trial.plan.files.items() if name != "participants")


def adam():
    adsl = pd.DataFrame({"USUBJID": IDS, "TRT01P": ["Drug", "Placebo"] * 4 + [""] * 2})
    adsl = adsl.assign(ITTFL=list("YYYYYYYYNN"), FASFL=list("YYYYYYYNNN"), TRTSDT="2024-01-10")
    adlb = table("""USUBJID | PARAMCD | AVAL | AVALC | ANRHI | DTYPE | ABLFL | ADT
        S-1 | K | 4 |  | 5 | AVERAGE | Y | 2024-01-09
        S-1 | K |  | >9 | 5 |  |  | 2024-02-01
        S-3 | K | 4 |  | 5 |  | Y | 2024-01-09
        S-3 | K | 4.5 |  | 5 |  |  | 2024-02-01
        S-3 | K | 6 |  | 5 | WOCF |  | 2024-03-01
        S-3 | _K | 6 |  | 5 |  |  | 2024-03-01""")
    scores = pd.DataFrame(
        {"USUBJID": IDS[:8], "AVISIT": "Week 8", "BASE": [3, 1, 4, 1, 5, 9, 2, 6]}
    )
    scores["AVAL"] = [12.5, 17, 11, 18, 12, 28.5, 11.5, 19]
    adqs = pd.concat([scores.assign(PARAMCD=code) for code in ("ITEM1", "PAINTOT")])
    frames = {"adsl": adsl, "adlb": adlb, "adlbhy": adlb[:2], "adqs": adqs}
    frames["adpc"] = scores.assign(PARAMCD="DRUG", AVAL=[7, 0] * 4)
    return {f"{name}.csv": csv(frame) for name, frame in frames.items()}


def test_derived_rows_and_drug_levels_are_left_out_of_adam(tmp_path):
    trial = open_upload(tmp_path, adam())
    assert (len(trial.participants), list(trial.plan.labs)) == (8, ["adlb"])
    high = figures(trial)["labs"].xs(("high", "Drug"), level=("level", "arm")).droplevel("group")
    assert set(high.index.get_level_values("term")) == {"K"}
    assert (high["K", "N"], high["K", "n"]) == (2, 1)
    assert trial.plan.files["adpc"].revealing and "AVAL" not in trial.plan.revealing
    (outcome,) = trial.plan.outcomes.values()
    assert (outcome.where[0].is_, outcome.adjust) == (("PAINTOT",), ("BASE",))


def test_the_population_is_chosen_from_the_flags():
    plan = parse_plan(proposed(adam(), population="FASFL").plan)
    assert list(plan.populations) == ["itt", "full_analysis"]
    assert {outcome.population for outcome in plan.outcomes.values()} == {"full_analysis"}


def test_adam_is_preferred_to_the_sdtm_that_it_was_made_from():
    proposal = proposed(sdtm() | adam())
    chosen = answers(proposal)
    assert (chosen["Participants' file"], chosen["Allocation"]) == ("adsl.csv", "TRT01P")
    assert (
        "Not used, as an analysis dataset has the same records: dm.csv, lb.csv." in proposal.notes
    )


def test_dummy_arms_beside_the_true_list_are_questioned():
    ids = [f"S-{number}" for number in range(40)]
    adsl = pd.DataFrame({"USUBJID": ids, "TRT01P": ["Drug", "Placebo"] * 20, "AGE": range(40, 80)})
    true = pd.DataFrame({"USUBJID": ids, "Arm": ["Drug", "Drug", "Placebo", "Placebo"] * 10})
    files = {"adsl.csv": csv(adsl.assign(TRT01A=adsl["TRT01P"])), "list.csv": csv(true)}
    assert any("Arm, in list.csv gives other arms" in doubt for doubt in proposed(files).doubts)
    files["ae.csv"] = csv(pd.DataFrame({"USUBJID": ids[:2], "AEDECOD": ["Rash", "Cough"]}))
    plan = parse_plan(proposed(files, allocation="list.csv: Arm").plan)
    assert (plan.allocation.file, plan.safety.received) == ("list.csv", None)
