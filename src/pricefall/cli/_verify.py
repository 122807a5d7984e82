from typing import Annotated

from typer import Argument, Exit, Option

import pricefall as pf
from pricefall._model import Rule
from pricefall._text import quote
from pricefall.cli._flags import ANY_FILE, As, File, Options, flags_for, takes_flags
from pricefall.cli._input import lists_from, market_from, protect_inputs, read_number, reading_for
from pricefall.cli._output import Format, Output, Whole, say, show
from pricefall.files import OutcomeFile, Traders, read_household
from pricefall.mix import Mix, claim_by_bid, read_mix
from pricefall.rent import check_division


@takes_flags(*ANY_FILE)
def verify(
    file: File,
    outcome: Annotated[
        str,
        Argument(metavar="OUTCOME", help="What a command wrote, or a table of buyer, good, price."),
    ],
    options: Options,
    prices: Annotated[Rule | None, Option(help="Also require these extreme prices.")] = None,
    rent: Annotated[
        str | None, Option("--rent", metavar="NUMBER", help="Also require rents of this total.")
    ] = None,
    command: As = None,
    form: Format = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Check anyone's trades and prices. Exit 1 if they do not clear."""
    protect_inputs(output, options, file, outcome)
    claimed = OutcomeFile(outcome, options["decimal"], options["encoding"])
    maker = command or claimed.maker() or (None if rent is None else "rent")
    if (prices if maker == "rent" else rent) is not None:
        raise pf.PricefallError("--rent is for a division of a rent, and --prices for all others")
    if maker == "rent":
        verdict = _of_rents(file, flags_for(maker, options), claimed, rent)
    elif maker == "product-mix":
        verdict = _of_bundles(file, options, claimed, sure=command is not None)
    else:
        verdict = _of_market(file, options, claimed)
    show(verdict, form, output, whole)
    if not {None: verdict.clears, "max": verdict.is_max, "min": verdict.is_min}[prices]:
        raise Exit(1)


def _of_market(file: str, options: Options, claimed: OutcomeFile) -> pf.Verdict:
    market = market_from(file, flags_for(None, options), claimed.goal())
    pairs, paid, units = claimed.read_for(market)
    return pf.verify(market, pairs, paid, units=units)


def _of_bundles(file: str, options: Options, claimed: OutcomeFile, sure: bool) -> pf.Verdict:
    """Unless it is `sure` that the file holds lists of bids, it may hold any other market."""
    try:
        mix = _mix_from(file, flags_for("product-mix", options))
    except pf.PricefallError as error:
        used_up = file == "-" and isinstance(error, pf.FileError)
        if sure or used_up or not claimed.is_table():
            raise
        try:
            return _of_market(file, options, claimed)
        except pf.FileError as other:
            raise pf.FileError(f"{other}. As a product-mix auction: {error}") from None
    pairs, paid, units = claimed.read(Traders(mix.bidders, mix.goods, counted=True))
    if pairs and units is None:
        raise claimed.error("a product-mix auction needs the units of each trade")
    claim = claim_by_bid(mix, pairs, units or [], paid)
    return pf.verify(claim.values, claim.pairs, claim.prices, units=claim.units)


def _mix_from(file: str, options: Options) -> Mix:
    reading = reading_for("product-mix", file, options)
    mix = read_mix(lists_from(file, options, reading), None, None)
    say(reading.summary())
    return mix


def _of_rents(file: str, options: Options, claimed: OutcomeFile, rent: str | None) -> pf.Verdict:
    amount = read_number("--rent", rent, options["decimal"])
    reading = reading_for("rent", file, options)
    market, budgets = read_household(file, reading, options["budget"])
    say(reading.summary())
    pairs, rents, _ = claimed.read(Traders(market.buyers, market.goods))
    if unpriced := [room for room in market.goods if str(room) not in rents]:
        raise claimed.error(f"room {quote(unpriced[0])} has no rent")
    return check_division(market, pairs, rents, amount, budgets)
