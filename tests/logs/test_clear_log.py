import csv
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pricefall as pf
from pricefall.logs import _pieces, _run
from tests import oracle
from tests.effort import trials


def summary(result):
    return result.auctions, result.bids, result.welfare, result.min_revenue, dict(result.failures)


@pytest.mark.parametrize("scale", [1, np.pi])
def test_every_auction_clears_as_it_would_alone(log, scale):
    log[["bid", "reserve"]] *= scale
    result = pf.clear_log(log, by="auction_id")
    trades = result.to_frame()
    assert (result.exact, result.auctions) == (scale == 1, log.auction_id.nunique())
    assert float(result.max_revenue) == pytest.approx(float(trades.price.sum()))
    for auction, bids in log.groupby("auction_id"):
        values, goods = (
            bids.pivot(index="bidder", columns="item", values="bid"),
            bids.groupby("item").first(),
        )
        terms = {
            "reserve": goods.reserve,
            "supply": goods.supply,
            "quota": bids.groupby("bidder").quota.first(),
        }
        own = trades[trades.auction == auction]
        pairs = list(zip(own.buyer, own.good, strict=True))
        for column, end in (("max_price", "is_max"), ("min_price", "is_min")):
            prices = {
                **goods.reserve,
                **dict(zip(own.good, own[column].astype(float), strict=True)),
            }
            assert getattr(pf.verify(values, pairs, prices, **terms), end)
        if auction % 10 != 9:
            gains = own.value.astype(float).sum() - goods.reserve[own.good].sum()
            assert gains == pytest.approx(
                oracle.extreme_prices(values, goods.reserve.to_numpy())[0], abs=1e-9
            )


def test_files_and_folders_give_the_frames_result(log, tmp_path):
    expected = pf.clear_log(log, by="auction_id")
    (folder := tmp_path / "days").mkdir()
    log[:900].to_parquet(folder / "a.parquet", row_group_size=200)
    log[900:].to_csv(folder / "b.csv.gz", index=False)
    (folder / "_SUCCESS.txt").write_text("done")
    log.to_csv(tmp_path / "plain.csv")
    log.to_csv(tmp_path / "german.csv", sep=";", decimal=",", encoding="utf-16", quoting=1)
    for name in ("days", "plain.csv", "german.csv"):
        for output in (tmp_path / "out.parquet", tmp_path / "out.csv"):
            result = pf.clear_log(tmp_path / name, by="Auction_ID", output=output)
            assert (result.auctions, result.bids, result.welfare) == summary(expected)[:3]
            written = pd.read_csv(output) if output.suffix == ".csv" else pd.read_parquet(output)
            assert (len(written), written.max_price.sum()) == (
                len(expected.trades),
                result.max_revenue,
            )


def test_bad_auctions_are_named_and_the_rest_are_kept(tmp_path):
    (path := tmp_path / "log.csv").write_text(
        "id,buyer,good,bid,reserve,quota\n"
        "=ok,A,x,0.10,,\ntext,A,x,7oo,,\ntext,B,x,1,,\ntwice,A,x,1,,\ntwice,A,x,2,,\n"
        "inf,A,x,inf,,\n"
        "short,A,x\nshort,B,x,1,,\nanon,,x,1,,\n,A,x,1,,\nfloors,A,x,5,1,\nfloors,B,x,5,2,\n"
        "half,A,x,5,,0.5\n=ok,B,y,0.20,,\n,,,,,\n"
    )
    result = pf.clear_log(path, by="id", output=tmp_path / "out.csv")
    causes = {
        "": "no auction",
        "anon": "no buyer",
        "floors": "more than one reserve",
        "half": "not a whole number",
        "inf": "+inf",
        "short": "3 cells, not 6",
        "text": '"7oo" is not a number',
        "twice": "two bids",
    }
    assert list(result.failures) == list(causes)
    assert all(cause in result.failures[name] for name, cause in causes.items())
    assert (result.auctions, result.max_revenue) == (1, Decimal("0.30"))
    assert pd.read_csv(tmp_path / "out.csv").auction.tolist() == ["'=ok"] * 2
    assert "twice" not in pf.clear_log(path, by="id", duplicates="max").failures


@pytest.mark.parametrize("by", [["id"], ["id", "day"]])
def test_labels_escaped_for_a_spreadsheet_are_read_as_they_were(tmp_path, by):
    (path := tmp_path / "log.csv").write_text(
        "id,day,buyer,good,bid\n"
        "'-1,'+2,'=Bo,'@home,5\n'-1,'+2,''Al,'tis,4\n"
        "'-3,'+2,'=Bo,'@home,5\n'-3,'+2,''Al\n"
    )
    result = pf.clear_log(path, by=by)
    trades, day = result.to_frame(), "/+2" * (len(by) - 1)
    assert trades[["auction", "buyer", "good"]].values.tolist() == [
        ["-1" + day, "=Bo", "@home"],
        ["-1" + day, "'Al", "'tis"],
    ]
    assert "-3" + day in result.failures
    pf.clear_log(path, by=by, output=(output := tmp_path / "out.csv"))
    assert [row[:3] for row in csv.reader(output.read_text().splitlines()[1:])] == [
        ["'-1" + day, "'=Bo", "'@home"],
        ["'-1" + day, "''Al", "''tis"],
    ]


@pytest.mark.parametrize("form", ["parquet", "json"])
def test_only_delimited_text_has_escaped_labels(tmp_path, form):
    log = pd.DataFrame({"id": [1], "buyer": "'=Bo", "good": "x", "bid": 5})
    write = log.to_parquet if form == "parquet" else partial(log.to_json, orient="records")
    write(path := tmp_path / f"log.{form}")
    assert pf.clear_log(path, by="id").to_frame().buyer.tolist() == ["'=Bo"]


def test_a_reserve_covers_goods_that_have_none():
    log = pd.DataFrame({"id": [1, 2], "buyer": "A", "good": "x", "bid": 5, "reserve": [1, None]})
    assert pf.clear_log(log, by="id", reserve=2.5).min_revenue == Decimal("3.5")


def test_an_interrupted_run_leaves_nothing(log, tmp_path):
    def interrupt(done, steps):
        if done == steps - 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pf.clear_log(log, by="auction_id", output=tmp_path / "out.parquet", progress=interrupt)
    assert not list(tmp_path.iterdir())


def test_a_log_without_bids_clears_nothing(log, tmp_path):
    log[:0].to_csv(tmp_path / "log.csv", index=False)
    log[:0].to_parquet(tmp_path / "log.parquet")
    for source in (log[:0], tmp_path / "log.csv", tmp_path / "log.parquet"):
        assert summary(pf.clear_log(source, by="auction_id")) == (0, 0, 0, 0, {})


def test_the_output_may_not_be_or_join_the_log(log, tmp_path):
    log.to_csv(path := tmp_path / "log.csv")
    for source, output in ((path, path), (tmp_path, tmp_path / "out.csv")):
        with pytest.raises(pf.FileError, match=r"is an input|in the log's folder"):
            pf.clear_log(source, by="auction_id", output=output)


def test_damaged_logs_give_a_result_or_a_clear_error(rng, tmp_path):
    sample = b'id,buyer,good,bid\n1,A,x,5.5\n2,"B, b",x,3\n1,B,y,\n2,A,y,1\n'
    junk = [b"", b'"', b",", b";", b"\n", b"\r", b"\0", b"\xff", b"9" * 30, b"e999", b"-", b" "]
    refused = 0
    for _ in trials(500):
        data = bytearray(sample)
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 5, 60])] = junk[rng.integers(len(junk))]
        (path := tmp_path / "log.csv").write_bytes(data)
        try:
            pf.clear_log(path, by="id")
        except pf.PricefallError:
            refused += 1
    assert 0.1 < refused / len(trials(500)) < 0.9


def cleared(tmp_path, text, **options):
    (path := tmp_path / "log.csv").write_text(text, "utf-8")
    return pf.clear_log(path, **{"by": "id", **options})


def test_an_open_quotation_cannot_swallow_rows(tmp_path):
    text = 'id,buyer,good,bid,note\n1,A,x,5,"rush\n1,B,x,9,ok\n'
    with pytest.raises(pf.FileError, match="quotation mark is not closed"):
        cleared(tmp_path, text)
    assert cleared(tmp_path, text.replace("rush", 'rush\njob"')).bids == 2


def test_a_ragged_row_fails_its_own_auction(tmp_path):
    result = cleared(tmp_path, "buyer,good,bid,id\nA,x,1,200,7\nB,x,900,7\nC,x,5,200\n")
    assert (list(result.failures), result.welfare) == (["7"], 5)


def test_a_log_is_read_as_a_market_file_is(tmp_path):
    with pytest.raises(pf.FileError, match="--decimal"):
        cleared(tmp_path, "id;buyer;good;bid;reserve\n1;A;x;900;1.200\n")
    text = 'Bids by id\nid,buyer,good,bid\n1, "A", Caf\xe9, 9\n1, B, "Cafe\u0301", 5\n'
    assert cleared(tmp_path, text).welfare == 9
    columns = {"by": "1", "buyer_column": "2", "good_column": "3", "value_column": "4"}
    assert cleared(tmp_path, "a,b,c,d\n7,C,x,3\n1,A,x,9\n", **columns).bids == 2


def test_ties_among_single_units_do_not_depend_on_the_buckets(log, monkeypatch):
    log = log[log.auction_id > 0].drop(columns=["supply", "quota"])
    many = pf.clear_log(log, by="auction_id").trades
    monkeypatch.setattr(_run, "BUCKET_ROWS", 10**6)
    assert pf.clear_log(log, by="auction_id").trades.sort_by("auction") == many.sort_by("auction")


def test_labels_that_travel_as_codes_come_back(monkeypatch):
    monkeypatch.setattr(_pieces, "PIECE_ROWS", 2000)
    buyers = np.where(
        np.arange(6000) < 4000, ["Caf\xe9", "Cafe\u0301", "B", "C"] * 1500, np.arange(6000)
    )
    log = pd.DataFrame(
        {"id": np.arange(6000) // 2, "buyer": buyers, "good": "x", "bid": [1, 2] * 3000}
    )
    result = pf.clear_log(log, by="id", duplicates="max")
    assert result.to_frame().buyer.value_counts()[["Caf\xe9", "C"]].tolist() == [1000, 1000]
    assert (result.min_revenue, result.max_revenue) == (2000, 6000)


@pytest.mark.parametrize("end", ["", "\n", "\n\n", "\nExported today\n"])
def test_large_blocks_of_text_are_read_like_small_ones(tmp_path, monkeypatch, end):
    lines = [f'{k // 3},"b, {k % 3}", g ,{k % 97}.5' for k in range(30_000)]
    lines[20_000] += ",stray"
    (path := tmp_path / "log.csv").write_text(
        "\n".join(["sale,bidder,item,bid", *lines]) + end, "utf-8"
    )
    monkeypatch.setattr(_pieces, "BLOCK_BYTES", 100_000)
    found = pf.clear_log(path, by="sale")
    bids = np.delete((np.arange(30_000) % 97 + 0.5).reshape(-1, 3), 20_000 // 3, axis=0)
    assert found.max_revenue == bids.max(axis=1).sum()
    assert set(found.trades["good"].to_pylist()) == {"g"}
    assert "row 20002 " in found.failures[str(20_000 // 3)]
