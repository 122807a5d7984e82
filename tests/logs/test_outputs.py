import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from pathlib import Path

import fsspec
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from fsspec.implementations.memory import MemoryFile
from moto.server import ThreadedMotoServer
from pyarrow import fs, parquet
from typer.testing import CliRunner

import pricefall as pf
from pricefall._storage import place_of
from pricefall.cli._app import app
from pricefall.logs import _local, _outputs


def cut_short(done, steps):
    if done == steps - 1:
        raise KeyboardInterrupt


@pytest.fixture
def log(log):
    """Of single units, whose ties fall alike however many buckets a format makes."""
    return log[log.auction_id > 0].drop(columns=["supply", "quota"])


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def test_a_folder_of_parts_appears_whole_or_not_at_all(log, tmp_path):
    output, expected = tmp_path / "trades", pf.clear_log(log, by="auction_id").to_frame()
    with pytest.raises(KeyboardInterrupt):
        pf.clear_log(log, by="auction_id", output=output, progress=cut_short)
    assert not names(tmp_path)
    pf.clear_log(log, by="auction_id", output=output)
    assert names(output)[:3] == ["_SUCCESS", "part-00000.parquet", "part-00001.parquet"]
    with pytest.raises(KeyboardInterrupt):
        pf.clear_log(log[:900], by="auction_id", output=output, progress=cut_short)
    pd.testing.assert_frame_equal(pd.read_parquet(output), expected)
    fewer = pf.clear_log(log[:100], by="auction_id", output=f"{output}/")
    assert pd.read_parquet(output).max_price.sum() == fewer.max_revenue
    assert names(tmp_path) == ["trades"]


def test_a_run_that_was_killed_can_be_run_again(log, tmp_path):
    log.to_csv(path := tmp_path / "log.csv")
    code = f"""
import os, pricefall as pf
from pricefall.logs import _run
_run.BUCKET_ROWS = 700
stop = lambda done, steps: done == steps - 1 and os._exit(9)
pf.clear_log({str(path)!r}, by="auction_id", output={str(tmp_path / "trades")!r}, progress=stop)"""
    env = {"TMPDIR": str(scratch := tmp_path / "scratch")}
    scratch.mkdir()
    assert subprocess.run([sys.executable, "-c", code], env=os.environ | env).returncode == 9
    assert any(tmp_path.glob(".trades.*/part-*"))
    assert not (tmp_path / "trades").exists()
    found = pf.clear_log(path, by="auction_id", output=tmp_path / "trades")
    assert pd.read_parquet(tmp_path / "trades").max_price.sum() == found.max_revenue
    assert names(tmp_path) == ["log.csv", "scratch", "trades"]


def test_an_open_file_is_refused_as_an_output(log):
    with pytest.raises(pf.FileError, match="take a path or a URL"):
        pf.clear_log(log, by="auction_id", output=io.BytesIO())


def test_runs_to_folders_with_long_like_names_leave_each_other_alone(log, tmp_path):
    one, other = (tmp_path / f"{'trades_' * 10}{month}" for month in ("may", "june"))

    def meanwhile(done, steps):
        if done == 1:
            pf.clear_log(log[:100], by="auction_id", output=other)

    found = pf.clear_log(log, by="auction_id", output=one, progress=meanwhile)
    assert pd.read_parquet(one).max_price.sum() == found.max_revenue
    assert names(tmp_path) == [other.name, one.name]


@pytest.mark.parametrize("name", ["notes.txt", "part-00000.parquet"])
def test_a_folder_of_other_files_is_never_replaced(log, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(pf.FileError, match="not from an earlier run"):
        pf.clear_log(log, by="auction_id", output=tmp_path)
    assert names(tmp_path) == [name]


def test_an_output_may_not_hold_the_log(log, tmp_path):
    pf.clear_log(log, by="auction_id", output=(trades := tmp_path / "trades"))
    for source in (trades, trades / "part-00000.parquet"):
        with pytest.raises(pf.FileError, match="is an input"):
            pf.clear_log(source, by="auction", value_column="value", output=trades)


def test_failures_are_counted_in_full_and_listed_within_a_bound(log, tmp_path, monkeypatch):
    monkeypatch.setattr(_outputs, "MOST_FAILURES", 5)
    log = log.astype({"bid": str})
    log.loc[log.auction_id % 2 == 1, "bid"] = "oops"
    bad = sorted(map(str, set(log.auction_id[log.bid == "oops"])))
    for failures in (None, tmp_path / "bad.csv"):
        result = pf.clear_log(log, by="auction_id", failures=failures)
        assert (result.failed, list(result.failures)) == (len(bad), bad[:5])
    assert "--failures" in str(result)
    written = pd.read_csv(failures, dtype=str)
    assert sorted(written.auction) == bad
    assert written.cause.str.contains('"oops" is not a number').all()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_temporary_folder_is_not_blamed_on_the_output(log, tmp_path, monkeypatch):
    full = Path("/dev/full").open
    monkeypatch.setattr(_local, "open", lambda _, mode: full(mode), raising=False)
    with pytest.raises(pf.FileError, match=r"^the rows cannot wait in the temporary .*No space"):
        pf.clear_log(log, by="auction_id", output=tmp_path / "trades.csv")
    assert not list(tmp_path.iterdir())


def test_a_temporary_folder_that_cannot_be_used_is_named(log, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(pf.FileError, match=r"temporary folder .*gone.*TMPDIR"):
        pf.clear_log(log, by="auction_id", output=tmp_path / "trades.csv")


def test_a_log_may_lie_in_a_filesystem_of_fsspec(log):
    memory, expected = fsspec.filesystem("memory"), pf.clear_log(log, by="auction_id")
    memory.pipe("/logs/a.csv", log[:900].to_csv().encode())
    memory.pipe("/logs/b.parquet", log[900:].to_parquet())
    for source, output, given in (
        ("memory://logs", "memory://out/one", None),
        ("/logs", "/out/two", memory),
    ):
        found = pf.clear_log(source, by="auction_id", output=output, filesystem=given)
        assert found.to_dict() == expected.to_dict()
    assert len(parquet.read_table("/out/two", filesystem=memory)) == len(expected.trades)
    memory.rm(["/logs", "/out"], recursive=True)


@pytest.mark.parametrize("wrapped", [False, True])
def test_two_readers_of_one_file_keep_their_places(wrapped):
    memory, data = fsspec.filesystem("memory"), np.arange(50_000).tobytes()
    memory.pipe("/shared.bin", data)
    given = fs.PyFileSystem(fs.FSSpecHandler(memory)) if wrapped else memory
    place = pickle.loads(pickle.dumps(place_of("/shared.bin", given)))
    with place.open() as first, place.open() as second:
        first.seek(100_000)
        second.seek(-8, os.SEEK_END)
        assert (first.read(16), second.read()) == (data[100_000:100_016], data[-8:])
        assert first.read() == data[100_016:]
    memory.rm("/shared.bin")


def test_threads_take_turns_on_one_connection(log, monkeypatch):
    line, calls = threading.Lock(), []

    def on_the_line(method):
        def call(*arguments, **keywords):
            calls.append(free := line.acquire(blocking=False))
            time.sleep(0.002)
            if free:
                line.release()
            return method(*arguments, **keywords)

        return call

    for name in ("read", "write"):
        monkeypatch.setattr(MemoryFile, name, on_the_line(getattr(MemoryFile, name)))
    memory = fsspec.filesystem("memory")
    memory.pipe("/line/log.csv", log.to_csv().encode())
    found = pf.clear_log("memory://line/log.csv", by="auction_id", output="memory://line/out")
    memory.rm("/line", recursive=True)
    assert found.to_dict() == pf.clear_log(log, by="auction_id").to_dict()
    assert len(calls) > 10
    assert all(calls)


def test_a_log_may_lie_in_an_archive(log, tmp_path):
    log.to_csv(tmp_path / "log.csv")
    with tarfile.open(tmp_path / "logs.tar", "w") as archive:
        archive.add(tmp_path / "log.csv", "log.csv")
    given = fsspec.filesystem("tar", fo=str(tmp_path / "logs.tar"))
    found = pf.clear_log("log.csv", by="auction_id", filesystem=given)
    assert found.to_dict() == pf.clear_log(log, by="auction_id").to_dict()


@pytest.fixture(scope="module")
def store():
    """An S3 server on this machine: its filesystem, and a function that gives URLs in it."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    query = (
        f"region=us-east-1&scheme=http&endpoint_override=127.0.0.1:{server.get_host_and_port()[1]}"
    )

    def url(path):
        return f"s3://key:secret@bucket/{path}?{query}"

    files = fs.FileSystem.from_uri(url("") + "&allow_bucket_creation=true")[0]
    files.create_dir("bucket")
    yield files, url
    server.stop()


def test_a_log_and_its_trades_may_lie_in_object_storage(log, store, client):
    (files, url), expected = store, pf.clear_log(log, by="auction_id")
    parquet.write_table(pa.table(log[:900]), "bucket/log/a.parquet", filesystem=files)
    for name, rows in ("b.csv", log[900:1800]), ("c.csv.gz", log[1800:]):
        with files.open_output_stream(f"bucket/log/{name}") as stream:
            stream.write(rows.to_csv().encode())

    def keys():
        return [
            each.path
            for each in files.get_file_info(fs.FileSelector("bucket", recursive=True))
            if each.is_file
        ]

    before = keys()
    for output in ("trades", "trades.parquet"):
        with pytest.raises(KeyboardInterrupt):
            pf.clear_log(url("log"), by="auction_id", output=url(output), progress=cut_short)
    assert keys() == before
    for output, on in ("trades", None), ("trades", client), ("trades.parquet", None):
        found = pf.clear_log(url("log"), by="auction_id", output=url(output), client=on)
        assert found.to_dict() == expected.to_dict()
        written = parquet.read_table(f"bucket/{output}", filesystem=files)
        assert written.to_pandas().max_price.sum() == expected.max_revenue
    assert not any("partial" in key or "UNFINISHED" in key for key in keys())
    assert pf.clear_log("bucket/log", by="auction_id", filesystem=files).bids == len(log)


def test_an_error_in_object_storage_names_the_place_and_not_the_key(store):
    files, url = store
    with pytest.raises(pf.FileError, match=r"s3://bucket/absent\.csv: cannot be read") as caught:
        pf.clear_log(url("absent.csv"), by="id")
    assert "secret" not in str(caught.value)
    files.open_output_stream("bucket/half/_UNFINISHED").close()
    with pytest.raises(pf.FileError, match="was cut short"):
        pf.clear_log(url("half"), by="id")
    with pytest.raises(pf.FileError, match="no filesystem can reach it"):
        pf.clear_log("nosuch://place/log.csv", by="id")
    shown = CliRunner().invoke(app, ["inspect", url("half"), "--by", "id"]).output
    assert "s3://bucket/half" in shown
    assert "secret" not in shown
