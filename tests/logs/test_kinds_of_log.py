"""Logs as other people write them."""

import bz2
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

import pricefall as pf

HEADER, BIDS = "auction,bidder,slot,bid\n", "1,Ann,Top,9\n1,Bo,Top,7\n"


@pytest.fixture
def cleared(tmp_path):
    def clear(text, by="auction", **options):
        (path := tmp_path / "log.csv").write_text(text.replace("|", "\n"))
        return pf.clear_log(path, by=by, **options)

    return clear


def ends(result):
    assert not result.failures
    return result.auctions, result.min_revenue, result.max_revenue


@pytest.mark.parametrize(
    "extra",
    [
        [],
        ["0.25", "1.5", "2.75"],
        ["09:00", "09:00", "09:01"],
        [501, 77, 9],
        ["a", "b", "c"],
        [4, 4, 6],
    ],
)
def test_an_auction_sells_one_good_unless_a_column_names_them(cleared, extra):
    rows = ["auction,bid,bidder", "1,9,Ann", "1,7,Bo", "2,3,Cy"]
    rows = (
        [f"{row},{cell}" for row, cell in zip(rows, ["x", *extra], strict=True)] if extra else rows
    )
    assert ends(cleared("|".join(rows))) == (2, 7, 12)


def test_bids_that_were_raised_need_a_rule_and_then_give_second_prices(cleared, rng):
    auction, bidder, bid = (
        rng.integers(0, 60, 900),
        rng.integers(0, 9, 900),
        rng.integers(1, 999, 900),
    )
    log = pd.DataFrame(
        {"auction": auction, "bid": bid, "when": rng.random(900) * 7, "bidder": bidder}
    )
    best = log.groupby(["auction", "bidder"]).bid.max().sort_values().groupby("auction")
    assert "--duplicates" in next(iter(cleared(log.to_csv(index=False)).failures.values()))
    assert cleared(log.to_csv(index=False), duplicates="max").min_revenue == best.nth(-2).sum()


def test_a_column_that_could_be_the_good_is_asked_about(cleared):
    text = "auction,bidder,bid,where|1,Ann,9,a|1,Bo,7,b|2,Cy,3,a"
    with pytest.raises(pf.FileError, match=r"--good-column where .* --ignore-column where"):
        cleared(text)
    assert (
        cleared(text, good_column="where").welfare,
        cleared(text, ignore_column="where").welfare,
    ) == (19, 12)
    assert cleared(text + "|1,Ann,8,b").welfare == 19


def test_a_column_that_only_varies_late_is_asked_about_too():
    auction = np.concatenate([np.arange(60_000), np.arange(100)])
    where = np.where(np.arange(len(auction)) < 60_000, "a", "b")
    log = pa.table(
        {"auction": auction, "bidder": np.arange(len(auction)), "where": where, "bid": auction + 1}
    )
    with pytest.raises(pf.FileError, match="--good-column where"):
        pf.clear_log(log, by="auction")


def test_like_slots_named_reserves_and_keys_of_several_columns(cleared):
    text = "day,n,bidder,bid,slots,open|1,7,A,9,2,1|1,7,B,7,2,1|1,7,C,3,2,1|2,7,A,5,1,4"
    with pytest.raises(pf.FileError, match="--supply-column slots"):
        cleared(text, ["day", "n"])
    result = cleared(text, ["day", "n"], supply_column="slots", reserve_column="open")
    assert ends(result) == (2, 3 + 3 + 4, 7 + 7 + 5)
    assert result.trades.select(["auction", "day", "n"]).to_pylist()[-1] == {
        "auction": "2/7",
        "day": "2",
        "n": "7",
    }
    assert ends(cleared(text, ["day", "n"], ignore_column="slots", supply=3)) == (2, 0, 9)
    assert cleared(text, ["day", "n"], ignore_column="slots", quota=0).welfare == 0


def test_a_log_without_a_header_or_without_values(cleared):
    assert ends(cleared("71,ann,90|71,bo,40|72,ann,10", "1")) == (2, 40, 100)
    assert ends(cleared("71,5,90|71,6,40", 1, header=False, buyer_column=2)) == (1, 40, 90)
    with pytest.raises(pf.FileError, match="ranks"):
        cleared("auction,bidder,slot,platz|1,Ann,Top,1|1,Bo,Top,2")


@pytest.mark.parametrize(
    "text",
    [
        "March\n\n" + HEADER + BIDS + "\nExported 2026-01-05\n",
        HEADER + BIDS.replace("\n1,Bo", "\n" + HEADER + "1,Bo"),
        HEADER.replace("bid\n", '"Bid\n(USD)"\n') + BIDS,
        HEADER.replace("\n", ",note\n") + BIDS.replace("9\n", "9,late\n"),
        "sep=;\n" + (HEADER + BIDS).replace(",", ";").replace("Bo;Top", "Bo; Top\xa0"),
        '{"auction": 1, "bidder": "Ann", "slot": "Top", "bid": 9, "tags": ["a"]}\n'
        '{"bid": 7, "auction": 1, "bidder": "Bo", "slot": "Top"}',
        HEADER + BIDS + "1,Reserve,Top,10\n",
        HEADER + BIDS + "1,Total,Top,16\n",
        HEADER + BIDS + "1,Cy,Top,1,200\n",
    ],
)
def test_batch_and_clear_agree(cleared, tmp_path, text):
    result = cleared(text)
    try:
        assert (
            pf.price_range(pf.read_market(tmp_path / "log.csv")).min.revenue == ends(result)[1] == 7
        )
    except pf.FileError:
        assert list(result.failures) == ["1"]


def test_long_text_logs_have_margins_and_workbooks_are_logs_too(log, tmp_path):
    expected = ends(pf.clear_log(log, by="auction_id"))
    halves = (part.to_csv(index=False) for part in (log[:900], log[900:]))
    (tmp_path / "a.csv").write_text(f"Title\n\n{''.join(halves)}\nEnd of report\n")
    log.to_json(tmp_path / "a.jsonl", orient="records", lines=True)
    log.to_excel(tmp_path / "a.xlsx", index=False)
    for source in (
        *(tmp_path / name for name in ("a.csv", "a.jsonl", "a.xlsx")),
        pl.from_pandas(log),
        log.set_index("auction_id"),
    ):
        assert ends(pf.clear_log(source, by="auction_id")) == expected


def test_every_file_in_a_folder_is_read_or_named(tmp_path):
    (folder := tmp_path / "log").mkdir()
    (folder / "000000_0").write_text(HEADER + BIDS)
    (folder / "feb.csv.bz2").write_bytes(bz2.compress((HEADER + BIDS.replace("1,", "2,")).encode()))
    for name in ("_SUCCESS", "README.md", "empty.csv"):
        (folder / name).write_text("")
    result = pf.clear_log(folder, by="auction")
    assert ends(result) == (2, 14, 18)
    assert "Files not read: README.md, _SUCCESS, empty.csv" in str(result)
    (folder / "part.orc").write_bytes(b"ORC\0\0\0\0")
    with pytest.raises(pf.FileError, match=r"part\.orc"):
        pf.clear_log(folder, by="auction")


@pytest.mark.parametrize("keys", [["item"], ["auction_id"], ["quota", "item"]])
def test_partition_keys_are_columns(log, tmp_path, keys):
    log = log[log.auction_id.between(1, 12)].assign(item=lambda frame: frame["item"] + " /0")
    log.to_parquet(tmp_path / "log", partition_cols=keys)
    found, expected = (pf.clear_log(each, by="auction_id") for each in (tmp_path / "log", log))
    assert (found.bids, found.welfare) == (expected.bids, expected.welfare)


def test_an_id_is_one_auction_however_a_part_stores_it(tmp_path):
    ids = [
        pa.array([12345678901]),
        pa.array([12345678901.0]),
        pa.array([Decimal(12345678901)], pa.decimal128(38, 18)),
    ]
    for k, auction in enumerate(ids):
        parquet.write_table(
            pa.table({"auction": auction, "bidder": [k], "bid": [k + 1]}), tmp_path / f"{k}.parquet"
        )
    (tmp_path / "3.csv").write_text("auction,bidder,bid\n12345678901.0,3,4\n1.2345678901e+10,4,5")
    assert ends(pf.clear_log(tmp_path, by="auction")) == (1, 4, 5)
    (tmp_path / "3.csv").write_text("auction,bidder,bid\n1.23457E+10,3,4")
    with pytest.raises(pf.FileError, match="rounded"):
        pf.clear_log(tmp_path, by="auction")


def test_columns_of_other_types(tmp_path):
    key = uuid.UUID(int=2**127 + 5)
    table = pa.table(
        {
            "auction": pa.array([key.bytes] * 2, getattr(pa, "uuid", lambda: pa.binary(16))()),
            "bidder": pa.array(["Ann", "Bo"]).dictionary_encode(),
            "slot": pa.array(["Top", "Top "], pa.large_string()),
            "bid": pa.array([Decimal("9.1"), Decimal("7.25")], pa.decimal128(38, 18)),
            "reserve": pa.array([0, 0], pa.decimal128(38, 18)),
            "extra": [{"a": [1]}, None],
        }
    )
    parquet.write_table(table, tmp_path / "log.parquet")
    for source in (table, tmp_path / "log.parquet"):
        result = pf.clear_log(source, by="auction")
        assert (ends(result), result.trades["auction"].to_pylist()) == (
            (1, Decimal("7.25"), Decimal("9.1")),
            [str(key)],
        )
        assert pf.clear(pf.read_market(source)).welfare == Decimal("9.1")


def test_labels_that_lie_past_two_gigabytes():
    letters = np.zeros(2**31 + 8, np.uint8)  # Pages that are never touched take no memory.
    letters[-4:] = list(b"AnBo")
    ends_ = pa.py_buffer(np.array([0, 2**31 + 4, 2**31 + 6, 2**31 + 8]))
    bidders = pa.Array.from_buffers(pa.large_string(), 3, [None, ends_, pa.py_buffer(letters)])[1:]
    result = pf.clear_log(
        pa.table({"auction": [1, 1], "bidder": bidders, "bid": [9, 7]}), by="auction"
    )
    assert result.trades["buyer"].to_pylist() == ["An"]


def test_times_that_could_be_slots_are_asked_about(cleared):
    text = "auction,bidder,time,bid|1,Ann,9:00,10|1,Ann,10:00,8|1,Bo,9:00,21|1,Bo,10:00,3"
    with pytest.raises(pf.FileError, match="--good-column time"):
        cleared(text)
    assert (cleared(text, good_column="time").welfare, cleared(text, duplicates="max").welfare) == (
        29,
        21,
    )


def test_keys_stay_apart_and_may_name_the_good(cleared):
    trades = cleared("a,b,bidder,bid|x/y,z,Ann,10|x,y/z,Bo,21", ["a", "b"], good_column="a").trades
    assert trades["auction"].to_pylist() == ["x\\/y/z", "x/y\\/z"]
    assert trades["good"].to_pylist() == ["x/y", "x"]
