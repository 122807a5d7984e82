"""The command, as a process whose standard streams go wrong."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these need a POSIX shell")

COMMAND = f"{shlex.quote(sys.executable)} -m pricefall"
CSV = "buyer,good,value,price,surplus\nAnn,Top,9,9,0\n"
needs_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")


@pytest.fixture(autouse=True)
def beside_the_markets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("one.csv").write_text("buyer,good,value\nAnn,Top,9\n")
    rows = "".join(f"buyer{k},good{k},{k + 1}\n" for k in range(5000))
    Path("many.csv").write_text("buyer,good,value\n" + rows)


def shell(line, unbuffered=""):
    return subprocess.run(
        ["bash", "-c", "set -o pipefail; " + line.replace("pricefall", COMMAND)],
        capture_output=True,
        text=True,
        timeout=60,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_is_cut_short_is_an_error(unbuffered):
    done = shell("ulimit -f 8; pricefall clear many.csv --format csv >out", unbuffered)
    assert done.returncode == 2
    assert done.stderr.endswith("Error: standard output cannot be written (File too large)\n")


@pytest.mark.parametrize("words", ["clear one.csv", "--help", "--version"])
def test_a_closed_output_is_an_error(words):
    done = shell(f"pricefall {words} >&-")
    assert done.returncode == 2
    assert done.stderr.endswith("Error: standard output cannot be written (it is closed)\n")


def test_closed_streams_do_not_matter_to_a_file():
    assert shell("pricefall clear one.csv -o out.csv <&- >&- 2>&-").returncode == 0
    assert Path("out.csv").read_text() == CSV


@pytest.mark.parametrize("notes", ["2>&-", pytest.param("2>/dev/full", marks=needs_full)])
def test_notes_that_cannot_be_written_change_nothing(notes):
    done = shell(f"pricefall clear one.csv --format csv {notes}")
    assert (done.returncode, done.stdout) == (0, CSV)
    for words in "absent.csv", "one.csv --nonsense":
        done = shell(f"pricefall clear {words} {notes}")
        assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.parametrize("words", ["clear one.csv", "clear one.csv --prices=min", "--help"])
def test_a_reader_that_has_gone_is_not_a_check_that_said_no(words):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run(
            shlex.split(f"{COMMAND} {words}"), stdout=pipe, stderr=subprocess.PIPE
        )
    assert done.returncode == 141
    assert b"Error" not in done.stderr


def test_a_pipe_that_does_not_block_gets_everything():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    words = shlex.split(f"{COMMAND} clear many.csv --format csv")
    with subprocess.Popen(words, stdout=writing) as process, open(reading, "rb", 0) as pipe:
        os.close(writing)
        lines = sum(part.count(b"\n") for part in iter(lambda: pipe.read(7), b""))
    assert (process.returncode, lines) == (0, 5001)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_standard_output_by_name_is_added_to(name):
    os.symlink("/dev/stdout", "link")
    Path("log").write_text("old\n")
    shell(f"(pricefall clear one.csv --format csv -o {name}; echo end) >>log")
    assert Path("log").read_text() == f"old\n{CSV}end\n"


@pytest.mark.parametrize(
    "line",
    [
        "clear odd.csv --format csv",
        "clear odd.csv --format csv -o /dev/stdout",
        "batch odd.csv --by auction -o link.csv",
    ],
)
def test_csv_cannot_drive_a_terminal(line):
    text = 'auction,buyer,good,value\n1,"A\x1b]0;x\x07n\x9bn",Top,9\n'
    Path("odd.csv").write_text(text, "utf-8")
    os.symlink("/dev/stdout", "link.csv")
    screen, terminal = os.openpty()
    words = shlex.split(f"{COMMAND} {line}")
    subprocess.run(words, stdout=terminal, check=True)
    os.write(terminal, b"END")
    shown = b""
    while not shown.endswith(b"END"):
        shown += os.read(screen, 1000)
    os.close(screen)
    os.close(terminal)
    assert rb"A\x1b]0;x\x07n\x9bn" in shown
