"""Costs, ranks and preferences, as people keep them."""

import gzip
import io
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pricefall as pf


def read(text, notes=None, **options):
    return pf.read_market(
        io.StringIO(text), note=None if notes is None else notes.append, **options
    )


def table(market):
    rows = zip(market.buyers, market.values.tolist(), strict=True)
    return {
        buyer: {
            good: x for good, x in zip(market.goods, row, strict=True) if x is not None and x == x
        }
        for buyer, row in rows
    }


TENDER = {"Ash": {"roof": 100, "wall": 90}, "Elm": {"roof": 140, "wall": 60}}
CHOICES = {"Ida": {"Oak": 1, "Yew": 2}, "Jon": {"Oak": 1, "Fir": 2}, "Kit": {"Yew": 1}}


@pytest.mark.parametrize(
    "text",
    [
        "supplier,job,cost\nAsh,roof,100\nElm,roof,140\nAsh,wall,90\nElm,wall,60",
        "Task,Unit cost (EUR),Worker\nroof,100,Ash\nroof,140,Elm\nwall,90,Ash\nwall,60,Elm",
        "Round 2\n\nwho;what;Distance\nAsh;roof;100\nElm;roof;140\nAsh;wall;90\nElm;wall;60",
        "from,to,score,km\nAsh,roof,1,100\nElm,roof,2,140\nAsh,wall,3,90\nElm,wall,4,60",
        ",roof,wall\nAsh,100,90\nElm,140,60",
        '{"costs": {"Ash": {"roof": 100, "wall": 90}, "Elm": {"roof": 140, "wall": 60}}}',
    ],
)
def test_costs_are_found(text):
    assert table(read(text, goal="min")) == TENDER


@pytest.mark.parametrize("word", ["inf", "Infinity", "+inf", "∞", "-"])
def test_an_endless_cost_forbids_the_pair(word):
    assert read(f"{word},4\n5,{word}", goal="min").values.tolist() == [[None, 4], [5, None]]


def test_a_cost_of_minus_infinity_is_refused():
    with pytest.raises(pf.FileError, match=r"row 2, column 2.*minus infinity"):
        read("1,4,3\n5,-inf,6\n1,2,7", goal="min")


def test_a_matrix_of_ranks_raises_no_question():
    market = read("name,A,B,C\nIda,1,2,3\nJon,2,3,1\nKit,3,1,2\nLee,1,2,", goal="min")
    assert (market.shape, pf.assign(market).choices) == ((4, 3), {1: 3})


def test_places_in_words_are_ranks():
    text = "Name,Oak,Yew,Fir\nIda,1st choice,2nd choice,\n"
    text += "Jon,First choice,,Second choice\nKit,,1st choice,"
    assert table(read(text, goal="min")) == CHOICES


@pytest.mark.parametrize(
    "header",
    [
        "name,choice 1,choice 2",
        "Student,1st Choice,2nd Choice",
        "Your name,What is your first choice?,What is your second choice?",
        "id,pref_1,pref_2",
        "Name,Projects [Rank 1],Projects [Rank 2]",
        "Name,Option #1,Option #2",
        "Name,1. Wahl,2. Wahl",
    ],
)
def test_columns_of_choices(header):
    market = read(header + "\nIda,Oak,Yew\nJon, oak,Fir\nKit,Yew,Yew")
    assert (market.goal, table(market)) == ("min", CHOICES)


def test_a_form_has_more_columns_and_second_answers():
    text = (
        "Timestamp,Email,Full name,Second choice,First choice,Comments\n"
        "2026-01-05 10:00,i@x.org,Ida,Fir,Oak,\n"
        "2026-01-05 10:05,j@x.org,Jon,Fir,Oak,none\n"
        "2026-01-05 10:07,k@x.org,Kit,,Yew,\n"
        "2026-01-06 09:00,i@x.org,Ida,Yew,Oak,changed my mind\n"
    )
    with pytest.raises(pf.FileError, match=r'row 5.*"Ida" has answered before, in row 2'):
        read(text)
    assert table(read(text, duplicates="last")) == CHOICES


def test_choices_may_be_ids_or_have_no_header():
    assert table(read("name,choice 1,choice 2\nIda,2,1\nJon,2,3")) == {
        "Ida": {"2": 1, "1": 2},
        "Jon": {"2": 1, "3": 2},
    }
    assert (
        table(read("Ida,Oak,Yew\nJon,Oak,Fir\nKit,Yew", layout="choices", header=False)) == CHOICES
    )


def test_goods_called_option_1_are_still_goods():
    assert read("bidder,Option 1,Option 2\nIda,7,5\nJon,3,4").goods == ("Option 1", "Option 2")


def test_an_option_that_nobody_chose_can_take_the_rest(tmp_path):
    (tmp_path / "places.csv").write_text("Project,Places\noak,1\nAsh,3")
    text = "name,choice 1,choice 2\nIda,Oak,\nJon,Oak,\nKit,Oak,"
    market = read(text, supply=tmp_path / "places.csv", unlisted=9)
    assert (market.goods, pf.assign(market).choices) == (("Oak", "Ash"), {1: 1, 9: 2})


WORDED = "Timestamp,Name,Mon,Tue\n2026-01-05 10:00,Ida,Yes,maybe\n2026-01-05 10:01,Jon,No,YES"


def test_words_take_their_scores():
    market = read(WORDED, scores={"yes": 2, "Maybe": 0.5, "no": None})
    assert (market.goal, table(market)) == (
        "max",
        {"Ida": {"Mon": 2, "Tue": Decimal("0.5")}, "Jon": {"Tue": 2}},
    )
    long = read("paper,reviewer,bid\nP1,Ida,yes\nP2,Ida,no", scores={"yes": 1, "no": -1})
    assert table(long) == {"Ida": {"P1": 1, "P2": -1}}


def test_a_word_without_a_score_is_never_passed_over():
    with pytest.raises(pf.FileError, match="--score"):
        read("Name,Mon,Tue\nIda,Yes,No\nJon,No,Yes")
    with pytest.raises(pf.FileError, match='"No" is not a number'):
        read(WORDED, scores={"yes": 2, "maybe": 1})
    with pytest.raises(pf.FileError, match='"No"'):
        read("Name,Mon,Tue\nIda,Yes,No\nJon,Yes,No", scores={"yes": 2})


PREFLIB = """# DATA TYPE: toi
# NUMBER ALTERNATIVES: 4
# NUMBER VOTERS: 3
# ALTERNATIVE NAME 1: Oak
# ALTERNATIVE NAME 2: Yew: dwarf
# ALTERNATIVE NAME 3: Fir
# ALTERNATIVE NAME 4: Fir
2: 2, {1, 3}
1: 4
"""


def test_preflib_orders(tmp_path):
    tied = {"Oak": 2, "Yew: dwarf": 1, "Fir (3)": 2}
    expected = {"voter 1": tied, "voter 2": tied, "voter 3": {"Fir (4)": 1}}
    assert table(read(PREFLIB)) == expected
    old = "4\n1,Oak\n2,Yew: dwarf\n3,Fir\n4,Fir\n3,3,2\n2,2,{1,3}\n1,4\n"
    (tmp_path / "old.toi.gz").write_bytes(gzip.compress(old.encode()))
    assert table(pf.read_market(tmp_path / "old.toi.gz")) == expected


def test_preflib_categories_are_ranks_or_take_scores():
    text = (
        "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 3\n# CATEGORY NAME 1: Yes\n"
        "# CATEGORY NAME 2: Maybe\n# CATEGORY NAME 3: Conflict\n1: {},{1,2},3\n1: 3,{},{}"
    )
    assert read(text).values.tolist() == [[2, 2, 3], [None, None, 1]]
    assert pf.assign(read(text)).choices == {1: 1, 2: 1}
    scored = read(text, scores={"yes": 5, "maybe": 1, "conflict": None})
    assert (scored.goal, scored.values.tolist()) == ("max", [[1, 1, None], [None, None, 5]])


DIMACS = "c roads\np asn 5 3\nn 1\nn 4\na 1 2 7\nc more\na 4 2 -3\na 4 3 0\n"


def test_dimacs():
    market = read(DIMACS)
    assert (market.goods, table(market)) == (
        ("2", "3", "5"),
        {"1": {"2": 7}, "4": {"2": -3, "3": 0}},
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PREFLIB.replace("1: 4\n", ""), "announces 3 voters, but 2 follow"),
        (PREFLIB.replace("1: 4", "1: 5"), "row 9: there is no alternative 5"),
        (PREFLIB.replace("1: 4", "1: 4,4"), "row 9: alternative 4 is listed twice"),
        (PREFLIB.replace("3}", "3"), "row 8: .* is not a count and an order"),
        (PREFLIB.replace("toi", "wmd"), '"wmd" cannot be read'),
        (PREFLIB.replace("2: 2", "99999999999: 2"), "more than 10,000,000 voters"),
        (DIMACS.replace("a 4 3 0\n", ""), "announces 3 arcs, but 2 follow"),
        (DIMACS.replace("a 4 3", "a 4 9"), "row 8: there is no node 9"),
        (DIMACS.replace("a 4 3", "a 3 4"), "row 8: an arc must lead from"),
        (DIMACS.replace("a 4 3", "a 4 2"), "rows 7 and 8: two arcs"),
        (DIMACS.replace("2 7", "2 7x"), 'row 5: "7x" is not a number'),
        (DIMACS.replace("n 4", "x 4"), "row 4: .* is not a comment"),
        (DIMACS.replace("asn", "min"), "only asn"),
    ],
)
def test_damage_is_named(text, message):
    with pytest.raises(pf.PricefallError, match=message):
        read(text)


class TestBounds:
    @pytest.mark.parametrize(
        "text",
        [
            ",X,Y,Supply\nAsh,7,4,2.5\nElm,5,6,1\nDemand,2,1.5,3.5",
            ",X,Y,demand:\nAsh,7,4,2.5\nElm,5,6,1\nsupply:,2,1.5,",
            "Plant,X,Y,Capacity\nAsh,7,4,2.5\nElm,5,6,1\nDemand,2,1.5,",
            "from,to,cost,supply,demand\nAsh,X,7,2.5,2\nAsh,Y,4,2.5,1.5\nElm,X,5,1,2\nElm,Y,6,1,1.5",
        ],
    )
    def test_a_transport_table(self, text):
        market = read(text, goal="min")
        assert (market.quantity.tolist(), market.supply.tolist()) == ([2.5, 1], [2, 1.5])
        assert pf.assign(market).total == 18

    def test_margins_of_loads_and_ceilings(self):
        text = ",P,Q,Min load,Max load\nAsh,7,4,0,2\nElm,50,60,1,1\nCeiling,40,30,,\nCapacity,2,1,,"
        found = pf.assign(read(text, goal="min"))
        assert (found.market.reserve.tolist(), found.total) == ([40, 30], 61)

    def test_max_is_somebody_unless_min_is_there_too(self):
        assert read(",P,Q\nAsh,7,4\nMax,2,1", goal="min").buyers == ("Ash", "Max")
        market = read(",P,Q\nAsh,7,4\nMin,1,0\nMax,2,1", goal="min")
        assert (market.buyers, market.supply.tolist()) == (("Ash",), [2, 1])

    def test_one_file_may_give_both_bounds(self, tmp_path):
        (loads := tmp_path / "loads.csv").write_text("reviewer,min,max\nAsh,0,2\nElm,1,1")
        market = read(",P,Q\nAsh,1,1\nElm,8,9", quota=loads, min_quota=loads)
        assert (market.quota.tolist(), pf.assign(market).total) == ([2, 1], 9)

    def test_frames_are_judged_alike(self):
        frame = pd.DataFrame({"X": [7, np.inf, 2], "Y": [4, 6, 1], "Supply": [2, 1, 3]})
        assert pf.assign(frame.set_axis(["Ash", "Elm", "Demand"])).total == 20
        pairs = pd.DataFrame({"task": [1, 1, 2], "worker": [7, 8, 7], "cost": [5, 9, 1]})
        assert (pf.assign(pairs).market.buyers, pf.assign(pairs).total) == ((7, 8), 10)


@pytest.mark.parametrize(
    "text",
    [
        "supplier,item,cost\nAsh,roof,100\nElm,roof,140\nAsh,wall,9",
        "supplier,Cost\nAsh,100\nElm,140",
        "Distance (km),A,B\nAsh,7,4\nElm,5,6",
        "name,A,B,C\nIda,1,2,3\nJon,3,1,2",
        ",X,Y,Quantity\nAsh,7,4,2\nElm,5,6,1\nDemand,2,1,",
        json.dumps({"costs": [[4, 5]]}),
    ],
)
def test_bids_that_look_like_costs_are_pointed_to_assign(text):
    notes = []
    assert read(text, notes, goal="welfare").goal == "welfare"
    assert "pricefall assign" in notes[0]


@pytest.mark.parametrize("text", [PREFLIB, DIMACS, "name,choice 1,choice 2\nIda,101,102"])
def test_what_cannot_be_bids_is_never_cleared(text):
    with pytest.raises(pf.FileError, match="pricefall assign"):
        read(text, goal="welfare")
    with pytest.raises(pf.MarketError, match="for assign"):
        pf.clear(read(text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Name,A,B\nAnn,1,No\nBo,,1\n", {"scores": {"No": None}}),
        ("reviewer,paper,bid\nAnn,A,1\nAnn,B,No\nBo,B,1\n", {"scores": {"No": None}}),
        ("Name,A,B\nAnn,1,inf\nBo,,1\n", {}),
        ("Name,Ann,Bo\nA,1,\nB,inf,1\n", {"transpose": True}),
        ("Name,A,B\nAnn,1,-inf\nBo,,1\n", {"goal": "max"}),
    ],
)
def test_a_forbidden_pair_is_not_an_unlisted_one(text, options):
    assert table(read(text, unlisted=9, **options)) == {"Ann": {"A": 1}, "Bo": {"A": 9, "B": 1}}


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("Name,1st choice,Why your 1st choice?,2nd choice\nAnn,Art,Fun,Music\n", "--ignore-column"),
        ("Supplier,Lot,Price,Hours\nA,x,500,80\nB,x,400,60\n", "--value-column Price"),
        ("Supplier,Lot,Price,Quantity\nA,x,5,100\nA,y,6,200\nB,x,4,100\n", "--quantity N"),
        ("Supplier,Roof,Wiring\nAcme,500,300\nBudget,480,100\n", "call it Limit"),
        ("Name,Year,Art,Gym\nAnn,7,1,2\nBo,8,2,1\nCy,7,2,1\n", "--ignore-column Year"),
        ("Student ID,Name,1st choice,2nd choice\n7,Ann,x,y\n7,Anne,y,x\n", "--duplicates"),
    ],
)
def test_a_table_with_two_readings_brings_a_question(text, remedy):
    with pytest.raises(pf.FileError, match=remedy):
        read(text, goal="min")


def test_margins_called_available_and_required():
    market = read(",D1,D2,D3,Available\nS1,4,6,8,50\nS2,5,3,7,60\nRequired,30,40,40,\n", goal="min")
    assert pf.assign(market).total == 30 * 4 + 40 * 3 + 20 * 8 + 20 * 7


def test_names_in_two_parts_and_no_preference():
    text = "First name,Last name,Choice 1,Choice 2\nAnn,Ash,x,No preference\nAnn,Elm,y,x\n"
    assert table(read(text)) == {"Ann Ash": {"x": 1}, "Ann Elm": {"x": 2, "y": 1}}


def test_zeros_among_ranks_and_unused_minimums_are_pointed_out(tmp_path):
    (path := tmp_path / "s.csv").write_text("Project,Min,Max\nArt,1,3\nGym,1,2\n")
    text, notes = "Name,Art,Gym,Chess\nAnn,1,2,0\nBo,0,1,2\nCy,2,0,1\n", []
    read(text, notes, goal="min", supply=path)
    assert "0 was read as better" in notes[0]
    assert "--min-supply too" in notes[0]


def test_a_count_beside_a_decimal_comma_is_not_guessed():
    with pytest.raises(pf.FileError, match="--decimal"):
        read("Name;A;B\nAnn;1,5;2\n", goal="min", quantity="1.500")


def test_a_typed_choice_is_one_option_in_any_width_and_with_a_full_stop():
    assert read("Name,Choice 1,Choice 2\nAnn,Art,Gym\nBo,Gym.,\uff21rt\n").goods == ("Art", "Gym")


def _read(tmp_path, text, **terms):
    for name, term in terms.items():
        if isinstance(term, str) and "\n" in term:
            (path := tmp_path / f"{name}.csv").write_text(term, "utf-8")
            terms[name] = path
    (tmp_path / "market.csv").write_text(text, "utf-8")
    notes = []
    return pf.read_market(tmp_path / "market.csv", note=notes.append, **terms), notes[0]


QUOTES = 'Contractor,Job,Price\nAcme,Roof,"£4,200"\nBest,Roof,"£4,500"\nBest,Paint,£900\n'


def test_a_second_file_may_name_a_job_without_quotes_if_it_names_all_the_rest(tmp_path):
    limits = "Job,Budget\nRoof,5000\nPaint,1200\nGutters,300\n"
    market, note = _read(tmp_path, QUOTES, goal="min", limit=limits)
    assert (market.goods, market.limit.tolist()) == (
        ("Roof", "Paint", "Gutters"),
        [5000, 1200, 300],
    )
    assert (pf.assign(market).total, 'nobody bid on "Gutters"' in note) == (5100, True)
    for wrong in limits.replace("Paint", "Piant"), limits.replace("Gutters", "Total"):
        with pytest.raises(pf.FileError, match=r"no good is called|looks like a total"):
            _read(tmp_path, QUOTES, goal="min", limit=wrong)
    (misspelt := tmp_path / "reserve.json").write_text('{"Roof": 1, "Piant": 2}')
    with pytest.raises(pf.FileError, match='no good is called "Piant"'):
        _read(tmp_path, QUOTES, reserve=misspelt)


def test_the_note_tells_of_unlisted_goods_and_of_sellers_read_as_buyers(tmp_path):
    note = _read(tmp_path, QUOTES, reserve="Job,Reserve\nRoof,3\n")[1]
    assert 'a reserve of 0 for the unlisted "Paint"' in note
    assert 'a column is headed "Contractor", but the numbers were read as bids' in note


def test_namesakes_are_not_taken_for_a_second_answer(tmp_path):
    form = "Email,Name,First choice,Second choice\na@x,Sam,Art,Go\nj@x,Jo,Art,Go\nJ@x,Jo,Go,Art\n"
    assert 'dropped, of "Jo"' in _read(tmp_path, form, goal="min", duplicates="last")[1]
    with pytest.raises(pf.FileError, match=r'"Sam" is in an earlier row.*--buyer-column Email'):
        _read(tmp_path, form + "b@x,Sam,Go,Art\n", goal="min", duplicates="last")
