"""The public faces of a `Solution`."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from pricefall._model import (
    Array,
    Indices,
    Number,
    Solution,
    Unit,
    Words,
    as_written,
    convert,
    frozen,
    narrowed,
    read_amount,
    trade_fields,
    unbounded,
    widened,
)
from pricefall._results._changes import Change, Since, change_blocks, change_fields, changes_in
from pricefall._results._claims import Claim, frame_of
from pricefall._results._layout import caveat, file_rows, range_blocks, solution_blocks
from pricefall._text import (
    Block,
    Json,
    Printable,
    Sheet,
    Tabular,
    View,
    blocks_of,
    counted,
    figure,
    text_of,
)
from pricefall.errors import MarketError
from pricefall.market import Market, market_of

if TYPE_CHECKING:
    from pandas import DataFrame


class Outcome(Tabular):
    """An allocation and its prices. Functions such as `clear` make these.

    Amounts have the type of the input: integers, floats, `Decimal` or `Fraction`.
    """

    _since: Since | None = None

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    @property
    def market(self) -> Market:
        """The market that was cleared."""
        return self._market

    @property
    def rule(self) -> str:
        """Which prices these are: "max", "min", "between" or "approximate"."""
        return self._solution.rule

    @property
    def pairs(self) -> Indices:
        """A sorted (buyer, good) row of positions for each trade."""
        return frozen(self._solution.pairs)

    @property
    def units(self) -> Array:
        """How many units each row of `pairs` stands for: 1, unless the market has quantities."""
        return self._solution.problem.lots.numbers(self._solution.lots())

    @property
    def prices(self) -> Array:
        """The price of each good. An unsold good is priced at its reserve."""
        return self._prices

    @property
    def surplus(self) -> Array:
        """For each buyer, the value of what they get less its price."""
        return self._surplus

    @property
    def welfare(self) -> Number:
        """The sum over trades of value less reserve."""
        return self._solution.welfare()

    @property
    def revenue(self) -> Number:
        """The sum over trades of the price, at the bids given. Under maximum prices buyers
        gain by bidding less, so this is not what a seller would earn from their true values."""
        return self._solution.revenue()

    @property
    def changes(self) -> tuple[Change, ...]:
        """With `previous`: a `Change` for each buyer whose pairs are not what they were."""
        return self._changes

    def to_dict(self) -> Json:
        """The outcome by label, with the fields of the command's JSON."""
        solution, problem = self._solution, self._solution.problem
        fields = trade_fields(problem)
        return {
            "rule": solution.rule,
            "prices": dict(zip(problem.goods, self.prices.tolist(), strict=True)),
            "trades": [dict(zip(fields, trade, strict=False)) for trade in solution.trades()],
            "unsold_goods": [problem.goods[good] for good in solution.unsold()],
            "buyers_left_out": [problem.buyers[buyer] for buyer in solution.left_out()],
            "welfare": solution.welfare(),
            "revenue": solution.revenue(),
            "surplus": solution.surplus(),
            "note": caveat(solution),
            **self._change_fields(),
        }

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row per trade: buyer, good, value, price and surplus, and
        with quantities, the units."""
        fields = trade_fields(self._solution.problem)
        return frame_of(fields, (trade[: len(fields)] for trade in self._solution.trades()))

    def __repr__(self) -> str:
        return (
            f"<Outcome at {self.rule} prices: {counted(len(self.pairs), 'trade')}, "
            f"welfare {figure(self.welfare)}, revenue {figure(self.revenue)}>"
        )

    @cached_property
    def _market(self) -> Market:
        return market_of(self._solution.problem)

    @cached_property
    def _prices(self) -> Array:
        return self._solution.unit.numbers(self._solution.prices)

    @cached_property
    def _surplus(self) -> Array:
        solution = self._solution
        sums = solution.by_buyer(solution.surpluses())
        return solution.bill.numbers(sums if unbounded(sums).any() else narrowed(sums))

    @cached_property
    def _changes(self) -> tuple[Change, ...]:
        return () if self._since is None else changes_in(self._solution, self._since.previous)

    @property
    def _basis(self) -> Solution:
        return self._solution if self._since is None else self._since.basis

    @property
    def _words(self) -> Words:
        return self._solution.problem.words

    def _change_fields(self) -> Json:
        return {} if self._since is None else {"changes": change_fields(self.changes)}

    def _change_blocks(self, view: View) -> Iterator[Block]:
        if self._since is not None:
            yield from change_blocks(self.changes, self._since, self._words.buyer, view)

    def _claim(self) -> Claim:
        self._refuse_unpriced_change()
        units = self.units if self._solution.problem.bulk else None
        return Claim(
            market_of(self._basis.problem), self.pairs, self.prices, units, proof=self._basis.proof
        )

    def _refuse_unpriced_change(self) -> None:
        market = self._solution.problem
        if (
            self._since is not None
            and self._since.cost
            and market.bulk
            and market.goal == "welfare"
        ):
            raise MarketError(
                "with quantities and a change_cost, units that stay count for more than others, so "
                "no prices prove or explain the result"
            )

    def _sheet(self) -> Sheet:
        return trade_fields(self._solution.problem), file_rows(self._solution)

    def _like(self, solution: Solution) -> "Outcome":
        return Outcome(solution)

    def _blocks(self, view: View) -> Iterator[Block]:
        yield from solution_blocks(self._solution, view)
        yield from self._change_blocks(view)


def solution_of(outcome: Outcome) -> Solution:
    return outcome._solution  # noqa: SLF001


def basis_of(outcome: Outcome) -> Solution:
    """As the best of its market, in which any cost of change favours the earlier pairs."""
    return outcome._basis  # noqa: SLF001


def change_cost_of(result: object) -> Number:
    own = result._since if isinstance(result, Outcome) else None  # noqa: SLF001
    return 0 if own is None else own.cost


def is_kept(result: object) -> bool:
    """Whether earlier pairs had a say in it."""
    return isinstance(result, Outcome) and result._since is not None  # noqa: SLF001


def own_ties(result: object) -> Solution | None:
    """That of an outcome whose ties were settled by more than its market tells."""
    if isinstance(result, Outcome) and (is_kept(result) or basis_of(result).problem.partial):
        result._refuse_unpriced_change()  # noqa: SLF001
        return basis_of(result)
    return None


def since(outcome: Outcome, change: Since) -> Outcome:
    outcome._since = change  # noqa: SLF001
    return outcome


def changes_text(outcome: Outcome, view: View) -> str:
    return text_of(outcome._change_blocks(view))  # noqa: SLF001


@dataclass(frozen=True, repr=False)
class PriceRange(Printable):
    """The least and the greatest clearing prices of one allocation.

    Attributes:
        min: The outcome at the minimum prices.
        max: The outcome at the maximum prices.
    """

    min: Outcome
    max: Outcome

    def at(self, share: Number) -> Outcome:
        """The clearing prices `share` of the way from the minimum (0) to the maximum (1).

        With integer values, a float share gives floats and a `Fraction` gives exact prices.
        """
        units, unit = read_amount("share", share)
        if not 0 <= units[0] <= unit.denominator:
            raise MarketError(f"share must be from 0 to 1, not {figure(unit.number(units[0]))}")
        if units[0] in (0, unit.denominator):
            return self.max if units[0] else self.min
        low, high = solution_of(self.min), solution_of(self.max)
        if unbounded(low.prices).any() or unbounded(high.prices).any():
            raise MarketError("some prices have no bound, so there is no way between; set a limit")
        return self.min._like(_between(low, high, units, unit))  # noqa: SLF001

    def __repr__(self) -> str:
        noun = "payments" if solution_of(self.min).problem.costs else "revenue"
        return f"<PriceRange: {noun} {figure(self.min.revenue)} to {figure(self.max.revenue)}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        low, high = solution_of(self.min), solution_of(self.max)
        return (
            range_blocks(low, high)
            if low.problem.goal == "welfare"
            else iter(blocks_of(self.min, view))
        )


def _between(least: Solution, most: Solution, share: Array, share_unit: Unit) -> Solution:
    own = least.unit
    if own.kind in (Decimal, Fraction) and not share_unit.exact:
        share, share_unit = as_written(share)
    finer = own.shared_with(share_unit)
    if finer.exact:
        finer = Unit(finer.kind, own.denominator * share_unit.denominator)
        low, high = widened(least.prices), widened(most.prices)
        prices = narrowed(low * share_unit.denominator + (high - low) * int(share[0]))
    else:
        low, high = convert(least.prices, own, finer), convert(most.prices, own, finer)
        prices = low + (high - low) * float(share_unit.number(share[0]))
    values = convert(least.values, own, finer)
    return least._replace(rule="between", values=values, quotes=prices, unit=finer)
