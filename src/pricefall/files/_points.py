"""A market from two tables of points: the buyers' and the goods'."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pricefall._arguments import Frame, is_frame
from pricefall._model import (
    FARTHEST,
    METRICS,
    Array,
    Labels,
    Pairwise,
    coordinate_fault,
)
from pricefall._tables import (
    NESTED,
    Arrays,
    Source,
    Table,
    as_table,
    find_table,
    is_text,
    load,
    plain_label,
    refuse_loose_end,
    without_blank_columns,
)
from pricefall._text import counted, listing, quote
from pricefall.errors import FileError, PricefallError
from pricefall.files._amounts import amounts_in, by_label, complaint, parse_amounts, rough_floats
from pricefall.files._bids import TOTAL_CAUSE, special_names
from pricefall.files._contents import id_doubt
from pricefall.files._costs import bound_named, side_assigned, term_named
from pricefall.files._evidence import Evidence
from pricefall.files._names import TOTAL_PATTERN, hint, role, words_of
from pricefall.files._options import MarketReading, flag_of, listed, source_name

_FOR_TABLES = (
    "layout",
    "transpose",
    "value_column",
    "keep_column",
    "duplicates",
    "scores",
    "unlisted",
)
_DEGREES = {"lat", "latitude", "lon", "lng", "long", "longitude"}
_WEIGHTS = {"weight", "weights", "mass", "count", "population"}


class _Side(NamedTuple):
    """One file's points. `names` are the headings of the coordinates, "" where there is none."""

    reading: MarketReading
    points: Array
    names: list[str]
    labels: Labels | None = None
    terms: dict[str, Any] | None = None


def read_points(source: Source | Frame, reading: MarketReading) -> tuple[Pairwise, dict[str, Any]]:
    """The values, and the other parts of a market that the two files hold."""
    against = _second_file(source, reading)
    other = reading.aside(source_name(against, "the second table"))
    unused = set(map(str, listed(reading.ignore_column)))
    ours, theirs = _side(source, reading, "buyer", unused), _side(against, other, "good", unused)
    if unused:
        raise reading.error(f"--ignore-column: neither file has a column {quote(min(unused))}")
    points = theirs.points[:, _matching(ours, theirs)]
    reading.notes.append(f"against {other.name} ({'; '.join(other.notes)})")
    reading.notes.append(f"{reading.metric} in {counted(len(ours.names), 'dimension')}")
    reading.warnings += [*other.warnings, *_cautions(reading, ours.names)]
    assert reading.metric is not None
    values = Pairwise(ours.points, points, reading.metric, progress=reading.progress)
    labels = {"buyers": ours.labels, "goods": theirs.labels}
    return values, labels | (ours.terms or {}) | (theirs.terms or {})


def _second_file(source: Source | Frame, reading: MarketReading) -> Source | Frame:
    if reading.against is None:
        raise PricefallError("--metric is for two files of points; name the second with --against")
    if reading.metric is None:
        raise PricefallError(f"--against needs a --metric: {listing(METRICS)}")
    for name in _FOR_TABLES:
        if getattr(reading, name) not in (None, False):
            raise PricefallError(f"{flag_of(name.replace('scores', 'score'))} is not for points")
    if (
        isinstance(source, str)
        and isinstance(reading.against, str)
        and source == reading.against == "-"
    ):
        raise FileError("only one of the two files can be standard input")
    if reading.metric == "dot" and reading.assumed:
        answers = {"--maximize": "for the greatest total", "--minimize": "for the least"}
        raise reading.question("a greater dot product is usually a better match", answers)
    return reading.against


def _cautions(reading: MarketReading, names: list[str]) -> list[str]:
    found = []
    if reading.metric != "dot" and reading.goal != "min":
        found.append("Note: distances were read as values, so the farthest pairs are the best.")
    if _DEGREES & {word for name in names for word in words_of(name)}:
        found.append("Note: degrees were read as if the earth were flat; project them first.")
    return found


def _matching(ours: _Side, theirs: _Side) -> list[int]:
    """The second file's coordinates, in the order of the first's."""
    one, other = ([plain_label(name).casefold() for name in side.names] for side in (ours, theirs))
    if len(one) != len(other):
        have = (
            f"{side.reading.name} has {counted(len(side.names), 'coordinate')}"
            + f" ({listing(list(map(quote, side.names)), 6)})" * all(side.names)
            for side in (ours, theirs)
        )
        raise FileError(", but ".join(have) + "; see --ignore-column and --labels")
    if set(one) == set(other) and len(set(one)) == len(one):
        return [other.index(name) for name in one]
    for k, name in enumerate(one):
        if name and name != other[k] and name in other:
            cause = f"{quote(ours.names[k])} is in another place than in {ours.reading.name}"
            raise theirs.reading.error(f"{cause}; give the coordinates the same headings")
    if all(one) and all(other) and one != other:
        pairs = [f"{quote(x)} as {quote(y)}" for x, y in zip(theirs.names, ours.names, strict=True)]
        theirs.reading.notes.append(listing(pairs, 4))
    return list(range(len(one)))


def _side(source: Source | Frame, reading: MarketReading, side: str, unused: set[str]) -> _Side:
    """Takes the ignored columns that it has off `unused`."""
    content = load(source, reading)
    if isinstance(content, Arrays):
        return _from_array(content.main, reading)
    if not is_frame(source):
        content = find_table(as_table(content, reading), reading, lambda _: False)
    grid = without_blank_columns(as_table(content, reading), reading)
    if not min(grid.shape):
        raise reading.error("there are no points in it")
    refuse_loose_end(grid, reading, lambda _: False)
    table = Table.of(grid, reading, _numbers_columns(grid.row(0), reading) or None)
    table = table.without_repeated_headers(reading)
    if not len(table):
        raise reading.error("there are no points in it, only a header")
    named, axes = _columns(table, reading, side, unused)
    table.refuse_ragged(max(*axes, *named.values(), 0), reading)
    labels = None
    if side in named:
        table = _without_totals(table, named[side], reading)
        labels = _labels(table, named.pop(side), reading)

    points = np.column_stack([_coordinates(table, column, reading) for column in axes])
    _check(points, reading, lambda row, k: table.place(row, axes[k]))
    known = labels or range(len(table))
    terms = {
        name: by_label(known, *amounts_in(table.column(k), reading, partial(table.place, column=k)))
        for name, k in named.items()
    }
    reading.notes += [f"{name} in {table.called(column)}" for name, column in named.items()]
    return _Side(reading, points, [table.headings[k] for k in axes], labels, terms)


def _coordinates(table: Table, column: int, reading: MarketReading) -> Array:
    cells, place = table.column(column), partial(table.place, column=column)
    parsed = parse_amounts(cells, reading, place)
    if len(parsed.bad):
        cause = complaint(cells, parsed.bad[0])
        raise reading.error(re.sub(r"an amount \(.*", "a coordinate", cause), place(parsed.bad[0]))
    return parsed.floats


def _numbers_columns(first: list[str], reading: MarketReading) -> bool:
    """Whether the first row is 0, 1, 2 and so on, as pandas heads an array."""
    cells = first[1:] if first[:1] == [""] else first
    if len(cells) < 2 or cells != list(map(str, range(len(cells)))) or reading.header is not None:
        return False
    if len(cells) > 3 or len(cells) < len(first):
        return True
    answers = {"--header": "if it numbers the columns", "--no-header": "if it is a point"}
    raise reading.question("the first row counts up from 0", answers)


def _from_array(array: Any, reading: MarketReading) -> _Side:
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
    return _Side(reading, points, [""] * points.shape[1])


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
        elif seen.kind(k) == "text" or _names_labels(heading) or hint(heading) == "time":
            reading.notes.append(f"{table.called(k)} skipped")
            table.mark(k, "skipped", "it holds no coordinates", reading)
        elif term or _WEIGHTS & set(words_of(heading)) or bound_named(heading, "good"):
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
        raise reading.error("no column holds coordinates")
    for name, k in named.items():
        table.mark(k, name, "by a flag, its heading or its contents", reading)
    reading.mark_rows([0], "point", "it is in the body of the table")
    return named, axes


def _names_labels(heading: str) -> bool:
    numbered = hint(heading) == "id" or role(heading) == "index"
    return (
        numbered
        or bool(side_assigned(heading))
        or bool(re.fullmatch(r"(?i)points?|sites?", heading))
    )


def _label_column(seen: Evidence, rest: list[int], reading: MarketReading) -> int | None:
    table = seen.table
    if reading.labels is not None or not rest:
        return rest[0] if reading.labels and rest else None
    likely = [k for k in rest if seen.kind(k) == "text" or _names_labels(table.headings[k])]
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


def _without_totals(table: Table, column: int, reading: MarketReading) -> Table:
    totals = special_names(table.column(column).text(), TOTAL_PATTERN)
    if reading.totals == "keep" or not totals.any():
        return table
    if reading.totals is None:
        raise reading.error(TOTAL_CAUSE, table.place(int(totals.argmax()), column))
    return table.rows(~totals)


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
