import io
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli import _output
from pricefall.cli._app import app

HOMES = "home,x,y\nAnn,0,0\nBo,10,1\nCy,9,5\n"
SCHOOLS = "school,x,y,capacity\nWest,3,4,1\nEast,9,1,2\n"
DISTANCES = [[5, 82**0.5], [58**0.5, 1], [37**0.5, 4]]


def read(ours, theirs, **options):
    sources = (io.StringIO(each) if isinstance(each, str) else each for each in (ours, theirs))
    options = {"goal": "min", "metric": "euclidean"} | options
    return pf.read_market(next(sources), against=next(sources), **options)


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


@pytest.mark.parametrize(
    "schools",
    [
        SCHOOLS,
        "places,Y,school,X\n1,4,West,3\n2,1,East,9\n",
        "Schools of the district\n\nschool;x;y;capacity\nWest;3,0;4;1\nEast;9;1,0;2\n",
        "school,site_y,zip,site_x,capacity\nWest,4,10001,3,1\nEast,1,94110,9,2\n",
        "school,Northing,Easting,capacity\nWest,4,3,1\nEast,1,9,2\n",
        "school,town,east,north,seats\nWest,Aby,3,4,1\nEast,Aby,9,1,2\n",
        '[{"school":"West","x":3,"y":4,"supply":1},{"school":"East","x":9,"y":1,"supply":2}]',
        pd.DataFrame({"x": [3, 9], "y": [4, 1], "supply": [1, 2]}, index=["West", "East"]),
    ],
)
def test_labels_coordinates_and_supplies_are_told_apart(schools):
    market = read(HOMES, schools)
    assert (market.buyers, market.goods) == (("Ann", "Bo", "Cy"), ("West", "East"))
    assert market.values == pytest.approx(np.array(DISTANCES))
    assert market.supply.tolist() == [1, 2]


def test_what_numpy_and_pandas_save(rng, tmp_path):
    a, b = rng.normal(size=(30, 5)), rng.normal(size=(20, 5))
    np.save(tmp_path / "b.npy", b)
    np.savez(tmp_path / "a.npz", a)
    np.savetxt(tmp_path / "a.txt", a)
    np.savetxt(tmp_path / "a.csv", a, delimiter=",")
    pd.DataFrame(a).to_csv(tmp_path / "indexed.csv")
    pd.DataFrame(a).to_csv(tmp_path / "headed.csv", index=False)
    pd.DataFrame(a).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame(a, columns=range(1, 6)).to_csv(tmp_path / "from1.csv", index=False)
    np.savetxt(tmp_path / "remark.txt", a, header="a b c d e")
    for name in (
        "from1.csv",
        "remark.txt",
        "a.npz",
        "a.txt",
        "a.csv",
        "indexed.csv",
        "headed.csv",
        "a.parquet",
    ):
        market = read(tmp_path / name, tmp_path / "b.npy", metric="dot")
        assert market.values == pytest.approx(a @ b.T, abs=1e-13), name


def test_columns_can_be_named():
    market = read(
        "n,x,mass,age\n7,0,2,40\n9,5,1,50\n",
        "x,room\n1,2\n4,1\n",
        buyer_column="n",
        quantity_column="mass",
        supply_column="room",
        ignore_column="age",
    )
    found = pf.assign(market)
    assert (market.buyers, found.units.tolist(), found.total) == (("7", "9"), [2, 1], 3)


@pytest.mark.parametrize(
    ("homes", "options", "message"),
    [
        ("home,x,y\nAnn,0,\nBo,1,1\n", {}, "row 2, column .y.: a coordinate is missing"),
        ("home,x,y\nAnn,0,1\nBo,1,far\nCy,1,2\n", {}, "row 3, column .y.*not a number"),
        ("home,x,y\nAnn,0,1\nAnn,1,1\n", {}, "row 3.*is repeated"),
        ("home,x,y\nAnn,0,1\nBo,1,1,7\n", {}, "row 3: more cells"),
        ("home,x,y\nAnn,0,1\nTotal,0,1\n", {}, "looks like a total"),
        ("home,x,y,z\nAnn,0,1,2\n", {}, "has 3 coordinates .* has 2"),
        ("home,y,z\nAnn,0,1\n", {}, "in another place"),
        ("home,x,weight\nAnn,0,1\n", {}, "--quantity-column weight"),
        ("x,y,people\n0,0,30\n5,5,12\n", {}, "--quantity-column people"),
        ("400,500,600\n.5,.7,.1\n", {}, "--header .* --no-header"),
        ("home,x,y\n", {}, "no points"),
        ("1,.5\n2,.7\n3,.2\n4,.9\n", {}, "counts up.*--labels"),
        ("0,1\n.5,.7\n", {}, "--header .* --no-header"),
        (HOMES, {"ignore_column": "z"}, "neither file has"),
        (HOMES, {"metric": None}, "needs a --metric"),
        (HOMES, {"transpose": True}, "--transpose is not for points"),
    ],
)
def test_doubts_and_faults_are_named(homes, options, message):
    with pytest.raises(pf.PricefallError, match=message):
        read(homes, SCHOOLS, **options)


def test_the_commands_take_two_files(tmp_path):
    homes, schools, out = (tmp_path / name for name in ("homes.csv", "schools.csv", "out.csv"))
    homes.write_text(HOMES)
    schools.write_text(SCHOOLS)
    flags = "--against", schools, "--metric", "euclidean"
    assert json.loads(run("assign", homes, *flags, "--format", "json").stdout)["total"] == 10
    assert run("assign", homes, *flags, "-o", out).exit_code == 0
    assert run("verify", homes, out, *flags, "--prices", "min").exit_code == 0
    assert "the farthest pairs" in run("clear", homes, *flags).stderr
    assert "--maximize" in run("assign", homes, *flags[:3], "dot").stderr
    assert run("assign", homes, *flags, "-o", schools).exit_code == 2
    assert schools.read_text() == SCHOOLS


def test_a_long_solve_shows_its_progress(rng, tmp_path, monkeypatch):
    monkeypatch.setattr(_output, "_PAUSE", 0)
    np.save(points := tmp_path / "a.npy", rng.random((30_000, 3)))
    done = run("clear", points, "--against", points, "--metric", "dot", "--format", "csv")
    assert "Searched " in done.stderr
    assert "Searched " not in done.stdout
