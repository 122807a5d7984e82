"""The shared form of what `clear` or `assign` returns."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pricefall._model import Number, Rules, Trade, ordinal, tally_text, total
from pricefall._results import (
    Assignment,
    Outcome,
    RuledAssignment,
    basis_of,
    caveat,
    change_cost_of,
    is_endless,
    is_kept,
    solution_of,
)
from pricefall._storage import Cell
from pricefall._text import ONLY_REVEALED, counted, figure, listing
from pricefall.clearing import solve_both
from pricefall.report._share._letters import Letters
from pricefall.report._share._parts import MOST_BARS, Bar, Chart, Section, Shared, Voice
from pricefall.report._share._rules import group_loads, rule_costs, the_draw


class MarketShare:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._solution = outcome, solution_of(outcome)
        self._market = market = self._solution.problem
        said = None if market.origin is None else market.origin.money
        self._sale = market.goal == "welfare"
        self._choices = outcome.choices if isinstance(outcome, Assignment) and not said else None
        self._ranks = self._choices is not None
        self._money = self._sale or (not self._ranks and (market.costs if said is None else said))
        words = market.words_for(self._ranks)
        if self._sale:
            words = words._replace(buyer="bidder", good="lot", value="bid")
        elif self._money and market.costs and words.value == "cost":
            words = words._replace(value="quote")
        elif not (self._money or self._ranks):
            words = words._replace(unit="place" if not market.bulk else "unit")
            if market.origin is None or not market.origin.value:
                words = words._replace(value="cost" if market.costs else "score")
        usual = words[:2] if self._money or self._ranks else ("participant", "option")
        self._voice = Voice(market.origin, *usual)
        self._words = words._replace(buyer=self._voice.buyer, good=self._voice.good)
        self._rules, self._trades = market.rules or Rules(), self._solution.trades()
        self._sold = market.lots.numbers(self._solution.copies_sold()).tolist()
        self._supply = market.lots.numbers(market.supplies()).tolist()

    def shared(self) -> Shared:
        letters = Letters(
            self._solution, self._words, self._money, self._ranks, is_kept(self._outcome)
        ).all(self._outcome.changes)
        sections = [
            self._listed(0),
            self._listed(1),
            self._loads(),
            group_loads(self._solution, self._words),
            self._voice.left_out(letters),
            rule_costs(self._outcome, self._money),
            self._changes(),
            self._voice.letters(letters),
            self._voice.record(self._facts()),
            the_draw(self._outcome, self._words),
        ]
        award = self._money and self._market.costs
        title = (
            "Award memo"
            if award
            else "Results of the sale"
            if self._sale
            else f"Allocation of {self._words.goods}"
        )
        kept = [each for each in sections if each.rows or each.key == "letters"]
        return Shared(
            title, list(self._summary()), list(self._figures()), list(self._charts()), kept, letters
        )

    @property
    def _paid(self) -> bool:
        """Whether anyone is paid, or pays, other than their own bid."""
        priced = self._solution.quotes is not None and self._money
        return self._sale or (priced and self._market.costs and self._solution.rule == "max")

    def _summary(self) -> Iterator[str]:
        words, market, solution = self._words, self._market, self._solution
        buyers, goods = market.shape
        placed, taken = buyers - len(solution.left_out()), goods - len(solution.unsold())
        if self._money:
            verb = "sold" if self._sale else "awarded"
            yield (
                f"{taken:,} of {counted(goods, words.good)} {'was' if taken == 1 else 'were'} "
                f"{verb}, to {placed:,} of {counted(buyers, words.buyer)}."
            )
        else:
            yield f"{placed:,} of {counted(buyers, words.buyer)} got {_a(words.good)}."
        if self._money and market.costs:
            awards = [f"{x.good} to {x.buyer} at {figure(x.value)}" for x in self._trades[:12]]
            if 0 < len(self._trades) <= 12 and not market.bulk:
                yield f"The award is: {'; '.join(awards)}."
            elif sums := self._awarded():
                whole = sum(amount for amount, _ in sums)
                shares = [
                    f"{name} {figure(x)} ({float(100 * x / whole):.1f}%)" for x, name in sums[:12]
                ]
                yield f"The winners are: {listing(shares, 12, len(sums))}."
            rules = [tally_text(tally, words) for tally in self._rules.tallies]
            for must, pairs in ("must", self._rules.fixed), ("must not", self._rules.forbidden):
                named = [
                    f"{market.buyers[i]} {must} get {market.goods[j]}"
                    for i, j in pairs[:5].tolist()
                ]
                rules += [listing(named, 5, len(pairs))] * bool(named)
            if rules:
                yield f"The rules were: {'; '.join(rules)}."
            if self._outcome_is_best:
                aim = (
                    f"No other award of as many {words.goods}"
                    if market.unlimited
                    else "Counting the limit for whatever is left undone, no other award"
                )
                yield f"{aim} costs less{' under the rules' * (market.rules is not None)}."
            paid = "the greatest payment that clears" if self._paid else f"their own {words.value}"
            if self._paid and solution.truthful:
                paid = "the most that they could have asked and still won"
            yield f"Each winner is paid {paid}."
        if unsold := [market.goods[k] for k in solution.unsold()]:
            lead = "Not sold" if self._sale else "Not awarded" if self._money else "Nobody got"
            yield f"{lead}: {listing(unsold, 40)}."
        if self._sale:
            yield caveat(solution)
        if market.partial:
            yield ONLY_REVEALED
        if isinstance(self._outcome, RuledAssignment):
            yield from self._outcome.status()

    def _awarded(self) -> list[tuple[Any, str]]:
        """Each winner's sum, the greatest first."""
        solution = self._solution
        sums = solution.bill.numbers(solution.by_buyer(solution.values)).tolist()
        named = zip(sums, map(str, self._market.buyers), strict=True)
        return sorted((each for each in named if each[0] > 0), reverse=True)

    @property
    def _outcome_is_best(self) -> bool:
        proof, charged = (
            self._solution.proof,
            basis_of(self._outcome).problem.bids is not self._market.bids,
        )
        return (
            self._rules.objective == "total"
            and not charged
            and not self._rules.change_cost
            and (proof is None or proof.optimal)
        )

    def _figures(self) -> Iterator[tuple[str, Number]]:
        words, solution = self._words, self._solution
        if self._money:
            yield (
                f"{words.goods.capitalize()} {'sold' if self._sale else 'awarded'}",
                self._market.lots.number(total(solution.lots())),
            )
            yield "Winners", self._market.shape[0] - len(solution.left_out())
        else:
            yield (
                f"{words.buyers.capitalize()} placed",
                self._market.shape[0] - len(solution.left_out()),
            )
            yield "Left out", len(solution.left_out())
        if self._choices is not None:
            yield "First choices", self._choices.get(1, 0)
        if self._sale:
            yield "Revenue at these bids", solution.revenue()
            return
        yield (
            f"Total {'cost' if self._money and self._market.costs else words.value}",
            solution.sum_of(solution.values),
        )
        if self._paid and not is_endless(solution.revenue()):
            yield "Total paid", solution.revenue()

    def _listed(self, side: int) -> Section:
        voice, words, market = self._voice, self._words, self._market
        of_pairs, labels = voice.background.of_pairs, (market.buyers, market.goods)[side]
        ours, theirs = voice.headings(side), voice.headings(1 - side)
        amounts = ["Units"] * market.bulk + ["Choice" if self._ranks else words.value.capitalize()]
        amounts += [words.price.capitalize()] * self._paid
        header = [ours[0], theirs[0], *amounts, *ours[1:], *theirs[1:], *of_pairs]
        owned: list[list[Trade]] = [[] for _ in labels]
        for owner, trade in zip(self._solution.pairs[:, side].tolist(), self._trades, strict=True):
            owned[owner].append(trade)
        rows: list[list[Cell]] = []
        for label, trades in zip(labels, owned, strict=True):
            name, *own = voice.cells(side, label)
            if not trades:
                rows.append([name, *[None] * (1 + len(amounts)), *own])
                rows[-1] += [None] * (len(header) - len(rows[-1]))
            for x in trades:
                partner, *other = voice.cells(1 - side, x[1 - side])
                price = ["no rival sets it" if is_endless(x.price) else x.price] * self._paid
                about = (
                    each.get((str(x.buyer), str(x.good))) or None for each in of_pairs.values()
                )
                units = [x.units] * market.bulk
                rows.append([name, partner, *units, x.value, *price, *own, *other, *about])
        return Section(("by_person", "by_option")[side], f"By {words[side]}", header, rows)

    @cached_property
    def _bids(self) -> list[list[Number]]:
        """Those on each good, the keenest first."""
        market = self._market
        _, goods, values = market.entries()
        goods, values = goods[values != math.inf], values[values != math.inf]
        order = np.argsort(values if market.costs else -values, kind="stable")
        order = order[np.argsort(goods[order], kind="stable")]
        parts = np.split(
            values[order], np.searchsorted(goods[order], np.arange(1, market.shape[1]))
        )
        return [market.unit.numbers(own).tolist() for own in parts[: market.shape[1]]]

    def _loads(self) -> Section:
        market, words = self._market, self._words
        columns: dict[str, list[Cell]] = {}
        names = (
            ("Places", "Filled", "Unfilled")
            if not self._money
            else ("On offer", "Sold" if self._sale else "Awarded", "Left")
        )
        columns |= dict(
            zip(
                names,
                (
                    self._supply,
                    self._sold,
                    [x - y for x, y in zip(self._supply, self._sold, strict=True)],
                ),
                strict=True,
            )
        )
        if self._ranks:
            columns["Put first by"] = [own.count(1) for own in self._bids]
        elif self._money and math.prod(market.shape) < 10**7:
            columns[f"{words.value.capitalize()}s"] = list(map(len, self._bids))
            for k, rank in enumerate(
                ("Lowest", "Next lowest") if market.costs else ("Highest", "Next highest")
            ):
                columns[rank] = [own[k] if len(own) > k else None for own in self._bids]
        if market.reserve is not None:
            columns["Reserve" if self._sale else "Limit"] = market.unit.numbers(
                market.reserve
            ).tolist()
        rows = [
            [*self._voice.cells(1, good), *cells]
            for good, *cells in zip(market.goods, *columns.values(), strict=True)
        ]
        return Section(
            "loads",
            f"{words.value.capitalize()}s compared" if self._money else "Places",
            [*self._voice.headings(1), *columns],
            rows,
        )

    def _changes(self) -> Section:
        rows = [
            [
                *self._voice.cells(0, x.buyer),
                *(", ".join(map(str, own)) or None for own in (x.lost, x.gained)),
            ]
            for x in self._outcome.changes
        ]
        return Section("changes", "Changes", [*self._voice.headings(0), "Lost", "Gained"], rows)

    def _facts(self) -> Iterator[tuple[str, Cell]]:
        market, rules, words = self._market, self._rules, self._words
        if self._sale:
            yield (
                "Prices",
                (
                    f"the {'lowest' if self._solution.rule == 'min' else 'highest'} at which "
                    f"nobody would rather have another {words.good}"
                ),
            )
        else:
            aim = {"firsts": "the most first choices, then seconds", "total": ""}.get(
                rules.objective, "the worst outcome as good as can be"
            )
            best = f"the {'least' if market.costs else 'greatest'} total {words.value}"
            yield (
                "Aims, in order",
                "; ".join(filter(None, ["the most pairs" * market.unlimited, aim, best])),
            )
        for tally in market.tallies():
            yield (
                "Rule",
                tally_text(
                    tally._replace(least=np.where(tally.least == 0, -math.inf, tally.least)), words
                ),
            )
        for name, pairs in (("Fixed", rules.fixed), ("Forbidden", rules.forbidden)):
            yield from (
                (name, f"{market.buyers[i]} with {market.goods[j]}") for i, j in pairs.tolist()
            )
        if is_kept(self._outcome):
            cost = change_cost_of(self._outcome)
            unless = f"unless giving one up gains more than {figure(cost)}"
            yield "Earlier pairs", f"kept, {unless}" if cost else "kept where that costs nothing"
        if rules.seed is not None:
            yield "Seed of the lottery", str(rules.seed)
            yield (
                "The draw",
                (
                    "in order of any priority, and then of the SHA-256 of the seed, a colon and "
                    "the name"
                ),
            )
        elif not self._sale:
            yield "Ties", "settled by priority" if rules.ordered else "no lottery was drawn"

    def _charts(self) -> Iterator[Chart]:
        market, words = self._market, self._words
        if self._choices is not None:
            counts = {f"{ordinal(rank)} choice": n for rank, n in self._choices.items()}
            counts |= {"Left out": out} if (out := len(self._solution.left_out())) else {}
            yield Chart(
                "Choices got",
                [Bar(x, 0, float(n), 0, figure(n)) for x, n in counts.items()][:MOST_BARS],
            )
        some = f", the first {MOST_BARS}" * (market.shape[1] > MOST_BARS)
        priced = self._money and self._solution.quotes is not None and self._outcome_is_best
        if priced and not market.partial and (bars := list(self._ranges())):
            yield Chart(f"Range of {words.price}s at which nobody would rather switch{some}", bars)
        if self._money and market.costs and self._trades:
            shares = self._awarded()
            yield Chart(
                f"Awarded to each {words.buyer}",
                [Bar(name, 0, float(x), 0, figure(x)) for x, name in shares[:MOST_BARS]],
            )
        elif market.supply is not None or not self._money:
            loads = zip(market.goods[:MOST_BARS], self._sold, self._supply, strict=False)
            bars = [
                Bar(str(good), 0, float(n), float(of), f"{figure(n)} of {figure(of)}")
                for good, n, of in loads
            ]
            yield Chart(f"{'Sold' if self._sale else 'Places filled'}{some}", bars)

    def _ranges(self) -> Iterator[Bar]:
        outcome = self._outcome
        if isinstance(outcome, Assignment):
            ends = outcome.min_prices, outcome.max_prices
        else:
            low, high = solve_both(self._market)
            ends = low.unit.numbers(low.prices), high.unit.numbers(high.prices)
        for good, sold, least, most in zip(
            self._market.goods[:MOST_BARS], self._sold, *(x.tolist() for x in ends), strict=False
        ):
            if sold and not is_endless(least) and least >= 0:
                open_ = is_endless(most)
                text = (
                    f"{figure(least)} or more"
                    if open_
                    else " to ".join(dict.fromkeys(map(figure, (least, most))))
                )
                yield Bar(str(good), float(least), float(least if open_ else most), 0, text)


def _a(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeio' else 'a'} {noun}"
