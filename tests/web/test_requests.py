"""What the server refuses, and what it keeps."""

import asyncio
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from starlette.exceptions import HTTPException
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli._app import app
from pricefall.web._app import MOST_BYTES
from pricefall.web._live._hall import Hall
from pricefall.web._plan import KINDS, file_name
from pricefall.web._room import PRESETS, read_terms
from pricefall.web._store import Store
from tests.effort import THOROUGH

BIDS = b"Bidder,Top,Side\nA,9,4\nB,7,3\n"


@pytest.fixture
def owner(server):
    with closing(server.client()) as own:
        yield own


def started(owner, kind="place", example=False, **files):
    path = (
        "/api/jobs/" + owner.post("/api/jobs", json={"kind": kind, "example": example}).json()["id"]
    )
    for name, data in files.items():
        owner.put(f"{path}/files", params={"name": name.replace("_", ".")}, content=data)
    return path


def edited(owner, path, **changes):
    return owner.put(path, json=owner.get(path).json()["plan"] | changes).json()


def ended(owner, path):
    status = owner.post(f"{path}/solve").json()
    while status.get("state") == "running":
        status = owner.get(f"{path}/solve").json()
    return status


def test_only_the_link_signs_in(server):
    with closing(server.client(signed_in=False)) as stranger:
        for path in "/", "/?key=wrong", "/?key=%C3%A9", "/api/home", "/static/app.js":
            assert stranger.get(path).status_code == 401
        assert stranger.post("/api/jobs", json={"kind": "sell"}).status_code == 401
        assert "HttpOnly" in stranger.get(server.link).headers["set-cookie"]
        assert "default-src 'none'" in stranger.get("/").headers["content-security-policy"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Host": "elsewhere.example@127.0.0.1"},
        {"Host": "192.0.2.1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(owner, headers):
    assert owner.get("/api/home", headers=headers).status_code == 403
    assert owner.post("/api/jobs", json={"kind": "sell"}, headers=headers).status_code == 403


@pytest.mark.parametrize("kind", KINDS)
def test_each_example_is_solved_but_not_before_its_table_is_confirmed(owner, kind):
    path = started(owner, kind, example=True)
    assert "the table first" in ended(owner, path)["error"]
    assert edited(owner, path, confirmed=True)["ruled"]["sound"]
    assert ended(owner, path) == {"state": "done", "number": 1}
    person = owner.get(f"{path}/runs/1/result.json").json()["letters"][0]["person"]
    assert (
        kind == "rent" or person in owner.get(f"{path}/runs/1/why", params={"person": person}).text
    )
    assert not edited(owner, path, settings=[{"key": "", "text": "", "changes": {"decimal": "."}}])[
        "plan"
    ]["confirmed"]
    owner.delete(path)
    assert owner.get(f"{path}/runs/1/result.json").status_code == 404


def test_no_path_in_a_request_or_a_problem_file_is_read(owner, server, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("Good,Supply,Team\nTop,31337,x\nSide,1,y\n")
    climbing = "../" * 20 + str(secret).lstrip("/")
    for name in (str(secret), climbing, f"{secret}#Sheet", secret.as_uri(), "-")[
        : 5 if THOROUGH else 2
    ]:
        path = started(owner, bids_csv=BIDS)
        for changes in (
            {"supply": name},
            {"against": name, "metric": "dot"},
            {"details": [name]},
            {"priority": name},
            {"group_max": {"Team": name}},
            {"load": name, "max_load": "1"},
            {"constraints": [{"weight": name}]},
        ):
            view = edited(owner, path, settings=[{"key": "", "text": "", "changes": changes}])
            assert view["reading"]["error"] and "31337" not in str(view), changes
        assert "not been added" in edited(owner, path, file=name)["error"]
        table = '[files.table]\nlayout = "matrix"\nfile = '
        for text in f'{table}"{name}"', f'[terms]\nsupply = "{name}"\n{table}"bids.csv"':
            view = owner.get(started(owner, bids_csv=BIDS, p_toml=f"version = 1\n{text}")).json()
            assert "not among the files" in view["reading"]["error"]
    assert owner.get("/static/..%2f_app.py").status_code == 404
    assert owner.get(f"{path}/runs/1/..%2f..%2fpricefall.db").status_code == 404
    owner.put(f"{path}/files", params={"name": "../../escaped.csv"}, content=BIDS)
    assert [x.parent.name for x in server.folder.parent.rglob("escaped.csv")] == ["files"]


def test_a_problem_file_is_solved_with_the_data_beside_it(owner, tmp_path):
    (data := tmp_path / "data" / "bids.csv").parent.mkdir()
    data.write_bytes(BIDS)
    CliRunner().invoke(
        app, ["inspect", str(data), "--reserve", "8", "--save", str(tmp_path / "p.toml")]
    )
    path = started(owner, p_toml=(tmp_path / "p.toml").read_bytes(), bids_csv=BIDS)
    assert edited(owner, path, confirmed=True)["plan"]["kind"] == "sell"
    assert ended(owner, path)["state"] == "done"
    assert ["Lots sold", "1"] in owner.get(path).json()["runs"][0]["figures"]


@pytest.mark.parametrize(
    "given", ["..\\a.csv", ".hidden", "CON.csv", "12", "-", "é" * 300 + ".csv", "a#b\0.csv"]
)
def test_an_upload_gets_a_plain_name(given):
    name = file_name(given)
    assert Path(name).name == name and name[0] not in ".-" and len(name.encode()) < 200
    assert not {"#", "\\", "\0"} & {*name} and name not in ("12", "CON.csv")


def test_bad_requests_get_a_reason(owner):
    path = started(owner, bids_csv=BIDS)
    large = (b"x" * 1_000_000 for _ in range(MOST_BYTES // 1_000_000 + 1))
    assert owner.put(f"{path}/files?name=large.csv", content=large).status_code == 413
    for body in b"[", b"[]", b'{"kind": []}', b'{"kind": "sell", "file": "bids.csv", "rules": 1}':
        assert owner.put(path, content=body).status_code == 400
    for changes in {"nothing": 1}, {"scores": 3}, {"sheet": [1]}, {"skip_rows": "x"}:
        assert edited(owner, path, settings=[{"key": "", "text": "", "changes": changes}])[
            "reading"
        ]["error"]
    rules = [{"kind": "supply", "values": [x]} for x in ("", "many", "2", "3")]
    assert list(map(bool, edited(owner, path, settings=[], rules=rules)["faults"])) == [1, 1, 0, 1]
    assert owner.get(started(owner, junk_xlsx=b"PK\x03\x04junk")).json()["reading"]["error"]


def test_a_long_solve_is_cancelled_and_the_next_one_runs(owner, rng):
    rows = rng.integers(1000, 9999, (60, 300))
    text = "Supplier," + ",".join(f"Job {k}" for k in range(300)) + "\n"
    text += "".join(f"Firm {k}," + ",".join(map(str, row)) + "\n" for k, row in enumerate(rows))
    path = started(owner, "award", quotes_csv=text.encode())
    rules = [{"kind": x, "values": [n]} for x, n in (("quota", "50"), ("max_winners", "12"))]
    edited(owner, path, confirmed=True, rules=rules)
    owner.post(f"{path}/solve")
    while owner.get(f"{path}/solve").json()["stage"] != "Solving":
        time.sleep(0.05)
    assert owner.post(f"{path}/solve").status_code == 409
    owner.delete(f"{path}/solve")
    assert owner.get(f"{path}/solve").json() == {"state": "cancelled"}
    edited(owner, path, rules=rules[:1])
    assert ended(owner, path) == {"state": "done", "number": 1}
    assert ["Total cost", str(np.min(rows, axis=0).sum())] in owner.get(path).json()["runs"][0][
        "figures"
    ]


def test_a_port_or_a_folder_that_is_in_use_is_named(server, tmp_path):
    def error(*words):
        return CliRunner().invoke(app, ["serve", "--no-browser", *map(str, words)]).stderr

    assert "another pricefall serve is using it" in error("--folder", server.folder)
    assert "cannot listen" in error(
        "--folder", tmp_path, "--host", "127.0.0.1", "--port", server.port
    )


SAMPLE_SALES = [("clock", (9000, 4000), {0: 0, -1: 1}), ("vcg", (3000, 1000), {1: 0, 0: 1})]


def test_a_database_of_version_1_opens_and_a_later_one_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "pricefall.db")) as base:
        base.executescript(Path(__file__).with_name("database_1.sql").read_text())
    with closing(Store(tmp_path)) as store:
        (job,) = store.jobs()
        assert (store.key, job["file"]) == ("sample", "rooms.csv")
        assert store.runs(job["id"])[0]["figures"][0] == ["Rent", "1800.00"]
        hall = Hall(store.base)
        room = hall.find(hall.listed()[0]["code"]).room
        assert [(x.format, x.book.prices, x.held()) for (x,) in room.rounds[:2]] == SAMPLE_SALES
        assert room.bidding and not room.running and room.locked and room.present() == [0, 1]
        store.base.execute("PRAGMA user_version = 99")
    with pytest.raises(pf.FileError, match="a later pricefall"):
        Store(tmp_path)


def test_an_event_that_cannot_be_saved_does_not_count(tmp_path):
    async def play(live):
        await live.submit({"do": "join", "name": "Ann", "key": "a", "lot": 0})
        store.base.execute("PRAGMA query_only = ON")
        with pytest.raises(HTTPException, match="did not count"):
            await live.submit({"do": "join", "name": "Bo", "key": "b", "lot": 1})
        assert [person.name for person in live.room.people] == ["Ann"]

    with closing(Store(tmp_path)) as store:
        hall = Hall(store.base)
        asyncio.run(play(hall.find(hall.create(read_terms(PRESETS["sale"]["form"])))))


def test_rules_take_the_very_sheet_and_column_that_were_picked(owner, tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {
        "Projects": [("Project", "Tutor", "Places"), ("Kiln", "Uma", 2), ("Loom", "Vic", 2)],
        "Staff": [("Name", "Capacity", "This term"), ("Uma", 5, 1), ("Vic", 5, 2)],
        "Barred": [("Student", "Project"), ("Ida", "Kiln")],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "more.xlsx")
    picks = b"Student,1st choice,2nd choice\nIda,Kiln,Loom\nJon,Kiln,Loom\nKit,Kiln,Loom\n"
    path = started(owner, picks_csv=picks, more_xlsx=(tmp_path / "more.xlsx").read_bytes())
    view = edited(owner, path, confirmed=True)
    gaps = (part for each in view["sentences"] for part in each["parts"])
    values = {label: value for gap in gaps for value, label in gap.get("options", ())}
    rules = [
        {"kind": kind, "values": [values[f"{x} (in more.xlsx, sheet {y})"] for x, y in columns]}
        for kind, *columns in (
            ("supply", ("Places", "Projects")),
            ("group_max", ("Tutor", "Projects"), ("This term", "Staff")),
        )
    ]
    rules.append({"kind": "conflicts", "values": ["more.xlsx#Barred"]})
    assert edited(owner, path, rules=rules)["ruled"]["sound"]
    letters = owner.get(f"{path}/runs/{ended(owner, path)['number']}/result.json").json()["letters"]
    goods = [letter["goods"][0] for letter in letters]
    assert goods[0] == "Loom" and sorted(goods) == ["Kiln", "Loom", "Loom"]
