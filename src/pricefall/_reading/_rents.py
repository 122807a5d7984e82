"""From a file to a household: its values for the rooms, its budgets and its rent."""

from pricefall._arguments import Frame, Source
from pricefall._model import (
    Amounts,
    Number,
    Problem,
    SparseBids,
    exactly,
    narrowed,
    read_amount,
    total,
    unit_of,
    widened,
)
from pricefall._reading._market import values_and_terms, with_origin
from pricefall._reading._notes import name_traders
from pricefall._reading.schema import Reading
from pricefall._text import counted, figure


def read_household(
    source: Source | Frame, reading: Reading, rent: Number | None = None
) -> tuple[Problem, Amounts | None]:
    """People's values for rooms, and their budgets."""
    market, terms = values_and_terms(source, reading)
    if stray := sorted(terms.keys() - {"budget"}):
        raise reading.error(f"dividing a rent takes no {stray[0]}")
    if reading.schemas["table"].notation == "percentages" and rent is not None:
        share, unit = exactly(*read_amount("rent", rent))
        buyers, goods, percents = market.entries()
        units, unit = (
            narrowed(widened(percents) * int(share[0])),
            unit.times(market.unit).times(unit_of(2)),
        )
        market = market._replace(bids=SparseBids.of(market.shape, buyers, goods, units), unit=unit)
        reading.note("each a share of the rent")
    people, rooms = market.shape
    reading.note(f"{counted(people, 'person', 'people')} and {counted(rooms, 'room')}")
    name_traders(reading, people=market.buyers, rooms=market.goods)
    return with_origin(market, reading), terms.get("budget")


def read_rent(
    source: Source | Frame, reading: Reading, rent: Number | None
) -> tuple[Problem, Amounts | None, Number]:
    """With the rent itself. People are often asked to share that out among the rooms."""
    market, budgets = read_household(source, reading, rent)
    if rent is None:
        if (rent := common_sum(market)) is None:
            raise reading.error("people's values add up to different sums, so give the --rent")
        reading.note(f"a rent of {figure(rent)}, which everyone's values add up to")
    return market, budgets, rent


def common_sum(market: Problem) -> Number | None:
    sums = {total(market.bids_of(person)[1]) for person in range(len(market.buyers))}
    return market.unit.number(sums.pop()) if len(sums) == 1 else None
