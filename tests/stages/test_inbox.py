import errno
import os
import time

import pytest

from flexramp.errors import InputError, StoreError
from flexramp.stages import inbox, ingest
from tests.support import make_workspace, table


@pytest.fixture
def workspace(tmp_path):
    return make_workspace(tmp_path)


def demand(mw):
    return f"area,interval_start,market,vintage,demand_mw\nA,2021-06-01T10:00:00,rtd,binding,{mw}\n"


def drop(workspace, name, text, minutes_old=60):
    path = workspace.inbox / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (written := time.time() - 60 * minutes_old, written))
    return path


def empty(workspace):
    return [inbox.load(workspace, path) for path in inbox.scan(workspace).ready]


def stored(workspace):
    return table(workspace, "history")["demand_mw"].to_list()


def test_the_newest_file_wins_whatever_its_name_or_folder_and_each_is_kept(workspace):
    texts = {"z.csv": demand(1), "night/a.csv": demand(2), "m.csv": demand(3)}
    for minutes_old, (name, text) in zip((30, 20, 10), texts.items(), strict=True):
        drop(workspace, name, text, minutes_old)

    receipts = empty(workspace)

    assert stored(workspace) == [3]
    assert {r.name: (workspace.root / r.place).read_text() for r in receipts} == texts
    assert all(receipt.place.is_relative_to("inbox/loaded") for receipt in receipts)
    assert empty(workspace) == []


@pytest.mark.parametrize("name", ["a.csv", "é" * 125 + ".csv"])
def test_a_name_that_comes_again_overwrites_nothing(workspace, name):
    texts, places = [demand(1), demand(2), demand("one"), demand("two")], []
    for text in texts:
        drop(workspace, name, text)
        places += [workspace.root / receipt.place for receipt in empty(workspace)]

    assert [place.read_text() for place in places] == texts
    for place, word in zip(places[2:], ("one", "two"), strict=True):
        assert word in place.with_name(f"{place.name}.reason.txt").read_text()


def test_status_shows_a_bad_file_until_it_is_taken_away(workspace, flexramp):
    drop(workspace, "a.csv", demand("many"))
    (receipt,) = empty(workspace)
    assert f"Set aside   a.csv: {receipt.reason}\n" in flexramp("status", "-w", workspace.root).out
    assert "many" in receipt.reason

    for path in (workspace.inbox / "set-aside").iterdir():
        drop(workspace, path.name, demand(4))
        path.unlink()

    assert [receipt.name for receipt in empty(workspace)] == ["a.csv"]
    assert "Set aside" not in flexramp("status", "-w", workspace.root).out


def test_partial_downloads_are_named_and_left_and_clutter_is_ignored(workspace):
    partial = ["a.csv.crdownload", "b.csv.part", "c.csv.download/c.csv"]
    for name in (*partial, ".hidden/a.csv", "~$a.xlsx", "Thumbs.db", "__MACOSX/a.csv"):
        drop(workspace, name, demand(1))
    placeholder = drop(workspace, "b.csv", "")

    scan = inbox.scan(workspace)

    assert scan.ready == ()
    assert set(scan.unfinished) == {placeholder, *(workspace.inbox / name for name in partial)}


@pytest.mark.parametrize(("text", "seconds"), [(demand(10), 5), (demand(10)[:-2], 60)])
def test_a_new_file_is_watched_and_left_if_it_grows(workspace, monkeypatch, text, seconds):
    old, new = drop(workspace, "old.csv", demand(1)), drop(workspace, "new.csv", text, -5)

    def grow(watched_seconds):
        assert watched_seconds == seconds
        new.write_text(text + "0\n")

    monkeypatch.setattr(inbox.time, "sleep", grow)
    assert inbox.scan(workspace) == inbox.Scan((old,), (new,))


@pytest.mark.parametrize("half", [demand(1234)[:-3], demand(1234)[:-12]])
def test_a_file_that_grows_while_it_is_read_is_neither_stored_nor_blamed(
    workspace, monkeypatch, half
):
    path, read_file = drop(workspace, "a.csv", half), ingest.read_file

    def read_then_grow(*arguments, **keywords):
        try:
            return read_file(*arguments, **keywords)
        finally:
            path.write_text(demand(1234))

    monkeypatch.setattr(ingest, "read_file", read_then_grow)
    assert empty(workspace) == [inbox.Receipt("a.csv")]
    assert stored(workspace) == []
    inbox.load(workspace, path)
    assert stored(workspace) == [1234]


def test_no_room_to_unpack_is_not_the_files_fault(workspace, monkeypatch):
    def unpack(*_, **__):
        raise InputError("cannot be read") from OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(ingest, "read_file", unpack)
    path = drop(workspace, "a.zip", "")
    with pytest.raises(StoreError, match="stays in the inbox: No space"):
        empty(workspace)
    assert inbox.inbox_files(workspace) == [path]


def test_an_earlier_file_that_comes_back_is_set_aside_with_the_way_to_restore_it(workspace):
    for mw in (1, 2, 1):
        drop(workspace, f"{mw}.csv", demand(mw))
        empty(workspace)

    ((name, reason),) = inbox.set_aside_files(workspace)
    assert (name, stored(workspace)) == ("1.csv", [2])
    assert "flexramp ingest --force" in reason
