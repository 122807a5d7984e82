"""One position auction under every mechanism."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from pricefall._model import Array, Row
from pricefall._text import Block, Json, Printable, TextTable, View, listing
from pricefall.positions._auction import (
    POSITION_RULES,
    TRUTHFUL_RULES,
    PositionOutcome,
    position_auction,
)

_NOTE = (
    f"Only {' and '.join(TRUTHFUL_RULES)} are truthful. Under the others bidders gain by bidding "
    "less, so a seller should expect less than these revenues."
)


@dataclass(frozen=True)
class SideBySide(Printable):
    labels: list[str]
    outcomes: list[PositionOutcome]

    def _slots(self, outcome: PositionOutcome) -> list[Json]:
        columns = zip(
            outcome.winners.tolist(),
            outcome.per_click.tolist(),
            outcome.prices.tolist(),
            strict=True,
        )
        return [
            {
                "slot": slot,
                "bidder": self.labels[winner] if winner >= 0 else None,
                "per_click": click,
                "price": price,
            }
            for slot, (winner, click, price) in enumerate(columns, 1)
        ]

    def to_dict(self) -> Json:
        mechanisms = {
            each.mechanism: {
                "slots": self._slots(each),
                "revenue": each.revenue,
                "welfare": each.welfare,
                "truthful": each.mechanism in TRUTHFUL_RULES,
            }
            for each in self.outcomes
        }
        return {"mechanisms": mechanisms, "note": _NOTE}

    def _blocks(self, view: View) -> Iterator[Block]:
        by_slot = list(zip(*map(self._slots, self.outcomes), strict=True))
        for title, field in (("Price per click", "per_click"), ("Price in total", "price")):
            rows = [
                (
                    str(slot[0]["slot"]),
                    listing(list(dict.fromkeys(each["bidder"] or "(nobody)" for each in slot))),
                    *(_rounded(each[field]) if each["bidder"] else None for each in slot),
                )
                for slot in by_slot
            ]
            if field == "price":
                revenues = (_rounded(float(each.revenue)) for each in self.outcomes)
                rows.append(("", "Revenue at these bids", *revenues))
            yield title
            yield TextTable(("Slot", "Bidder", *POSITION_RULES), rows)
        yield _NOTE


def _rounded(amount: float) -> float | None:
    return float(f"{amount:.{max(6, len(f'{amount:.2f}') - 1)}g}") if amount == amount else None


class Bidders(NamedTuple):
    labels: list[str]
    bids: Array
    quality: Array | None
    weights: Array | None


def side_by_side(bidders: Bidders, ctrs: Row, reserve: float) -> SideBySide:
    labels, bids, quality, weights = bidders
    run = partial(position_auction, bids, ctrs, quality=quality, weights=weights, reserve=reserve)
    return SideBySide(labels, [run(mechanism=rule) for rule in POSITION_RULES])
