import json
import re
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli._app import app

FILES = {
    "picks.csv": "student,choice 1,choice 2\nIda,Kiln,Loom\nJon,Press,Loom\nKit,Kiln,Forge\n",
    "projects.csv": "project,places,tutor\nKiln,2,Uma\nPress,1,Uma\nLoom,1,Vic\nForge,1,Vic\n",
    "tutors.csv": "tutor,most\nUma,1\nVic,2\n",
    "quotes.csv": "firm,job,cost\nAsh,roof,10\nAsh,wall,9\nElm,roof,14\nElm,wall,16\n",
    "hours.csv": "firm,job,cost,hours\nAsh,a,10,5\nAsh,b,9,4\nElm,a,14,1\nElm,b,16,1\n",
    "gap.txt": " 2 3\n 1 2 3\n 7 9 6\n 4 4 4\n 1 1 1\n 8 3\n",
}
PICKS = "picks.csv --supply projects.csv"
PROBLEM = """
[[constraints]]
goods = "tutor"
most = {Uma = 2}
name = "tutoring"
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "total"),
    [
        (f"{PICKS} --group-max tutor=2", 4),
        (f"{PICKS} --group-max tutor=tutors.csv", 5),
        (f"{PICKS} --group-min tutor=1", 4),
        (f"{PICKS} --apart Ida,Kit", 4),
        (f"{PICKS} --fix Jon,Loom --forbid-pair Kit,Kiln", 5),
        (f"{PICKS} --together Ida,Kit --group-max tutor=2", 4),
        ("picks.csv --supply 3 --min-or-none 2", 2),
        ("hours.csv --quota 2 --load hours --max-load 8", 23),
        ("quotes.csv --quota 2 --load cost --max-load 15", 23),
        ("quotes.csv --quota 2 --max-winners 1 --forbid-pair Ash,wall", 30),
        ("quotes.csv --quota 2 --max-share 61%", 23),
        ("gap.txt --time-limit 20", 9),
    ],
)
def test_flags_say_rules_that_a_problem_file_keeps_and_verify_checks(run, line, total):
    found = json.loads(run(f"assign {line} --format json").stdout)
    assert (found["total"], found["optimal"]) == (total, True)
    assert run(f"inspect {line} --save saved.toml").exit_code == 0
    assert json.loads(run("assign saved.toml --format json").stdout) == found
    for suffix in ("csv", "json", "xlsx"):
        assert run(f"assign {line} -o out.{suffix}").exit_code == 0
        assert run(f"verify saved.toml out.{suffix}").exit_code == 0


def test_a_problem_file_takes_any_constraint(run, tmp_path):
    run(f"inspect {PICKS} --assign --save saved.toml")
    run("assign saved.toml -o free.csv")
    with (tmp_path / "saved.toml").open("a") as file:
        file.write(PROBLEM)
    assert pf.assign(pf.read_market("saved.toml")).total == 4
    done = run("verify saved.toml free.csv")
    assert done.exit_code == 1 and "tutoring" in done.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{PICKS} --group-max teacher=2", 'no column is called "teacher"'),
        (f"{PICKS} --group-max tutor=nowhere.csv", "neither a number nor a file"),
        (f"{PICKS} --apart Ida,Max", "Max"),
        (f"{PICKS} --apart Ida", "two names or more"),
        (f"{PICKS} --fix Ida", "BUYER,GOOD"),
        (f"{PICKS} --fix Ida,Kiln --fix Kit,Kiln --apart Ida,Kit", "cannot all hold"),
        (f"{PICKS} --time-limit 5", "there are none"),
        (f"{PICKS} --group-max tutor=tutors.csv -o tutors.csv", "tutors.csv"),
        ("quotes.csv --max-load 5", "go together"),
        ("hours.csv --group-max hours=1", "one value for each"),
    ],
)
def test_a_rule_that_cannot_be_read_is_an_error(run, line, message):
    done = run(f"assign {line}")
    assert done.exit_code == 2 and message in done.stderr


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_generalised_file_may_hold_several_problems(run, tmp_path, ending):
    other = FILES["gap.txt"].replace(" 8 3", " 4 3")
    (tmp_path / "two.txt").write_text(f"2\n{FILES['gap.txt']}{other}", newline=ending)
    assert "--sheet 1" in run("assign two.txt").stderr
    assert [pf.assign(pf.read_market("two.txt", sheet=k)).total for k in "12"] == [9, 15]


def test_the_lottery_is_recorded_in_every_output(run):
    assert "seed spring" in run(f"assign {PICKS} --seed spring").stdout
    assert "seed spring" in run(f"assign {PICKS} --seed spring --format csv").stderr
    found = json.loads(run(f"assign {PICKS} --seed spring --format json").stdout)
    assert found["seed"] == "spring" and sorted(found["order"]) == ["Ida", "Jon", "Kit"]


@pytest.mark.skipif(sys.platform == "win32", reason="it calls the C library by name")
@pytest.mark.usefixtures("run")
def test_what_highs_prints_stays_out_of_the_output():
    program = (
        "import ctypes, scipy.optimize as o, pricefall.cli; milp = o.milp\n"
        "o.milp = lambda *a, **k: (ctypes.CDLL(None).puts(b'chatter'), milp(*a, **k))[1]\n"
        "pricefall.cli.main()"
    )
    words = [sys.executable, "-c", program, "assign", "gap.txt", "--format", "json"]
    assert json.loads(subprocess.run(words, capture_output=True, check=True).stdout)["total"] == 9


def test_a_table_about_groups_is_joined_on_their_names(run, tmp_path):
    (tmp_path / "picks.csv").write_text("student,choice 1,choice 2\nIda,1,3\nJon,2,3\n")
    (tmp_path / "projects.csv").write_text("project,tutor,places\n1,Uma,1\n2,Uma,1\n3,Vic,2\n")
    (tmp_path / "staff.csv").write_text("staff number,tutor,cap\n1,Uma,1\n2,Vic,2\n3,Wes,2\n")
    found = run(f"assign {PICKS} --layout choices --details staff.csv --group-max tutor=cap")
    assert "Least total rank: 3" in found.stdout


def test_a_file_of_caps_may_list_others_beside_all_the_groups(run, tmp_path):
    (tmp_path / "more.csv").write_text(FILES["tutors.csv"] + "Wes,4\n")
    assert "rank: 5" in run(f"assign {PICKS} --group-max tutor=more.csv").stdout
    (tmp_path / "more.csv").write_text("tutor,most\nUma,1\nVik,2\n")
    assert "Vik" in run(f"assign {PICKS} --group-max tutor=more.csv").stderr


@pytest.mark.parametrize(
    "text",
    [
        "Ash,wall\n",
        "firm,job\nAsh,wall\n",
        "job,firm\nwall,Ash\n",
        "wall,Ash,-1\n",
        "why,job,firm\nlate,wall,Ash\n",
    ],
)
def test_pairs_may_come_from_a_file(run, tmp_path, text):
    (tmp_path / "pairs.csv").write_text(text)
    assert "cost: 26" in run("assign quotes.csv --forbid-pair pairs.csv").stdout
    assert "cost: 23" in run("assign quotes.csv --fix pairs.csv").stdout
    assert "--forbid-pair" in run("assign quotes.csv --forbid pairs.csv").stderr
    (tmp_path / "pairs.csv").write_text(text + text.splitlines()[-1].replace("Ash", "Oak"))
    assert "Oak" in run("assign quotes.csv --forbid-pair pairs.csv").stderr


@pytest.mark.parametrize("rule", ["", "--max-winners 2"])
def test_a_repair_is_checked_and_explained_with_its_cost_of_change(run, tmp_path, rule):
    (tmp_path / "old.csv").write_text("buyer,good\nAsh,roof\nElm,wall\n")
    repair = f"{rule} --previous old.csv --change-cost 2"
    assert run(f"assign quotes.csv {repair} -o new.json").exit_code == 0
    assert run(f"verify quotes.csv new.json {rule}").exit_code == 1
    assert run(f"verify quotes.csv new.json {repair}").exit_code == 0
    told = run(f"explain quotes.csv --assign {repair} --buyer Ash --format json").stdout
    assert [x["good"] for x in json.loads(told)["buyers"][0]["options"] if x["won"]] == ["roof"]


def test_a_file_of_pairs_that_marks_only_some_is_refused(run, tmp_path):
    (tmp_path / "pairs.csv").write_text("firm,job,barred\nAsh,wall,yes\nElm,roof,no\n")
    assert '"barred" marks only some' in run("assign quotes.csv --forbid-pair pairs.csv").stderr


def test_where_both_sides_are_numbered_the_headings_say_which_is_which(run, tmp_path):
    (tmp_path / "bids.csv").write_text("reviewer,paper,cost\n1,1,5\n1,2,1\n2,1,2\n2,2,9\n3,1,3\n")
    (tmp_path / "own").mkdir()
    (tmp_path / "pairs.csv").write_text("Paper,Reviewer\n1,2\n")
    assert not run("inspect bids.csv --forbid-pair pairs.csv --save own/p.toml").exit_code
    assert "cost: 4" in run("assign own/p.toml").stdout
    assert '"../pairs.csv"' in (tmp_path / "own/p.toml").read_text()
    (tmp_path / "pairs.csv").write_text("1,2\n")
    assert "either column" in run("assign bids.csv --forbid-pair pairs.csv").stderr
    (tmp_path / "pairs.csv").write_text("x,y\n")
    assert run("assign bids.csv --forbid-pair pairs.csv").exit_code == 2


def test_letters_tell_of_what_each_person_got(run, tmp_path):
    run(f"assign {PICKS} --share out.xlsx")
    letters = pd.read_excel(tmp_path / "out.xlsx", "Letters", header=None, engine="openpyxl")
    assert {"tutor", "Uma"} <= set(letters.to_numpy().ravel())


def test_two_caps_for_one_group_are_refused_in_the_name_of_their_file(run, tmp_path):
    (tmp_path / "staff.csv").write_text("tutor,cap\nUma,1\nVic,2\nUma,3\n")
    told = run(f"assign {PICKS} --details staff.csv --group-max tutor=cap").stderr
    assert 'staff.csv: --group-max: "cap" has both 1 and 3 for "Uma"' in told


@pytest.mark.parametrize("cell", ['"wall, roof"', "\"['wall', 'roof']\"", "wall;roof"])
def test_a_row_of_a_file_of_pairs_may_list_several(run, tmp_path, cell):
    (tmp_path / "pairs.csv").write_text(f"firm,barred from\nAsh,{cell}\nElm,\n")
    assert "cost: 30" in run("assign quotes.csv --quota 2 --forbid-pair pairs.csv").stdout


@pytest.mark.parametrize(
    "text", ["firm,roof,wall\nAsh,0,1\nElm,0,0\n", ",Elm,Ash\nwall,no,x\nroof,,\n"]
)
def test_a_grid_may_mark_the_pairs(run, tmp_path, text):
    (tmp_path / "grid.csv").write_text(text)
    assert "cost: 26" in run("assign quotes.csv --quota 2 --forbid-pair grid.csv").stdout
    (tmp_path / "grid.csv").write_text(text + "Oak,0,0\n")
    assert "Oak" in run("assign quotes.csv --forbid-pair grid.csv").stderr


def test_scores_are_explained_without_money(run, tmp_path):
    (tmp_path / "bids.csv").write_text("Reviewer,P1,P2\nAnn,5,4\nBo,3,1\n")
    told = run("explain bids.csv --maximize").stdout
    assert 'Giving them "P1" would make the total 1 worse' in told
    assert (
        'Paper "P1" goes to "Bo".\n  - Giving it to "Ann" (score 5) would make the total 1' in told
    )
    assert not re.search("(?i)price|surplus|bid|clears", told)


def test_ranks_in_preflibs_format_are_not_made_greatest_unsaid(run, tmp_path):
    names = "# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: No\n"
    (tmp_path / "b.cat").write_text(f"# DATA TYPE: cat\n{names}1: 1,2\n1: 2,1\n")
    assert "--score Yes=1 --score No=0" in run("assign b.cat --maximize").stderr


def test_caps_come_from_the_named_column_of_a_file_about_the_groups(run, tmp_path):
    """Its column of places is not that of the projects, and its names have another heading."""
    (tmp_path / "staff.csv").write_text("name,max load,max now,places\nUma,9,1,1\nVic,9,2,2\n")
    assert "rank: 5" in run(f"assign {PICKS} --details staff.csv --group-max tutor=places").stdout
    (tmp_path / "staff.csv").write_text("name,max_total,max_now\nUma,9,1\nVic,9,2\n")
    assert "--details" in run(f"assign {PICKS} --group-max tutor=staff.csv").stderr
    assert "rank: 5" in run(f"assign {PICKS} --details staff.csv --group-max tutor=max_now").stdout


@pytest.mark.parametrize("rule", ["", "--max-winners 2"])
def test_a_repair_says_what_its_cost_of_change_did(run, tmp_path, rule):
    (tmp_path / "old.csv").write_text("buyer,good\nAsh,roof\nElm,wall\n")
    repair = f"quotes.csv {rule} --previous old.csv --change-cost 1"
    assert "shown as 1 better than it is" in run(f"explain {repair} --assign --buyer Ash").stdout
    run(f"assign {repair} --share out.xlsx")
    found = pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl")
    assert found["Letters"]["Reason"][0].startswith("New for you: wall. No longer yours: roof.")
    assert "gains more than 1" in found["Record"].to_csv()


def test_somebody_who_listed_nothing_is_told_so(run, tmp_path):
    (tmp_path / "picks.csv").write_text(FILES["picks.csv"] + "Lee,,\n")
    assert "no choice" in run(f"explain {PICKS} --assign --group-max tutor=2 --buyer Lee").stdout
    run(f"assign {PICKS} --share out.xlsx")
    letters = pd.read_excel("out.xlsx", "Letters", engine="openpyxl")
    assert letters["Reason"][3] == "You listed no choice."
