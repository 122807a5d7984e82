"""The forms in which people keep their allocations. Each total was worked out by hand."""

import io
from itertools import combinations

import openpyxl
import pandas as pd
import pytest

import pricefall as pf

pytestmark = pytest.mark.filterwarnings("error")

PICKS = {"Ida": {"Oak": 1, "Yew": 2}, "Jon": {"Oak": 1, "Fir": 2}, "Kit": {"Yew": 1, "Fir": 2}}
FREIGHT = 10 * 2 + 5 * 7 + 20 * 3  # Mill sends 10 and 5, and Quay sends 20.


def read(text, tmp_path=None, **options):
    for name, given in options.items():
        if isinstance(given, str) and "|" in given:
            options[name] = tmp_path / f"{name}.csv"
            options[name].write_text(given.replace("|", "\n"), "utf-8")
    return pf.read_market(io.StringIO(text.replace("|", "\n")), **{"goal": "min"} | options)


def table(market):
    rows = zip(market.buyers, market.values.tolist(), strict=True)
    return {
        buyer: {good: x for good, x in zip(market.goods, row, strict=True) if x is not None}
        for buyer, row in rows
    }


@pytest.mark.parametrize(
    "text",
    [
        "Wer,Erst,Dann|Ida,Oak,Yew|Jon,Oak,Fir|Kit,Yew,Fir",
        "Ida Oak Yew|Jon Oak Fir|Kit Yew Fir",
        "Oppilas;Kurssi1;Kurssi2;Ikä|Ida;Oak;Yew;9|Jon;Oak;Fir;9|Kit;Yew;Fir;9",
        "name\twishes|Ida\tOak,Yew|# Late, so listed last|Jon\tOak,Fir|Kit\tYew,Fir",
        "ID,Name,Rank the trees|1,Ida,Oak;Yew;|2,Jon,Oak;Fir;|3,Kit,Yew;Fir;",
        "Name,Order|Ida,Oak > Yew|Jon,Oak > Fir|Kit,Yew > Fir",
        "Name,Preferences|Ida,\"['Oak', 'Yew']\"|Jon,\"['Oak', 'Fir']\"|Kit,\"['Yew', 'Fir']\"",
        '{"Ida": ["Oak", "Yew"], "Jon": ["Oak", "Fir"], "Kit": ["Yew", "Fir"]}',
        '[{"id": "Ida", "picks": ["Oak", "Yew"]}, {"id": "Jon", "picks": ["Oak", "Fir"]},'
        ' {"id": "Kit", "picks": ["Yew", "Fir"]}]',
        "Name,Best two [1st],Best two [2nd]|Ida,Oak,Yew|Jon,Oak,Fir|Kit,Yew,Fir",
        "Name,1st choice,Why your 1st choice?,2nd choice|Ida,Oak,a,Yew|Jon,Oak,b,Fir|Kit,Yew,c,Fir",
        "Name,Trees [Oak],Trees [Yew],Trees [Fir]|Ida,1,2,|Jon,1,,2|Kit,,1,2",
        "Nom,Mes préférences [Oak],Mes préférences [Yew],Mes préférences [Fir]|Ida,1,2,|Jon,1,,2|"
        "Kit,,1,2",
        "Name,Oak,Yew,Fir|Ida,Choice 1,Choice 2,|Jon,Choice 1,,Choice 2|Kit,,Choice 1,Choice 2",
        "Ida,Oak;Yew|Jon,Oak;Fir|Kit,Yew;Fir",
        "Name,SecondChoiceTree,FirstChoiceTree|Ida,Yew,Oak|Jon,Fir,Oak|Kit,Fir,Yew",
        "Ida,Jon,Kit|Oak,Oak,Yew|Yew,Fir,Fir",
        "Name,Oak,Yew,Fir;|Ida,1,2,;|Jon,1,,2;|Kit,,1,2;",
        "Respondent,Rank the trees,,|Name,Oak,Yew,Fir|Ida,1,2,|Jon,1,,2|Kit,,1,2",
        "Q1,Q2_1,Q2_2,Q2_3|Name,Oak,Yew,Fir|Ida,1,2,|Jon,1,,2|Kit,,1,2",
    ],
)
def test_ranked_choices_in_any_form(text):
    assert table(read(text)) == PICKS


def test_a_spare_choice_comes_after_the_numbered_ones():
    text = "Name,First choice,Second choice,Backup choice|Ida,Oak,Yew,Fir|Jon,Oak,Yew,Fir"
    assert table(read(text))["Jon"] == {"Oak": 1, "Yew": 2, "Fir": 3}


def test_a_misspelt_heading_keeps_its_place_and_long_lists_are_read_to_the_end(rng):
    text = "Name,First choice,Secnd choice,Third choice|Ida,Oak,Yew,Fir|Jon,Yew,Fir,Oak"
    assert table(read(text))["Jon"] == {"Yew": 1, "Fir": 2, "Oak": 3}
    orders = [rng.permutation(250)[:length] for length in (4, 250, 250, 250, 250)]
    rows = [[f"p{k}", *(f"t{x}" for x in own)] for k, own in enumerate(orders)]
    found = table(read("|".join(",".join(row + [""] * (251 - len(row))) for row in rows)))
    assert [list(map(found[row[0]].get, row[1:])) for row in rows] == [
        list(range(1, len(own) + 1)) for own in orders
    ]


def test_dates_may_be_the_options():
    text = "41,1/6/26,2/6/26,3/6/26|57,2/6/26,4/6/26,1/6/26|63,3/6/26,1/6/26,2/6/26"
    assert table(read(text))["57"] == {"2/6/26": 1, "4/6/26": 2, "1/6/26": 3}


def test_boxes_that_were_ticked_are_not_ranked():
    ticks = list(combinations(["Ash", "Elm", "Fir", "Oak", "Yew"], 3))
    text = "Name,Which trees?|" + "|".join(f"p{k},{';'.join(own)}" for k, own in enumerate(ticks))
    assert list(table(read(text)).values()) == [dict.fromkeys(own, 1) for own in ticks]
    assert table(read(text.replace("Which", "Rank the")))["p0"] == {"Ash": 1, "Elm": 2, "Fir": 3}


def test_two_rows_may_name_the_columns(tmp_path):
    text = "Name,Mon,,Tue,|,am,pm,am,pm|Ida,1,2,3,4|Jon,4,3,2,9"
    assert table(read(text))["Jon"] == {"Mon am": 4, "Mon pm": 3, "Tue am": 2, "Tue pm": 9}
    days = "Mon [am],Mon [pm],Tue [am],Tue [pm]"
    needs = f"Shift,{days}|People needed,2,0,1,1|Hours,4,4,4,4"
    market = read(f"Name,{days}|Ida,1,2,3,4|Jon,4,3,2,9", tmp_path, supply=needs)
    assert market.supply.tolist() == [2, 0, 1, 1]


def test_a_price_is_known_among_other_numbers_and_ids_by_their_prefix():
    text = "id_user,id_item,unit_price_ron,days|1,7,5.5 RON,3|2,7,4.5 RON,9"
    assert table(read(text)) == {"1": {"7": 5.5}, "2": {"7": 4.5}}


def test_numbers_are_options_where_a_second_file_or_their_neighbours_show_it(tmp_path):
    expected = {"Ida": {"11": 1, "40": 2}, "Jon": {"11": 1, "25": 2}, "Kit": {"40": 1, "25": 2}}
    text = "Name,k1,k2|Ida,11,40|Jon,11,25|Kit,40,25"
    assert table(read(text, tmp_path, supply="id,places|11,1|40,1|25,1")) == expected
    quiz = "User,Q 1,A 1,Max 1,Q 2,A 2,Max 2"
    quiz += "|Ida,a?,11,5,b?,40,5|Jon,a?,11,5,b?,25,5|Kit,a?,40,5,b?,25,5"
    assert table(read(quiz)) == expected


def test_choices_may_have_a_score_each():
    text = "Who,Paper1,Paper2,Fit1,Fit2|Ida,a,b,5,3|Jon,c,,4,|Kit,b,d,2,1"
    assert table(read(text, goal="max")) == {
        "Ida": {"a": 5, "b": 3},
        "Jon": {"c": 4},
        "Kit": {"b": 2, "d": 1},
    }


def test_a_person_or_a_good_may_take_two_columns():
    pupils = "Klasse;Name;Vorname;Wahl 1;Wahl 2|5a;Berg;Ida;1;2|5a;Berg;Jon;2;1|5b;Tal;Ida;1;3"
    assert read(pupils).buyers == ("Berg Ida", "Berg Jon", "Tal Ida")
    rooms = "who,floor,door,rank|Ida,1,7,1|Ida,2,7,2|Jon,1,7,1"
    assert read(rooms, good_column=["floor", "door"]).goods == ("1 7", "2 7")


def test_a_number_tells_namesakes_apart():
    text = "no.,member,paper,score|1,Pat,a,3|1,Pat,b,1|2,Pat,a,2|3,Sam,b,2"
    assert read(text, goal="max").buyers == ("1", "2", "3")


def test_an_address_is_one_person_in_any_case_and_the_last_answer_counts(tmp_path):
    text = "Email,Day [Mon],Day [Tue]|ida@x.org,1,2|jon@x.org,1,2|Ida@X.org,2,1"
    market = read(text, tmp_path, duplicates="last", quota="IDA@x.org,2|jon@x.org,1")
    assert table(market) == {"jon@x.org": {"Mon": 1, "Tue": 2}, "Ida@X.org": {"Mon": 2, "Tue": 1}}
    assert market.quota.tolist() == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Werk,A,B,Lager|Mill,2,7,15|Quay,6,3,20|Bedarf,10,25,",
        ",,10,25|,,A,B|15,Mill,2,7|20,Quay,6,3",
        "Demand,10,25,|From,A,B,Supply|Mill,2,7,15|Quay,6,3,20",
        "from A B supply|Mill 2 7 15|Quay 6 3 20|demand 10 25",
    ],
)
def test_the_bounds_of_a_transport_table_may_lie_on_any_edge(text):
    assert pf.assign(read(text)).total == FREIGHT


@pytest.mark.parametrize(
    "text",
    [
        "Name,1st choice,2nd choice|Ida,Oak,Yew|Jon,Oak,Fir|Kit,Yew,Fir"
        "||Tree,Places|Oak,2|Yew,1|Fir,0",
        "Name,1st choice,2nd choice,,Tree,Places|Ida,Oak,Yew,,Oak,2|Jon,Oak,Fir,,Yew,1"
        "|Kit,Yew,Fir,,Fir,0",
        "Name,Oak,Yew,Fir|Ida,1,2,|Jon,1,,2|Kit,,1,2|Spaces,2,1,0",
    ],
)
def test_places_may_stand_with_the_choices(text):
    market = read(text)
    assert (table(market), market.supply.tolist()) == (PICKS, [2, 1, 0])


def test_durations_are_seconds_and_times_of_day_are_not():
    text = "Name,Back,Fly|Ida,1:02.50,0:59.00|Jon,58.25,1:00:00"
    assert read(text).values.tolist() == [[62.5, 59], [58.25, 3600]]
    assert read("Name,From,Until,Roof|Ida,09:00,17:00,5").goods == ("Roof",)


def test_a_later_row_may_withdraw_a_bid_and_a_conflict_outweighs_one():
    text = "supplier,job,cost|Ash,roof,5|Elm,roof,9|Ash,roof,no bid"
    assert pf.assign(read(text, duplicates="last")).total == 9
    bids = "reviewer,paper,bid|Ida,a,no|Ida,a,yes|Ida,b,yes"
    market = read(bids, goal="max", scores={"yes": 2, "no": None}, unlisted=0)
    assert table(market) == {"Ida": {"b": 2}}


def test_a_word_that_only_forbids_leaves_costs_as_costs():
    text = "supplier,job,quote|Ash,roof,declined|Elm,roof,9|Fir,roof,20"
    assert pf.assign(read(text, goal=None, scores={"declined": None})).total == 9
    scored = read(text.replace("quote", "score"), goal=None, scores={"declined": None})
    assert pf.assign(scored).total == 20


def test_a_second_file_may_add_buyers_name_its_column_and_show_the_sides(tmp_path):
    text = "Depot,Customer,Cost|Mill,A,2|Mill,B,7|Quay,A,6|Quay,B,3"
    stocks, needs = "Depot,Stock|Mill,15|Quay,20|Idle,5", "Shop,lo,hi|A,0,10|B,0,25"
    market = read(text, tmp_path, quantity=stocks, supply=needs, supply_column="hi")
    assert (market.buyers, pf.assign(market).total) == (("Mill", "Quay", "Idle"), FREIGHT)


def test_a_second_file_of_bare_numbers_goes_by_order(tmp_path):
    market = read(",A,B|Mill,2,7|Quay,6,3", tmp_path, quantity="15|20", supply="10|25")
    assert pf.assign(market).total == FREIGHT


def test_a_labelled_frame_of_numbers_is_a_matrix():
    costs = {"Agent": [1, 9, 9], "Clerk": [9, 2, 9], "Driver": [9, 9, 3]}
    for frame in (pd.DataFrame(costs), pd.DataFrame({"Agent": [1, 9], "Cook": [9, 5]}, ["a", "b"])):
        assert pf.assign(frame).total == 6
        assert pf.assign(pf.read_market(frame, goal="min")).total == 6


def test_the_note_names_the_traders_and_all_that_is_left_out():
    notes = []
    text = "Spring||Name,At,Oak,Remark,Yew|Ida,09:00,1,ok,2|Jon,09:05,2,,1|Total,,3,,3||Page 1 of 1"
    read(text, totals="drop", note=notes.append)
    for part in (
        '"At", "Remark" not used',
        '"Total" left out',
        "title row",
        "footer row",
        '"Ida", "Jon"',
        '"Oak", "Yew"',
    ):
        assert part in notes[0]


def test_other_sheets_that_hold_the_choices_or_the_places_bring_doubts(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Name", "Choice 1", "Choice 2"], *([name, *own] for name, own in PICKS.items())]:
        book.active.append(row)
    places = book.create_sheet("Trees")
    for row in ("Tree", "Capacity"), ("Oak", 2), ("Yew", 1), ("Fir", 1):
        places.append(row)
    book.save(path := tmp_path / "class.xlsx")
    with pytest.raises(pf.FileError, match="--sheet Sheet to read"):
        pf.read_market(path, goal="min", strict=True)
    with pytest.warns(UserWarning, match="--supply .*class.xlsx#Trees"):
        pf.read_market(path, goal="min", sheet="Sheet")
    assert pf.assign(pf.read_market(path, goal="min", sheet="Sheet", supply=path)).total == 3


def test_product_mix_says_what_each_seller_sells():
    text = (
        "Firm,Side,Quantity,Price\nAsh,Supply,4,3\nElm,Supply,9,5\nFir,Supply,2,8\nOak,Demand,7,6"
    )
    outcome = pf.product_mix(pf.read_bid_lists(io.StringIO(text)))
    assert outcome.sales == {("Ash", "Price"): 4, ("Elm", "Price"): 3, ("Fir", "Price"): 0}
    assert outcome.to_dict()["sales"][1] == {
        "seller": "Elm",
        "good": "Price",
        "units": 3,
        "price": 5,
    }
    assert ["Elm", "Price", "3", "5"] in map(str.split, str(outcome).splitlines())


TWO_RANKINGS = (
    "Name,1st choice,2nd choice,1st preferred field,2nd preferred field"
    "|Ida,Oak,Yew,Soil,Air|Jon,{},Fir,Air,Soil"
    "|Kit,{},Soil,Air"
)


@pytest.mark.parametrize("projects", [("Oak", "Yew,Fir"), ("Elm", "Ash,Box")])
def test_of_two_rankings_none_is_dropped_unsaid(projects, tmp_path):
    text = TWO_RANKINGS.format(*projects)
    with pytest.raises(pf.FileError, match=r"2 sets of choices.*--choice-column '1st choice'"):
        read(text, strict=True)
    places = "Project,Places|" + "|".join(f"{x},1" for x in "Oak Yew Fir Elm Ash Box".split())
    assert table(read(text, tmp_path, supply=places))["Ida"] == PICKS["Ida"]


def test_numbers_under_a_heading_for_people_are_their_ids():
    market = read("Reviewer,P1,P2|2,0.4,0.3|7,0.2,0.6", goal="max")
    assert (market.buyers, market.goods) == (("2", "7"), ("P1", "P2"))


def test_a_heap_of_zeros_among_costs_is_pointed_out():
    rows = "|".join(f"Firm {k % 3},Job {k},{k % 2 * k * k}" for k in range(30))
    with pytest.raises(pf.FileError, match="no other is nearly so common"):
        read(f"Supplier,Job,Cost|{rows}", strict=True)


def test_many_lists_of_few_options_in_one_order_are_ticks():
    lists = ["Oak;Yew", "Oak;Yew;Fir", "Yew;Fir"] * 11
    market = read("Name,Wishes|" + "|".join(f"P{k},{x}" for k, x in enumerate(lists)))
    assert table(market)["P1"] == {"Oak": 1, "Yew": 1, "Fir": 1}


def test_a_second_file_may_write_a_whole_number_without_its_point(tmp_path):
    market = read("Name,A,B|007,5,5|7.0,1,1", tmp_path, quota="Name,Quota|7,2")
    assert market.quota.tolist() == [1, 2]
