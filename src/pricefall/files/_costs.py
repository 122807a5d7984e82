"""What headings say where the numbers are costs, ranks or scores."""

import re
from collections.abc import Collection

from pricefall._model import Problem, total
from pricefall._text import quote
from pricefall.files._names import hint, role, side_named, words_of
from pricefall.files._options import TERMS, MarketReading

_SIDES = {
    "buyer": "supplier vendor contractor tenderer carrier worker employee staff student pupil"
    " reviewer person people applicant candidate driver nurse volunteer voter tenant roommate"
    " source origin from",
    "good": "job task project paper submission course class room shift topic option alternative"
    " contract lane route school destination target to",
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in words.split()}
_RANKS = frozenset({"rank", "ranking", "choice"})
_COSTS = _RANKS | {
    *("cost", "quote", "fee", "ask", "penalty", "distance", "km", "miles"),
    *("duration", "minutes", "hours"),
}
_AFFORDABLE = (
    r"(max|maximum|most|highest)( (monthly|weekly))?( (rent|price|payment|pay|spend|to pay))?"
    r"|(can )?afford|(rent )?(cap|ceiling|limit)"
)
_SELLERS = frozenset({"supplier", "vendor", "contractor", "tenderer", "carrier"})
_PRICES = ("cost", "price", "payment", "bid")
_COUNTED = (
    "load|reviews|papers|students|people|participants|members|jobs|tasks|shifts|size|number|count"
    "|places|seats|units|supply|demand|quota|quantity|capacity"
)
_IN_BULK: tuple[str, ...] = (
    "supply",
    "demand",
    "quantity",
    "qty",
    "requirement",
    "requirements",
    "availability",
)
_IN_BULK += ("available", "required")
_GAINS = ("score", "rating", "point", "profit", "utility", "benefit", "affinity", "similarity")
_ROOM = ("copies", "stock", "places", "seats", "spots", "slots", "vacancies", "needed")


def side_assigned(heading: str) -> str | None:
    """As `side_named`, with the words of tenders, rotas and classes too."""
    words = [word for word in words_of(heading) if word not in ("id", "name", "no", "number", "#")]
    return side_named(heading) or _SIDE_OF.get("".join(words))


def names_seller(heading: str) -> bool:
    return bool(_SELLERS.intersection(words_of(heading)[:1]))


def names_cost(heading: str) -> bool:
    words = words_of(heading)
    if not words or words[0] in ("max", "maximum"):
        return False
    return (
        words[-1].removesuffix("s") in _COSTS or words[-1] in _COSTS or words == ["travel", "time"]
    )


def names_price(heading: str) -> bool:
    return "".join(words_of(heading)[-1:]).removesuffix("s") in _PRICES


def names_pairs(cells: list[str]) -> bool:
    """Whether a row is the header of a table with a row for each pair."""
    costed = [names_cost(cell) for cell in cells if cell]
    sides = set(map(side_assigned, cells))
    if len(costed) == 3 and costed == [False, False, True]:
        return True
    valued = any(costed) or bool({"value", "amount"} & set(map(role, cells)))
    return len(costed) > 2 and sides >= {"buyer", "good"} and (valued or len(costed) == 3)


def names_rank(heading: str) -> bool:
    return bool(_RANKS & set(words_of(heading)[-1:]))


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
        bulk = match[1] == "max" and side == "buyer" and match[2] in ("units", *_IN_BULK)
        return "quantity" if bulk else "min_" * (match[1] == "min") + most
    if text in ("capacity", "quota"):
        return most
    if side == "buyer":
        return "quantity" if text in _IN_BULK else None
    if text in (*_IN_BULK, *_ROOM):
        return "supply"
    ceiling = re.fullmatch(rf"(max|maximum) ({'|'.join(_PRICES)})|(\w+ )?(limit|ceiling)", text)
    return "limit" if ceiling or role(label) == "reserve" else None


def term_named(
    label: str, side: str, reading: MarketReading, beside: Collection[str] = ()
) -> str | None:
    """The term that a line so labelled gives each trader on one side."""
    if reading.household:
        paying = re.fullmatch(_AFFORDABLE, " ".join(words_of(label)))
        return "budget" if side == "buyer" and (paying or hint(label) == "budget") else None
    if reading.assigning:
        return bound_named(label, side, beside)
    if hint(label) == "quantity":
        return "quantity" if side == "buyer" else "supply"
    return role(label) if TERMS.get(role(label) or "") == side else None


def point_to_assign(reading: MarketReading, doubt: str) -> None:
    if not reading.assigning and not reading.warnings:
        reading.warnings.append(
            f"Note: {doubt}, but the numbers were read as bids, so the greatest win. "
            "For the least total, use pricefall assign; explain, report and verify take --assign."
        )


def refuse_scores(reading: MarketReading, heading: str) -> None:
    """The least total is a poor default for numbers that are headed like a gain."""
    if reading.assumed and "".join(words_of(heading)[-1:]).removesuffix("s") in _GAINS:
        answers = {"--maximize": "for the greatest total", "--minimize": "for the least"}
        raise reading.question(f"{quote(heading)} sounds like more is better", answers)


def note_bulk(reading: MarketReading, term: str, heading: str) -> None:
    if term == "supply" and reading.assigning and " ".join(words_of(heading)) in _IN_BULK[1:6]:
        reading.in_bulk = heading


def refuse_lone_demand(market: Problem, reading: MarketReading) -> None:
    """For a market whose rows have no quota or quantity, and so take one unit each."""
    if reading.in_bulk and total(market.supplies()) > 2 * len(market.buyers):
        answers = {"--quantity N": "if each may take up to N units, in any mix"}
        answers["--quota N"] = "if each may take one unit each of N columns"
        raise reading.question(
            f"{quote(reading.in_bulk)} asks for far more than one unit from each row", answers
        )
