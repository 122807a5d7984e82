"""The first pass over a log: parses a piece, and notes what the second pass must know."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._model import FLOAT, Array, Indices, Mask, Unit, exact_places, unit_of
from pricefall._reading import (
    AUCTION_TERMS,
    FACTORS,
    NESTED,
    ONE_GOOD,
    TEXT,
    TOTAL_PATTERN,
    Column,
    Reading,
    are_ones,
    complaint,
    parse_amounts,
    special_names,
)
from pricefall.logs._lots import Lot
from pricefall.logs._rows import RIVAL, Rows, constant

LABELS = ("auction", "buyer", "good")
MOST_LOT_PLACES = 6


@dataclass(frozen=True)
class Facts:
    """What the second pass must know about the pieces.

    Attributes:
        bids: The number of rows.
        places: The decimal places that write every amount exactly, or None if floats must do.
        largest: The largest absolute amount.
        types: The type of each column of labels: whole numbers if all are, and else text.
        skipped: How many rows of each kind were no bids.
        bulk: Whether any buyer has a quantity other than 1, in the log or by default.
        lot_places: The decimal places of the quantities and supplies.
    """

    bids: int
    places: int | None
    largest: float
    types: dict[str, pa.DataType]
    skipped: Counter[str] = field(default_factory=Counter)
    bulk: bool = False
    lot_places: int = 0

    @property
    def unit(self) -> Unit:
        return FLOAT if self.places is None else unit_of(self.places)

    @property
    def lot(self) -> Unit:
        return unit_of(self.lot_places if self.bulk else 0)

    def merged(self, others: list["Facts"]) -> "Facts":
        parts = [self, *others]
        known = [part.places for part in parts if part.places is not None]
        places, largest = max(known, default=0), max(part.largest for part in parts)
        exact = len(known) == len(parts) and largest < 1e15 / 10**places
        kinds = {
            name: {part.types[name] for part in others if part.bids or len(others) == 1}
            for name in LABELS
        }
        return Facts(
            sum(part.bids for part in parts),
            places if exact else None,
            largest,
            {name: pa.int64() if each == {pa.int64()} else TEXT for name, each in kinds.items()},
            sum((part.skipped for part in parts), Counter()),
            any(part.bulk for part in parts),
            max(part.lot_places for part in parts),
        )


def lot_places(counts: Iterable[Array]) -> int:
    """Enough for all those that `MOST_LOT_PLACES` can write. The others fail their auctions."""
    sound = (each[np.clip(each, 0, 1e9).round(MOST_LOT_PLACES) == each] for each in counts)
    return max((exact_places(each) or 0 for each in sound), default=0)


def parsed(rows: Rows, reading: Reading) -> tuple[Facts, Lot]:
    given, count = rows.columns, len(rows.columns["auction"])
    one_good = constant(ONE_GOOD, count)
    labels = {name: _labels(given.get(name, one_good), name, reading) for name in LABELS}
    amounts = {
        name: parse_amounts(given[name], reading.aside(), lambda _: "among the bids")
        for name in ("value", *AUCTION_TERMS, *FACTORS, "scale")
        if name in given
    }
    blank = {name: ~column.filled() for name, column in labels.items()}
    empty = blank["auction"] & blank["buyer"] & ~given["value"].filled()
    empty &= blank["good"] | ("good" not in given)
    if reading.said.totals == "drop":
        empty |= _totals(labels.values())

    failures = dict(rows.failures)

    def fail(wrong: Indices, cause: Callable[[int], str]) -> None:
        wrong = wrong[~empty[wrong]]
        for row, auction in zip(wrong.tolist(), labels["auction"][wrong].texts(), strict=True):
            if auction not in failures:
                failures[auction] = cause(row)

    for name, each in sorted(amounts.items()):
        fail(each.bad, partial(_complaint, name, given[name]))
    for name in LABELS:
        fail(np.flatnonzero(blank[name]), partial(_missing, name))

    columns = {name: column.cells for name, column in labels.items()}
    columns |= {name: each.floats for name, each in amounts.items()}
    columns |= {name: column.text() for name, column in given.items() if name.startswith(RIVAL)}
    kept = ~(empty | blank["auction"] | blank["buyer"] | blank["good"])
    money = [amounts[name] for name in ("value", "reserve") if name in amounts]
    places = [each.places for each in money if each.places is not None]
    facts = Facts(
        count - int(empty.sum()),
        max(places) if len(places) == len(money) else None,
        max(float(np.fmax.reduce(np.abs(each.floats), initial=0)) for each in money),
        {name: labels[name].cells.type for name in LABELS},
        rows.skipped,
        "quantity" in amounts and not are_ones(amounts["quantity"].floats),
        lot_places(amounts[name].floats for name in ("supply", "quantity") if name in amounts),
    )
    table = pa.table(columns)
    return facts, Lot.of(table if kept.all() else table.filter(kept), failures)


def _complaint(name: str, column: Column, row: int) -> str:
    return f"{name}: {complaint(column, row)}"


def _missing(name: str, _: int) -> str:
    return f"a row has no {name}"


def _totals(labels: Iterable[Column]) -> Mask:
    coded = (column.coded() for column in labels)
    return np.asarray(
        np.logical_or.reduce([special_names(names, TOTAL_PATTERN)[codes] for codes, names in coded])
    )


def _labels(column: Column, name: str, reading: Reading) -> Column:
    """Whole numbers, if they were stored as such, and else text."""
    kind = column.cells.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        with suppress(pa.ArrowInvalid):
            return Column(pc.if_else(column.filled(), column.cells, None).cast(pa.int64()))
    if column[:200].sample()[:1] == [NESTED]:
        raise reading.error(f"the {name} cannot be named by nested values")
    return Column(column.text())
