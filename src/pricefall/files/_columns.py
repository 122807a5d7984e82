"""Finds the buyer, good, value and terms among the columns of a table with a row per bid.

Flags come first, then headings, then contents. Markets and logs are judged alike, except that a
log's rows are compared within each auction.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from pricefall._tables import Table
from pricefall._text import listing, quote
from pricefall.errors import FileError
from pricefall.files._contents import are_ones, are_ranks, are_whole, codes_of
from pricefall.files._costs import (
    names_cost,
    names_price,
    point_to_assign,
    side_assigned,
    term_named,
)
from pricefall.files._evidence import Evidence
from pricefall.files._names import hint, role
from pricefall.files._options import AUCTION_TERMS, CORE, TERMS, MarketReading, flag_of
from pricefall.files._owners import term_of_column
from pricefall.files._rivals import good_question, rival_verdicts


class Columns(NamedTuple):
    """Positions in the table.

    Attributes:
        of: The buyer and the value, and any good, reserve, supply and quota.
        rivals: Where no heading named the good, the columns that had to be ruled in or out.
    """

    of: dict[str, int]
    rivals: list[int]


def find_columns(table: Table, reading: MarketReading, keys: Sequence[int] = ()) -> Columns:
    """`keys` are the columns that name a log's auction."""
    return _Judge(table, reading, keys).columns()


class _Judge:
    def __init__(self, table: Table, reading: MarketReading, keys: Sequence[int]) -> None:
        self.table, self.reading, self.keys = table, reading, keys
        self.terms = AUCTION_TERMS if keys else reading.terms
        self.seen = Evidence(table, reading, keys)
        self.ignored = reading.ignored_in(table)
        self.of: dict[str, int] = {}
        self.rivals: list[int] = []
        self.held: list[int] = []
        self.factors: dict[str, int] = {}

    def columns(self) -> Columns:
        for field, column in self.reading.columns_in(self.table, (*CORE, *self.terms)).items():
            self.take(field, column, f"{flag_of(field)}-column says so")
        self.factors = self.reading.factors_in(self.table)
        for field, column in self.factors.items():
            self.take(field, column, "its heading or a flag says so")
        others = {column for field, column in self.of.items() if field != "good"}
        if len(set(self.of.values())) < len(self.of) or others & set(self.keys):
            raise self.reading.error("each role must have a column of its own")
        self.by_headings()
        self.hold_counts()
        self.refuse_counts()
        if self.reading.layout == "long":
            self.in_order()
        if "buyer" not in self.of:
            self.find_buyer()
        if "value" not in self.of:
            self.find_value()
        if "good" not in self.of:
            self.find_good()
        self.place_counts()
        self.refuse_auctions()
        self.note()
        return Columns({field: self.of[field] for field in self.found()}, self.rivals)

    def found(self) -> list[str]:
        return [field for field in (*CORE, *self.terms, *self.factors) if field in self.of]

    def free(self) -> list[int]:
        taken = {*self.keys, *self.ignored, *self.held, *self.of.values()}
        return [k for k in range(len(self.table.headings)) if k not in taken]

    def unnamed(self) -> list[int]:
        return self.seen.among(self.free())

    def take(self, field: str, column: int, why: str) -> None:
        self.of[field] = column
        self.table.mark(column, field, why, self.reading)

    def choice(self, field: str, columns: Sequence[int]) -> FileError:
        if not columns:
            return self.reading.error(
                f"name the {field}'s column with --{field}-column; they are {self.table.known()}"
            )
        flags = " or ".join(
            f"{flag_of(field)}-column {self.table.argument(k)}" for k in columns[:6]
        )
        names = " or ".join(map(self.table.called, columns[:6]))
        matrix = (
            "" if self.keys or self.reading.layout else ", or --layout matrix for a buyer to a row"
        )
        return self.reading.error(f"the {field} could be in {names}; pass {flags}{matrix}")

    def wanted(self) -> list[tuple[str, object, Callable[[str], object]]]:
        """Each field, and what a reading of its heading gives; the surest first."""
        terms = () if self.reading.assigning else TERMS
        named: list[tuple[str, object, Callable[[str], object]]] = [
            *((field, field, role) for field in (*CORE, *terms)),
            ("value", "amount", role),
            *((side, side, hint) for side in CORE[:2]),
        ]
        if self.reading.assigning:
            named += [(side, side, side_assigned) for side in CORE[:2]]
            named.insert(
                0 if self.reading.goal == "min" else len(named), ("value", True, names_cost)
            )
        return named

    def hold_counts(self) -> None:
        """Sets aside the columns headed like a term whose side only the contents can tell."""
        headings = self.table.headings
        held = [
            k
            for k in self.free()
            if ((self.reading.assigning and not self.keys) or hint(headings[k]) == "quantity")
            and any(term_named(headings[k], side, self.reading, headings) for side in CORE[:2])
            and self.seen.kind(k) == "number"
        ]
        if (
            not self.reading.assigning
        ):  # Ones change nothing, but a log may have other numbers later.
            ones = [k for k in held if are_ones(self.seen.floats(k))]
            held = [k for k in held if k not in ones]
            if self.keys and not held and "quantity" not in self.of and "value" in self.of:
                held = ones[:1]
        self.held = held

    def place_counts(self) -> None:
        for column in self.held:
            term = term_of_column(self.seen, column, self.of, self.reading)
            if term in self.of:
                raise self.choice(term, [self.of[term], column])
            self.take(term, column, "its heading says so")

    def by_headings(self) -> None:
        headings = self.table.headings
        for field, name, read in self.wanted():
            found = [k for k in self.free() if read(headings[k]) == name and not self.counts(k)]
            if field in self.of or not found:
                continue
            if read is names_cost:
                priced = (k for k in self.free() if names_price(headings[k]))
                found = sorted({*found, *(k for k in priced if self.seen.kind(k) == "number")})
            if len(found) > 1:
                raise self.choice(field, found)
            self.take(field, found[0], "its heading says so")

    def counts(self, column: int) -> bool:
        """Whether it is headed like "Slots", and gives each auction one small number."""
        if hint(self.table.headings[column]) != "count" or self.seen.kind(column) != "number":
            return False
        floats = self.seen.floats(column)
        steady = self.seen.distinct(column) == self.seen.distinct()
        return steady and are_whole(floats) and 1 < floats.max() <= 10_000

    def refuse_counts(self) -> None:
        """A number of units changes who wins, so it is never left out unasked."""
        for column in self.free():
            name, heading = self.table.argument(column), self.table.headings[column]
            if "supply" not in self.of and "good" not in self.of and self.counts(column):
                answers = {f"--supply-column {name}": "if it gives the copies on sale"}
                answers[f"--good-column {name}"] = "if it names the good"
                answers[f"--ignore-column {name}"] = "to leave it out"
                raise self.reading.question(f"{quote(heading)} could be a number of goods", answers)

    def in_order(self) -> None:
        absent, free = [field for field in CORE if field not in self.of], self.free()
        if len(absent) == len(free):
            for field, column in zip(absent, free, strict=True):
                self.take(field, column, "--layout long takes the columns in order")

    def find_buyer(self) -> None:
        able = [k for k in self.unnamed() if self.seen.could_be_labels(k)]
        words = [k for k in able if self.seen.kind(k) == "text"]
        named = [k for k in able if role(self.table.headings[k]) == "index"]
        sides = 1 if "good" in self.of else 2
        if "value" not in self.of and (len(able) > sides or self.keys):
            able = words if len(words) >= sides or (self.keys and words) else able[:-1]
        able = [k for k in named if k in words] or able
        if len(self.unnamed()) == 1 or not self.seen.rows:
            able = self.unnamed()[:1]
        if len(able) > sides:
            able = self.making_pairs(able, sides) or able
        if not 0 < len(able) <= sides or (self.keys and len(able) > 1):
            raise self.choice("buyer", able)
        self.take("buyer", able[0], "it is the first column that could hold their labels")

    def making_pairs(self, able: list[int], sides: int) -> list[int]:
        """The only columns that repeat, and yet tell every bid apart; if there are such."""
        known = [self.of["good"]] if sides == 1 else []
        found = [
            list(some)
            for some in combinations(filter(self.seen.repeats, able[:12]), sides)
            if self.seen.distinct(*some, *known) == self.seen.rows
        ]
        return found[0] if len(found) == 1 else []

    def find_value(self) -> None:
        able = [k for k in self.unnamed() if self.seen.kind(k) in ("number", "empty")]
        able = [k for k in able if self.seen.kind(k) == "number"] or able
        able = [k for k in able if hint(self.table.headings[k]) not in ("id", "time")]
        if len(able) == 2 and "good" not in self.of and not self.keys:
            words = any(self.seen.kind(k) == "text" for k in self.unnamed())
            able = able if words or not self.seen.could_be_labels(able[0]) else able[1:]
        if len(able) != 1:
            raise self.choice("value", able)
        (column,), floats = able, self.seen.floats(able[0])
        groups = [self.of[side] for side in CORE[:2] if side in self.of]
        ranked = hint(self.table.headings[column]) == "rank" or (
            self.seen.rows > 2 * (not self.keys)
            and any(
                are_ranks(floats, codes_of(self.seen.auctions, *map(self.seen.codes, within)))
                for within in ([], *([group] for group in groups))
            )
        )
        if ranked and not self.reading.assigning:
            raise self.reading.question(
                f"no column is headed like a value, and {self.table.called(column)} looks like "
                "ranks or a numbering",
                {
                    f"--value-column {self.table.argument(column)}": "if it does hold the bids",
                    "the file to pricefall assign": "if 1 is the best",
                },
            )
        if names_cost(self.table.headings[column]):
            point_to_assign(self.reading, f"a column is headed {self.table.called(column)}")
        self.take("value", column, "it is the only column of amounts")

    def find_good(self) -> None:
        free, repeats = self.unnamed(), self.reading.duplicates is not None
        if len(free) == 1 and not self.keys and self.is_plainly_the_good(free[0]):
            return self.take("good", free[0], "it is the only column left")
        verdicts = rival_verdicts(self.seen, self.of["buyer"], free)
        sure, open_ = ([k for k in verdicts if verdicts[k] == v] for v in ("yes", "perhaps"))
        if repeats:  # Then a buyer's bids need not be told apart, and times are their order.
            sure, open_ = [], [k for k in sure + open_ if self.seen.kind(k) != "time"]
        if len(sure) == 1:
            return self.take("good", sure[0], "it tells a buyer's bids apart")
        if sure or open_:
            self.refuse_auctions()
            raise good_question(self.seen, sure or open_, sure + open_, self.reading)
        self.rivals = [k for k in verdicts if self.seen.kind(k) != "time"]
        if len(free) == 1 and verdicts.get(free[0]) == "steady":
            self.take("good", free[0], "it names the one good of each auction")
        return None

    def is_plainly_the_good(self, column: int) -> bool:
        """It stands before the value, or else its labels come back for other buyers."""
        seen = self.seen
        if seen.kind(column) == "time" or hint(self.table.headings[column]) in ("auction", "time"):
            return False
        if any("@" in cell for cell in seen.table.column(column).sample()):
            return False
        return column < self.of["value"] or (seen.repeats(column) and not self.reading.duplicates)

    def refuse_auctions(self) -> None:
        """A log, given where one market is expected."""
        for column in () if self.keys else self.free():
            if hint(self.table.headings[column]) != "auction" or self.seen.distinct(column) < 2:
                continue
            good = [self.of["good"]] if "good" in self.of else []
            if self.seen.distinct(column, *good) > self.seen.distinct(*good):
                name = self.table.argument(column)
                answers = {f"--by {name}": "to pricefall batch, which clears each by itself"}
                answers |= (
                    {} if good else {f"--good-column {name}": "to sell them as goods of one market"}
                )
                answers[f"--ignore-column {name}"] = "to clear all the bids together"
                raise self.reading.question(
                    f"{self.table.called(column)} holds several auctions", answers
                )

    def note(self) -> None:
        table, notes = self.table, self.reading.notes
        places = ", ".join(f"{field} in {table.called(self.of[field])}" for field in self.found())
        notes.append(f"a row per bid, with the {places}")
        notes += [] if "good" in self.of else ["one good" + " to an auction" * bool(self.keys)]
        for column in self.free():
            timed = self.seen.kind(column) == "time" if len(table.headings) < 200 else False
            why = "it holds times" if timed else "no role is left that it fits"
            table.mark(column, "skipped", why, self.reading)
        if unused := [
            table.called(k) for k in sorted({*self.free(), *self.ignored}) if table.headings[k]
        ]:
            notes.append(f"{listing(unused, 5)} not used")
