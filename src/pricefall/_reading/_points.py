"""A market from two tables of points: the buyers' and the goods'."""

import re
from typing import cast

from pricefall._arguments import Frame, Source, is_frame, name_of
from pricefall._model import FLAT_EARTH, METRICS, Pairwise, degrees_in, problem_in
from pricefall._reading._attempt import table_for
from pricefall._reading.build import Built, Points, build_points, points_in
from pricefall._reading.formats import Arrays, load, plain_label
from pricefall._reading.propose import propose_points, words_of
from pricefall._reading.schema import SIDES, Reading, Saved, answer, flag_of
from pricefall._text import counted, listing, quote
from pricefall.errors import FileError, MarketError, PricefallError

_LIKENESSES = {"dot": "dot product", "cosine": "cosine"}
_AXES = {
    "x": "x lon lng long longitude east easting",
    "y": "y lat latitude north northing",
    "z": "z",
}
_AXIS_OF = {word: axis for axis, words in _AXES.items() for word in words.split()}


def read_points(source: Source | Frame, reading: Reading) -> Built:
    said, against = reading.said, _second_file(source, reading)
    other = reading.aside(
        "the second table" if is_frame(against) else name_of(cast("Source", against))
    )
    if "against" in reading.saved:
        other.said = reading.saved["against"].options
    ours, theirs = _points(source, "table", reading), _points(against, "against", other)
    for name in (x for x in said.columns("ignore") if f"ignore_column {x}" not in reading.used):
        raise reading.error(f"--ignore-column: neither file has a column {quote(name)}")
    order = _matching(ours.names, theirs.names, reading, other)
    for own, names in ((reading, ours.names), (other, [theirs.names[k] for k in order])):
        own.note(*[f"coordinates {listing(list(map(quote, names)), 5)}"] * all(names))
    reading.note(f"against {other.name} ({'; '.join(other.found.notes)})")
    reading.note(f"{said.metric} in {counted(len(ours.names), 'dimension')}")
    reading.found.remarks += [*other.found.remarks, *_cautions(reading, ours.names)]
    reading.found.doubts += other.found.doubts
    assert said.metric is not None
    tables = [ours.points, theirs.points[:, order]]
    if said.metric == "haversine" and _meanings(
        ours.names if all(ours.names) else theirs.names
    ) == ["x", "y"]:
        tables = [each[:, ::-1] for each in tables]
    try:
        values = Pairwise(tables[0], tables[1], said.metric, progress=reading.progress)
    except MarketError as error:
        raise _located(str(error), (reading, ours), (other, theirs)) from None
    market = problem_in(values)._replace(buyers=ours.labels, goods=theirs.labels)
    return Built(market, ours.terms | theirs.terms)


def _located(fault: str, *files: tuple[Reading, Points]) -> FileError:
    """`Pairwise` calls the two tables a and b."""
    if (found := re.fullmatch(r"([ab]), point (\d+): (.*)", fault)) is None:
        return files[0][0].error(fault.replace(" of a have", " have") + "; see --ignore-column")
    reading, points = files[found[1] == "b"]
    return reading.error(found[3], f"point {quote(points.labels[int(found[2])])}")


def _points(source: Source | Frame, key: str, reading: Reading) -> Points:
    if isinstance(content := load(source, reading), Arrays):
        reading.schemas[key] = Saved(reading.name, "array", reading.said)
        reading.used |= reading.given.said().keys() - {"transpose"}
        return points_in(content.main, reading)
    side = SIDES[key == "against"]
    schema, whole = table_for(
        key, content, reading, lambda grid: propose_points(grid, reading, side)
    )
    return build_points(schema, whole, reading)


def _second_file(source: Source | Frame, reading: Reading) -> Source | Frame:
    said = reading.said
    if said.against is None:
        raise PricefallError("--metric is for two files of points; name the second with --against")
    if said.metric is None:
        raise PricefallError(f"--against needs a --metric: {listing(METRICS)}")
    for name in (
        "layout",
        "transpose",
        "value_column",
        "keep_column",
        "duplicates",
        "scores",
        "unlisted",
        "ignore_good",
    ):
        if getattr(said, name) not in (None, False):
            raise PricefallError(f"{flag_of(name)} is not for points")
    if isinstance(source, str) and isinstance(said.against, str) and source == said.against == "-":
        raise FileError("only one of the two files can be standard input")
    if said.metric in _LIKENESSES and said.goal is None and reading.usual == "min":
        options = answer("for the greatest total", goal="max"), answer("for the least", goal="min")
        raise reading.question(
            f"a greater {_LIKENESSES[said.metric]} is usually a better match", *options
        )
    return said.against


def _cautions(reading: Reading, names: list[str]) -> list[str]:
    found = []
    if reading.said.metric not in _LIKENESSES and reading.goal != "min":
        found.append("Note: distances were read as values, so the farthest pairs are the best.")
    if reading.said.metric != "haversine" and {0, 1} <= {*degrees_in(names)}:
        reading.doubt("flat", FLAT_EARTH, answer("for metres over the earth", metric="haversine"))
    return found


def _meanings(names: list[str]) -> list[str]:
    """Longitude, east and home_x all mean x, unless two headings would then mean the same."""
    axes = [{_AXIS_OF[word] for word in words_of(name) if word in _AXIS_OF} for name in names]
    plain = [plain_label(name).casefold() for name in names]
    meant = [min(own) if len(own) == 1 else name for own, name in zip(axes, plain, strict=True)]
    return meant if len(set(meant)) == len(meant) else plain


def _matching(ours: list[str], theirs: list[str], first: Reading, second: Reading) -> list[int]:
    """The second file's coordinates, in the order of the first's."""
    one, other = _meanings(ours), _meanings(theirs)
    if len(one) != len(other):
        have = (
            f"{reading.name} has {counted(len(names), 'coordinate')}"
            + f" ({listing(list(map(quote, names)), 6)})" * all(names)
            for names, reading in ((ours, first), (theirs, second))
        )
        raise FileError(", but ".join(have) + "; see --ignore-column and --labels")
    if set(one) == set(other) and len(set(one)) == len(one):
        return [other.index(name) for name in one]
    for k, name in enumerate(one):
        if name and name != other[k] and name in other:
            cause = f"{quote(ours[k])} is in another place than in {first.name}"
            raise second.error(f"{cause}; give the coordinates the same headings")
    return list(range(len(one)))
