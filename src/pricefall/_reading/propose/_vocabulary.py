"""What headings suggest. They break ties between readings that the cells leave open."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

from pricefall._reading.build import grid_parts
from pricefall._reading.formats import ORDINAL, folded, rank_of
from pricefall._reading.schema import SIDE_OF, SIDES, Reading


def _by_word(words: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, own in words.items() for word in own.split()}


BUDGETS_ARE_FOR = (
    "budgets are for pricefall pace and pricefall rent, or explain and report with --budget-column"
)
_ROLE_OF = _by_word(
    {
        "buyer": "buyer bidder advertiser agent customer user participant client company campaign"
        " paddle",
        "good": "good item slot product lot object placement position sku asset listing",
        "value": "maxcpc value bid valuation bidvalue bidamount bidprice wtp willingnesstopay",
        "amount": "amount price offer utility cpm cpc score worth",
        "reserve": "reserve reserveprice floor floorprice bidfloor minprice minimumprice"
        " minbid minimumbid",
        "supply": "supply copies stock capacity",
        "quota": "quota",
        "quality": "quality qualityscore qualscore qual qs",
        "weight": "weight",
        "index": "id name index label unnamed0",
    }
)
# A last word that makes a column doubtful, where the name alone would not settle its role.
_HINT_OF = _by_word(
    {
        "id": "id no nr num number ref # uuid",
        "time": "time timestamp date datetime ts at created submitted",
        "quantity": "quantity qty units demand",
        "count": "k n count winners seats",
        "budget": "budget limit",
        "rank": "rank ranking",
        "auction": "auction auctionid",
    }
)
_SELLERS = "supplier vendor contractor tenderer carrier"
_SIDE_OF = _by_word(
    {
        "buyer": f"{_SELLERS} organization organisation worker"
        " employee staff student pupil reviewer person people applicant"
        " candidate driver nurse volunteer voter tenant roommate source origin from",
        "good": "job task project paper submission course class room shift topic option alternative"
        " contract lane route school destination target to",
    }
)
_QUALIFIERS = ("max", "maximum", "min", "n", "no", "num", "number", "total", "bid", "spending")
_RANKS = "rank|ranking|choice"
_COSTS = f"({_RANKS}|cost|quote|fee|ask|penalty|distance|km|mile|duration|minute|hour)s?"
_PRICES = "cost|price|payment|bid"
_COUNTED = (
    "load|reviews|papers|students|people|participants|members|jobs|tasks|shifts|size|number|count"
    "|places|seats|units|supply|demand|quota|quantity|capacity|assigned"
)
_NEEDS = "demands?|quantity|qty|requirements?|availability"
_IN_BULK = f"supply|{_NEEDS}|available|required"
_ROOM = "copies|stock|places|seats|spots|slots|spaces|vacancies|needed|need"
_AFFORDABLE = (
    r"(max|maximum|most|highest)( (monthly|weekly))?( (rent|price|payment|pay|spend|to pay))?"
    r"|(can )?afford|(rent )?(cap|ceiling|limit)"
)
CHOOSING = (
    r"choice|pr[eé]f|wish|pick|wahl|wunsch|wünsch|choix|v(?:oe|œ)u|keuze|scelta|escolha|elecci"
    r"|opção|wyb[oó]r|выбор|志愿|志願|志望|希望|지망"
)
_NOUN = r"choice|preference|pref|wish|pick|priority|prio|option|rank|wahl|wunsch|choix|voeu|opción"
_NUMBERED = re.compile(
    rf"\b(?:{_NOUN})s?[\s_#.:\[(-]*(?:no\.? ?)?(\d{{1,3}})\b|\b(\d{{1,3}})\.? ?(?:{_NOUN})\b"
    rf"|\b({ORDINAL})[\s_-]*(?:\w+ )?(?:{_NOUN})\b|(?:^|\[)({ORDINAL})\]?$"
)


def words_of(heading: str) -> list[str]:
    """Less a unit in brackets. "advertiserNumber" has two."""
    bare = re.split(r"[(\[/\\]", heading[:100])[0]
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def says(heading: str, pattern: str) -> bool:
    """Whether some of its words, in a row, are these."""
    return re.search(rf"(?:^| )(?:{pattern})(?: |$)", " ".join(words_of(heading))) is not None


@lru_cache(maxsize=8192)
def role_named(heading: str) -> str | None:
    """What a heading stands for: "Bidder ID" is a buyer, and "Bids (USD)" a value."""
    word = re.sub(r"(?<=...)(usd|eur|gbp)$", "", "".join(words_of(heading)).replace("#", ""))
    named = _ROLE_OF.get(
        re.sub(r"^id|(id|name|(?<=...)username)s?$", "", word)
    )  # But a bid's id is no bid.
    return named if named in SIDES else _ROLE_OF.get(word) or _ROLE_OF.get(word.removesuffix("s"))


@lru_cache(maxsize=8192)
def hint(heading: str) -> str | None:
    """What a heading suggests: "Lot No." a good, "Row ID" an id, and "Daily budget" a budget."""
    *before, last = words_of(heading) or [""]
    if "budget" in (*before, last):
        return "budget"
    if before == ["id"]:
        before, last = [last], "id"
    suggested = _HINT_OF.get(last)
    if before and (suggested == "id" or last in ("code", "key")):
        stem = _ROLE_OF.get(before[-1]) or _HINT_OF.get(before[-1])
        return stem if stem in (*SIDES, "auction") else suggested
    if last.endswith("s") and _ROLE_OF.get(last[:-1]) == "good":
        suggested = "count"  # As in "Slots".
    # A good may be called "Front seats" or "Kitchen units", but hardly "Max units".
    qualified = not before or before[0] in _QUALIFIERS or last in ("quantity", "qty")
    return suggested if qualified or suggested in ("time", "auction") else None


def side_named(heading: str) -> str | None:
    """The buyer or the good, in the words of an auction."""
    return next((each for each in (role_named(heading), hint(heading)) if each in SIDES), None)


def side_assigned(heading: str) -> str | None:
    """The same, with the words of tenders, rotas and classes too."""
    words = [
        word
        for word in words_of(heading)
        if word not in ("id", "name", "no", "number", "#", "code", "title")
    ]
    return side_named(heading) or _SIDE_OF.get("".join(words))


def side_abbreviated(heading: str) -> str | None:
    """That of a first word such as "supp" or "reviewers"."""
    start, known = "".join(words_of(heading)[:1]), _ROLE_OF | _SIDE_OF
    near = {
        x
        for word, x in known.items()
        if len(start) > 3 and word.startswith(start.removesuffix("s"))
    } & set(SIDES)
    return near.pop() if len(near) == 1 else None


def names_estimate(label: str) -> bool:
    """The buyer's own figure, which a list of tenders often has among the bids."""
    return bool(
        re.fullmatch(r"engineer(.?s)?|eng\w*(.s)?\.? est\.?|.*\bestimate\b.*", folded(label))
    )


def names_id(heading: str) -> bool:
    return role_named(heading) == "index" or hint(heading) == "id"


def names_value(heading: str) -> bool:
    return role_named(heading) in ("value", "amount")


def names_seller(heading: str) -> bool:
    return says(heading, f"^({_SELLERS.replace(' ', '|')})")


def names_cost(heading: str) -> bool:
    return says(heading, f"{_COSTS}$|^travel time$") and not says(heading, "^(max|maximum)")


def names_price(heading: str) -> bool:
    return says(heading, f"({_PRICES})s?$")


def names_rank(heading: str) -> bool:
    return says(heading, f"({_RANKS})$")


def names_need(heading: str) -> bool:
    return says(heading, f"^({_NEEDS})$")


def names_bids(cells: list[str]) -> bool:
    """Whether a row can only be the header of a table with a row per bid."""
    sides, valued = set(map(side_named, cells)), any(map(names_value, cells))
    return len(cells) > 2 and (sides >= set(SIDES) or (valued and sides != {None}))


def names_pairs(cells: list[str]) -> bool:
    """Likewise, with a row for each pair and its cost."""
    costed = [names_cost(cell) for cell in cells if cell]
    valued = any(costed) or any(map(names_value, cells)) or len(costed) == 3
    sided = len(costed) > 2 and set(map(side_assigned, cells)) >= set(SIDES)
    return costed == [False, False, True] or (sided and valued)


def rank_named(heading: str) -> int | None:
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:300])).replace("_", " ")
    if found := _NUMBERED.findall(text):
        after, before, *ordinals = found[-1]
        return int(after or before) if after or before else rank_of("".join(ordinals))
    numbers = re.findall(r"\d+", text := grid_parts(text)[1])
    return int(numbers[0][:3]) if len(numbers) == 1 and re.search(CHOOSING, text) else None


def bound_named(label: str, side: str, beside: Collection[str] = ()) -> str | None:
    """The term that a line so labelled gives each trader on one side, in a market for `assign`.

    Textbooks call either margin of a table supply or demand, so its place decides whose it is.
    `beside` are the labels of the other lines: Max may be somebody's name, but hardly beside Min.
    """
    text, most = " ".join(words_of(label)), "supply" if side == "good" else "quota"
    if text in ("min", "max"):
        paired = {"min", "max"} <= {" ".join(words_of(each)) for each in beside}
        return ("min_" * (text == "min") + most) if paired else None
    if match := re.fullmatch(rf"(min|max)(?:imum)? ?({_COUNTED})?", text):
        bulk = match[1] == "max" and side == "buyer" and says(label, f"units|{_IN_BULK}")
        return "quantity" if bulk else "min_" * (match[1] == "min") + most
    if text in ("capacity", "quota"):
        return most
    if re.fullmatch(_IN_BULK if side == "buyer" else f"{_IN_BULK}|{_ROOM}", text):
        return "quantity" if side == "buyer" else "supply"
    ceiling = re.fullmatch(rf"(max|maximum) ({_PRICES})|(\w+ )?(limit|ceiling)", text)
    return "limit" if side == "good" and (ceiling or role_named(label) == "reserve") else None


def term_named(label: str, side: str, reading: Reading, beside: Collection[str] = ()) -> str | None:
    """The term that a line so labelled gives each trader on one side."""
    if reading.job == "rent":
        paying = says(label, f"^({_AFFORDABLE})$") or hint(label) == "budget"
        return "budget" if side == "buyer" and paying else None
    if reading.job == "pace" and side == "buyer":
        return "budget" if hint(label) == "budget" else None
    if reading.assigning:
        return bound_named(label, side, beside)
    if hint(label) == "quantity":
        return "quantity" if side == "buyer" else "supply"
    return role_named(label) if SIDE_OF.get(role_named(label) or "") == side else None


def stem_of(label: str) -> str:
    return re.sub(r"\d+|(?<![^\W_])[^\W\d_]$", "#", label)


def in_series(labels: Sequence[str]) -> list[bool]:
    """Which labels differ from another only in a number or a letter, as "Lot 1" and "Lot 2" do."""
    counts = Counter(stems := list(map(stem_of, labels)))
    return [counts[stem] > 1 and "#" in stem for stem in stems]
