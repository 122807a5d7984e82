"""Reading pairs and prices back, from what a command wrote or from anyone's table."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple, cast

from pricefall._arguments import Source, name_of
from pricefall._model import Goal, Namer, Number, unknown_label
from pricefall._reading._facts import sheets_in
from pricefall._reading.build import LabelFinder
from pricefall._reading.formats import (
    Column,
    Document,
    Grid,
    Table,
    amounts_in,
    by_label,
    json_cell,
    json_part,
    records_grid,
)
from pricefall._reading.propose import (
    find_table,
    headed_table,
    hint,
    load_beside,
    side_assigned,
    side_named,
)
from pricefall._reading.schema import SIDES, Mark, Reading
from pricefall._storage import FORMULA
from pricefall._text import Json, quote
from pricefall.errors import FileError

if TYPE_CHECKING:
    from pricefall.market import Market

_EXPECTED = (
    "expected columns called buyer, good and price, or the JSON that pricefall writes; write one "
    "with -o outcome.csv or -o outcome.json"
)
_PACED = {"units", "payment", "multiplier"}
_UNBOUNDED = "unbounded"
_SIDES = ("buyer", "good"), ("bidder", "good"), ("person", "room")  # The keys of a trade in JSON.

OtherCommand = Literal["product-mix", "rent", "pace"]  # They do not read files as `clear` does.


class Traders(NamedTuple):
    """Whom an outcome may name.

    Attributes:
        unbounded: Whether a price may have no bound.
        counted: Whether a pair may stand for any number of units.
        priced: Whether prices are wanted.
        past: Whether it may name others, who have gone.
    """

    buyers: Sequence[Hashable]
    goods: Sequence[Hashable]
    unbounded: bool = False
    counted: bool = False
    priced: bool = True
    past: bool = False


class Stated(NamedTuple):
    """By label. A price of None has no bound; `units` are there if the file has them."""

    pairs: list[tuple[str, str]]
    prices: dict[str, Number | None]
    units: list[Number] | None


class OutcomeFile:
    """It is loaded before its market, because it tells how that is to be read."""

    def __init__(
        self, source: Source, decimal: Mark | None = None, encoding: str | None = None
    ) -> None:
        self._reading = reading = Reading(name_of(source), job="outcome")
        sheets = sheets_in(source) if isinstance(source, str) else []
        if shared := sheets[:1] == ["Summary"] and "Letters" in sheets:
            reading.settle(sheet=sheets[1])
        content = load_beside(
            source, reading, encoding, lambda name: name.casefold().startswith("outcome")
        )
        if reading.said.delimiter != ",":  # What `clear` wrote has points, whatever the market has.
            reading.settle(decimal=decimal)
        root = content.root if isinstance(content, Document) else None
        if isinstance(root, list) and set(map(type, root)) == {dict}:
            content = records_grid(root, reading)
        self._content: Table | Json
        if isinstance(content, Grid) and shared:  # Its headings are in the market's own words.
            table = headed_table(content.filled, reading, True)
            amounts = [
                x if k < 3 and (x == "Units" or _is_price(x)) else "other"
                for k, x in enumerate(table.headings[2:])
            ]
            self._content = replace(table, headings=[*SIDES, *amounts])
        elif isinstance(content, Grid):
            grid = find_table(content, reading, _is_header)
            self._content = headed_table(grid, reading, True).without_repeated_headers(reading)
        elif isinstance(root, dict) and isinstance(root := root.get("outcome", root), dict):
            self._content = root
        else:
            raise reading.error(_EXPECTED)

    def maker(self) -> OtherCommand | None:
        """Anyone's table might have the columns of product-mix too."""
        keys = self._content if isinstance(self._content, dict) else self._content.headings
        if "multipliers" in keys or set(map(str.casefold, keys)) >= _PACED:
            return "pace"
        if isinstance(self._content, dict):
            mixed, shared = "bidders_left_out" in self._content, "shares" in self._content
        else:
            headings = set(map(str.casefold, self._content.headings))
            mixed = headings >= {"bidder", "good", "units", "price"} and "surplus" not in headings
            shared = "price" in _fields(self._content.headings) and not any(
                map(_is_price, headings)
            )
        return "product-mix" if mixed else "rent" if shared else None

    def is_table(self) -> bool:
        return isinstance(self._content, Table)

    def goal(self) -> Goal | None:
        """That of `assign`, if it wrote this."""
        if isinstance(self._content, dict):
            said = self._content.get("goal")
            return "min" if said == "min" else "max" if said == "max" else None
        headings = {heading.casefold() for heading in self._content.headings}
        if headings >= {"cost", "payment"}:
            return "min"
        return "max" if headings >= {"score", "price", "surplus"} else None

    def read(self, traders: Traders) -> Stated:
        if isinstance(self._content, dict):
            return _from_json(self._content, traders, self._reading)
        return _from_table(self._content, traders, self._reading)

    def read_for(self, market: "Market") -> Stated:
        """A good that is not mentioned is priced at its reserve."""
        facts = market.goal != "welfare", market.quantity is not None
        stated = self.read(Traders(market.buyers, market.goods, *facts))
        sold = {good for _, good in stated.pairs}
        reserves = zip(map(str, market.goods), market.reserve.tolist(), strict=True)
        unsold = {good: each for good, each in reserves if good not in sold}
        return stated._replace(prices=unsold | stated.prices)

    def multipliers(self, traders: Traders) -> dict[str, Number] | None:
        content, reading = self._content, self._reading
        if isinstance(content, dict):
            if not isinstance(own := content.get("multipliers"), dict):
                return None
            return cast("dict[str, Number]", json_part("multipliers", own, reading))
        if not content.has("multiplier"):
            return None
        columns = _fields(content.headings)["buyer"], content.find("multiplier", "", reading)
        places = [partial(content.place, column=k) for k in columns]
        buyers = _known(content.column(columns[0]).texts(), "buyer", traders, reading, places[0])
        cells = content.column(columns[1])
        return cast(
            "dict[str, Number]", _agreed(cells, buyers, "buyer", "multipliers", reading, places[1])
        )

    def error(self, cause: str) -> FileError:
        return self._reading.error(cause)


def _from_json(root: Json, traders: Traders, reading: Reading) -> Stated:
    key = "payments" if "payments" in root else "prices"
    try:
        trades = root["shares" if "shares" in root else "trades"]
        sides = next((each for each in _SIDES if trades and each[0] in trades[0]), _SIDES[0])
        named = [[str(json_cell(trade[side], reading)) for trade in trades] for side in sides]
        prices = cast(
            "dict[str, Number]",
            json_part(key, dict((root[key] if traders.priced else {}).items()), reading),
        )
        units = cast(
            "list[Number]", json_part("units", [trade.get("units", 1) for trade in trades], reading)
        )
    except (AttributeError, KeyError, TypeError):
        raise reading.error(_EXPECTED) from None
    buyers, goods = (
        _known(texts, side, traders, reading, lambda k: f"trade {k + 1}")
        for texts, side in zip(named, SIDES, strict=True)
    )
    for good, price in prices.items():
        if price != price and (not traders.unbounded or root[key][good] is not None):
            raise reading.error(f"good {quote(good)} has no price", key)
    priced = _known(list(prices), "good", traders, reading, lambda _: key)
    amounts = [price if price == price else None for price in prices.values()]
    counted = any("units" in trade for trade in trades)
    pairs = list(zip(buyers, goods, strict=True))
    return Stated(pairs, dict(zip(priced, amounts, strict=True)), units if counted else None)


def _is_price(heading: str, words: str = "price|payment") -> bool:
    return re.fullmatch(rf"(?i)({words})s?( ?[(\[].*)?", heading) is not None


def _fields(headings: list[str]) -> dict[str, int]:
    """The first column that is headed like each of buyer, good, price and units."""
    found: dict[str, int] = {}
    for reader in (side_named, side_assigned):
        for k, heading in enumerate(headings):
            priced = _is_price(heading) or (reader is side_assigned and _is_price(heading, "rent"))
            own = "price" if priced else "units" if hint(heading) == "quantity" else reader(heading)
            found.setdefault(own or "", k)
    return {name: found[name] for name in ("buyer", "good", "price", "units") if name in found}


def _is_header(cells: list[str]) -> bool:
    return {"buyer", "good", "price"} <= _fields(cells).keys()


def _from_table(table: Table, traders: Traders, reading: Reading) -> Stated:
    if not (columns := _fields(table.headings)).keys() >= {*SIDES, *["price"] * traders.priced}:
        raise reading.error(_EXPECTED)
    filled = table.body[:, sorted(columns.values())].occupied().sum(axis=1)
    table.rows(filled > 1).refuse_ragged(columns.get("price", 0), reading)
    places = {name: partial(table.place, column=column) for name, column in columns.items()}
    buyers, goods = (
        _known(table.column(columns[side]).texts(), side, traders, reading, places[side])
        for side in SIDES
    )
    cells = table.column(columns["price"]) if traders.priced else None
    prices = {} if cells is None else _prices(cells, goods, traders, reading, places["price"])
    trading = [row for row, buyer in enumerate(buyers) if buyer and goods[row]]
    for row in trading:
        if goods[row] not in prices and traders.priced:
            cause = f"good {quote(goods[row])} is sold, but has no price"
            raise reading.error(cause, places["price"](row))
    pairs = [(buyers[row], goods[row]) for row in trading]
    if "units" not in columns or not traders.counted:
        return Stated(pairs, prices, None)
    units = by_label(
        range(len(table)), *amounts_in(table.column(columns["units"]), reading, places["units"])
    )
    if lacking := [row for row in trading if row not in units]:
        raise reading.error("the units are missing", places["units"](lacking[0]))
    return Stated(pairs, prices, [units[row] for row in trading])


def _prices(
    cells: Column, goods: list[str], traders: Traders, reading: Reading, place: Namer
) -> dict[str, Number | None]:
    found: dict[Hashable, Number | None] = {}
    if traders.unbounded:
        found = {row: None for row, cell in enumerate(cells.texts()) if cell.lower() == _UNBOUNDED}
        cells = cells.rewritten(f"(?i)^{_UNBOUNDED}$", lambda _: "")
    return _agreed(cells, goods, "good", "prices", reading, place, found)


def _agreed(
    cells: Column,
    labels: list[str],
    side: str,
    things: str,
    reading: Reading,
    place: Namer,
    others: Mapping[Hashable, Number | None] | None = None,
) -> dict[str, Number | None]:
    """One amount for each label. `others` are those of rows whose cells are blank."""
    found = {**(others or {}), **by_label(range(len(cells)), *amounts_in(cells, reading, place))}
    amounts: dict[str, Number | None] = {}
    for row, label in enumerate(labels):
        if label and row in found and amounts.setdefault(label, found[row]) != found[row]:
            raise reading.error(f"{side} {quote(label)} has two {things}", place(row))
    return amounts


def _known(
    texts: list[str], side: str, traders: Traders, reading: Reading, place: Namer
) -> list[str]:
    """The market's own spelling of each label; "" stays."""
    labels = traders.buyers if side == "buyer" else traders.goods
    finder, found = LabelFinder(labels), []
    for k, text in enumerate(texts):
        escaped = text[:1] == "'" and re.match(FORMULA, text[1:])
        label = finder.find(text[1:].strip()) if escaped else None
        label = finder.find(text) if label is None else label
        if label is None and traders.past:
            label = text[1:] if escaped else text
        if label is None and text:
            raise reading.error(str(unknown_label(text, labels, side)), place(k))
        found.append("" if label is None else str(label))
    return found
