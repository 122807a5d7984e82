"""The ways to ask for an explanation."""

from collections.abc import Hashable, Sequence
from typing import overload

from pricefall._model import Amounts, Counts, Problem, Rule, find_label
from pricefall._results import USUAL_PRICES, Outcome, basis_of, own_ties, rule_for
from pricefall.clearing import solve_or_blame
from pricefall.errors import MarketError
from pricefall.explain._explanation import Explanation, since_change
from pricefall.explain._paced import PacedExplanation
from pricefall.explain._ruled import RuledExplanation
from pricefall.market import Values, read_unscanned, result_in
from pricefall.pacing import PacedOutcome


def explain_some(
    market: Problem,
    rule: Rule,
    goods: Sequence[Hashable],
    buyers: Sequence[Hashable],
    outcome: Outcome | None = None,
) -> Explanation:
    own = None if outcome is None else basis_of(outcome)
    market = market if own is None else own.problem
    goods_at = [find_label(label, market.goods, "good") for label in goods]
    buyers_at = [find_label(label, market.buyers, "buyer") for label in buyers]
    if market.rules is not None:
        solution = own or solve_or_blame(market, rule, None)
        return since_change(RuledExplanation(solution, goods_at, buyers_at), outcome)
    told = Explanation(market, rule, goods_at, buyers_at, own and own_ties(outcome))
    return since_change(told, outcome)


@overload
def explain(values: PacedOutcome) -> PacedExplanation: ...  # type: ignore[overload-overlap]
@overload
def explain(
    values: Values,
    *,
    prices: Rule = ...,
    reserve: Amounts | None = None,
    supply: Counts | None = None,
    quota: Counts | None = None,
    quantity: Amounts | None = None,
) -> Explanation: ...
def explain(
    values: Values,
    *,
    prices: Rule = USUAL_PRICES,
    reserve: Amounts | None = None,
    supply: Counts | None = None,
    quota: Counts | None = None,
    quantity: Amounts | None = None,
) -> Explanation | PacedExplanation:
    """Clear a market, ready to say why. Arguments are as for `clear`.

    It also takes the result of `clear`, `assign` or `product_mix`, or a `Market` with a goal.
    Unless `prices` is given, it then tells of the prices that the result has, or that `assign`
    would give. Under rules it tells what kept each buyer from their better choices, and of a
    good only if asked: who gets it, and why not others. Those stories have no prices.
    The result of `pace` gives a `PacedExplanation`.

    >>> bids = {"Ann": {"Top": 9, "Side": 4}, "Bo": {"Top": 7, "Side": 3}, "Cy": {"Side": 1}}
    >>> why = explain(bids)
    >>> print(why.good("Top"))
    Good "Top" goes to "Ann". It clears from 5 to 8.
    No higher than 8, because at maximum prices:
      - buyer "Ann" gains 1 on "Top", and would switch to "Side" unless that rose too;
      - buyer "Bo" gains 0 on "Side", and would walk away if it cost more.
    No lower than 5, because at minimum prices:
      - buyer "Bo" would take "Top" if it cost less, unless "Side", where they gain 2, fell too;
      - buyer "Cy" would take "Side" if it cost less, and has room for it.
    >>> why.buyer("Cy").options[0].shortfall
    2
    """
    if isinstance(values := result_in(values), PacedOutcome):
        if prices is not USUAL_PRICES or not (reserve is supply is quota is quantity is None):
            raise MarketError("the result of pace has its terms, and only one set of prices")
        return PacedExplanation(values)
    own = basis_of(values) if isinstance(values, Outcome) else None
    if not (reserve is supply is quota is quantity is None):
        own = None
    market = read_unscanned(
        values if own is None else own.problem,
        reserve,
        supply,
        quota,
        quantity=quantity,
        ruled=True,
    )
    rule = rule_for(prices, values, market)
    if market.rules is not None:
        solution = own or solve_or_blame(market, rule, None)
        return since_change(RuledExplanation(solution, (), range(market.shape[0])), values)
    buyers, goods = map(range, market.shape)
    return since_change(Explanation(market, rule, goods, buyers, own and own_ties(values)), values)
