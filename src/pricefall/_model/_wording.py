"""A constraint in words, for errors and results alike."""

import math

import numpy as np

from pricefall._model._money import Array
from pricefall._model._problem import Words
from pricefall._model._rules import Groups, Tally
from pricefall._text import figure, plural_of, quote


def tally_text(tally: Tally, words: Words, cell: int | None = None) -> str:
    """Of all its cells, or of one: 'at most 2 places for supervisor "X"'."""
    names = (None, None) if cell is None else tally.called(cell)
    least, most = (tally.least, tally.most) if cell is None else tally.bounds(np.array([cell]))
    sides = [
        _side(groups, noun, name)
        for groups, noun, name in zip((tally.buyers, tally.goods), words, names, strict=False)
        if groups.kind != "all"
    ]
    whose = f"for {' with '.join(sides)}" if sides else "in all"
    text = f"{_amounts(tally, words, least, most)} {whose}" + ", or none" * tally.or_none
    return f"{tally.name}: {text}" if tally.name else text


def _side(groups: Groups, noun: str, name: object) -> str:
    if groups.kind == "named" and len(groups) == 1:
        name = groups.names[0]
    if own := noun if groups.kind == "each" else groups.noun:
        return f"each {own}" if name is None else f"{own} {quote(name)}"
    return (
        f"each group of {plural_of(noun)}"
        if name is None
        else f"the {plural_of(noun)} {quote(name)}"
    )


def _amounts(tally: Tally, words: Words, least: Array, most: Array) -> str:
    low, high = ({x for x in each.ravel().tolist() if abs(x) != math.inf} for each in (least, most))
    share = tally.share and f"at most {100 * tally.share[0] / tally.share[1]:g}% of the whole"
    if len(low) > 1 or len(high) > 1:
        return "bounds" if low and high else "a minimum" if low else "a cap"
    ends = [figure(tally.unit.number(x)) for x in (*low, *high)]
    if not ends:
        return share or "no bound"
    text = (
        " to ".join(dict.fromkeys(ends))
        if len(ends) == 2
        else f"at {'least' if low else 'most'} {ends[0]}"
    )
    noun = {"pairs": words.unit, "buyers": words.buyer, "goods": words.good}[tally.count]
    if tally.weight is None:
        text += f" {noun if text.split()[-1] == '1' else plural_of(noun)}"
    elif not tally.name:  # A name says what is weighed.
        text += " by weight"
    return f"{text}, and {share}," if share else text
