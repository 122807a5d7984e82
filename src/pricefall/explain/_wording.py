"""How the stories put things: for values and prices, and for costs and payments."""

from typing import NamedTuple


class Wording(NamedTuple):
    """A price *worsens* for the buyer by rising, and a payment by falling."""

    buyer: str = "buyer"
    good: str = "good"
    price: str = "price"
    bid: str = "bid"
    reserve: str = "reserve"
    ends: tuple[str, str] = ("minimum prices", "maximum prices")
    unsold: str = "is unsold"
    spare: str = "is not sold out"
    worsened: str = "rose"
    eased: str = "fell"
    if_worse: str = "cost more"
    if_easier: str = "cost less"
    keener: str = "higher"
    any_keener: str = "any more"
    none_worth_it: str = "no good costs less than they bid for it"


FOR_VALUES = Wording()
FOR_COSTS = Wording(
    buyer="bidder",
    good="job",
    price="payment",
    bid="cost",
    reserve="limit",
    ends=("the least payments", "the greatest payments"),
    unsold="is not taken",
    spare="is not all taken",
    worsened="fell",
    eased="rose",
    if_worse="paid less",
    if_easier="paid more",
    keener="lower",
    any_keener="any less",
    none_worth_it="no job pays more than it would cost them",
)
FOR_RANKS = FOR_COSTS._replace(buyer="participant", good="option", bid="rank")
