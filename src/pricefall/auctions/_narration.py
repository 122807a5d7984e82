"""An auction's rounds, in words."""

from collections.abc import Iterator, Sequence
from itertools import islice

from pricefall._model import Array, Labels, Words
from pricefall._text import Block, View, counted, figure, listing
from pricefall.auctions._round import Round


def narration(
    start: Array,
    rounds: Sequence[Round],
    labels: tuple[Labels, Labels],
    words: Words,
    way: str,
    view: View,
) -> Iterator[Block]:
    """`labels` are the buyers' and the goods'. `way` is "Up" or "Down"."""
    most, few = view.rows, view.names
    if rounds:
        opening = zip(labels[1], start.tolist(), strict=True)
        named = [f"{good} at {figure(price)}" for good, price in opening]
        yield f"The {words.good}s open: {listing(named, few)}."
    for number, each in enumerate(islice(rounds, most), 1):
        prices = listing([figure(price) for price in each.prices[each.goods].tolist()], few)
        yield (
            f"Round {number}: {_standing(each, labels, words, few)}.\n"
            f"  {way} by {figure(each.step)}, to {prices}."
        )
    if most is not None and len(rounds) > most:
        yield view.rest(len(rounds) - most, "round", ".rounds")


def _standing(each: Round, labels: tuple[Labels, Labels], words: Words, few: int | None) -> str:
    buyers = listing([labels[0][buyer] for buyer in each.buyers], few)
    goods = listing([labels[1][good] for good in each.goods], few)
    wanting = (
        f"{counted(len(each.buyers), words.buyer)} ({buyers})" if len(each.buyers) else "nobody"
    )
    skewness = "" if each.skewness is None else f"; skewness {float(each.skewness):.4g}"
    return f"{counted(len(each.goods), words.good)} ({goods}) wanted by {wanting}{skewness}"
