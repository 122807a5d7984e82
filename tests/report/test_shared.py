import hashlib
import pickle
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli._app import app
from pricefall.report import shared_of
from tests.effort import trials
from tests.rules import brute

EXAMPLES = Path(__file__).parents[2] / "examples"
FORM = (
    "Pupil,Email,1st choice club,2nd choice "
    "club\nA,a@example.org,Chess,=Art\nB,b@example.org,Chess,=Art\nC,c@example.org,Chess,=Art\n"
)
QUOTES = (
    "Company,Phone,Lot,Quote,Days\nX,0012,Lot 1,700,5\nX,0012,Lot 2,410,9\nY,0034,Lot "
    "1,650,7\nY,0034,Lot 2,380,4\nZ,0056,Lot 1,990,2\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def own(text, line):
        Path("in.csv").write_text(text)
        return CliRunner().invoke(app, line.split(), catch_exceptions=False)

    return own


def sheets(path="out.xlsx"):
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_a_class_is_told_in_its_own_words_and_without_money(run):
    printed = run(FORM, "assign in.csv --seed 5 --share out.xlsx").stdout
    found = sheets()
    assert found["By pupil"][0] == ("Pupil", "Club", "Choice", "Email")
    assert [row[1] for row in found["Letters"][1:]] == [f"{x}@example.org" for x in "abc"]
    assert found["Left out"][1][-1].startswith("Chess (your 1st choice) was full. =Art (your 2nd")
    assert ("SHA-256 of in.csv", hashlib.sha256(FORM.encode()).hexdigest()) in found["Record"]
    assert ("Seed of the lottery", "5") in found["Record"]
    words = str(found | {"Record": None}) + printed
    assert not re.search(r"(?i)pay|price|surplus|bid|unbounded|truthful|buyer", words)


def test_a_tender_gets_a_memo_and_an_outbid_supplier_is_told_so(run):
    assert "Outbid: X, Z" in run(QUOTES, "assign in.csv --quota 2 --share out.xlsx").stdout
    found = sheets()
    assert found["Summary"][0][0] == "Award memo"
    assert found["By lot"][:2] == [
        ("Lot", "Company", "Quote", "Phone", "Days"),
        ("Lot 1", "Y", 650, "0034", "7"),
    ]
    assert found["Letters"][3] == (
        "Z",
        "0056",
        "Nothing won",
        "Lot 1 (your quote of 990) was outbid.",
    )


def test_a_paper_that_is_short_of_reviewers_is_listed(run):
    done = run("Reviewer,P1,P2\nR1,9,1\nR2,8,\n", "assign in.csv --maximize --supply 2 --quota 2")
    assert "Short of reviewers: P2 (1 of 2)" in done.stdout and "price" not in done.stdout


def test_letters_are_true_and_show_nobody_elses_name_or_bid(rng):
    for _ in trials(400):
        costs, terms = brute.problem(rng, rng.random() < 0.7)
        codes = rng.permutation(90)[:12].reshape(4, 3) + 710
        bids = [
            [c if c is None else int(codes[i, j]) for j, c in enumerate(row)]
            for i, row in enumerate(costs)
        ]
        terms |= {"limit": 760} if "limit" in terms else {}
        try:
            found = pf.assign(
                pf.Market(bids, buyers=[f"Firm{k}" for k in range(len(bids))]), **terms
            )
        except pf.MarketError:
            continue
        lots, sign = brute.lots_of(found), -1 if terms["maximize"] else 1
        for k, letter in enumerate(shared_of(found).letters):
            text = letter.result + letter.reason
            assert set(re.findall(r"Firm\d", text)) <= {letter.person}
            assert set(map(int, re.findall(r"\b7\d\d\b", text))) <= set(bids[k])
            for good in map(int, re.findall(r"(\d)(?: \([^)]*\))? was (?:full|outbid)", text)):
                assert lots[:, good].sum() == terms["supply"][good] and not lots[k, good]
                rivals = sign * codes[np.flatnonzero(lots[:, good]), good]
                assert (
                    "outbid" not in text
                    or f"{good} (your quote of {bids[k][good]}) was outbid" not in text
                    or (rivals < sign * bids[k][good]).all()
                )


@pytest.mark.parametrize("suffix", [".xlsx", ".html"])
def test_every_kind_of_result_is_shared_from_python(tmp_path, suffix):
    hostile = {"<script>x</script>": {"a": 5, "b": 3}, "Bo": {"a": 4}}
    read = pf.read_market(EXAMPLES / "ad_slots.csv")
    for result, expected in (
        (pickle.loads(pickle.dumps(pf.clear(read))), "SHA-256 of ad_slots.csv"),
        (pf.clear(hostile), "not truthful"),
        (pf.clear(hostile, quantity=1.5, supply=2, prices="min"), "Units"),
        (pf.assign(hostile, True, previous=[("Bo", "b")], change_cost=1), "Gained"),
        (pf.assign(hostile, prices="max", limit=9), "could have asked"),
        (pf.assign(pf.Pairwise([0, 1], [1, 5])), "Total"),
        (pf.assign(np.zeros((0, 2))), "Letters"),
        (pf.divide_rent([[7, 3], [5, 5]], 10), "better deal"),
        (pf.product_mix(pf.read_bid_lists(EXAMPLES / "repo_bids.csv")), "SHA-256 of repo_bids.csv"),
    ):
        pf.write_shared(result, path := tmp_path / f"out{suffix}")
        text = path.read_text("utf-8") if suffix == ".html" else str(sheets(path))
        assert expected in text and (suffix == ".xlsx" or "<script>" not in text)


def test_a_wrong_name_is_refused_before_the_solve_and_no_input_is_overwritten(run):
    assert ".xlsx or .html" in run(QUOTES, "assign in.csv --share out.csv").stderr
    assert "a file each" in run(QUOTES, "assign in.csv --share a.xlsx -o a.xlsx").stderr
    Path("bids.xlsx").write_bytes(before := (EXAMPLES / "spring_sale.xlsx").read_bytes())
    assert run("", "clear bids.xlsx --sheet Bids --share bids.xlsx").exit_code == 2
    assert Path("bids.xlsx").read_bytes() == before
    with pytest.raises(pf.PricefallError, match="expected the result"):
        pf.write_shared([[1]], "out.html")


def test_loads_show_a_cap_on_shares(run):
    run(QUOTES, "assign in.csv --quota 2 --max-share 70% --share out.xlsx")
    capped = [row[1:] for row in sheets()["Loads"] if "weight" in row[0]]
    assert capped == [(x, n, None, "70% of 1060") for x, n in (("X", 410), ("Y", 650), ("Z", 0))]


def test_a_shared_workbook_may_stand_for_the_earlier_result(run):
    run(QUOTES, "assign in.csv --quota 2 --share out.xlsx")
    assert (
        "Nothing has changed" in run(QUOTES, "assign in.csv --quota 2 --previous out.xlsx").stdout
    )
    assert "Kept 1 of 2" in run(QUOTES, "assign in.csv --previous out.xlsx").stdout
    assert "-o outcome.csv" in run(QUOTES, "verify in.csv out.xlsx --assign --quota 2").stderr


def test_a_memo_names_barred_pairs_among_its_rules(run):
    run("Firm,Job,Cost\nX,a,1\nY,a,2\n", "assign in.csv --forbid-pair X,a --share out.xlsx")
    assert "The rules were: X must not get a." in str(sheets()["Summary"])
