"""The audit log, as the commands write and verify it."""

import datetime
import hashlib
import json
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import pytest

from analysis.blinding import audit_head, read_log
from analysis.blinding.audit import Entry, append
from tests.blinding.helpers import ARMS, PLAN, dmcboard, editing, inline_trial, logged, opened

WHY = ("--reason", "closed session", "--name", "The chair")


@pytest.fixture
def folder(tmp_path):
    return inline_trial(tmp_path / "trial")


def write(folder, count=3):
    for number in range(count):
        append(folder, Entry("opened", "coded", "The chair", reason=f"reason {number}"))
    return folder / "audit.jsonl"


def test_exports_and_requests_are_logged_with_who_why_and_which_data(folder, tmp_path):
    dmcboard("results", folder, "--view", "coded", "--cut", "2024-05-01", "--requested", *WHY)
    with editing(folder / "export.csv") as table:
        table.loc[0, "age"] = "99"
    dmcboard("dataset", folder, "--out", tmp_path / "out", "--view", "unblinded", *WHY)
    assert logged(folder, "action", "view", "detail", "cut") == [
        ("exported", "coded", "results", "2024-05-01"),
        ("requested comparison", "coded", "", "2024-05-01"),
        ("exported", "unblinded", "dataset", ""),
    ]
    assert set(logged(folder, "name", "reason")) == {("The chair", "closed session")}
    first, second, third = logged(folder, "fingerprint")
    assert first == second != third
    [when] = logged(folder, "time")[0]
    assert datetime.datetime.fromisoformat(when).utcoffset() == datetime.timedelta(0)


def test_blinded_views_and_demonstrations_log_nothing(folder, tmp_path):
    demonstration = inline_trial(tmp_path / "d", PLAN.replace("[trial]", "[trial]\nsimulated=true"))
    assert dmcboard("results", folder)[0] == 0
    assert dmcboard("results", demonstration, "--view", "unblinded")[0] == 0
    assert audit_head(folder) is audit_head(demonstration) is None
    assert dmcboard("audit", folder) == (0, "The audit log has no entries.\n", "")


def test_nothing_is_shown_if_the_entry_cannot_be_written(folder):
    (folder / "audit.jsonl").mkdir()
    status, out, err = dmcboard("results", folder, "--view", "unblinded", *WHY)
    assert (status, out) == (2, "")
    assert "audit.jsonl cannot be written" in err


def test_an_error_that_quotes_an_arm_is_logged_or_not_shown(folder):
    with editing(folder / "export.csv") as table:
        table.loc[0, "given"] = "Zanubrixx"
    assert "Zanubrixx" in dmcboard("results", folder, "--view", "unblinded", *WHY)[2]
    assert logged(folder, "action") == [("failed to open",)]
    (folder / "audit.jsonl").unlink()
    (folder / "audit.jsonl").mkdir()
    assert ARMS[0] not in dmcboard("results", folder, "--view", "unblinded", *WHY)[2]


def test_the_chain_is_as_the_manual_describes(folder):
    previous = "0" * 64
    for record in map(json.loads, write(folder).read_text().splitlines()):
        assert record["previous"] == previous
        previous = record.pop("hash")
        assert previous == hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
    assert audit_head(folder) == previous


@pytest.mark.parametrize(
    ("alter", "line"),
    [
        (lambda lines: [lines[0], lines[1].replace("chair", "cook"), lines[2]], 2),
        (lambda lines: [*lines[:2], lines[2].replace("reason 2", "none")], 3),
        (lambda lines: [*lines[:2], '{"name": "Another", ' + lines[2][1:]], 3),
        (lambda lines: [*lines[:2], lines[2].replace('"The chair"', "7")], 3),
        (lambda lines: [*lines[:2], lines[2][:40]], 3),
        (lambda lines: lines[1:], 1),
        (lambda lines: [lines[0], lines[2]], 2),
        (lambda lines: [lines[0], lines[2], lines[1]], 2),
        (lambda lines: [lines[0], "[]", *lines[1:]], 2),
        (lambda lines: [*lines, lines[2]], 4),
    ],
)
def test_an_altered_log_is_placed_and_later_entries_do_not_mend_it(folder, alter, line):
    file = write(folder)
    file.write_text("".join(f"{one}\n" for one in alter(file.read_text().splitlines())))
    for _ in range(2):
        status, _, err = dmcboard("audit", folder)
        assert status == 2
        assert f"breaks at line {line}." in err
        write(folder, 1)


def test_a_reports_head_shows_that_the_log_was_shortened(folder):
    file, head = write(folder), audit_head(folder)
    write(folder, 1)
    assert dmcboard("audit", folder, "--head", head[:12])[0] == 0
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:2]))
    status, _, err = dmcboard("audit", folder, "--head", head[:12])
    assert status == 2
    assert "shortened" in err


@pytest.mark.parametrize(("lost", "kept"), [(1, 3), (2, 2), (100, 2), (250, 2)])
def test_a_kill_in_mid_write_loses_no_earlier_entry(folder, lost, kept):
    file = write(folder)
    file.write_bytes(torn := file.read_bytes()[:-lost])
    assert dmcboard("audit", folder)[0] == 0
    opened(folder, "coded")
    log = read_log(folder)
    assert (len(log.entries), log.fault, log.interruptions) == (kept + 1, None, 3 - kept)
    assert file.read_bytes().startswith(torn)


def test_writers_in_several_threads_lose_nothing(folder):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, [folder] * 4, [15] * 4))
    assert (len(logged(folder, "hash")), read_log(folder).fault) == (60, None)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_writers_in_several_processes_lose_nothing(folder):
    writers = [
        multiprocessing.get_context("fork").Process(target=write, args=(folder, 20))
        for _ in range(3)
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert (len(logged(folder, "hash")), read_log(folder).fault) == (60, None)


def test_a_reason_cannot_pass_for_an_entry_or_move_the_cursor(folder):
    append(folder, Entry("opened", "coded", "Zoë", reason="x\n2. forged\x1b[2J\u2028"))
    status, out, _ = dmcboard("audit", folder)
    assert status == 0
    assert "Zoë" in out
    assert r"reason: x\n2. forged\x1b[2J\u2028" in out
