"""Reading pairs and prices back, from what `clear` or `assign` wrote or from anyone's table."""

import re
from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

from pricefall._model import Goal, Market, Number, Place, unknown_label
from pricefall._tables import (
    FORMULA,
    Column,
    Document,
    Grid,
    Mark,
    Reading,
    Source,
    Table,
    find_table,
    json_cell,
    name_of,
    records_grid,
)
from pricefall._text import quote
from pricefall.files._amounts import amounts_in, by_label
from pricefall.files._costs import side_assigned
from pricefall.files._json import json_part
from pricefall.files._names import hint, side_named
from pricefall.files._options import CORE
from pricefall.files._terms import LabelFinder, load_beside

_EXPECTED = (
    "expected columns called buyer, good and price, or the JSON of pricefall clear or assign; "
    "write one with -o outcome.csv or -o outcome.json"
)
_UNBOUNDED = "unbounded"


class Claim(NamedTuple):
    """By label. A price of None has no bound; `units` are there if the file has them."""

    pairs: list[tuple[str, str]]
    prices: dict[str, Number | None]
    units: list[Number] | None


class OutcomeFile:
    """It is loaded before its market, because it tells how that is to be read."""

    def __init__(
        self, source: Source, decimal: Mark | None = None, encoding: str | None = None
    ) -> None:
        self._reading = reading = Reading(name_of(source))
        content = load_beside(source, reading, encoding, "outcome")
        if reading.delimiter != ",":  # What `clear` wrote has points, whatever the market has.
            reading.decimal = decimal
        root = content.root if isinstance(content, Document) else None
        if isinstance(root, list) and set(map(type, root)) == {dict}:
            content = records_grid(root, reading)
        self._content: Table | dict[str, Any]
        if isinstance(content, Grid):
            grid = find_table(content, reading, _is_header)
            self._content = Table.of(grid, reading, True).without_repeated_headers(reading)
        elif isinstance(root, dict) and isinstance(root := root.get("outcome", root), dict):
            self._content = root
        else:
            raise reading.error(_EXPECTED)
        if maker := self._other_maker():
            raise reading.error(
                f"this is from pricefall {maker}, and the command checks only clear and assign; "
                "in Python, pricefall.verify takes such a result itself"
            )

    def _other_maker(self) -> str | None:
        if isinstance(self._content, Table):
            return (
                "rent"
                if self._content.headings[:4] == ["person", "room", "value", "rent"]
                else None
            )
        if "bidders_left_out" in self._content:
            return "product-mix"
        return "rent" if "shares" in self._content else None

    def is_by_bidder(self) -> bool:
        """Whether it has the columns that product-mix writes, as anyone's table might."""
        header = ["bidder", "good", "units", "price"]
        return isinstance(self._content, Table) and self._content.headings == header

    def goal(self) -> Goal | None:
        """That of `assign`, if it wrote this."""
        if isinstance(self._content, dict):
            said = self._content.get("goal")
            return "min" if said == "min" else "max" if said == "max" else None
        headings = {heading.casefold() for heading in self._content.headings}
        if headings >= {"cost", "payment"}:
            return "min"
        return "max" if headings >= {"score", "price", "surplus"} else None

    def read(self, market: Market) -> Claim:
        """A good that is not mentioned is priced at its reserve."""
        if isinstance(self._content, dict):
            claim = _from_json(self._content, market, self._reading)
        else:
            claim = _from_table(self._content, market, self._reading)
        sold = {good for _, good in claim.pairs}
        reserves = zip(map(str, market.goods), market.reserve.tolist(), strict=True)
        unsold = {good: reserve for good, reserve in reserves if good not in sold}
        return claim._replace(prices=unsold | claim.prices)


def _from_json(root: Any, market: Market, reading: Reading) -> Claim:
    key = "payments" if "payments" in root else "prices"
    try:
        named = [
            [str(json_cell(trade[side], reading)) for trade in root["trades"]] for side in CORE[:2]
        ]
        prices = json_part(key, dict(root[key].items()), reading)
        units = json_part("units", [trade.get("units", 1) for trade in root["trades"]], reading)
    except (AttributeError, KeyError, TypeError):
        raise reading.error(_EXPECTED) from None
    buyers, goods = (
        _known(texts, side, market, reading, lambda k: f"trade {k + 1}")
        for texts, side in zip(named, CORE, strict=False)
    )
    for good, price in prices.items():
        if price != price and (market.goal == "welfare" or root[key][good] is not None):
            raise reading.error(f"good {quote(good)} has no price", key)
    priced = _known(list(prices), "good", market, reading, lambda _: key)
    amounts = [price if price == price else None for price in prices.values()]
    counted = any("units" in trade for trade in root["trades"])
    pairs = list(zip(buyers, goods, strict=True))
    return Claim(pairs, dict(zip(priced, amounts, strict=True)), units if counted else None)


def _fields(headings: list[str]) -> dict[str, int]:
    """The first column that is headed like each of buyer, good, price and units."""
    found: dict[str, int] = {}
    for reader in (side_named, side_assigned):
        for k, heading in enumerate(headings):
            priced = re.fullmatch(r"(?i)(price|payment)s?( ?[(\[].*)?", heading)
            own = "price" if priced else "units" if hint(heading) == "quantity" else reader(heading)
            found.setdefault(own or "", k)
    return {name: found[name] for name in ("buyer", "good", "price", "units") if name in found}


def _is_header(cells: list[str]) -> bool:
    return {"buyer", "good", "price"} <= _fields(cells).keys()


def _from_table(table: Table, market: Market, reading: Reading) -> Claim:
    if not _is_header(table.headings):
        raise reading.error(_EXPECTED)
    columns = _fields(table.headings)
    filled = table.body[:, sorted(columns.values())].occupied().sum(axis=1)
    table.rows(filled > 1).refuse_ragged(columns["price"], reading)
    places = {name: partial(table.place, column=column) for name, column in columns.items()}
    buyers, goods = (
        _known(table.column(columns[side]).texts(), side, market, reading, places[side])
        for side in CORE[:2]
    )
    prices = _prices(table.column(columns["price"]), goods, market, reading, places["price"])
    trading = [row for row, buyer in enumerate(buyers) if buyer and goods[row]]
    for row in trading:
        if goods[row] not in prices:
            cause = f"good {quote(goods[row])} is sold, but has no price"
            raise reading.error(cause, places["price"](row))
    pairs = [(buyers[row], goods[row]) for row in trading]
    if "units" not in columns or market.quantity is None:
        return Claim(pairs, prices, None)
    units = by_label(
        range(len(table)), *amounts_in(table.column(columns["units"]), reading, places["units"])
    )
    if lacking := [row for row in trading if row not in units]:
        raise reading.error("the units are missing", places["units"](lacking[0]))
    return Claim(pairs, prices, [units[row] for row in trading])


def _prices(
    cells: Column, goods: list[str], market: Market, reading: Reading, place: Place
) -> dict[str, Number | None]:
    found: dict[Hashable, Number | None] = {}
    if market.goal != "welfare":
        found = {row: None for row, cell in enumerate(cells.texts()) if cell.lower() == _UNBOUNDED}
        cells = cells.rewritten(f"(?i)^{_UNBOUNDED}$", lambda _: "")
    found |= by_label(range(len(cells)), *amounts_in(cells, reading, place))
    prices: dict[str, Number | None] = {}
    for row, good in enumerate(goods):
        if good and row in found and prices.setdefault(good, found[row]) != found[row]:
            raise reading.error(f"good {quote(good)} has two prices", place(row))
    return prices


def _known(
    texts: list[str], side: str, market: Market, reading: Reading, place: Place
) -> list[str]:
    """The market's own spelling of each label; "" stays."""
    labels = market.buyers if side == "buyer" else market.goods
    finder, found = LabelFinder(labels), []
    for k, text in enumerate(texts):
        escaped = text[:1] == "'" and re.match(FORMULA, text[1:])
        label = finder.find(text[1:].strip()) if escaped else None
        label = finder.find(text) if label is None else label
        if label is None and text:
            raise reading.error(str(unknown_label(text, labels, side)), place(k))
        found.append("" if label is None else str(label))
    return found
