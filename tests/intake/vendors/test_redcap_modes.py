"""Every way of exporting one project gives its true tables."""

import os
from itertools import product

import pytest

from tests.intake.trial import places, plain, read
from tests.intake.vendors.redcap_project import QUESTIONS, TITLES, Mode, Project, dictionary

SEEDS = range(int(os.environ.get("REDCAP_SEEDS", "3")))
MODES = list(product(["raw", "labels"], ["raw", "labels", "ticks"]))
DICTIONARY = {"d.csv": dictionary()}


def plan_for(project, forms):
    text = f"[tables.participants]\ncolumns = {list(project.truth('entry'))}"
    for form in forms[1:]:
        text += f"\n[tables.{form}]\nfile = 'people.csv'\nform = '{form}'"
        text += f"\ncolumns = {list(project.truth(form))}"
    return text


def tables_of(intake):
    return {name: {c: plain(table[c]) for c in table} for name, table in intake.tables.items()}


def truth_of(project, forms):
    return {"participants": project.truth("entry")} | {f: project.truth(f) for f in forms[1:]}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_mode_gives_the_true_tables(seed):
    project = Project(seed)
    for (headings, values), some in product(MODES, [3, project.random.randint(1, 2)]):
        chosen = project.random.sample(list(TITLES)[1:], some)
        forms = ("entry", *(form for form in TITLES if form in chosen))
        export, plan = project.export(Mode(headings, values, forms)), plan_for(project, forms)
        intake = read(export, plan, "dictionary = 'd.csv'", DICTIONARY, skip=())
        assert (tables_of(intake), intake.problems) == (truth_of(project, forms), ()), export


@pytest.mark.parametrize("seed", SEEDS)
def test_a_withheld_field_takes_no_other_of_its_label_with_it(seed):
    project, forms = Project(seed), tuple(TITLES)
    truth = truth_of(project, forms)
    del truth["participants"]["arm"], truth["vitals"]["weight"]
    del truth["ae"]["acts___a"], truth["ae"]["acts___b"]
    for mode in MODES:
        export, plan = project.export(Mode(*mode)), plan_for(project, forms)
        intake = read(export, plan, "dictionary = 'd.csv'", DICTIONARY, ["arm", "weight", "acts"])
        assert (tables_of(intake), intake.problems) == (truth, ())
        headers = {heading for own in intake.headers.values() for heading in own}
        assert not {h for h in headers if h in ("arm", "weight") or h.startswith(("acts", "Signs"))}


@pytest.mark.parametrize("seed", SEEDS)
def test_raw_headings_need_no_dictionary_if_the_plan_labels_the_codes(seed):
    project, forms = Project(seed), tuple(TITLES)
    coded = [one for one in QUESTIONS if one.kind in ("radio", "dropdown", "yesno")][1:]
    for values in ("raw", "labels", "ticks"):
        levels = {
            one.name: one.choices.values() if values != "raw" else one.choices for one in coded
        }
        plan = plan_for(project, forms) + "".join(
            f"\n[variables.{name}]\nlevels = {list(own)}" for name, own in levels.items()
        )
        data = "missing = ['UNK', 'NASK', 'NI', 'Unknown', 'Not asked', 'No information']"
        intake = read(project.export(Mode("raw", values)), plan, data)
        tables, truth = tables_of(intake), truth_of(project, forms)
        del truth["participants"]["arm"]
        for one in coded if values == "raw" else []:
            table = tables["participants" if one.form == "entry" else one.form]
            table[one.name] = [code and one.choices[code] for code in table[one.name]]
        assert (tables, places(intake.problems)) == (truth, [])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_labelled_export_with_no_dictionary_keeps_every_event(seed):
    project = Project(seed)
    form = "Harms log" if any(row.instrument == "ae" for row in project.rows) else "Complete? (4)"
    plan = f"""
        [tables.participants]
        rename.id = "Record ID"
        [tables.ae]
        file = "people.csv"
        form = "{form}"
        columns = ["id", "term", "onset"]
        rename = {{ id = "Record ID", term = "Event name", onset = "Date" }}
    """
    for values in ("labels", "ticks"):
        intake = read(project.export(Mode("labels", values)), plan)
        truth = {name: project.truth("ae")[name] for name in ("id", "term", "onset")}
        assert (tables_of(intake)["ae"], places(intake.problems)) == (truth, [])
