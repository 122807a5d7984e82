"""Tells each buyer what they got, and why they missed what they would rather have had.

It takes no further solve, and names no other buyer, bid or price. `explain` says more, to whoever
may see all the bids.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from pricefall._model import (
    Indices,
    Number,
    Rules,
    Solution,
    Tally,
    Words,
    ordinal,
    tally_text,
    total,
    widened,
)
from pricefall._results import Change, is_endless
from pricefall._text import counted, figure, listing, plural_of
from pricefall.clearing import sums_of
from pricefall.explain import bars_of
from pricefall.report._share._parts import Letter

_MISSES = 5


class Letters:
    def __init__(
        self, solution: Solution, words: Words, money: bool, ranks: bool, steady: bool
    ) -> None:
        """With `steady`, earlier pairs were kept where they could be."""
        self._solution, self._words, self._money, self._ranks = solution, words, money, ranks
        self._market = market = solution.problem
        self._rules, self._steady = market.rules or Rules(), steady
        self._sign = 1 if market.costs else -1
        self._full = (solution.copies_sold() >= market.supplies()).tolist()
        self._sated = (solution.goods_taken() >= market.quotas()).tolist()
        self._closed = (market.quotas() == 0).tolist(), (market.supplies() == 0).tolist()
        self._limits = None if market.unlimited else market.reserves().tolist()
        self._forbidden, self._fixed = (
            set(map(tuple, x.tolist())) for x in (self._rules.forbidden, self._rules.fixed)
        )
        self._values = market.values_at(*solution.pairs.T).tolist()
        self._weakest: dict[int, float] = {}  # Of each good's winning bids, as a cost.
        for good, value in zip(solution.pairs[:, 1].tolist(), self._values, strict=True):
            self._weakest[good] = max(
                self._weakest.get(good, self._sign * value), self._sign * value
            )

        self._bars = bars_of(solution)
        self._untold = [0] * market.shape[0]

    def all(self, changes: Iterable[Change]) -> list[Letter]:
        news = {each.buyer: _news(each) for each in changes}
        market, trades = self._market, self._solution.trades()
        firsts = np.searchsorted(
            self._solution.pairs[:, 0], np.arange(market.shape[0] + 1)
        ).tolist()
        held = self._solution.pairs[:, 1].tolist()
        own = [range(*firsts[buyer : buyer + 2]) for buyer in range(market.shape[0])]
        misses = [
            list(self._misses(k, {held[x]: self._values[x] for x in at}))
            for k, at in enumerate(own)
        ]
        broken, letters = iter(self._broken([x for some in misses for x in some])), []
        for buyer, (at, missed) in enumerate(zip(own, misses, strict=True)):
            won = sorted(at, key=lambda k: self._sign * self._values[k])
            got = [
                self._got(trades[k].good, trades[k].value, trades[k].price, trades[k].units)
                for k in won
            ]
            reasons = [self._why(*miss[:3], bool(won), next(broken)) for miss in missed]
            if (untold := self._untold[buyer]) and self._money:
                reasons.append(
                    f"Of your other {plural_of(self._words.value)}, {untold:,} also did not win."
                )
            reason = news.get(market.buyers[buyer], "")
            reason += self._reason(buyer, [held[k] for k in won], reasons)
            goods = tuple(str(trades[k].good) for k in won)
            letters.append(
                Letter(str(market.buyers[buyer]), goods, "; ".join(got) or self._nothing(), reason)
            )
        return letters

    def _misses(self, buyer: int, won: dict[int, float]) -> Iterator[tuple[int, int, float, int]]:
        """The buyer, a good, their bid on it, and the good that they would leave, or -1."""
        goods, values = self._market.bids_of(buyer)
        leaving = (
            max(won, key=lambda good: self._sign * won[good]) if won and self._sated[buyer] else -1
        )
        worst = max((self._sign * x for x in won.values()), default=np.inf)
        settled = not self._money and (leaving >= 0 or not self._ranks)
        missed = (values != np.inf) & ~np.isin(goods, list(won)) & (not self._closed[0][buyer])
        if settled:
            missed &= self._sign * values < worst
        goods, values = goods[missed], values[missed]
        keenness = np.asarray(self._sign * values, float)
        # The bid that beat the winner's by most is the first to account for. The order of those
        # that were outbid must not tell of the winners' bids.
        ahead = np.minimum(keenness - self._bars[goods], 1e-300) if self._money else 0 * keenness
        order = np.lexsort((keenness * (-self._sign if self._money else 1), ahead))[:_MISSES]
        self._untold[buyer] = len(goods) - len(order)
        for good, value in zip(goods[order].tolist(), values[order].tolist(), strict=True):
            yield buyer, good, value, leaving

    def _broken(self, misses: list[tuple[int, int, float, int]]) -> list[str]:
        """For each, a rule that it would break if nobody else moved, or ""."""
        found = [""] * len(misses)
        buyers, goods, leaving = (np.array([x[k] for x in misses], np.int64) for k in (0, 1, 3))
        for tally in self._rules.tallies if misses else ():
            cells = tally.cells(buyers, goods)
            over, idle = self._breaks(tally, cells, buyers, goods, leaving)
            texts = {
                cell: self._rule(tally, cell) for cell in np.unique(cells[over | idle]).tolist()
            }
            for k in np.flatnonzero(over | idle).tolist():
                unrun = idle[k] and tally.buyers.kind == "all" and tally.goods.kind == "each"
                found[k] = found[k] or (
                    f"did not go ahead, having too few {self._words.buyers}"
                    if unrun
                    else f"would have broken {texts[cells[k]]}"
                )
        return found

    def _breaks(
        self, tally: Tally, cells: Indices, buyers: Indices, goods: Indices, leaving: Indices
    ) -> tuple[Indices, Indices]:
        pairs, lots = self._solution.pairs.T, self._solution.lots()
        used, sums = sums_of(tally, pairs[0], pairs[1], lots)
        at = np.searchsorted(used, cells)
        at[np.append(used, -2)[at] != cells] = len(used)
        before, (least, most) = np.append(widened(sums), 0)[at], tally.bounds(np.maximum(cells, 0))
        more = widened(tally.weights(buyers, goods))
        if tally.count != "pairs":
            side = int(tally.count == "goods")
            more = more * ~np.isin((buyers, goods)[side], pairs[side])
        else:
            same = (leaving >= 0) & (tally.cells(buyers, leaving) == cells)
            more = more - same * widened(tally.weights(buyers, leaving))
        over = before + more > most
        if tally.share is not None:
            whole = total(widened(tally.weights(pairs[0], pairs[1])) * lots)
            over |= (before + more) * tally.share[1] > tally.share[0] * whole
        idle = tally.or_none & (at == len(used)) & (more < least)
        return (cells >= 0) & over.astype(bool), (cells >= 0) & idle.astype(bool)

    def _rule(self, tally: Tally, cell: int) -> str:
        if tally.buyers.kind == "named" and not tally.buyers.noun:  # Its name may list them.
            return f"a rule about a group of {self._words.buyers}"
        return f"the rule of {tally_text(tally._replace(name=''), self._words, cell)}"

    def _nothing(self) -> str:
        return "Nothing won" if self._money else f"No {self._words.good}"

    def _got(self, good: object, value: Number, price: Number | None, units: Number) -> str:
        market, text = (
            self._market,
            f"{figure(units)} of {good}" if self._market.bulk else str(good),
        )
        each = " each" * market.bulk
        if self._ranks:
            return f"{text} (your {ordinal(int(value))} choice)"
        if market.goal == "welfare":
            return f"{text} for {figure(price)}{each}"
        if not self._money:
            return text
        if (
            market.costs
            and self._solution.rule == "max"
            and price is not None
            and not is_endless(price)
        ):
            return f"{text}, for a payment of {figure(price)}{each}"
        return f"{text}, at your {self._words.value} of {figure(value)}{each}"

    def _why(self, buyer: int, good: int, value: float, placed: bool, broken: str) -> str:
        market, words, keenness = self._market, self._words, self._sign * value
        name, amount = str(market.goods[good]), figure(market.unit.number(value))
        if self._ranks:
            name += f" (your {ordinal(int(value))} choice)"
        elif self._money:
            name += f" (your {words.value} of {amount})"
        if (buyer, good) in self._forbidden:
            return f"{name} was ruled out for you."
        if self._closed[1][good]:
            return f"{name} was not on offer."
        if self._limits is not None and keenness > self._sign * self._limits[good]:
            return f"{name} was {'over the limit' if market.costs else 'under the reserve'}."
        if self._limits is not None and market.goal != "welfare" and value == self._limits[good]:
            return f"{name} did not beat the limit."
        if self._full[good] and not self._money:
            return f"{name} was full."
        if self._full[good] and keenness > self._weakest[good]:
            return f"{name} was outbid."
        if broken:
            return f"{name} {broken}."
        if placed and self._sated[buyer]:
            most = market.lots.number(int(market.quotas()[buyer]))
            cap = f"{figure(most)} in all" if market.bulk else counted(int(most), words.good)
            if self._money:
                return (
                    f"{name} was passed over: you could have only {cap}, and this way "
                    f"{self._gain()}."
                )
        if self._full[good] and keenness == self._weakest[good]:
            return f"{name} tied with another, which was chosen."
        return (
            f"{name} could not be given to you without making the whole result worse, or breaking "
            "a rule."
        )

    def _gain(self) -> str:
        if self._market.goal == "welfare":
            return "leaves you no less at the prices"
        return "costs the least overall" if self._market.costs else "is the best overall"

    def _reason(self, buyer: int, won: list[int], misses: list[str]) -> str:
        words, market = self._words, self._market
        fixed = [
            f"{market.goods[good]} was fixed for you in advance."
            for good in won
            if (buyer, good) in self._fixed
        ]
        if self._closed[0][buyer]:
            return f"You were not to be given any {words.good}."
        if self._ranks and not len(market.bids_of(buyer)[0]):
            return "You listed no choice."
        if not misses and not won:
            return (
                f"You made no {words.value}."
                if self._money
                else f"You had no {words.good} that was allowed."
            )
        if not misses:
            best = (
                f"You won all that you made a {words.value} for."
                if self._money
                else "Nothing that you preferred was passed over."
            )
            return " ".join(fixed) or best
        return " ".join([*fixed, *misses, *self._method()])

    def _method(self) -> Iterator[str]:
        rules, words = self._rules, self._words
        if not self._money:
            aim = {
                "total": (
                    f"the total of all the {plural_of(words.value)} as "
                    f"{'low' if self._market.costs else 'high'} as it can be"
                ),
                "firsts": "as many first choices as there can be, and then second ones",
            }.get(rules.objective, "the worst outcome as good as it can be")
            yield f"The aim was to fill as many places as possible, with {aim}."
        if self._steady:
            yield "Earlier pairs were kept where they could be."
        if rules.ordered:
            ways = ["priority"] * (rules.priority is not None) + ["a lottery"] * (
                rules.seed is not None
            )
            yield f"Ties were settled by {' and then '.join(ways)}."


def _news(change: Change) -> str:
    parts = ("New for you", change.gained), ("No longer yours", change.lost)
    return "".join(f"{lead}: {listing(list(map(str, own)), 12)}. " for lead, own in parts if own)
