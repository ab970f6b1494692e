"""From a raw upload to a dashboard, in a real browser."""

import io
import os
import time
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from analysis.trials.folders import template_files
from pages.upload import storage
from tests.blinding.helpers import logged
from tests.browser import PATIENCE, dashboard, open_section, switch_view, visitor, wait_for_panel
from tests.plan_builder.helpers import csv, people


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def base_url(browser, scratch):
    with dashboard(environment={"TMPDIR": str(scratch)}) as served:
        yield served


def upload(page, files):
    page.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": one} for name, one in files.items()]
    )


def press(page, label):
    page.locator('[data-test-script-state="notRunning"]').wait_for(state="attached")
    page.get_by_role("button", name=label).click()


def download_file(page, label):
    with page.expect_download() as download:
        press(page, label)
    return io.BytesIO(download.value.path().read_bytes())


@pytest.mark.browser
def test_from_a_raw_file_to_a_kaplan_meier_curve_and_a_forest_plot(
    browser, base_url, scratch, tmp_path
):
    good = people().rename(columns={"Sex": "Sex <b>*"})
    faulty = good.astype({"Age": object})
    faulty.loc[3, "Age"] = "=6O"
    page = visitor(browser)
    page.goto(f"{base_url}/your_trial")
    upload(page, {"export.csv": csv(faulty)})
    page.get_by_label("Name of the trial").fill("The *HEART* trial")
    page.keyboard.press("Enter")
    page.get_by_text('"The *HEART* trial"').wait_for(state="attached")  # in the plan
    press(page, "Open the dashboard")
    page.get_by_text("Fatal problems (1)").wait_for()
    queries = pd.read_csv(download_file(page, "Download as data queries"))
    assert queries.iloc[:, :5].to_numpy().tolist() == [["Fatal", "export.csv", 5, "Age", "'=6O"]]

    raw = csv(good, sep=";", decimal=",", date_format="%d/%m/%Y")
    upload(page, {"export.csv": raw})
    page.get_by_text("Fatal problems").wait_for(state="detached")
    press(page, "Open the dashboard")
    wait_for_panel(page, "blinded", "overview")
    main = page.get_by_test_id("stMain")
    assert "The *HEART* trial" in main.inner_text() and "Placebo" not in main.inner_text()
    assert page.get_by_role("button", name="Download the folder").count() == 0
    assert b"[allocation]" in download_file(page, "Download the plan").read()

    switch_view(page, "unblinded")
    page.get_by_label("Your name").fill("A statistician")
    page.get_by_label("Reason").fill("First meeting")
    press(page, "Open the unblinded view")
    wait_for_panel(page, "unblinded")
    open_section(page, "Outcomes")
    wait_for_panel(page, "unblinded", "outcome")
    curve = page.locator(".js-plotly-plot", has_text="Number at risk")
    curve.get_by_text("Placebo").first.wait_for()
    open_section(page, "Subgroups")
    wait_for_panel(page, "unblinded", "subgroups")
    page.locator(".js-plotly-plot", has_text="Overall").get_by_text("Sex <b>*").wait_for()

    zipfile.ZipFile(download_file(page, "Download the folder")).extractall(tmp_path)
    assert (tmp_path / "trial/export.csv").read_bytes() == raw
    assert logged(tmp_path / "trial", "action", "reason", "detail") == [
        ("opened", "First meeting", ""),
        ("exported", "First meeting", "trial.zip"),
    ]
    press(page, "Change the answers")
    expect(page.get_by_label("Name of the trial")).to_have_value(
        "The *HEART* trial", timeout=PATIENCE
    )

    (folder,) = scratch.glob(f"{storage.PREFIX}*")
    page.reload()  # which makes a new visitor, while the first one's files are still there
    page.get_by_text("Or start from a template").wait_for()
    assert "export.csv" not in page.inner_text("body")
    page.context.close()
    deadline = time.monotonic() + 6 * storage.GRACE_SECONDS
    while folder.exists():
        assert time.monotonic() < deadline, "the files outlived their tab"
        time.sleep(0.2)


def page_with(template, files):
    """Return the page as it stands once these files have been uploaded, with no browser."""

    def script(template):
        from pages.shell.demonstration import demonstration_page
        from pages.upload.steps import your_trial_page

        demonstration_page(template) if template else your_trial_page()

    page = AppTest.from_function(script, args=(template,), default_timeout=PATIENCE / 1000)
    page.session_state["uploads"] = {template: storage.Upload(template, files)}
    page.session_state["connection"] = "not watched"
    page.run()
    assert not page.exception
    return page


def test_a_trial_page_maps_real_files_to_its_plan():
    heading = template_files("cuties")["castor.csv"].replace("id,", "Participant Id,", 1)
    page = page_with("cuties", {"export.csv": heading.encode()})
    assert {"export.csv", "Participant Id"} <= {box.value for box in page.selectbox}
    assert 'rename = { id = "Participant Id" }' in page.code[0].value
    assert "simulated" not in page.code[0].value
    assert "Back to the demonstration" in [button.label for button in page.button]


def test_files_with_a_plan_open_as_they_are():
    files = {name: text.encode() for name, text in template_files("blank").items()}
    page = page_with(None, files)
    upload = page.session_state["uploads"][None]
    assert upload.is_open and page.session_state["session"].private
    assert {path.name: path.read_bytes() for path in upload.folder.iterdir()} == files
    folder = upload.folder
    upload.discard()
    assert not folder.parent.exists()


def test_a_killed_servers_folders_are_removed_by_the_next(tmp_path, monkeypatch):
    old, in_use, unrelated = (
        tmp_path / n for n in (f"{storage.PREFIX}1", f"{storage.PREFIX}2", "x")
    )
    for folder in (old, in_use, unrelated):
        folder.mkdir()
    for folder in (old, unrelated):
        os.utime(folder, (0, 0))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    storage.remove_abandoned()
    assert set(tmp_path.iterdir()) == {in_use, unrelated}
