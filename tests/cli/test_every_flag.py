"""Every flag of every command in public_api.txt is run, and must do what it says.

A flag that has no use here or in usage.py fails.
"""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pricefall as pf
from pricefall.cli._commands import COMMANDS, application
from tests import usage
from tests.effort import THOROUGH
from tests.usage import Input

BASES = {name: Input(usage.LONG) for name in COMMANDS} | {
    "rent": Input(usage.LONG, ("--rent", "150")),
    "pace": Input(usage.LONG, ("--budget", "70")),
    "batch": Input(usage.LOG, ("--by", "sale")),
    "what-if": Input(usage.SALES, ("--by", "sale", "--mechanism", "vcg")),
    "positions": Input(usage.BIDDERS, ("--ctrs", "3,2")),
    "product-mix": Input(usage.LISTS, ("--supply", "3")),
    "simulate": Input(
        [
            ["samples = 500"],
            ["[market]"],
            ["values = 1"],
            ["buyers = 2"],
            ["[[run]]"],
            ["mechanism = 'vcg'"],
        ]
    ),
}
ASSIGNING = ("--limit", "--min-", "--score", "--unlisted", "--maximize", "--minimize", "--choice")
RULES = {  # Each changes who gets what, or what is said of it.
    "--group-max": ("team=1",),
    "--group-min": ("team=2", "--supply", 3, "--quota", 2, "--limit", 30),
    "--max-from": ("team=1", "--supply", 3),
    "--min-from": ("team=1", "--supply", 2, "--quota", 3),
    "--min-or-none": (2, "--supply", 2),
    "--together": ("Ann,Bo", "--supply", 2),
    "--apart": ("Ann,Cy", "--supply", 3),
    "--fix": ("Ann,Top",),
    "--forbid-pair": ("Ann,Mid",),
    "--max-winners": (2,),
    "--max-share": ("40%",),
    "--max-load": (70, "--load", "cost"),
    "--load": ("cost", "--max-load", 70),
    "--details": ("teams.csv", "--group-max", "side=1"),
    "--objective": (),
    "--priority": ("age",),
    "--seed": ("spring",),
    "--time-limit": (30, "--seed", 1),
}
# They take the flags of clear and assign by the same code, so a quick run tries one in seven.
SHARING = ("explain", "report", "auction", "compare", "vcg", "verify", "what-if", "pace")
TIES = ("--priority", "--seed", "--time-limit")  # They change no payment here.
POINTS = [["name", "x", "y"], ["Ann", 0, 1], ["Bo", 3, 5], ["Cy", 7, 2]]
OTHER_POINTS = "name,x,y\nTop,4,4\nMid,0,8\nLow,6,1\n"
FORMS = {"json": r"\{", "csv": r'"?\w+"?,\S', "table": r"(?!\{)", "text": r"(?!\{)"}
MANY = [["bidder", "item", "bid"], *([f"b{k}", f"g{k}", 100 + k] for k in range(45))]


@cache
def app_of(name):
    return application([name])


def printed(name, given, *more, status=0):
    words = [name, str(given.saved(Path())), *more, *given.words]
    result = CliRunner().invoke(app_of(name), words, catch_exceptions=False)
    assert result.exit_code == status, (words, result.output)
    return result.stderr if status == 2 else result.stdout


def without(words, *flags):
    """Each of these flags has a value."""
    return [word for k, word in enumerate(words) if not {*words[max(k - 1, 0) : k + 1]} & {*flags}]


def maker_of(given):
    """The command whose outcome `verify` is to check."""
    if "--as" in given.words:
        return given.words[given.words.index("--as") + 1]
    assigning = any(word.startswith((*ASSIGNING, *RULES, "--assign")) for word in given.words)
    return "assign" if assigning else "clear"


def run(name, given, *more, status=0):
    """With whatever else the command needs."""
    if name == "verify":
        words = [word for word in without(given.words, "--as") if word != "--assign"]
        printed(maker_of(given), replace(given, words=words), "-o", "outcome.json")
        more = ("outcome.json", *more)
    if name in ("batch", "report") and not {"-o", "--output"} & {*more}:
        more += ("-o", "out.csv" if name == "batch" else "out.html")
    return printed(name, given, *more, status=status)


def steady(fields):
    """Without times, and with floats as alike as two ways of working them out leave them."""
    kept = {key: each for key, each in fields.items() if key != "seconds"}
    return {key: float(f"{x:.9g}") if isinstance(x, float) else x for key, x in kept.items()}


def result(name, given):
    """All that the command says. What `inspect` says of the market is only its size."""
    if name == "report":
        return run(name, given) + Path("out.html").read_text("utf-8")
    found = json.loads(run(name, given, "--format", "json"), object_hook=steady)
    if name == "batch":  # It counts rows as bids.
        return found | {"bids": None}, sorted(Path("out.csv").read_text().splitlines())
    if name == "verify":
        return found, json.loads(Path("outcome.json").read_text(), object_hook=steady)
    return found


def same_result(name, one, other):
    if name == "inspect":
        sizes = (
            re.findall(r"\d+ \w+ and \d+", " ".join(result(name, each)["notes"]))
            for each in (one, other)
        )
        return next(sizes) == next(sizes)
    if name == "report":  # Its words follow the file's headings, so only its cells are compared.
        cells = (re.findall(r'<td>\w+<|class="n">[^<A-Z]*<', result(name, x)) for x in (one, other))
        return next(cells) == next(cells)
    if name == "explain":  # So do these stories' words.
        stories = (result(name, each) for each in (one, other))
        facts = [[x | {"text": ""} for x in (*own["goods"], *own["buyers"])] for own in stories]
        return facts[0] == facts[1]
    return result(name, one) == result(name, other)


def points(base, metric):
    Path("goods.csv").write_text(OTHER_POINTS)
    ends = [[int(x) for x in line.split(",")[1:]] for line in OTHER_POINTS.split()[1:]]

    def value(x, y, u, v):
        squared = (x - u) ** 2 + (y - v) ** 2
        if metric in ("haversine", "cosine"):  # test_sphere.py checks these.
            return pf.assign(pf.Pairwise([[y, x]], [[v, u]], metric)).total
        return {"dot": x * u + y * v, "sqeuclidean": squared, "euclidean": squared**0.5}[metric]

    rows = [[name, *(f"{value(*at, *end):.17e}" for end in ends)] for name, *at in POINTS[1:]]
    base = base.plus(*["--maximize"] * (metric in ("dot", "cosine") and base is BASES["assign"]))
    given = base.plus("--against", "goods.csv", "--metric", metric, rows=POINTS)
    return given, base.plus(rows=[usage.MATRIX[0], *rows])


def changes(*words):
    return lambda base, choice: (base.plus(*words, *filter(None, [choice])), None)


def scores(base, _):
    worded = base.with_bids(lambda bid: "keen" if bid == 70 else bid)
    return worded.plus("--score", "keen=70"), base.plus("--maximize")


def unlisted(base, _):
    return base.plus("--unlisted", base.rows[-1][-1], rows=base.rows[:-1]), base


USES = usage.READING | {
    "--against": lambda base, _: points(base, "dot"),
    "--metric": points,
    "--score": scores,
    "--unlisted": unlisted,
    "--maximize": changes("--maximize"),
    "--minimize": lambda base, _: (base.plus("--minimize").renamed("bid", "score"), base),
    "--assign": changes("--assign"),
    "--threads": lambda base, _: (base.plus("--threads", 1), base),
    "--title": changes("--title", "Lots"),
    "--good": changes("--good", "Mid"),
    "--buyer": changes("--buyer", "Bo"),
    "--places": lambda base, _: (base.plus("--places", 0, "--rent", 151), None),
    "--ctrs": changes("--ctrs", "5,1"),
    "--cost": changes("--cost", 50),
    "--try-reserve": changes("--try-reserve", 50),
    "--unlike": changes("--unlike"),
    "--informed": changes("--informed"),
    "--alike": lambda base, _: (base.plus("--alike"), base),
    "--uninformed": lambda base, _: (base.plus("--uninformed"), base),
    "--finder": lambda base, finder: (base.plus("--finder", finder), base),
    "--by": lambda base, _: (base.with_column("zz", lambda row: row[1]).plus("--by", "zz"), None),
    "--as": lambda _, kind: (BASES[kind].plus("--as", kind), None),
    "--rent": changes("--rent", 180),
    "--epsilon": changes("--epsilon", 7),
    "--tick": changes("--tick", 0.5),
    "--max-rounds": changes("--max-rounds", 1),
    "--seconds": changes("--seconds", 1e-9),
}
# Where one command needs another use of a flag.
OWN_USES = {
    ("inspect", "--as"): lambda base, kind: (base.plus("--as", kind, rows=BASES[kind].rows), None),
    ("inspect", "--as pace"): lambda base, _: (
        base.with_column("budget", 70).plus("--as", "pace"),
        None,
    ),
    ("inspect", "--maximize"): lambda base, _: (base.plus("--maximize"), base),
    ("product-mix", "--supply"): changes("--supply", 1),
    ("product-mix", "--quantity-column"): usage.named("quantity", "--quantity-column"),
    ("positions", "--reserve"): changes("--reserve", 80),
    ("rent", "--totals keep"): lambda base, _: (
        base.plus("--totals", "keep", rows=[*usage.MATRIX[:3], ["Total", 205, 110, 83]]),
        None,
    ),
    ("what-if", "--scale-column"): lambda base, _: (
        base.with_column("zz", 2).plus("--scale-column", "zz"),
        None,
    ),
    ("what-if", "--quota-column"): lambda base, _: (
        base.with_column("zz", 1).plus("--quota-column", "zz"),
        base,
    ),
}
# What else a flag needs before it can show its effect.
SETTINGS = {
    ("explain", "--min-supply"): ("--supply", 3),
    ("explain", "--min-supply-column"): ("--supply", 3),
    **{
        ("vcg", f"--min-{x}"): ("--limit", 50)
        for x in ("supply", "supply-column", "quota", "quota-column")
    },
    ("auction", "--epsilon"): ("--method", "epsilon"),
    ("auction", "--tick"): ("--method", "ascending"),
    ("what-if", "--weight-column"): ("--mechanism", "gsp"),
}
# Flags that a command shares with others, and has no use for.
REFUSALS = {
    **{
        (name, "--layout choices"): "is for pricefall assign"
        for name in ("clear", "compare", "rent", "pace")
    },
    **{
        ("auction", f"--min-{term}{column}"): "it cannot take minimums"
        for term in ("supply", "quota")
        for column in ("", "-column")
    },
}


def check_format(name, base, choice):
    assert re.match(FORMS[choice], run(name, base, "--format", choice))


def check_output(name, base, flag):
    Path(path := {"batch": "to.csv", "report": "to.html"}.get(name, "to.json")).unlink(True)
    shown = run(name, base, flag, path)
    assert re.match(r'\{|"auction",|<!DOCTYPE', Path(path).read_text("utf-8"))
    assert name == "batch" or not shown


def check_all(name, base):
    if name == "batch":  # Its only long list is that of the files passed over.
        Path("logs").mkdir()
        for k in range(12):
            Path(f"logs/{k}.md").touch()
        base.saved(Path("logs"))
        words = [name, "logs", *base.words, "-o", "out.csv"]
        brief, whole = (
            CliRunner().invoke(app_of(name), words + more).stdout for more in ([], ["--all"])
        )
    elif name == "verify":
        Path("none.csv").write_text("buyer,good,price\nb0,g0,1\n")
        brief, whole = (
            printed(name, Input(MANY), "none.csv", *more, status=1) for more in ([], ["--all"])
        )
    else:
        rows = [[*MANY[0], "quantity"], *([*row, 1] for row in MANY[1:])]
        given = base.plus(rows=rows if name == "product-mix" else MANY)
        brief, whole = run(name, given), run(name, given, "--all")
    assert len(whole) > len(brief)


def check_prices(name, base, choice):
    other = {"min": "max", "max": "min"}[choice]
    if name != "verify":
        assert result(name, base.plus("--prices", choice)) != result(
            name, base.plus("--prices", other)
        )
        assert (
            choice == "min"
            or name == "assign"
            or same_result(name, base.plus("--prices", "max"), base)
        )
        return
    run(name, base.plus("--prices", choice))
    assert printed(name, base, "outcome.json", "--prices", other, status=1)


def check_file(name, base, flag):
    Path(path := "made.svg" if flag == "--plot" else "made.csv").unlink(True)
    failing = flag == "--failures"
    run(name, base.with_row(bid="7oo") if failing else base, flag, path, status=2 * failing)
    shown = {"--plot": "<svg", "--failures": "7oo", "--values": '"value"'}.get(flag, "multiplier")
    assert shown in Path(path).read_text()


def check_scheduler(name, base, client):
    events = len(client.get_task_stream())
    assert same_result(name, base.plus("--scheduler", client.scheduler.address), base)
    assert len(client.get_task_stream()) > events


def check_use(name, base, flag, choice):
    said, term = f"{flag} {choice}".strip(), flag[2:].removesuffix("-column")
    if use := OWN_USES.get((name, said)) or OWN_USES.get((name, flag)) or USES.get(flag):
        given, same = use(base, choice)
        changed = same is None
    else:
        if name == "inspect" and not flag.endswith("-column"):  # It tells what a flag replaces.
            base = base.with_column(term.replace("-", " "), 0 if "min" in term else 2)
        given, same = usage.term(base, term, flag.endswith("-column"))
        same, changed = None if name == "inspect" else same, True
    if (name, said) in REFUSALS:
        assert REFUSALS[name, said] in run(name, given, status=2)
        return
    assert not changed or result(name, given) != result(name, base)
    assert same is None or same_result(name, given, same)


def check_rule(name, flag, choice):
    """tests/rules/ checks the answers. Here each command must take the flag, and heed it."""
    Path("teams.csv").write_text("bidder,side\nAnn,x\nBo,y\nCy,x\n")
    words, base = [*filter(None, [choice]), *RULES[flag]], BASES[name]
    for heading, cells in (("team", "xyx"), ("age", (3, 2, 1))):
        base = (
            base.with_column(heading, usage.by_buyer(*cells)) if heading in str(words[0]) else base
        )
    given = base.plus(flag, *words)
    if name == "vcg" and choice not in ("", "total"):
        assert "only if the objective is the total" in run(name, given, status=2)
        return
    plain = BASES[name].plus(*["--assign"] * (name != "assign"))
    plain = plain.plus(*words[1:]) if "--supply" in words else plain
    same = choice == "total" or (name == "vcg" and flag in TIES)
    assert (result(name, given) == result(name, plain)) == same


def check(name, flag, choice, client):
    if flag in RULES:
        return check_rule(name, flag, choice)
    base = BASES[name].plus(*SETTINGS[name, flag]) if (name, flag) in SETTINGS else BASES[name]
    if (
        flag.startswith(ASSIGNING) or choice == "choices"
    ) and f"command {name} --assign" in usage.PINNED:
        base = base.plus("--assign")
    if flag in ("--quality-column", "--weight-column") and name == "inspect":
        base = Input(usage.BIDDERS, ("--as", "positions"))
    if flag in ("--rent", "--budget", "--budget-column") and name in ("verify", "inspect"):
        base = base.plus("--as", "rent", *["--rent", 150] * (name == "verify"))
    match flag:
        case "--format":
            check_format(name, base, choice)
        case "-o" | "--output":
            check_output(name, base, flag)
        case "--all":
            check_all(name, base)
        case "--prices":
            check_prices(name, base, choice)
        case "--plot" | "--failures" | "--values" | "--multipliers":
            check_file(name, base, flag)
        case "--budget" | "--budget-column" if name in ("pace", "explain", "report"):
            plain = Input(usage.LONG)
            given = plain.plus(flag, 40)
            if flag == "--budget-column":
                given = plain.with_column("zz", 40).plus(flag, "zz")
            assert run(name, given) == run(name, plain.plus("--budget", 40))
            assert result(name, given) != result(name, base)
        case "--save":
            run(name, base, flag, "problem.toml")
            assert CliRunner().invoke(app_of("clear"), ["clear", "problem.toml"]).stdout == run(
                "clear", base
            )
        case "--previous" | "--change-cost" if name in ("explain", "verify"):
            Path("old.csv").write_text("buyer,good\nAnn,Low\n")
            given = base.plus("--previous", "old.csv", "--change-cost", 99)
            assert result(name, given) != result(name, base)
        case "--previous" | "--change-cost":
            Path("old.csv").write_text("buyer,good\nAnn,Low\n")
            given = base.plus("--previous", "old.csv", *[flag, 99] * (flag != "--previous"))
            lost = [x for each in result(name, given)["changes"] for x in each["lost"]]
            assert lost == ["Low"] * (flag == "--previous")
        case "--share":
            run(name, base, flag, "shared.html")
            assert 'id="letters"' in Path("shared.html").read_text("utf-8")
        case "--scheduler":
            check_scheduler(name, base, client)
        case "--method":
            assert result(name, base.plus(flag, choice))["method"] == choice
        case "--mechanism":
            assert result(name, base.plus(flag, choice))["alternatives"][0]["mechanism"] == choice
        case "--max-rounds" if name == "auction":
            assert "1 round" in run(name, base.plus("--method", "ascending", flag, 1), status=2)
        case _:
            check_use(name, base, flag, choice)


def test_every_pinned_command_is_tried():
    assert {line.split()[1] for line in usage.PINNED if line.startswith("command ")} == {*COMMANDS}


@pytest.mark.parametrize("name", [x for x in COMMANDS if x != "serve"])  # tests/web/ runs that.
def test_every_flag_does_what_it_says(name, tmp_path, monkeypatch, client):
    monkeypatch.chdir(tmp_path)
    failures = []
    for k, line in enumerate(usage.PINNED):
        if line.startswith(f"command {name} -"):
            flag, *choice = line.split()[2:]
            shared = flag in RULES or f"command clear {flag}" in usage.PINNED
            if shared and name in SHARING and k % 7 and not THOROUGH:
                continue
            try:
                check(name, flag, "".join(choice), client)
            except Exception as error:
                failures.append(f"{line}: {error!r:.400}")
    assert not failures, "\n".join(failures)
