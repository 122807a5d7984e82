from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

import pricefall as pf
from pricefall._text import Block, Table, listing
from pricefall.cli import _input
from pricefall.cli._output import Format, Output, say, show
from pricefall.files._options import Reading
from pricefall.files._positions import read_bidders
from pricefall.files._source import name_of
from pricefall.files._write import refuse_overwriting
from pricefall.positions import POSITION_RULES, TRUTHFUL_RULES, PositionOutcome

_NOTE = (
    f"Only {' and '.join(TRUTHFUL_RULES)} are truthful. Under the others bidders gain by bidding "
    "less, so a seller should expect less than these revenues."
)


@dataclass(frozen=True)
class _SideBySide:
    labels: list[str]
    outcomes: list[PositionOutcome]

    def _slots(self, outcome: PositionOutcome) -> list[dict[str, Any]]:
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

    def to_dict(self) -> dict[str, Any]:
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

    def _blocks(self, most: int | None = None, how: str = "") -> Iterator[Block]:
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
                rows.append(
                    ("", "Revenue at these bids", *(_rounded(o.revenue) for o in self.outcomes))
                )
            yield title
            yield Table(("Slot", "Bidder", *POSITION_RULES), rows)
        yield _NOTE


def _rounded(amount: float) -> float | None:
    return float(f"{amount:.{max(6, len(f'{amount:.2f}') - 1)}g}") if amount == amount else None


def positions(
    file: Annotated[
        str, Argument(metavar="FILE", help="A table of bidder, bid and perhaps quality and weight.")
    ],
    ctrs: Annotated[str, Option(metavar="C1,C2,...", help="Each slot's click-through rate.")],
    reserve: Annotated[str, Option(metavar="NUMBER", help="The least bid times quality.")] = "0",
    form: Format = None,
    output: Output = None,
    sheet: _input.Sheet = None,
    delimiter: _input.Delimiter = None,
    decimal: _input.DecimalMark = None,
    encoding: _input.Encoding = None,
) -> None:
    """Sell ranked ad slots under five mechanisms, side by side."""
    if output is not None:
        refuse_overwriting(output, [file])
    reading = Reading(
        name_of(file), sheet=sheet, delimiter=delimiter, decimal=decimal, encoding=encoding
    )
    labels, bids, quality, weights = read_bidders(file, reading)
    say(reading.summary())
    rates = [_input.read_number("--ctrs", rate, ".") for rate in ctrs.split(",")]
    floor = _input.read_number("--reserve", reserve, decimal)
    outcomes = [
        pf.position_auction(
            bids, rates, mechanism=rule, quality=quality, weights=weights, reserve=floor
        )
        for rule in POSITION_RULES
    ]
    show(_SideBySide(labels, outcomes), form, output)
