"""Finds the bidder, the quantity and the prices among the columns of a product-mix auction."""

from typing import NamedTuple

import numpy as np

from pricefall._tables import Table
from pricefall._text import listing
from pricefall.files._amounts import complaint, rough_floats
from pricefall.files._costs import side_assigned
from pricefall.files._evidence import SAMPLE_ROWS
from pricefall.files._names import hint, role, side_named, words_of
from pricefall.files._options import CORE, MarketReading
from pricefall.files._strays import Numbers, refuse_doubtful_columns, sure_strays
from pricefall.files._words import first_meant_as_number, worded_columns

SELLS = {
    "buy": False,
    "bid": False,
    "b": False,
    "sell": True,
    "ask": True,
    "offer": True,
    "s": True,
}
# Headings that have a meaning in such a table, beyond those of any market.
_SIZES = ("weight", "amount", "volume", "size")
_GOODS = ("symbol", "ticker", "instrument", "security", "collateral", "commodity", "contract")
_PRICES = ("spread", "rate")
_SIDES = ("side", "direction", "buy", "bid")


class ListColumns(NamedTuple):
    """Positions in the table.

    Attributes:
        side: Says whether each row buys or sells.
        good: Where each row is for one good. Then `prices` is one column.
        terms: With one column of prices, any of reserves and of supplies.
    """

    bidder: int
    quantity: int
    side: int | None
    good: int | None
    prices: list[int]
    terms: dict[str, int]


def heads_lists(cells: list[str]) -> bool:
    return len(cells) > 2 and "quantity" in map(hint, cells[1:])


def find_list_columns(table: Table, reading: MarketReading) -> ListColumns:
    judge = _Judge(table, reading)
    judge.find_side()
    judge.find_quantity_and_bidder()
    judge.find_good_and_price()
    of = judge.of
    if "value" not in of:
        prices = _price_columns(table, judge.free(), of["buyer"], reading)
        if len(prices) == 1:
            of["value"] = prices[0]
    if "value" in of:
        prices = [of["value"]]
        judge.refuse_spare()
    places = (f"{field} in {table.called(column)}" for field, column in of.items())
    reading.notes.append(f"a row per bid, with the {', '.join(places)}")
    reading.mark_column(0, "skipped", "it holds no part of a bid")
    for column in prices:
        table.mark(column, "good", "it holds prices", reading)
    for field, column in of.items():
        table.mark(column, field, "a flag, its heading or its contents say so", reading)
    terms: dict[str, int] = {term: of[term] for term in ("reserve", "supply") if term in of}
    return ListColumns(of["buyer"], of["quantity"], of.get("side"), of.get("good"), prices, terms)


class _Judge:
    def __init__(self, table: Table, reading: MarketReading) -> None:
        self.table, self.reading, self.headings = table, reading, table.headings
        self.ignored, self.kept = reading.ignored_in(table), reading.kept_in(table)
        self.of = reading.columns_in(table, (*CORE, "quantity"))

    def free(self, kind: str | None = None) -> list[int]:
        taken = {*self.ignored, *self.of.values()}
        spare = [k for k in range(len(self.headings)) if k not in taken]
        return [k for k in spare if kind is None or self.table.column(k).kind() == kind]

    def headed(self, words: tuple[str, ...], kind: str | None = None) -> list[int]:
        return [k for k in self.free(kind) if "".join(words_of(self.headings[k])[:1]) in words]

    def take(self, field: str, *candidates: list[int]) -> None:
        found = next((each for each in candidates if each), [])
        if field not in self.of and len(found) != 1:
            raise self.reading.error(
                f"name the {field}'s column with --{field}-column; they are {self.table.known()}"
            )
        self.of.setdefault(field, *found[:1])

    def find_side(self) -> None:
        """Single letters could as well name bidders or goods, so they need the heading."""
        for k in self.free("text"):
            cells = [cell.lower() for cell in self.table.column(k).sample()]
            known = [cell for cell in cells if cell in SELLS]
            if (known and k in self.headed(_SIDES)) or 2 * sum(len(c) > 1 for c in known) > len(
                cells
            ):
                self.of.setdefault("side", k)

    def find_quantity_and_bidder(self) -> None:
        if named := [k for k in self.free() if side_assigned(self.headings[k]) == "buyer"]:
            self.take("buyer", named)
        sized = [k for k in self.free() if hint(self.headings[k]) == "quantity"]
        if any(self.headings):
            self.take("quantity", sized, self.headed(_SIZES))
        unpriced = [k for k in self.free()[:1] if k not in self.priced()]
        self.take("buyer", self.free("text")[:1], unpriced)
        self.take("quantity", self.free()[:1])

    def priced(self) -> list[int]:
        named = [k for k in self.free("number") if role(self.headings[k]) in ("value", "amount")]
        plain = [k for k in named if words_of(self.headings[k])[:1] == ["price"]]
        alone = [k for k in self.headed(_PRICES, "number") if len(words_of(self.headings[k])) == 1]
        return [k for k in plain or named or alone if k not in self.kept]

    def find_good_and_price(self) -> None:
        priced = self.priced()
        one_price = "value" in self.of or len(priced) == 1
        kind = None if one_price else "text"
        goods = [k for k in self.free(kind) if side_named(self.headings[k]) == "good"]
        if (goods := goods or self.headed(_GOODS, kind)) or "good" in self.of:
            self.take("good", goods)
            self.take("value", priced, self.free("number"))
        elif one_price and not self.kept:
            self.take("value", priced)
        for k in self.free("number"):
            if (term := role(self.headings[k])) in ("reserve", "supply") and k not in self.kept:
                if "value" not in self.of:
                    raise self.reading.error(
                        f"a {term} belongs to each good, so give it in a row called "
                        f"{term.capitalize()}, or pass --ignore-column {self.table.argument(k)}"
                    )
                self.of.setdefault(term, k)

    def refuse_spare(self) -> None:
        """Beside the only prices, labels may name the good, and numbers be more prices."""
        if "good" in self.of:
            return
        for k in self.free():
            cells, name = self.table.column(k), self.table.argument(k)
            if hint(self.headings[k]) in ("id", "time") or cells.kind() not in ("text", "number"):
                continue
            answers = {f"--good-column {name}": "if it names the good"}
            answers[f"--ignore-column {name}"] = "to leave it out"
            if cells.kind() == "number" and self.reading.value_column is None:
                both = f"--keep-column {self.table.argument(self.of['value'])}"
                answers[both] = "if each of them holds the prices of a good"
            elif len(set(cells.sample())) < 2 or 2 * cells.filled().sum() < len(cells):
                continue
            raise self.reading.question(f"{self.table.called(k)} has no clear role", answers)
        if unused := list(map(self.table.called, self.free())):
            self.reading.notes.append(f"{listing(unused, 5)} not used")


def _price_columns(
    table: Table, columns: list[int], label: int, reading: MarketReading
) -> list[int]:
    """Less remarks, times and ids, by the tests that a matrix gets."""
    worded = {columns[k]: kind for k, kind in worded_columns(table.body[:, columns]).items()}
    for column, kind in worded.items():
        if kind == "text" and (slip := first_meant_as_number(table.column(column))) is not None:
            raise reading.error(complaint(table.column(column), slip), table.place(slip, column))
    rest, sample = [k for k in columns if k not in worded], table.rows(slice(SAMPLE_ROWS))

    def numbers() -> Numbers:
        floats = np.column_stack([rough_floats(sample.column(k), reading) for k in rest])
        return Numbers(sample, rest, floats, label, reading.kept_in(table))

    if not rest:
        raise reading.error(f"there is no column of prices; the columns are {table.known()}")
    rest = [k for k in rest if k not in sure_strays(numbers())]
    refuse_doubtful_columns(numbers(), reading)
    if len(rest) > 1 and (skipped := [table.called(k) for k in columns if k not in rest]):
        reading.notes.append(f"{listing(skipped, 5)} skipped")
    return rest
