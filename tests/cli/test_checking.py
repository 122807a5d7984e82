"""`verify` and `inspect`, on the files of product-mix auctions and of rents."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli._app import app
from tests.bid_lists import demands, extreme_prices, positive_bid, random_curves, supplies

BIDS = (
    "Bidder,Quantity,Top,Side\n=Ann,3,12,9\n=Ann,1,7,8\nBo,2,10,4\nCy,1.5,,2\n"
    "Supply,2,0,\nSupply,1,11.5,\nSupply,2,,1\n"
)
FLAT = "Tenant,Attic,Box,Budget\nA,700,300,650\nB,500,500,\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bids.csv").write_text(BIDS)
    Path("flat.csv").write_text(FLAT)

    def run(line, outcome=None):
        if outcome is not None:
            Path("o.csv").write_text(outcome)
        return CliRunner().invoke(app, line.split())

    return run


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_what_the_commands_write_verifies(run, suffix):
    for rule, other in ("max", "min"), ("min", "max"):
        run(f"product-mix bids.csv --prices {rule} -o o.{suffix}")
        assert run(f"verify bids.csv o.{suffix} --prices {rule}").exit_code == 0
        assert run(f"verify bids.csv o.{suffix} --prices {other}").exit_code == 1
    run(f"rent flat.csv -o r.{suffix}")
    done = run(f"verify flat.csv r.{suffix} --rent 1000")
    assert done.stdout == "Everyone has a room, and nobody would rather have another at its rent.\n"


def _table(rows):
    return "".join(",".join("" if x is None else str(x) for x in row) + "\n" for row in rows)


def test_bundles_are_judged_as_by_the_definition(run, rng):
    seen = Counter()
    for _ in range(120):
        lists = [[positive_bid(rng, 2, 4) for _ in range(rng.integers(1, 4))] for _ in "AB"]
        curves = random_curves(rng, 2, 4)
        rows = [("Bidder", "Quantity", "x", "y")]
        rows += [(name, n, *bid) for name, own in zip("AB", lists, strict=True) for n, bid in own]
        rows += [("Supply", n, ask, None) for n, ask in curves[0]]
        rows += [("Supply", n, None, ask) for n, ask in curves[1]]
        Path("bids.csv").write_text(_table(rows))

        found = pf.product_mix(lists, curves, rng.choice(["max", "min"]))
        units, prices = found.units.astype(float), found.prices.copy()
        step, (i, j) = rng.choice([0.5, 1]), rng.integers(0, 2, 2)
        match rng.integers(5):
            case 0:
                prices[j] += rng.choice([-1, 1])
            case 1:
                units[i, j] += step
            case 2:
                units[:, j] += [-step, step]
            case 3:
                units[i] += [-step, step]
        units = units.clip(0)
        clears = all(map(demands, lists, units, [prices] * 2)) and all(
            supplies(curve, sold, price) and price >= min(ask for _, ask in curve)
            for curve, sold, price in zip(curves, units.sum(axis=0), prices, strict=True)
        )
        trades = [("AB"[i], "xy"[j], units[i, j], prices[j]) for i, j in np.ndindex(2, 2)]
        outcome = _table([("bidder", "good", "units", "price"), *trades])
        verdict = json.loads(run("verify bids.csv o.csv --format json", outcome).stdout)
        _, low, high = extreme_prices(lists, curves, 4)
        assert [verdict[key] for key in ("clears", "is_min", "is_max")] == [
            clears,
            clears and prices.tolist() == low,
            clears and prices.tolist() == high,
        ]
        seen[clears] += 1
    assert min(seen.values()) > 30


@pytest.mark.parametrize(
    ("trades", "status", "said"),
    [
        ("Bo,Top,3,1", 1, '"Bo, bid 1" takes 1.0 more'),
        ("Cy,Top,1,1", 1, '"Cy, bid 1" gets good "Top" but did not bid on it'),
        ("Bo,Top,-1,1", 2, 'bidder "Bo" gets less than none of good "Top"'),
        ("Bob,Top,1,1", 2, "o.csv, row 2"),
        ("Bo,Top,,1", 2, "the units are missing"),
    ],
)
def test_wrong_bundles_are_named(run, trades, status, said):
    done = run("verify bids.csv o.csv", f"bidder,good,units,price\n{trades}")
    assert done.exit_code == status
    assert said in done.output


def test_anyones_table_of_bundles_needs_the_flag_and_the_units(run):
    table = "Customer,Item,Qty,Price\n=Ann,Top,2,11\n=Ann,Side,2,8\n"
    assert run("verify bids.csv o.csv --as product-mix", table).exit_code == 0
    assert "is no flag of" in run("verify bids.csv o.csv --as product-mix --quota 2").stderr
    done = run("verify bids.csv o.csv --as product-mix", "buyer,good,price\nBo,Top,1")
    assert "needs the units" in done.stderr


def test_a_column_of_remarks_changes_nothing(run):
    table = "Bidder,Good,Units,Price,Note\n=Ann,Top,2,11,paid\n=Ann,Side,2,8,\n"
    assert run("verify bids.csv o.csv", table).exit_code == 0


def test_the_columns_of_product_mix_may_be_anyones(run):
    Path("plain.csv").write_text("Name,Top,Side\nAnn,9,4\nBo,7,3\n")
    table = "bidder,good,units,price\nAnn,Top,1,8\nBo,Side,1,3\n"
    assert run("verify plain.csv o.csv --prices max", table).exit_code == 0
    assert run("verify plain.csv o.csv --prices max --quantity 1").exit_code == 0


def test_negative_bids_are_refused(run):
    Path("bids.csv").write_text("Bidder,Quantity,x,y\nA,1,1,0\nA,1,0,1\nA,1,2,2\nA,-1,1,1\n")
    run("product-mix bids.csv --supply 1 -o o.csv")
    done = run("verify bids.csv o.csv --supply 1")
    assert done.exit_code == 2
    assert "negative bids" in done.stderr


@pytest.mark.parametrize(
    ("shares", "flags", "status", "said"),
    [
        ("A,Attic,600\nB,Box,400", "--rent 1000", 0, "Everyone has a room"),
        ("A,Attic,600\nB,Box,400.01", "--rent 1000", 1, "miss the total by 0.01"),
        ("A,Attic,499\nB,Box,501", "", 1, 'tenant "B" would be 2 better off with room "Attic"'),
        ("A,Attic,660\nB,Box,340", "", 1, '"A" pays 10 more for room "Attic" than their budget'),
        ("A,Attic,660\nB,Box,340", "--budget 700", 0, "Everyone has a room"),
        ("A,Attic,600\n,Box,400", "", 1, 'tenant "B" has no room'),
        ("A,Attic,600", "", 2, 'room "Box" has no rent'),
        ("A,Attic,600\nB,Box,400", "--prices max", 2, "--prices for all others"),
    ],
)
def test_anyones_division_of_a_rent(run, shares, flags, status, said):
    done = run(f"verify flat.csv o.csv {flags}", f"Tenant,Room,Rent\n{shares}")
    assert done.exit_code == status
    assert said in done.output


def test_inspect_reads_as_the_other_commands_do(run):
    def roles(line):
        facts = json.loads(run(f"inspect {line} --format json").stdout)
        return ([each["role"] for each in facts[side]] for side in ("columns", "rows"))

    columns, rows = roles("bids.csv --as product-mix")
    assert columns == ["buyer", "quantity", "good", "good"]
    assert rows == ["header", *["bid"] * 4, *["supply"] * 3]
    assert next(roles("flat.csv --as rent")) == ["labels", "good", "good", "budget"]
    assert "--budget needs --as rent" in run("inspect flat.csv --budget 5").stderr


def test_a_worse_placing_is_told_in_ranks(run):
    Path("wishes.csv").write_text("Name,Choice 1,Choice 2,Choice 3\nA,x,y,z\nB,y,x,z\n")
    table = "participant,option,cost,payment\nA,y,2,unbounded\nB,x,2,unbounded\n,z,,unbounded"
    done = run("verify wishes.csv o.csv", table)
    assert done.exit_code == 1
    assert "a lower total of ranks" in done.stdout
