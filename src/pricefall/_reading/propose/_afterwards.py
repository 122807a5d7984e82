"""Doubts that only the whole market shows, once it has been built with its terms."""

import os
import re
from difflib import get_close_matches

from pricefall._model import Labels, Problem, holds_ranks, total
from pricefall._reading.formats import Grid, folded, without_blank_columns
from pricefall._reading.propose._lines import COUNTED_IN
from pricefall._reading.propose._terms import MOST
from pricefall._reading.propose._vocabulary import (
    bound_named,
    names_estimate,
    names_need,
    says,
    stem_of,
)
from pricefall._reading.schema import (
    SIDES,
    Answer,
    Reading,
    Saved,
    answer,
    flag_of,
    listed,
    point_to_assign,
)
from pricefall._text import listing, quote


def judge_market(market: Problem, reading: Reading) -> None:
    schema = reading.schemas["table"]
    if reading.assigning and not market.bulk:
        _judge_demand(market, schema, reading)
    if reading.assigning and os.path.isfile(reading.name):
        _judge_other_sheets(market, reading)
    if schema.layout == "long" and reading.assigning and len(market.goods) < 10_000:
        _judge_packages(market.goods, reading)
    if schema.layout == "long" and market.costs and len(market.buyers) < 10_000:
        _judge_estimates(market.buyers, reading)
    if (
        market.goal == "welfare"
        and not reading.native
        and min(market.shape) > 1
        and holds_ranks(market)
    ):
        point_to_assign(reading, "every row looks like a ranking, with 1 for the first choice")


def _judge_demand(market: Problem, schema: Saved, reading: Reading) -> None:
    """Without quantities a pair is one unit, so a demand for many is one for many buyers."""
    lines = [
        (x, k)
        for k, own in enumerate((schema.rows, schema.columns))
        for x in own
        if x.role == "supply"
    ]
    if not lines or reading.said.supply is not None or not names_need(lines[0][0].text):
        return
    (line, is_column), most = lines[0], int(total(market.supplies()))
    if most <= 2 * len(market.buyers) or (
        market.quota is not None and market.supplies().max() <= len(market.buyers)
    ):
        return
    text = f"{quote(line.text)} asks for far more than one unit from each buyer"
    ignoring = Answer(
        "to award each good whole", {"ignore_column" if is_column else "ignore_row": line.text}
    )
    if market.quota is not None:
        return reading.doubt("demand", text, ignoring)
    options = answer("if any buyer can supply it all", quantity=most), ignoring
    raise reading.question(
        text, *options, otherwise="--quantity N if each may supply N units in all"
    )


def _judge_other_sheets(market: Problem, reading: Reading) -> None:
    """One that lists the goods or the buyers, each with a number of places or the like."""
    whole_lots = any(line.why == COUNTED_IN for line in reading.found.columns.values())
    lacking = {"good": market.supply is None and not whole_lots, "buyer": market.quota is None}
    for name, whole in reading.kept("sheets", dict[str, Grid]).items():
        grid = without_blank_columns(whole.filled[:1000, :30])
        top, own = (
            grid.row(0) if grid.shape[0] else [],
            set(map(folded, grid[1:, :3].cells().texts())),
        )
        numbered = [k for k in range(len(top)) if grid[1:, :].column(k).kind() == "number"]
        for side, labels in zip(SIDES, (market.buyers, market.goods), strict=True):
            terms = [bound_named(x, side, top) for x in (name, *(top[k] for k in numbered))]
            terms += ["supply" if side == "good" else "quota"] * any(
                says(top[k], MOST) for k in numbered
            )
            term = next((each for each in terms if each in ("supply", "quota", "quantity")), None)
            known = sum(folded(str(label)) in own for label in labels[:1000]) > 0.7 * min(
                len(labels), 1000
            )
            if (
                term
                and lacking[side]
                and known
                and 0 < len(numbered) < 6
                and not isinstance(labels, range)
            ):
                option = Answer(f"if it gives the {term}", {term: f"{reading.name}#{name}"})
                reading.doubt(
                    "sheets", f"the sheet {quote(name)} lists the {side}s, but is not used", option
                )


def _judge_estimates(buyers: Labels, reading: Reading) -> None:
    dropped = {folded(str(x).removeprefix("buyer=")) for x in listed(reading.said.drop)}
    named = (x for x in map(str, buyers) if "est" in x.lower())  # An "Engineer" may be a worker.
    for name in (x for x in named if names_estimate(x) and folded(x) not in dropped):
        text = f"{quote(name)} was read as a bidder, but looks like an estimate"
        reading.doubt("estimate", text, answer("to leave it out", drop=[name]))


def _judge_packages(goods: Labels, reading: Reading) -> None:
    known = {folded(str(good)) for good in goods}
    for good in map(str, goods):
        parts = re.split(r"\s*[+&,;]\s*| and ", folded(good))
        stem = re.sub(r"s? *\w+$", " ", parts[0])  # As in "Lots 1 + 2".
        if len(parts) > 1 and all({x, stem + x, re.sub(r"s ", " ", x)} & known for x in parts):
            text = f"{quote(good)} is made of other goods, which would then be awarded twice"
            reading.doubt(
                "packages", text, answer("to leave out the bids for it", ignore_good=good)
            )


def judge_unlisted(term: str, absent: list[str], offered: list[str], reading: Reading) -> None:
    """People choose what has been withdrawn, and misspell what has not."""
    spelling = {folded(label): label for label in offered}
    near = {x: get_close_matches(folded(x), spelling, 1, 0.8) for x in absent[:200]}
    renamed = {
        x: spelling[y[0]] for x, y in near.items() if y and stem_of(folded(x)) != stem_of(y[0])
    }
    changes = {"rename": renamed, "ignore_good": [x for x in absent if x not in renamed]}
    meant = "".join(f"; {quote(old)} may be {quote(new)}" for old, new in list(renamed.items())[:3])
    names = listing(list(map(quote, absent)), 5)
    text = f"people chose {names}, which {flag_of(term)} does not list{meant}"
    option = Answer("to offer only what is listed", {key: x for key, x in changes.items() if x})
    reading.doubt("unlisted", text, option)
