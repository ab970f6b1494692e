"""Real files in a template's place."""

import io

import pandas as pd
import pytest

from analysis.plan import parse_plan
from analysis.plan_builder import propose_mapping, read_exports, write_folder
from analysis.trials import DEMONSTRATIONS
from analysis.trials.folders import template_files
from tests.plan_builder.helpers import csv, key_of, opened, written


def data_files(template, **settings):
    files = template_files(template, **settings)
    return {name: text.encode() for name, text in files.items() if name.endswith(".csv")}


def changed(content, change):
    return csv(change(pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)))


@pytest.fixture(scope="module")
def cuties():
    return data_files("cuties", demo=True, scale=0.3)


@pytest.mark.parametrize("template", DEMONSTRATIONS)
def test_files_laid_out_as_the_template_get_its_real_plan_unchanged(template):
    proposal = propose_mapping(template, read_exports(data_files(template)), {})
    assert proposal.plan == template_files(template)["plan.toml"]
    assert not parse_plan(proposal.plan).trial.simulated and not proposal.made


def test_other_names_are_proposed_and_give_the_same_tables(tmp_path, cuties):
    names = {"id": "Participant Id", "weight_b": "Weight B (kg)", "pcs_b1": "PCS.B.1"}
    names |= {"pcs_b11": "PCS.B.11", "age": "age_days"}
    files = dict(cuties)
    files["my export.csv"] = changed(files.pop("castor.csv"), lambda f: f.rename(columns=names))
    for folder, given in (("own", files), ("usual", cuties)):
        proposal = propose_mapping("cuties", read_exports(given), {})
        write_folder(tmp_path / folder, given | {"plan.toml": proposal.plan.encode()})
    own, usual = (opened(tmp_path / folder, "blinded") for folder in ("own", "usual"))
    assert own.plan.tables["participants"].rename == names
    pd.testing.assert_frame_equal(own.participants, usual.participants)


def test_what_was_not_supplied_is_empty_and_said_to_be(tmp_path, cuties):
    files = {"castor.csv": changed(cuties["castor.csv"], lambda f: f.drop(columns="sibling"))}
    proposal = propose_mapping("cuties", read_exports(files), {})
    assert "sibling" in proposal.notes[0] and "diary.csv" in proposal.notes[1]
    assert all(content.count(b"\n") == 1 for content in proposal.made.values())
    verdict = written(tmp_path, files, proposal)
    assert [p.file for p in verdict.problems if p.fatal] == ["group.csv"]
    assert verdict.opens_blinded


def test_arms_under_other_names_are_asked_for():
    files = data_files("express")
    allocation = parse_plan(template_files("express")["plan.toml"]).allocation
    files[allocation.file] += b"1,x\n2,y\n"
    exports = read_exports(files)
    first = propose_mapping("express", exports, {})
    assert not first.plan
    given = {key_of(first, '"x"'): allocation.control, key_of(first, '"y"'): allocation.treatment}
    plan = parse_plan(propose_mapping("express", exports, given).plan)
    assert plan.files[plan.allocation_table].recode == {
        allocation.column: {"x": allocation.control, "y": allocation.treatment}
    }
