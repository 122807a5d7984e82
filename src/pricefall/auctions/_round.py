"""The rounds of an auction: how they are made, limited and kept."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, overload

import numpy as np

from pricefall._model import Array, Indices, Mask, Number, Unit
from pricefall._text import counted
from pricefall.auctions._deadline import seconds_left
from pricefall.auctions._gains import Gains
from pricefall.auctions._posted import Exact
from pricefall.errors import LimitError

MAX_ROUNDS = 100_000


class Move(NamedTuple):
    """A round as the auctions make it. `change` is negative where prices fall, and is a fraction
    only while a live auction runs."""

    goods: Mask
    buyers: Mask
    change: Exact
    excess: int | None = None  # Of supply over demand, where the set was chosen for that.


@dataclass(frozen=True, eq=False)
class Round:
    """One change of prices.

    Attributes:
        goods: The positions of the goods whose prices moved.
        buyers: The positions of the buyers who wanted one of them before the move.
        skewness: The set's excess supply plus 1 / its size; None outside the paper's auction.
        step: How far each of those prices moved; always positive.
        prices: The prices of all goods after the move.
    """

    goods: Indices
    buyers: Indices
    skewness: Fraction | None
    step: Number
    prices: Array


def skewness_of(excess: int, lot: Unit, goods: int) -> Fraction:
    return Fraction(excess, lot.denominator) + Fraction(1, goods)


def round_of(table: Gains, move: Move, markups: Array) -> Round:
    goods = np.flatnonzero(move.goods)
    skewness = (
        None if move.excess is None else skewness_of(move.excess, table.market.lots, len(goods))
    )
    step = table.amount(abs(int(move.change)))
    return Round(goods, np.flatnonzero(move.buyers), skewness, step, table.prices(markups))


def too_many_rounds(method: str, most: int) -> LimitError:
    return LimitError(
        f"{method} needs more than {most:,} rounds on this market, since its rounds grow with the "
        "size and precision of the values: round the values, or raise the limit on rounds"
    )


class Rounds(Sequence[Round]):
    """Rounds kept as a bit per trader and a step. Prices are replayed from sparse checkpoints."""

    def __init__(self, table: Gains, start: Array, moves: Iterable[Move]) -> None:
        self._table = table
        self._spacing = max(len(start), 64)
        self._bits = bytearray()
        self._changes: list[Exact] = []
        self._excesses: list[int | None] = []
        self._checkpoints = [start.copy()]
        self.end = start.copy()
        for move in moves:
            seconds_left()
            self._bits += np.packbits(np.concatenate(move[:2])).data
            self._changes.append(move.change)
            self._excesses.append(move.excess)
            self.end += move.goods.astype(start.dtype) * move.change
            if len(self._changes) % self._spacing == 0:
                self._checkpoints.append(self.end.copy())

    def __len__(self) -> int:
        return len(self._changes)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'round')}>"

    def __iter__(self) -> Iterator[Round]:
        return (round_of(self._table, *state) for state in self._replay(0))

    @overload
    def __getitem__(self, index: int) -> Round: ...
    @overload
    def __getitem__(self, index: slice) -> list[Round]: ...
    def __getitem__(self, index: int | slice) -> Round | list[Round]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        checkpoint, rest = divmod(range(len(self))[index], self._spacing)
        return round_of(self._table, *next(islice(self._replay(checkpoint), rest, None)))

    def _replay(self, checkpoint: int) -> Iterator[tuple[Move, Array]]:
        markups = self._checkpoints[checkpoint].copy()
        goods, traders = len(markups), sum(self._table.market.shape)
        width = -(-traders // 8)
        for number in range(checkpoint * self._spacing, len(self)):
            packed = np.frombuffer(self._bits, np.uint8, width, number * width)
            bits = np.unpackbits(packed, count=traders).view(bool)
            move = Move(bits[:goods], bits[goods:], self._changes[number], self._excesses[number])
            markups[move.goods] += move.change
            yield move, markups
