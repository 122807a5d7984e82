"""A market from two tables of points: the buyers' and the goods'."""

from typing import Any

from pricefall._arguments import Frame
from pricefall._model import (
    METRICS,
    Pairwise,
)
from pricefall._tables import (
    Source,
    plain_label,
)
from pricefall._text import counted, listing, quote
from pricefall.errors import FileError, PricefallError
from pricefall.files._names import words_of
from pricefall.files._options import MarketReading, flag_of, listed, source_name
from pricefall.files._point_table import PointTable, read_point_table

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
_AXES = {
    "x": "x lon lng long longitude east easting",
    "y": "y lat latitude north northing",
    "z": "z",
}
_AXIS_OF = {word: axis for axis, words in _AXES.items() for word in words.split()}


def read_points(source: Source | Frame, reading: MarketReading) -> tuple[Pairwise, dict[str, Any]]:
    """The values, and the other parts of a market that the two files hold."""
    against = _second_file(source, reading)
    other = reading.aside(source_name(against, "the second table"))
    unused = set(map(str, listed(reading.ignore_column)))
    ours, theirs = (
        read_point_table(source, reading, "buyer", unused),
        read_point_table(against, other, "good", unused),
    )
    if unused:
        raise reading.error(f"--ignore-column: neither file has a column {quote(min(unused))}")
    points = theirs.points[:, order := _matching(ours, theirs)]
    for side, names in ((ours, ours.names), (theirs, [theirs.names[k] for k in order])):
        side.reading.notes += [f"coordinates {listing(list(map(quote, names)), 5)}"] * all(names)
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


def _meanings(names: list[str]) -> list[str]:
    """Longitude, east and home_x all mean x, unless two headings would then mean the same."""
    axes = [{_AXIS_OF[word] for word in words_of(name) if word in _AXIS_OF} for name in names]
    plain = [plain_label(name).casefold() for name in names]
    meant = [min(own) if len(own) == 1 else name for own, name in zip(axes, plain, strict=True)]
    return meant if len(set(meant)) == len(meant) else plain


def _matching(ours: PointTable, theirs: PointTable) -> list[int]:
    """The second file's coordinates, in the order of the first's."""
    one, other = (_meanings(side.names) for side in (ours, theirs))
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
    return list(range(len(one)))
