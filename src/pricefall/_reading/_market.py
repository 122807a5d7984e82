"""From any file to a market: cells, then a Schema, then a `Problem` with its terms."""

from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from pricefall._arguments import Frame, Source, is_frame
from pricefall._model import (
    INTEGER,
    Indices,
    Problem,
    SparseBids,
    find_label,
    holds_ranks,
    read_amount,
    read_labels,
    refuse_infinite,
    with_bounds,
    with_terms,
    with_traders,
)
from pricefall._reading._attempt import table_for
from pricefall._reading._notes import name_traders
from pricefall._reading._origin import origin_of
from pricefall._reading._points import read_points
from pricefall._reading._rules import with_said_rules
from pricefall._reading._terms import with_term
from pricefall._reading.build import (
    Built,
    LabelFinder,
    Pairs,
    build_array,
    build_choices,
    build_counted,
    build_dimacs,
    build_gap,
    build_long,
    build_matrix,
    build_preflib,
)
from pricefall._reading.formats import Arrays, Document, Grid, Table, Text, json_table, load
from pricefall._reading.propose import (
    is_column_of_second,
    judge_market,
    propose_market,
    propose_plain,
)
from pricefall._reading.schema import (
    SIDE_OF,
    SIDES,
    Options,
    Reading,
    Saved,
    Schema,
    columns_of_rules,
    flag_of,
    listed,
)
from pricefall._text import inert, listing, quote
from pricefall.errors import PricefallError

_BUILDERS = {
    "matrix": build_matrix,
    "long": build_long,
    "choices": build_choices,
    "counted": build_counted,
}


_OF_TEXT = {"DIMACS": build_dimacs, "PrefLib": build_preflib, "GAP": build_gap}


def read_problem_from(source: Source | Frame, reading: Reading) -> Problem:
    market, terms = values_and_terms(source, reading)
    bounds = [terms.pop(name, None) for name in ("limit", "min_supply", "min_quota")]
    refuse_infinite(market := with_bounds(with_terms(market, **terms), *bounds))
    if not reading.saved:
        judge_market(market, reading)
    if market.costs and not reading.native and min(market.shape) > 1 and holds_ranks(market):
        market = market._replace(ranked=True)
    market = with_origin(market, reading)
    market = _without_dropped(with_said_rules(market, reading, partial(_beside, reading)), reading)
    reading.note(market.size() + ", as floats" * (not market.exact))
    name_traders(reading, buyers=market.buyers, goods=market.goods)
    return market


def with_origin(market: Problem, reading: Reading) -> Problem:
    """A frame that is given as `values` is no file."""
    if reading.native:
        return market
    return market._replace(origin=origin_of(reading, (market.buyers, market.goods)))


def _without_dropped(market: Problem, reading: Reading) -> Problem:
    """They go last of all, so that other files and the rules may still name them."""
    return (
        market if (kept := kept_traders(market, reading)) is None else with_traders(market, *kept)
    )


def kept_traders(market: Problem, reading: Reading) -> tuple[Indices, Indices] | None:
    if not (names := list(map(str, listed(reading.said.drop)))):
        return None
    sides = dict(zip(SIDES, (market.buyers, market.goods), strict=True))
    finders = {side: LabelFinder(labels, lenient=True) for side, labels in sides.items()}
    kept = {side: np.ones(len(labels), bool) for side, labels in sides.items()}
    for name in names:
        side, _, label = name.partition("=")
        among, label = ([side], label) if side in SIDES and label else (SIDES, name)
        found = [(x, own) for x in among if (own := finders[x].find(label)) is not None]
        if not found:
            raise reading.error(f"--drop: no {' or '.join(among)} is called {quote(label)}")
        if len(found) > 1:
            cause = (
                f"a buyer and a good are called {quote(label)}; say buyer={label} or good={label}"
            )
            raise reading.error(f"--drop: {inert(cause)}")
        kept[found[0][0]][sides[found[0][0]].index(found[0][1])] = False
    reading.note(f"without {listing(list(map(quote, names)), 50)}")
    return np.flatnonzero(kept["buyer"]), np.flatnonzero(kept["good"])


def _beside(reading: Reading, path: str) -> Problem:
    """A second matrix, which lies the same way round as the first."""
    options = Options(goal="max", transpose=reading.given.transpose, decimal=reading.given.decimal)
    return values_and_terms(path, Reading(path, options, inputs=reading.inputs))[0]


def values_and_terms(source: Source | Frame, reading: Reading) -> tuple[Problem, dict[str, Any]]:
    """The values and labels, and each term that the file or the options give, not yet checked."""
    if not (pointed := reading.said.against is not None or reading.said.metric is not None):
        reading.kept("content", lambda: load(source, reading))  # A term may lie in it too.
    _settle_term_columns(reading)
    market, own, forbidden = (read_points if pointed else _built)(source, reading)
    terms: dict[str, Any] = dict(own)
    goal = reading.goal or market.goal
    market = market._replace(
        goal=goal, ranked=market.ranked and goal == "min" and market.unit == INTEGER
    )
    if "buyers" in terms:
        market = market._replace(
            buyers=read_labels(terms.pop("buyers"), len(market.buyers), "buyer")
        )
    if "goods" in terms:
        market = market._replace(goods=read_labels(terms.pop("goods"), len(market.goods), "good"))
    market, forbidden = _without_goods(market, terms, forbidden, reading)
    given = {name: term for name, term in reading.said.said().items() if name in SIDE_OF}
    for name in given:
        for old in (
            {"quota", "quantity"} - given.keys() | {name}
            if name in ("quota", "quantity")
            else {name}
        ):
            if terms.pop(old, None) is not None:
                reading.note(f"the file's {old} replaced")
        terms[name], market = with_term(name, market, reading)
    if goal != "welfare" and "reserve" in terms:
        if "limit" in terms and ("limit" in given) == ("reserve" in given):
            raise reading.error("there is both a reserve and a limit; give only the limit")
        reserve = terms.pop("reserve")
        terms["limit"] = terms["limit"] if "limit" in given else reserve
    if reading.said.unlisted is not None:
        reading.limit_shape(*market.shape)
        market = market.filled(*read_amount("unlisted", reading.said.unlisted), forbidden)
    return market, terms


def _settle_term_columns(reading: Reading) -> None:
    said = reading.said
    if reading.assigning and said.reserve_column is not None and said.limit_column is None:
        reading.settle(limit_column=said.reserve_column, reserve_column=None)
    for term in (each for each in SIDE_OF if reading.said.columns(each)):
        if term not in reading.terms:
            raise PricefallError(f"{flag_of(term)}-column does not fit this kind of market")
        if is_column_of_second(term, reading):
            reading.settle(**{f"{term}_column": None})
            reading.used.add(f"{term}_column")


def _built(source: Source | Frame, reading: Reading) -> Built:
    content, parts = reading.kept("content", lambda: load(source, reading)), dict[str, object]()
    if isinstance(content, Arrays | Text):
        layout = content.format if isinstance(content, Text) else "array"
        reading.schemas["table"] = Saved(reading.name, layout, reading.said)
        if isinstance(content, Arrays):
            return build_array(content, reading)
        if reading.goal == "welfare" or reading.job == "rent":
            things = "ranks" if layout == "PrefLib" else "costs"
            raise reading.error(f"a {layout} file holds {things}, not bids; use pricefall assign")
        return _OF_TEXT[layout](content.text, reading)
    if isinstance(content, Document):
        content, parts = json_table(content.root, reading)

    def propose(whole: Grid) -> Schema:
        top = (
            Table(whole[:30, :200].cells().texts(), whole)
            if columns_of_rules(reading.said)
            else None
        )
        if own := [
            name for name in columns_of_rules(reading.said) if top is not None and top.has(name)
        ]:
            reading.settle(ignore_column=[*listed(reading.said.ignore_column), *sorted(own)])
        plain = propose_plain(whole, reading) if is_frame(source) else None
        return plain or propose_market(whole, reading)

    schema, whole = table_for("table", content, reading, propose)
    reading.kept("table", lambda: (schema, whole))
    market, terms, forbidden = _BUILDERS[schema.layout](schema, whole, reading)
    return Built(market._replace(ranked=schema.ranked), parts | dict(terms), forbidden)


def _without_goods(
    market: Problem, terms: dict[str, Any], forbidden: Pairs | None, reading: Reading
) -> tuple[Problem, Pairs | None]:
    if not (names := listed(reading.said.ignore_good)):
        return market, forbidden
    kept = np.ones(len(market.goods), bool)
    kept[[find_label(name, market.goods, "good") for name in names]] = False
    places, goods = kept.cumsum() - 1, tuple(compress(market.goods, kept))
    buyers, wanted, units = (each[kept[market.entries()[1]]] for each in market.entries())
    for name in (
        each for each in terms if SIDE_OF[each] == "good" and isinstance(terms[each], dict)
    ):
        terms[name] = {good: x for good, x in terms[name].items() if good in goods}
    reading.note(f"{listing(list(map(quote, names)), 50)} not on offer")
    bids = SparseBids.of((len(market.buyers), len(goods)), buyers, places[wanted], units)
    if forbidden is not None:
        forbidden = forbidden[0][kept[forbidden[1]]], places[forbidden[1][kept[forbidden[1]]]]
    return market._replace(bids=bids, goods=goods), forbidden
