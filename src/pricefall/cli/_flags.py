"""The flags that say how to read a table, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from pricefall._model import Metric, Rule
from pricefall._tables import Mark
from pricefall.errors import PricefallError
from pricefall.files import (
    Duplicates,
    Layout,
    OtherCommand,
    Totals,
    flag_of,
)

Command = Callable[..., None]
Options = dict[str, Any]

Prices = Annotated[Rule, Option(help="The greatest or the least clearing prices.")]
OwnPrices = Annotated[
    Rule | None, Option(help="The greatest or the least: by default max prices, or min payments.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
File = Annotated[str, Argument(metavar="FILE", help="The table to read; - for standard input.")]
Log = Annotated[
    str, Argument(metavar="LOG", help="A file of bids or a folder of them, by path or URL.")
]
By = Annotated[
    list[str],
    Option(metavar="NAME", help="The column that names each bid's auction; may be repeated."),
]
As = Annotated[
    OtherCommand | None, Option("--as", help="Read FILE as this command would, with its flags.")
]
Threads = Annotated[int | None, Option(metavar="N", help="By default one per core, up to 8.")]
_KeepColumn = Annotated[
    list[str] | None, Option(metavar="NAME", help="A good that looks like ids; may be repeated.")
]
_TERM = "NUMBER|FILE"


def column_flag(holding: str) -> Any:
    return Option(metavar="NAME", help=f"The column of {holding}.")


# Only the signatures of the functions that end in _flags are used.


def table_flags(
    header: Annotated[bool | None, Option(help="Whether the first row is a header.")] = None,
    buyer_column: Annotated[
        str | None, column_flag("buyers, by heading or by number from 1")
    ] = None,
    value_column: Annotated[str | None, column_flag("values")] = None,
    ignore_column: Annotated[
        list[str] | None, Option(metavar="NAME", help="A column to leave out; may be repeated.")
    ] = None,
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="A workbook's sheet, a zip's file or an npz's array."),
    ] = None,
    skip_rows: Annotated[int, Option(metavar="N", help="Rows to pass over at the top.")] = 0,
    skip_footer: Annotated[
        int | None, Option(metavar="N", help="Rows to pass over at the bottom.")
    ] = None,
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="Between cells; or tab or space.")
    ] = None,
    decimal: Annotated[Mark | None, Option(help="The decimal mark.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The text's encoding, such as cp1250.")
    ] = None,
    totals: Annotated[
        Totals | None, Option(help="What to do with a row or column of totals.")
    ] = None,
) -> None: ...


def bid_flags(
    good_column: Annotated[str | None, column_flag("goods")] = None,
    reserve_column: Annotated[str | None, column_flag("reserves")] = None,
    supply_column: Annotated[str | None, column_flag("supplies")] = None,
    quota_column: Annotated[str | None, column_flag("quotas")] = None,
    duplicates: Annotated[
        Duplicates | None, Option(help="Which of several bids for one pair counts.")
    ] = None,
) -> None: ...


def factor_flags(
    quality_column: Annotated[str | None, column_flag("quality scores")] = None,
    weight_column: Annotated[str | None, column_flag("weights to rank by")] = None,
) -> None: ...


def layout_flags(
    layout: Annotated[
        Layout | None,
        Option(help="long: a row per bid; counted: n, then n x n; choices: a column for each."),
    ] = None,
    labels: Annotated[bool | None, Option(help="Whether the first column is labels.")] = None,
    transpose: Annotated[bool | None, Option(help="Whether each row is a good.")] = None,
    keep_column: _KeepColumn = None,
) -> None: ...


def point_flags(
    against: Annotated[
        str | None, Option(metavar="FILE", help="The goods' points; FILE then holds the buyers'.")
    ] = None,
    metric: Annotated[Metric | None, Option(help="How two points give a value or a cost.")] = None,
) -> None: ...


def reserve_flags(
    reserve: Annotated[str | None, Option(metavar=_TERM, help="Each good's least price.")] = None,
) -> None: ...


def term_flags(
    supply: Annotated[str | None, Option(metavar=_TERM, help="Each good's copies.")] = None,
    quota: Annotated[str | None, Option(metavar=_TERM, help="Goods each buyer may take.")] = None,
    quantity: Annotated[
        str | None, Option(metavar=_TERM, help="Units each buyer may take, in any mix.")
    ] = None,
    quantity_column: Annotated[str | None, column_flag("quantities")] = None,
) -> None: ...


def goal_flags(
    assign: Annotated[
        bool, Option("--assign", help="Read it as assign would. The flags for costs imply this.")
    ] = False,
) -> None: ...


def cost_flags(
    maximize: Annotated[
        bool | None,
        Option("--maximize/--minimize", help="Whether the numbers are scores, or else costs."),
    ] = None,
    limit: Annotated[
        str | None, Option(metavar=_TERM, help="The cost at which a job is better left undone.")
    ] = None,
    min_supply: Annotated[
        str | None, Option(metavar=_TERM, help="The fewest that each job or place must get.")
    ] = None,
    min_quota: Annotated[
        str | None, Option(metavar=_TERM, help="The fewest that each person must get.")
    ] = None,
    score: Annotated[
        list[str] | None,
        Option(metavar="WORD=N", help="A word's score, or none to forbid; may be repeated."),
    ] = None,
    unlisted: Annotated[
        str | None, Option(metavar="NUMBER", help="The cost of each pair not in the file.")
    ] = None,
    limit_column: Annotated[str | None, column_flag("limits")] = None,
    min_supply_column: Annotated[str | None, column_flag("the goods' minimums")] = None,
    min_quota_column: Annotated[str | None, column_flag("the buyers' minimums")] = None,
) -> None: ...


def list_flags(
    supply: Annotated[
        str | None, Option(metavar=_TERM, help="Each good's quantity, or steps with asks.")
    ] = None,
    quantity_column: Annotated[str | None, column_flag("quantities")] = None,
    good_column: Annotated[str | None, column_flag("goods, if each bid is for one")] = None,
    keep_column: _KeepColumn = None,
) -> None: ...


def room_flags(good_column: Annotated[str | None, column_flag("rooms")] = None) -> None: ...


def budget_flags(
    budget: Annotated[
        str | None, Option(metavar=_TERM, help="The most that each person can pay in rent.")
    ] = None,
    budget_column: Annotated[str | None, column_flag("budgets")] = None,
) -> None: ...


MARKET_TABLE = point_flags, layout_flags, bid_flags, table_flags
ANY_MARKET = reserve_flags, term_flags, goal_flags, cost_flags, *MARKET_TABLE
BID_LISTS = list_flags, reserve_flags, table_flags
HOUSEHOLD = budget_flags, layout_flags, room_flags, table_flags
ANY_FILE = *ANY_MARKET, budget_flags
_FLAGS_OF = {None: ANY_MARKET, "product-mix": BID_LISTS, "rent": HOUSEHOLD}


def parameters_of(*functions: Command) -> list[inspect.Parameter]:
    return [each for f in functions for each in inspect.signature(f).parameters.values()]


def signed(run: Command, parameters: list[inspect.Parameter]) -> Command:
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def takes_flags(*groups: Command) -> Callable[[Command], Command]:
    """Replaces a command's parameter `options` by these groups of flags, passed as a dict."""

    def decorate(command: Command) -> Command:
        flags = parameters_of(*groups)

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            options = {flag.name: arguments.pop(flag.name) for flag in flags}
            command(options=options, **arguments)

        return signed(
            run, [*(each for each in parameters_of(command) if each.name != "options"), *flags]
        )

    return decorate


def flags_for(command: OtherCommand | None, options: Options) -> Options:
    """Of the flags of `ANY_FILE`, those that this command takes. No other may be given."""
    own = {flag.name: options[flag.name] for flag in parameters_of(*_FLAGS_OF[command])}
    for flag in parameters_of(*ANY_FILE):
        if flag.name not in own and options[flag.name] != flag.default:
            what = "needs --as rent" if command is None else f"is no flag of pricefall {command}"
            raise PricefallError(f"{flag_of(flag.name)} {what}")
    return own
