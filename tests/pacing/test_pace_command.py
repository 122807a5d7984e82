import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli._app import app

ARCTIC = "Bidder,Budget,Strong,Weak\n=Ann,3,6,\n=Ann,1,,3\nBo,5,2,2\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("budgets.csv").write_text("Campaign,Daily budget\nA,2\nB,9\nIdle,4\n")


def run(line, status=0):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("auction_id,bidder,bid\n1,A,4\n1,B,1\n2,A,2\n2,B,1.5\n", "--budget budgets.csv"),
        (
            "request_id,slot,campaign,bid\nr1,x,A,4\nr1,x,B,1\nr2,x,A,2\nr2,x,B,1.5\n",
            "--budget budgets.csv",
        ),
        ("bidder,item,bid,Budget (USD)\nA,x,4,2\nB,x,1,\nA,y,2,2\nB,y,1.5,\n", ""),
        ("Advertiser;x;y;Daily budget\nA;4;2;2,00 €\nB;1;1,5;9,00 €\n", ""),
        (",A,B\nx,4,1\ny,2,1.5\nBudget,2,9\n", "--transpose"),
        (",x,y\nA,4,2\nB,1,1.5\nC,9,9\n", "--budget 2 --drop C"),
    ],
)
def test_budgets_come_from_a_column_or_a_second_file(text, flags):
    Path("bids.csv").write_text(text, "utf-8")
    run(f"inspect bids.csv --as pace {flags} --save problem.toml")
    for given in (f"bids.csv {flags}", "problem.toml"):
        found = json.loads(run(f"pace {given} --format json").stdout)
        assert (found["multipliers"]["A"], list(found["prices"].values())) == (0.5, [2, 1.5])
    assert "bids 0.5 of its values" in run("explain problem.toml --buyer A").stdout


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_what_is_written_is_verified(suffix):
    Path("bids.csv").write_text(ARCTIC + "Cy,1,1,1\nSupply,,1,0.7\n")
    run(f"pace bids.csv -o out.{suffix}")
    assert "every budget is kept" in run(f"verify bids.csv out.{suffix}").stdout
    assert "unsold" in run(f"verify bids.csv out.{suffix} --supply 2", 1).stdout


def test_a_bidders_rows_are_several_bids_and_are_shared_as_text():
    Path("bids.csv").write_text(ARCTIC)
    done = run("pace bids.csv --share shared.xlsx --multipliers paced.csv -o report.html")
    assert 'several bids, each with its own budget, from "=Ann"' in done.stderr
    assert Path("paced.csv").read_text().splitlines()[1] == "'=Ann #1,'=Ann,3,0.5,3,6"
    book = openpyxl.load_workbook("shared.xlsx")
    assert list(book["Totals"].values)[1] == ("=Ann", 4, 7.5)
    assert "Bo" not in "".join(list(book["Letters"].values)[1])
    assert "would not be paced" in Path("report.html").read_text("utf-8")


def test_other_commands_point_to_it_and_it_needs_budgets():
    Path("bids.csv").write_text("Bidder,Budget,x,y\nA,30,6,1\nB,50,2,2\n")
    assert "pricefall pace" in run("clear bids.csv", 2).stderr
    assert "no buyer has a budget" in run("pace bids.csv --ignore-column Budget", 2).stderr
    assert "no flag of pricefall pace" in run("explain bids.csv --budget 2 --quota 2", 2).stderr
    assert "bids.csv" in run("pace bids.csv --multipliers bids.csv", 2).stderr


def test_a_bidders_name_stands_for_all_their_bids():
    Path("bids.csv").write_text(ARCTIC)
    told = json.loads(
        run("explain bids.csv --budget-column Budget --buyer =Ann --format json").stdout
    )
    assert [each["buyer"] for each in told["buyers"]] == ["=Ann #1", "=Ann #2"]


def test_python_takes_the_same_files():
    Path("bids.csv").write_text(ARCTIC)
    run("inspect bids.csv --as pace --save own.toml")
    for path in "bids.csv", Path("own.toml"):
        assert pf.pace(path).to_dict()["multipliers"]["=Ann #1"] == 0.5
    Path("log.csv").write_text("auction_id,bidder,bid\n1,A,4\n1,B,1\n2,A,2\n2,B,1.5\n")
    assert pf.pace("log.csv", pd.read_csv("budgets.csv")).prices.tolist() == [2, 1.5]


def test_an_auctions_outcome_may_have_a_column_called_multiplier():
    Path("bids.csv").write_text(",x\nA,4\nB,1\n")
    Path("mine.csv").write_text("buyer,good,price,multiplier\nA,x,4,1.2\n")
    assert "clear the market" in run("verify bids.csv mine.csv").stdout


def test_a_log_with_an_auction_to_a_row_is_offered_its_ids():
    Path("log.csv").write_text("bidid,slot,bid,advertiser\nx1,Top,3,A\nx2,Top,2,A\nx3,Top,2,B\n")
    assert "--good-column slot --good-column bidid" in run("pace log.csv --budget 9", 2).stderr
