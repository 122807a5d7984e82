"""A table with a row for each point: its labels, coordinates and terms."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pricefall._arguments import Frame, is_frame
from pricefall._model import (
    FARTHEST,
    Array,
    Labels,
    coordinate_fault,
)
from pricefall._tables import (
    NESTED,
    Arrays,
    Grid,
    Source,
    Table,
    as_table,
    find_table,
    is_text,
    load,
    refuse_loose_end,
    without_blank_columns,
)
from pricefall._text import listing, quote
from pricefall.errors import FileError
from pricefall.files._amounts import amounts_in, by_label, complaint, parse_amounts, rough_floats
from pricefall.files._contents import id_doubt
from pricefall.files._costs import bound_named, side_assigned, term_named
from pricefall.files._evidence import Evidence
from pricefall.files._names import hint, role, words_of
from pricefall.files._options import MarketReading, listed
from pricefall.files._totals import without_totals

_WEIGHTS = {"weight", "weights", "mass", "count", "population", "people", "students", "pupils"}


class PointTable(NamedTuple):
    """One file's points. `names` are the headings of the coordinates, "" where there is none."""

    reading: MarketReading
    points: Array
    names: list[str]
    labels: Labels | None = None
    terms: dict[str, Any] | None = None


def read_point_table(
    source: Source | Frame, reading: MarketReading, side: str, unused: set[str]
) -> PointTable:
    """Takes the ignored columns that it has off `unused`."""
    content = load(source, reading)
    if isinstance(content, Arrays):
        return _from_array(content.main, reading)
    if not is_frame(source):
        content = find_table(as_table(content, reading), reading, lambda _: False)
    grid = without_blank_columns(as_table(content, reading), reading)
    if not min(grid.shape):
        raise reading.error("there are no points in it")
    if grid.row(0)[0] == "#" and grid.shape[0] > 1 and grid.lengths()[0] > grid.lengths()[1]:
        grid = without_blank_columns(grid[1:, :], reading)  # As NumPy writes a header.
    refuse_loose_end(grid, reading, lambda _: False)
    table = Table.of(grid, reading, _numbers_columns(grid, reading) or None)
    table = table.without_repeated_headers(reading)
    if not len(table):
        raise reading.error("there are no points in it, only a header")
    named, axes = _columns(table, reading, side, unused)
    table.refuse_ragged(max(*axes, *named.values(), 0), reading)
    labels = None
    if side in named:
        table = without_totals(table, named[side], None, reading)
        labels = _labels(table, named.pop(side), reading)

    points = np.column_stack([_coordinates(table, column, reading) for column in axes])
    _check(points, reading, lambda row, k: table.place(row, axes[k]))
    known = labels or range(len(table))
    terms = {
        name: by_label(known, *amounts_in(table.column(k), reading, partial(table.place, column=k)))
        for name, k in named.items()
    }
    reading.notes += [f"{name} in {table.called(column)}" for name, column in named.items()]
    return PointTable(reading, points, [table.headings[k] for k in axes], labels, terms)


def _coordinates(table: Table, column: int, reading: MarketReading) -> Array:
    cells, place = table.column(column), partial(table.place, column=column)
    parsed = parse_amounts(cells, reading, place)
    if len(parsed.bad):
        cause = complaint(cells, parsed.bad[0])
        raise reading.error(re.sub(r"an amount \(.*", "a coordinate", cause), place(parsed.bad[0]))
    return parsed.floats


def _numbers_columns(grid: Grid, reading: MarketReading) -> bool:
    """Whether the first row is a header of numbers, such as the 0, 1, 2 that pandas writes."""
    first = grid.row(0)
    cells = first[1:] if first[:1] == [""] else first
    if len(cells) < 2 or reading.header is not None or not all(map(str.isdecimal, cells)):
        return False
    steps = np.diff(numbers := np.array(cells, float))
    counting = numbers[0] <= 1 and (steps == 1).all()
    fractions = not all(map(str.isdecimal, grid[1:4, -8:].cells().texts()))
    if len(cells) < len(first) or (counting and len(cells) > 3 and fractions):
        return True
    if (counting and (numbers[0] == 0 or len(cells) > 3)) or (
        fractions and len(cells) > 2 and (steps > 0).all()
    ):
        answers = {"--header": "if it numbers the columns", "--no-header": "if it is a point"}
        raise reading.question("the first row counts up", answers)
    return False


def _from_array(array: Any, reading: MarketReading) -> PointTable:
    if (
        not isinstance(array, np.ndarray)
        or array.ndim not in (1, 2)
        or array.dtype.kind not in "fiub"
    ):
        raise reading.error("expected a dense array of numbers, with a row for each point")
    if not array.size:
        raise reading.error("there are no points in it")
    points = array.reshape(len(array), -1).astype(np.float64)
    _check(points, reading, lambda row, k: f"point {row}, coordinate {k}")
    return PointTable(reading, points, [""] * points.shape[1])


def _check(points: Array, reading: MarketReading, place: Callable[[int, int], str]) -> None:
    if not (usable := np.abs(points) <= FARTHEST).all():
        row, k = divmod(int(usable.argmin()), points.shape[1])
        raise reading.error(coordinate_fault(points[row, k]), place(row, k))


def _columns(
    table: Table, reading: MarketReading, side: str, unused: set[str]
) -> tuple[dict[str, int], list[int]]:
    """Those of the labels and the terms, by name; and those of the coordinates."""
    own = [name for name, whose in reading.terms.items() if whose == side]
    named, seen = reading.columns_in(table, [side, *own]), Evidence(table, reading)
    ignored = set()
    for name in map(str, listed(reading.ignore_column)):
        try:
            ignored.add(table.find(name, "--ignore-column", reading))
            unused.discard(name)
        except FileError:  # It may be in the other file.
            continue
    rest = [k for k in range(len(table.headings)) if k not in {*ignored, *named.values()}]
    rest = [
        k
        for k in rest
        if k < table.width(0) and (table.headings[k] or table.column(k).filled().any())
    ]
    if side not in named and (found := _label_column(seen, rest, reading)) is not None:
        named[side] = found
    axes = []
    for k in (k for k in rest if k not in named.values()):
        heading = table.headings[k]
        if NESTED in table.column(k).sample()[:1]:
            raise reading.error(
                f"{table.called(k)} holds lists; give a column for each coordinate, or a .npy file"
            )
        if (term := term_named(heading, side, reading, table.headings)) and term not in named:
            named[term] = k
        elif seen.kind(k) == "text" or _names_id(heading) or hint(heading) == "time":
            reading.notes.append(f"{table.called(k)} skipped")
            table.mark(k, "skipped", "it holds no coordinates", reading)
        elif (
            term
            or side_assigned(heading)
            or _WEIGHTS & set(words_of(heading))
            or bound_named(heading, "good")
        ):
            amount = "--quantity-column" if side == "buyer" else "--supply-column"
            answers = {
                f"{amount} {table.argument(k)}": "if it says how much each point has",
                f"--ignore-column {table.argument(k)}": "to do without",
            }
            raise reading.question(f"{table.called(k)} is not headed like a coordinate", answers)
        else:
            axes.append(k)
            table.mark(k, "coordinate", "it holds numbers", reading)
    if not axes:
        taken = listing([f"{table.called(k)} is the {name}" for name, k in named.items()])
        raise reading.error("no column holds coordinates" + f"; {taken}" * bool(named))
    for name, k in named.items():
        table.mark(k, name, "by a flag, its heading or its contents", reading)
    reading.mark_rows([0], "point", "it is in the body of the table")
    return named, axes


def _names_id(heading: str) -> bool:
    coded = re.fullmatch(r"(zip|post|postal)(code)?", "".join(words_of(heading)))
    return bool(coded) or hint(heading) in ("id", "buyer", "good") or role(heading) == "index"


def _names_labels(heading: str, first: bool) -> bool:
    """Further to the right, numbers headed "people" are more likely a count."""
    traders = side_assigned(heading) or re.fullmatch(r"(?i)points?|sites?", heading)
    return (
        hint(heading) == "id"
        or role(heading) == "index"
        or bool(traders and (first or hint(heading)))
    )


def _label_column(seen: Evidence, rest: list[int], reading: MarketReading) -> int | None:
    table = seen.table
    if reading.labels is not None or not rest:
        return rest[0] if reading.labels and rest else None
    likely = [k for k in rest if seen.kind(k) == "text" or _names_labels(table.headings[k], k == 0)]
    if rest[0] == 0 and not table.headings[0] and any(table.headings):
        likely.append(0)  # A frame's index.
    if likely:
        return next((k for k in likely if not seen.repeats(k)), likely[0])
    first, others = rest[0], rest[1:9]
    if others and not is_text(table.headings[first]):
        beside = np.concatenate([seen.floats(k) for k in others])
        if doubt := id_doubt(rough_floats(table.column(first), reading), beside, True):
            answers = {"--labels": "if it is labels", "--no-labels": "if it is a coordinate"}
            raise reading.question(f"{table.called(first)} {doubt}", answers)
    return None


def _labels(table: Table, column: int, reading: MarketReading) -> Labels:
    codes, names = table.column(column).coded()
    labels = tuple(names.to_pylist())
    if len(labels) < len(codes) or "" in labels:
        filled = table.column(column).filled()
        row = int((~filled | (codes != np.arange(len(codes)))).argmax())
        cause = f"{quote(labels[codes[row]])} is repeated" if filled[row] else "a label is missing"
        raise reading.error(
            f"{cause}; to number the points instead, pass --no-labels", table.place(row, column)
        )
    reading.notes.append(f"labels in {table.called(column)}")
    return labels
