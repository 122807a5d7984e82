"""One self-contained page about a market."""

from fractions import Fraction
from typing import Any

import numpy as np

from pricefall._arguments import one_of
from pricefall._text import NOT_TRUTHFUL, figure, inert, listing
from pricefall.clearing import price_range
from pricefall.clearing._single import RULES, Rule
from pricefall.explain import Explanation
from pricefall.files._write import Destination, write_text
from pricefall.outcome import Outcome, PriceRange
from pricefall.report._replay import MOST_TRADERS, replay

_ROWS = 100


def write_report(
    values: Any,
    path: Destination,
    *,
    prices: Rule = "max",
    reserve: Any = None,
    supply: Any = None,
    quota: Any = None,
    title: str = "Market report",
) -> None:
    """Write one HTML file that works offline.

    It shows the allocation, each good's price range and the reasons for it, how welfare splits
    between seller and buyers, and a replay of the descending auction. With more than 20 buyers or
    goods a summary of the prices takes the replay's place, and tables show the dearest 100 goods.
    `title` heads the page, and the other arguments are as for `clear`.
    """
    import jinja2

    rule = one_of("prices", prices, RULES)
    span = price_range(values, reserve=reserve, supply=supply, quota=quota)
    why = Explanation(span, rule)
    outcome, market = why.outcome, why.outcome.market
    loader = jinja2.PackageLoader("pricefall.report", "templates")
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    pages.filters |= {"figure": figure, "inert": inert}
    frames = replay(market)
    page = pages.get_template("report.html").render(
        title=title,
        outcome=outcome,
        market=market,
        size=market._size(),
        trades=_dearest_trades(outcome),
        unsold=listing([market.goods[good] for good in outcome._absent(1)], 30),
        left_out=listing([market.buyers[buyer] for buyer in outcome._absent(0)], 30),
        ranges=_ranges(span, why),
        splits=[_split(each) for each in (span.max, span.min)],
        warning=NOT_TRUTHFUL,
        replay=frames,
        most_traders=MOST_TRADERS,
        spread=None if frames else _spread(span),
    )
    write_text(path, page)


def _percent(part: Any, whole: Any) -> float:
    return round(float(100 * Fraction(part) / Fraction(whole)), 2) if whole else 0.0


def _dearest(prices: Any) -> Any:
    """Positions in order, or the dearest first if there are too many."""
    if len(prices) <= _ROWS:
        return np.arange(len(prices))
    return np.argsort(prices, kind="stable")[::-1][:_ROWS]


def _dearest_trades(outcome: Outcome) -> list[tuple[Any, ...]]:
    shown = _dearest(outcome._prices[outcome.pairs[:, 1]])
    part = outcome.pairs[shown], outcome._values[shown], outcome._prices
    return Outcome(outcome.market, outcome.rule, *part, outcome._unit)._trades()


def _ranges(span: PriceRange, why: Explanation) -> list[dict[str, Any]]:
    stories = [why._good(good) for good in _dearest(span.max._prices).tolist()]
    left = Fraction(min([0, *(story.min_price for story in stories)]))
    width = Fraction(max([0, *(story.max_price for story in stories)])) - left
    return [
        {
            "story": story,
            "start": _percent(Fraction(story.min_price) - left, width),
            "end": _percent(Fraction(story.max_price) - left, width),
        }
        for story in stories
    ]


def _split(outcome: Outcome) -> dict[str, Any]:
    surplus = outcome._total_surplus()
    buyers = _percent(surplus, outcome.welfare)
    seller = round(100 - buyers, 2) if outcome.welfare else 0
    return {"outcome": outcome, "surplus": surplus, "buyers": buyers, "seller": seller}


def _spread(span: PriceRange) -> dict[str, Any]:
    """Quantiles of the prices of the goods that sell."""
    sold, number = np.unique(span.max.pairs[:, 1]), span.max._unit.number
    low, high = span.min._prices[sold], span.max._prices[sold]
    columns = [np.sort(prices) for prices in (low, high, high - low)]
    marks = {"Least": 0, "10%": 10, "25%": 25, "Median": 50, "75%": 75, "90%": 90, "Greatest": 100}
    rows = [
        (name, *(number(column[(len(sold) - 1) * percent // 100]) for column in columns))
        for name, percent in marks.items()
        if len(sold)
    ]
    return {"rows": rows, "sold": len(sold), "pinned": int((low == high).sum())}
