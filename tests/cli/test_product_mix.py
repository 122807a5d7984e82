import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from pricefall.cli._app import app

BIDS = "Bidder,Quantity,<b>Top,Side\n=Ann,3,12,9\n=Ann,1,7,8\nBo,2,10,4\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bids.csv").write_text(BIDS)
    return lambda line: CliRunner().invoke(app, ["product-mix", "bids.csv", *line.split()])


def test_json_has_both_ends(run):
    data = json.loads(run("--supply 2 --prices min --format json").stdout)
    assert data["prices"] == data["min_prices"] == {"<b>Top": 10, "Side": 7}
    assert data["max_prices"] == {"<b>Top": 11, "Side": 8}
    assert (data["revenue"], data["welfare"]) == (34, 41)
    assert "not truthful" in data["note"]


def test_labels_stay_text_in_what_is_written(run):
    for name in "out.csv", "out.xlsx", "out.html":
        assert run(f"--supply 2 -o {name}").exit_code == 0
    assert Path("out.csv").read_text("utf-8").splitlines()[1] == "'=Ann,<b>Top,2,11"
    assert pd.read_excel("out.xlsx", engine="openpyxl").iloc[0].tolist() == [
        "=Ann",
        "<b>Top",
        2,
        11,
    ]
    page = Path("out.html").read_text("utf-8")
    assert (page.count('class="demand"'), "<b>Top" in page) == (2, False)


@pytest.mark.parametrize(
    ("line", "message"),
    [("", "pass --supply"), ("--supply -1", "from 0 up"), ("--supply 2 -o bids.csv", "input")],
)
def test_a_fault_exits_with_2(run, line, message):
    result = run(line)
    assert (result.exit_code, Path("bids.csv").read_text("utf-8")) == (2, BIDS)
    assert message in result.stderr
