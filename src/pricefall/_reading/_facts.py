"""Further columns about the traders, in the market's own table or in a second file."""

import os
from collections.abc import Collection, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from pricefall._arguments import Source
from pricefall._model import Array, Indices, Labels, Number, unknown_label
from pricefall._reading.build import LabelFinder, build_term, coded, one_row_each, renamed, table_of
from pricefall._reading.formats import (
    Grid,
    Table,
    amounts_of,
    as_table,
    by_label,
    cropped,
    folded,
    is_amount,
    load,
)
from pricefall._reading.propose import (
    headed_table,
    load_second,
    propose_term,
    second_table,
    table_in,
)
from pricefall._reading.schema import (
    SIDE_OF,
    SIDES,
    DoubtError,
    Options,
    Reading,
    Schema,
    listed,
    sides_in,
)
from pricefall._text import figure, listing, quote
from pricefall.errors import FileError, PricefallError

_OF_BIDS = ("long", "lists")


class _NoTraders(FileError):
    """A second file is about something else than the buyers or the goods."""


class Fact(NamedTuple):
    """A column, and for each side that it may be about, the position of each row's trader or -1."""

    table: Table
    column: int
    owners: dict[int, Indices]
    reading: Reading

    def texts(self) -> list[str]:
        return self.table.column(self.column).texts()

    def numbers(self) -> dict[int, Number]:
        """By row."""
        amounts = amounts_of(self.table, [self.column], self.reading)
        return cast("dict[int, Number]", by_label(range(len(self.table)), *amounts))

    def by_trader(self, axis: int) -> dict[int, Number]:
        owners = self.owners[axis].tolist()
        return {owners[row]: x for row, x in self.numbers().items() if owners[row] >= 0}

    def axis(self) -> int | None:
        """The side whose traders each have one cell; if both do, that with fewer traders."""
        texts = self.texts()
        counts = {
            axis: count
            for axis, own in self.owners.items()
            if (count := len(set(own.tolist()) - {-1}))
            == len({x for x in zip(own.tolist(), texts, strict=True) if x[0] >= 0})
        }
        return min(counts, key=counts.__getitem__, default=None)


class Facts:
    def __init__(self, sides: tuple[Labels, Labels], reading: Reading) -> None:
        self._sides, self._reading = sides, reading

    def find(self, name: str, flag: str) -> Fact:
        known: list[str] = []
        faults: list[PricefallError] = []
        for table, reading, schema in self._tables():
            known += map(quote, filter(None, table.headings))
            if not table.has(name):
                continue
            column = table.find(name, flag, reading)
            try:
                table, owners, key = self._owned(table, reading, schema, column)
            except _NoTraders as error:  # A file about groups may have that heading too.
                faults.append(error)
                continue
            if schema is None and all(map(is_amount, table.column(key).texts())):
                side, by = SIDES[min(owners)], quote(table.headings[key])
                self._reading.note(f"{by} in {reading.name} names the {side}s")
            return Fact(table, column, owners, reading)
        if faults:
            raise faults[0]
        advice = f"the columns are {listing(known, 12)}" if known else "no file has headings"
        raise self._reading.error(
            f"{flag}: no column is called {quote(name)}; {advice}; --details adds a file"
        )

    def others(self) -> Iterator[tuple[str, Fact]]:
        """Each column with a heading of its own that gives neither labels, values nor terms."""
        used = {
            x.text
            for own in self._reading.schemas.values()
            for x in own.columns
            if x.role != "skipped"
        }
        for table, reading, schema in self._tables():
            with suppress(PricefallError):  # It may be about groups, and name no trader.
                table, owners, key = self._owned(table, reading, schema, -1)
                for k, heading in enumerate(table.headings):
                    idle = (
                        schema.columns[k].role in ("skipped", *["budget"] * (reading.job == "rent"))
                        if schema
                        else heading not in used
                    )
                    if heading and idle and k != key and table.headings.count(heading) == 1:
                        yield heading, Fact(table, k, owners, reading)

    def _owned(
        self, table: Table, reading: Reading, schema: Schema | None, column: int
    ) -> tuple[Table, dict[int, Indices], int]:
        """The rows that count, their traders, and in a second file the column that names those."""
        if schema is None:
            return table, *self._listed(table, column, reading)
        rows = (
            table if schema.layout in _OF_BIDS else one_row_each(table, schema, reading.aside())[0]
        )
        return rows, self._own(table, schema), -1

    def about_one_side(self, name: str, flag: str, axis: int | None = None) -> tuple[Fact, int]:
        fact = self.find(name, flag)
        fact = (
            fact
            if axis is None
            else fact._replace(owners={k: x for k, x in fact.owners.items() if k == axis})
        )
        if (own := fact.axis()) is None:
            whose = "buyer, or for each good" if axis is None else SIDES[axis]
            raise fact.reading.error(f"{flag}: {quote(name)} must have one value for each {whose}")
        return fact, own

    def groups(
        self, name: str, flag: str, axis: int | None = None
    ) -> tuple[int, list[str | None], list[str]]:
        """The side, each of its traders' group, and all the groups that the column names."""
        fact, axis = self.about_one_side(name, flag, axis)
        labels, own = (
            self._sides[axis],
            dict(zip(fact.owners[axis].tolist(), fact.texts(), strict=True)),
        )
        if absent := [quote(label) for k, label in enumerate(labels) if k not in own]:
            text = f"{fact.reading.name} has no {quote(name)} for {listing(absent, 5)}"
            self._reading.doubt("groups", f"{text}, who are then in no group")
        spelled: dict[str, str] = {}
        for text in filter(None, fact.texts()):
            spelled.setdefault(folded(text), text)
        return (
            axis,
            [spelled.get(folded(own.get(k, ""))) for k in range(len(labels))],
            list(spelled.values()),
        )

    def amounts(self, given: str, flag: str, axis: int, term: str) -> dict[Hashable, Number]:
        """For each trader on a side, from a file or a column. `term` is what a file may head it."""
        labels = self._sides[axis]
        if is_file(given):
            return self.from_file(given, labels, term)
        fact, _ = self.about_one_side(given, flag, axis)
        return {labels[k]: x for k, x in fact.by_trader(axis).items()}

    def by_group(
        self, given: str, flag: str, axis: int, members: list[str | None], column: str | None
    ) -> dict[Hashable, Number]:
        """From a second file that names the groups, of which one with a row for each comes first;
        or else from a column that says it for their members."""
        spelled = {folded(x): x for x in members if x is not None}
        keyed = [
            (len(set(names)) / len(names), names, table, reading)
            for table, reading, schema in self._tables()
            if schema is None and table.has(given)
            if (names := _naming(table, table.find(given, flag, reading), spelled, column))
        ]
        if keyed:
            _, names, table, reading = max(reversed(keyed), key=lambda each: each[0])
            numbers = Fact(table, table.find(given, flag, reading), {}, reading).numbers()
            said = [(spelled.get(names[row]), x) for row, x in numbers.items()]
        else:
            fact, _ = self.about_one_side(given, flag, axis)
            reading, said = fact.reading, [(members[k], x) for k, x in fact.by_trader(axis).items()]
        found: dict[Hashable, Number] = {}
        for group, amount in said:
            if group is not None and found.setdefault(group, amount) != amount:
                raise reading.error(
                    f"{flag}: {quote(given)} has both {figure(found[group])} and {figure(amount)} "
                    f"for {quote(group)}; if two share that name, tell them apart in every file"
                )
        return found

    def from_file(
        self, path: str, labels: Labels, term: str, partial: bool = False
    ) -> dict[Hashable, Number]:
        """A file may list others beside all of the `partial` labels."""
        content, reading = self._loaded(path, term)
        finder = LabelFinder(labels, partial=partial)
        try:
            schema = propose_term(content, term, finder, reading)
        except DoubtError as error:  # Its flags would be taken for those of the market's own terms.
            names = [x.changes.get(f"{term}_column") for x in error.doubt.options]
            if not all(names):
                raise
            raise reading.error(
                f"the numbers could be in {' or '.join(map(quote, names))}; pass the file to "
                "--details, and name one of those columns in its place"
            ) from None
        if len(schema.columns) > 2 and (used := schema.columns[schema.having(term)[0]].text):
            self._reading.note(f"{quote(used)} in {reading.name} gives the bounds")
        whole = content.turned(reading) if reading.said.transpose else content
        return build_term(schema, whole, term, finder, reading)

    def weights(self, name: str, flag: str) -> Array:
        """A column, a row or a matrix; None where there is none."""
        fact = self.find(name, flag)
        axes = list(fact.owners) if (axis := fact.axis()) is None else [axis]
        found = np.full(
            [len(own) if k in axes else 1 for k, own in enumerate(self._sides)], None, object
        )
        for row, number in fact.numbers().items():
            if min(at := [fact.owners[k][row] if k in axes else 0 for k in (0, 1)]) >= 0:
                found[tuple(at)] = number
        return found

    def _loaded(self, path: str, term: str) -> tuple[Grid, Reading]:
        content, reading = load_second(term, path, replace(self._reading, saved={}))
        return cropped(as_table(content, reading), reading), reading

    def _tables(self) -> Iterator[tuple[Table, Reading, Schema | None]]:
        reading = self._reading
        if (
            own := reading.kept("table", lambda: cast("tuple[Schema, Grid] | None", None))
        ) is not None:
            yield table_of(*own), reading, own[0]
        seconds = []  # The files of terms come first, as it is known whom their rows are about.
        for second in filter(None, (second_table(term, reading) for term in SIDE_OF)):
            if isinstance(second[0], Grid) and not second[1].said.transpose:
                seconds.append((cropped(second[0], second[1]), second[1]))
        seconds += [self._loaded(str(path), "supply") for path in listed(reading.said.details)]
        for grid, other in seconds:
            yield _headed(grid, other), other, None

    def _own(self, table: Table, schema: Schema) -> dict[int, Indices]:
        reading = self._reading
        if schema.layout not in _OF_BIDS:
            axis = SIDES.index(sides_in(schema.options)[0]) if schema.layout == "matrix" else 0
            return {
                axis: positions_in(
                    self._sides[axis],
                    list(map(str, one_row_each(table, schema, reading.aside())[1])),
                )
            }
        found = {}
        for axis, columns in enumerate(map(schema.having, SIDES)):
            if columns and (axis == 0 or not schema.having("price")):
                codes, names = renamed(*coded(table, columns, reading), reading)
                found[axis] = positions_in(self._sides[axis], names.to_pylist())[codes]
        return found

    def _listed(
        self, table: Table, column: int, reading: Reading
    ) -> tuple[dict[int, Indices], int]:
        """By the column that names the largest share of either side."""
        tried = [
            (len(set(own.tolist()) - {-1}) / len(labels), -k, axis, own)
            for k in range(min(len(table.headings), 30))
            for axis, labels in enumerate(self._sides)
            if k != column and len(labels)
            for own in [positions_in(labels, table.column(k).texts())]
        ]
        share, k, axis, owners = max(
            tried, key=lambda each: each[:2], default=(0, 0, 0, np.empty(0, np.int64))
        )
        if not share:
            raise _NoTraders(
                reading.error("none of its columns names the market's buyers or goods")
            )
        texts = table.column(-k).texts()
        if (
            self._reading.schemas["table"].layout == "matrix"
        ):  # Other layouts omit whoever has no pair.
            for row in (row for row in np.flatnonzero(owners < 0).tolist() if texts[row]):
                raise reading.error(
                    str(unknown_label(texts[row], self._sides[axis], SIDES[axis])),
                    table.place(row, -k),
                )
        return {axis: owners}, -k


def _naming(table: Table, amounts: int, groups: Collection[str], heading: str | None) -> list[str]:
    """The folded cells of the column that names most of the groups, if any does. Numbers could do
    that by chance, so they must have the groups' own heading."""
    best, most = [], len(groups) // 2
    for k in (k for k in range(min(len(table.headings), 30)) if k != amounts):
        names = list(map(folded, table.column(k).texts()))
        if folded(table.headings[k]) == folded(heading or "?"):
            return names
        if (count := sum(not is_amount(x) for x in set(names) if x in groups)) > most:
            best, most = names, count
    return best


def positions_in(labels: Labels, texts: list[str]) -> Indices:
    """With -1 for a text that is no label."""
    finder, places = LabelFinder(labels, lenient=True), {x: k for k, x in enumerate(labels)}
    return np.array([places.get(finder.find(text), -1) for text in texts], np.int64)


def is_file(text: str) -> bool:
    return os.path.isfile(text) or ("#" in text and os.path.isfile(text.rpartition("#")[0]))


def table_beside(path: str, reading: Reading) -> tuple[Table, Reading]:
    """A second file as a rule would read it."""
    content, other = load_second("supply", path, replace(reading, saved={}))
    return _headed(cropped(as_table(content, other), other), other), other


def sheets_in(path: str) -> list[str]:
    """The visible ones of a workbook."""
    reading = Reading(path, Options(sheet="1"), job="terms")
    if path.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods")):
        with suppress(PricefallError):  # It is reported when the file is read for its table.
            load(path, reading)
    return reading.kept("sheet names", list[str])


def table_of_source(source: Source, reading: Reading) -> Table:
    """With its headings, if it has any."""
    return _headed(cropped(as_table(load(source, reading), reading), reading), reading, header=None)


def _headed(grid: Grid, reading: Reading, header: bool | None = True) -> Table:
    trial = reading.aside()
    return headed_table(table_in(grid, trial, lambda _: False), trial, header)
