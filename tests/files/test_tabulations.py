"""Bid tabulations, in which each firm has a unit price and a total for each item."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

from pricefall.cli._app import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


TABULATION = """,,,Ash Ltd,,Elm Co,
Item,Unit,Quantity,Unit price,Total,Unit price,Total
Paving,m2,10,5,50,6,60
Kerbs,m,20,4,80,3,60
Drains,each,2,70,140,75,150
"""


@pytest.mark.parametrize(
    "text",
    [
        TABULATION,
        TABULATION.replace("Ash Ltd,,Elm Co,", ",Ash Ltd,,Elm Co"),
        TABULATION.replace("Ash Ltd,,Elm Co,", "Ash Ltd,Ash Ltd,Elm Co,Elm Co"),
        TABULATION.replace(",,,Ash", "Tender 7,,,Ash"),
        TABULATION.replace("Unit price,Total", "UNIT\xa0PRICE,total", 1),
        TABULATION.replace("Unit price", "Per unit", 1),
        TABULATION.replace("Quantity", "Size"),
        TABULATION.replace("Total", "Extended amount", 1),
        TABULATION.replace("Ash Ltd", '"Ash Ltd\n1 High Street"'),
        "Item,Unit,Quantity,Ash Ltd (Unit Price),Ash Ltd (Extension),"
        "Elm Co - Unit Price,Elm Co - Total\n" + TABULATION.split("\n", 2)[2],
        ",,,Ash Ltd,Elm Co,,Oak,\nItem,Unit,Quantity,Total,Unit price,Total,Unit price,Total\n"
        "Paving,m2,10,50,6,60,7,70\nKerbs,m,20,80,3,60,5,100\nDrains,each,2,140,75,150,80,160\n",
    ],
)
def test_a_bid_tabulation_is_read_by_each_firms_totals(run, tmp_path, text):
    (tmp_path / "tab.csv").write_text(text, "utf-8")
    found = json.loads(run("assign tab.csv --quota 3 --format json").stdout)
    assert found["total"] == 50 + 60 + 140
    assert [x["buyer"] for x in found["trades"]] == ["Ash Ltd", "Ash Ltd", "Elm Co"]


def test_a_firm_without_the_column_that_counts_is_asked_about(run, tmp_path):
    oak = "Oak,", "Unit price,Sum", "4,40", "9,180", "90,180"
    rows = zip(TABULATION.splitlines(), oak, strict=True)
    (tmp_path / "tab.csv").write_text("".join(f"{row},{more}\n" for row, more in rows))
    assert '"Oak" has no column headed "total"' in run("assign tab.csv --quota 3").stderr
    found = json.loads(run("assign tab.csv --quota 3 --keep-column Sum --format json").stdout)
    assert found["total"] == 40 + 60 + 140


SECTIONS = """,,,,,Engineer's Estimate,,Ash,,Elm,
Section,Line,Code,Description,Qty,Unit Price,Total,Unit Price,Total,Unit Price,Total
North road,,,,,,$20,,$130,,$120
,1,20/1,Paving,10,$1,$10,$5,$50,$6,$60
,2,2B,Kerbs,20,$0.50,$10,$4,$80,$3,$60
South road,,,,,,,,,,
,3,20/1,Paving,2,$1,$2,$70,$140,$75,$150
,4,31,Bond,,,$1,,$9,,$8
Base Bid Total:,,,,,,$20,,$130,,$120
"""


def test_sections_totals_and_the_estimate_are_left_out_but_a_lump_sum_is_not(run, tmp_path):
    (tmp_path / "tab.csv").write_text(SECTIONS)
    assert not run("inspect tab.csv --assign --quota 9 --save tab.toml").exit_code
    for added in "", "Bids of 3 May\n":
        (tmp_path / "tab.csv").write_text(added + SECTIONS)
        for line in "tab.csv --quota 9 --strict", "tab.toml":
            found = json.loads(run(f"assign {line} --format json").stdout)
            assert {x["good"]: x["buyer"] for x in found["trades"]} == {
                "1 Paving": "Ash",
                "2 Kerbs": "Elm",
                "3 Paving": "Ash",
                "4 Bond": "Elm",
            }
            assert found["total"] == 50 + 60 + 140 + 8


def test_a_lines_total_is_not_multiplied_by_its_quantity_again(run, tmp_path):
    rows = "1,Ash,50,2,100\n1,Elm,50,3,150\n2,Ash,20,5,100\n2,Elm,20,4,80\n"
    (tmp_path / "bids.csv").write_text(f"Item,Supplier,Quantity,Price,Total\n{rows}")
    for flags in "--value-column Total", "--value-column Price --quantity 70":
        assert ": 180, in 2 pairs" in run(f"assign bids.csv {flags}").stdout


@pytest.mark.parametrize(
    "text",
    [
        TABULATION,
        "Item,Firm,Cost,Second,Bid2Total,Low\nPaving,Ash Ltd,50,Elm Co,120,50\n"
        "Kerbs,Ash Ltd,80,Elm Co,120,60\nPaving,Elm Co,60,Ash Ltd,130,50\n"
        "Kerbs,Elm Co,60,Ash Ltd,130,60\n",
    ],
)
def test_letters_take_no_rivals_name_or_bid_from_other_columns(run, tmp_path, text):
    (tmp_path / "bids.csv").write_text(text)
    flags = "--buyer-column Firm --value-column Cost" * ("Firm" in text)
    assert not run(f"assign bids.csv --quota 9 --share out.xlsx {flags}").exit_code
    book = openpyxl.load_workbook("out.xlsx")
    assert next(book["Letters"].values)[1:] == ("Result", "Reason")
    assert "Unit price" not in next(book.worksheets[1].values)


def test_each_firms_columns_may_end_in_its_name(run, tmp_path):
    header = "Part,Days_A,Unit price_A,Tool cost_A,Days_B,Unit price_B,Tool cost_B"
    (tmp_path / "tab.csv").write_text(f"{header}\nBolt,1,40,7,9,45,2\nNut,2,92,8,3,88,1\n")
    keeping = "--keep-column 'Unit price_A' --keep-column 'Unit price_B'"
    assert keeping in run("assign tab.csv").stderr
    found = json.loads(run("assign tab.csv --keep-column 3 --keep-column 6 --format json").stdout)
    assert {x["good"]: x["buyer"] for x in found["trades"]} == {"Bolt": "A", "Nut": "B"}
    assert found["total"] == 40 + 88


LINES = "Item,Quantity,Vendor,Price,Ext,Rank\nPaving,10,Ash,12,120,1\nPaving,10,Elm,13,130,2\n"


@pytest.mark.parametrize(
    ("text", "flags", "advice"),
    [
        (LINES, "--value-column Price --ignore-column Quantity", "--value-column Ext"),
        ("Firm,Bonded,Bid_Total\nAsh,0,700\nElm,0,800\n", "", "--ignore-column Bonded"),
        (",North price,South price\nPen,5,4\nInk,28,33\nPad,9,8\n", "", "--transpose"),
        ("Item,Vendor,Cost\nPaving,Eng Est,100\nPaving,Ash,120\n", "", "--drop 'Eng Est'"),
        ("Item,Vendor,Cost\nA,Ash,1\nB,,\nC,Elm,2\nD,,\n", "", "--ignore-row 3 --ignore-row 5"),
        (
            "Carrier,Cost,Port,Mode\n"
            + "".join(f"C{k % 2},{k},P{k % 3},Q{k % 5}\n" for k in range(400)),
            "--duplicates min",
            "--good-column Port",
        ),
    ],
)
def test_a_list_of_bids_that_could_mislead_is_asked_about(run, tmp_path, text, flags, advice):
    (tmp_path / "bids.csv").write_text(text)
    done = run(f"assign bids.csv {flags} --strict")
    assert done.exit_code == 2 and advice in done.stderr
