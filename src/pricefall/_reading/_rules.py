"""From the options for rules, and a problem file's constraints, to a market's `Rules`."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from pricefall._model import (
    Array,
    Constraint,
    Number,
    Problem,
    Rules,
    find_label,
    present,
    tally_text,
    with_rules,
)
from pricefall._reading._facts import Facts, is_file
from pricefall._reading._pairs import pairs_in
from pricefall._reading.formats import numbers_in
from pricefall._reading.propose import is_number
from pricefall._reading.schema import FOR_RULES, SIDES, Reading, flag_of, listed
from pricefall._text import listing, quote
from pricefall.errors import MarketError

_FILE = re.compile(r"(?i)\.(csv|tsv|txt|xlsx?|ods|json|parquet)(#|$)")
_Spec = Mapping[str, Any]  # The fields of a `Constraint`, where text may name a column or a file.


def with_said_rules(market: Problem, reading: Reading, read: Callable[[str], Problem]) -> Problem:
    """`read` gives the market in another file."""
    said, facts = reading.said, Facts((market.buyers, market.goods), reading)
    if not said.said().keys() & {*FOR_RULES, "constraints"}:
        return market
    resolver = _Resolver(market, reading, facts, read)
    constraints = [resolver.constraint(flag, spec) for flag, spec in _specs(market, reading, facts)]
    fixed, forbidden = (
        [pair for x in listed(getattr(said, flag)) for pair in resolver.pairs(flag, str(x))] or None
        for flag in ("fix", "forbid_pair")
    )
    priority = (
        None if said.priority is None else facts.amounts(said.priority, "--priority", 0, "quota")
    )
    seconds = (
        None if said.time_limit is None else float(resolver.number(said.time_limit, "--time-limit"))
    )
    seed = int(str(said.seed)) if re.fullmatch("0|[1-9][0-9]{0,14}", str(said.seed)) else said.seed
    own, new = (x.rules or Rules() for x in (market, with_rules(market, constraints)))
    new = new._replace(tallies=own.tallies + new.tallies)  # A file's own constraints stay.
    market = with_rules(
        market.bounded(rules=new), None, fixed, forbidden, said.objective, priority, seed, seconds
    )
    if seconds is not None and market.rules is None:
        raise reading.error("--time-limit is for a search under rules, and there are none")
    for tally in market.rules.tallies if market.rules else ():
        reading.note(tally_text(tally, market.words))
    for name in ("fix", "forbid_pair", "objective", "priority", "seed"):
        if (given := getattr(said, name)) is not None and given != "total":
            reading.note(
                f"{name.replace('_', ' ')} {listing([quote(x) for x in listed(given)], 3)}"
            )
    return market


def _specs(market: Problem, reading: Reading, facts: Facts) -> Iterator[tuple[str, _Spec]]:
    """Each with the flag that it comes from."""
    said = reading.said
    for option, bound, each in (
        ("group_max", "most", False),
        ("group_min", "least", False),
        ("max_from", "most", True),
        ("min_from", "least", True),
    ):
        for column, amount in (getattr(said, option) or {}).items():
            axis = facts.about_one_side(column, flag_of(option))[1]
            sides = {f"{SIDES[axis]}s": column, f"{SIDES[1 - axis]}s": "each" if each else None}
            yield flag_of(option), {**sides, bound: amount}
    if said.min_or_none is not None:
        if market.supply is None:
            raise reading.error("--min-or-none needs goods with several places; pass --supply")
        yield "--min-or-none", {"goods": "each", "least": said.min_or_none, "or_none": True}
    for option in ("together", "apart"):
        for text in map(str, listed(getattr(said, option))):
            names = _names(text)
            if len(set(names)) < 2:
                raise reading.error(f"--{option} takes two names or more, as in Ann,Bo")
            bounds = (
                {"most": 1} if option == "apart" else {"least": len(set(names)), "or_none": True}
            )
            yield (
                f"--{option}",
                {
                    "buyers": dict.fromkeys(names, listing(names)),
                    "goods": "each",
                    "name": option,
                    **bounds,
                },
            )
    if said.max_winners is not None:
        yield "--max-winners", {"count": "buyers", "most": said.max_winners}
    if said.max_share is not None:
        yield "--max-share", {"buyers": "each", "weight": "cost", "most_share": said.max_share}
    if (said.max_load is None) != (said.load is None):
        raise reading.error("--max-load and --load go together; --load cost counts the money")
    if said.max_load is not None:
        name = "load" if is_file(str(said.load)) else said.load
        yield (
            "--max-load",
            {"buyers": "each", "weight": said.load, "most": said.max_load, "name": name},
        )
    for number, spec in enumerate(said.constraints or (), 1):
        yield f"constraint {number}", spec


def _names(text: str) -> list[str]:
    return [
        name.strip()
        for name in next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])
    ]


class _Column(list[str | None]):
    def __init__(self, groups: list[str | None], name: str) -> None:
        super().__init__(groups)
        self.name = name


class _Resolver:
    def __init__(
        self, market: Problem, reading: Reading, facts: Facts, read: Callable[[str], Problem]
    ) -> None:
        self._market, self._reading, self._facts, self._read = market, reading, facts, read

    def number(self, given: object, flag: str) -> Number:
        text = str(given).strip()
        (number,) = numbers_in([text.removesuffix("%")], flag, self._reading.given.decimal)
        return Fraction(number) / 100 if text.endswith("%") else number

    def pairs(self, option: str, text: str) -> list[tuple[int, int]]:
        sides = self._market.buyers, self._market.goods
        if is_file(text):
            return pairs_in(text, sides, self._reading)
        if len(names := _names(text)) != 2:
            quoting = '; put a name that has a comma in "double quotes"' * (len(names) > 2)
            raise self._reading.error(
                f"{flag_of(option)} takes BUYER,GOOD or a file of pairs, not {quote(text)}{quoting}"
            )
        return [(find_label(names[0], sides[0], "buyer"), find_label(names[1], sides[1], "good"))]

    def constraint(self, flag: str, spec: _Spec) -> Constraint:
        fields, named = dict(spec), list[str]()
        for axis, side in enumerate(("buyers", "goods")):
            if isinstance(own := fields.get(side), str) and own != "each":
                _, members, groups = self._facts.groups(own, flag, axis)
                fields[side] = _Column(members, own)
                named += groups
        for bound in ("least", "most"):
            if isinstance(own := fields.get(bound), str):
                fields[bound] = self._bound(own, bound, flag, fields, named)
        if isinstance(own := fields.get("most_share"), str):
            fields["most_share"] = self.number(own, flag)
        if isinstance(own := fields.get("weight"), str):
            fields["weight"] = self._weights(own, flag)
        constraint = Constraint(**fields)
        try:
            with_rules(self._market, [constraint])
        except MarketError as error:
            raise self._reading.error(f"{flag}: {str(error).partition(': ')[2]}") from None
        return constraint

    def _bound(self, given: str, bound: str, flag: str, fields: _Spec, groups: list[str]) -> object:
        term, sides = (
            "min_" * (bound == "least"),
            [fields.get(side) for side in ("buyers", "goods")],
        )
        if is_number(given):
            return self.number(given, flag)
        named = [k for k, own in enumerate(sides) if isinstance(own, list)]
        if groups and (is_file(given) or (len(named) == 1 and not _FILE.search(given))):
            if is_file(given):
                amounts = self._facts.from_file(given, groups, f"{term}supply", bound == "most")
            else:
                members = fields[f"{SIDES[named[0]]}s"]
                column = members.name if isinstance(members, _Column) else None
                amounts = self._facts.by_group(given, flag, named[0], members, column)
            held = {x for own in sides if isinstance(own, list) for x in own}
            if absent := [quote(x) for x in groups if x in held and x not in amounts]:
                self._reading.doubt(
                    "groups",
                    f"{given} does not list {listing(absent, 5)}, which then have no bound",
                )
            return {x: amount for x, amount in amounts.items() if x in held or bound == "least"}
        if groups or sides.count("each") != 1:
            raise self._reading.error(f"{flag}: {quote(given)} is neither a number nor a file")
        axis = sides.index("each")
        return self._facts.amounts(given, flag, axis, term + ("quota", "supply")[axis])

    def _weights(self, given: str, flag: str) -> Array:
        market = self._market
        if given == "cost":
            return _values_in(market)
        if not is_file(given):
            return self._facts.weights(given, flag)
        other = self._read(given)
        rows, columns = (
            [find_label(x, theirs, side) for x in ours]
            for ours, theirs, side in zip(
                (market.buyers, market.goods), (other.buyers, other.goods), SIDES, strict=True
            )
        )
        return np.asarray(_values_in(other)[np.ix_(rows, columns)])


def _values_in(market: Problem) -> Array:
    """With 0 where there is no bid."""
    units = market.dense()
    return market.unit.numbers(np.where(present(units) & (units != np.inf), units, 0))
