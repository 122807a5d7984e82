"""What the user has said about the meaning of a table."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, TypeAlias, get_args

from pricefall._arguments import Frame, Progress, is_frame, one_of
from pricefall._model import Goal, Indices, Metric
from pricefall._tables import Reading, Source, Table, name_of
from pricefall.errors import PricefallError
from pricefall.files._formats import own_format

Layout = Literal["matrix", "long", "counted", "choices"]
Totals = Literal["drop", "keep"]
Duplicates = Literal["max", "min", "first", "last"]
ColumnName: TypeAlias = str | int  # A heading, or a number from 1.
ColumnNames: TypeAlias = ColumnName | Sequence[ColumnName]

CORE = ("buyer", "good", "value")
TERMS = {"reserve": "good", "supply": "good", "quota": "buyer"}  # And whose they are.
AUCTION_TERMS = TERMS | {"quantity": "buyer"}
_FOR_ASSIGN = {"limit": "good", "supply": "good", "min_supply": "good"}
_FOR_ASSIGN |= dict.fromkeys(("quota", "quantity", "min_quota"), "buyer")
SIDE_OF = AUCTION_TERMS | _FOR_ASSIGN | {"budget": "buyer"}


@dataclass(kw_only=True)
class MarketReading(Reading):
    """The options are those of `read_market`; None means to find out.

    Attributes:
        progress: Who is told how the work on a market of points goes.
        household: Whether these are people's values for rooms, whose only term is a budget.
        open_goods: Whether a second file may name goods that the market's does not.
        bid_goods_only: Whether the file names only the goods that got a bid. A second file that
            lists all of those may then name more.
        plain: Whether it is a frame of numbers whose headings name no role, and so a matrix.
        given: The terms that come from a flag or a second file.
        assumed: Whether the goal is only a command's default.
        forbidden: Found: the buyers and goods of the pairs that the file itself forbids.
        in_bulk: Found: the heading of the supplies, if it speaks of amounts and not of places.
        native: Whether a frame's labels and floats stay as they are, as they do in `Market`.
    """

    layout: Layout | None = None
    labels: bool | None = None
    transpose: bool | None = None
    buyer_column: ColumnName | None = None
    good_column: ColumnName | None = None
    value_column: ColumnName | None = None
    reserve_column: ColumnName | None = None
    supply_column: ColumnName | None = None
    quota_column: ColumnName | None = None
    quantity_column: ColumnName | None = None
    limit_column: ColumnName | None = None
    min_supply_column: ColumnName | None = None
    min_quota_column: ColumnName | None = None
    budget_column: ColumnName | None = None
    ignore_column: ColumnNames | None = None
    keep_column: ColumnNames | None = None
    totals: Totals | None = None
    duplicates: Duplicates | None = None
    goal: Goal | None = None
    scores: Mapping[str, Any] | None = None
    unlisted: Any = None
    against: Source | Frame | None = None
    metric: Metric | None = None
    progress: Progress | None = None
    household: bool = False
    open_goods: bool = False
    bid_goods_only: bool = False
    plain: bool = False
    given: Collection[str] = ()
    assumed: bool = False
    forbidden: tuple[Indices, ...] | None = None
    in_bulk: str | None = None
    native: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for option, kind in {
            "layout": Layout,
            "totals": Totals,
            "duplicates": Duplicates,
            "metric": Metric,
        }.items():
            if getattr(self, option) is not None:
                one_of(option, getattr(self, option), get_args(kind))
        if self.scores is not None and not isinstance(self.scores, Mapping):
            raise PricefallError("scores must be a mapping from each word to its number")
        if self.goal is not None:
            one_of("goal", self.goal, get_args(Goal))
        elif self.scores:
            self.goal = "max"
        elif self.named(_FOR_ASSIGN.keys() - AUCTION_TERMS.keys()):
            self.goal = "min"
        if self.assigning and self.reserve_column is not None and self.limit_column is None:
            self.limit_column, self.reserve_column = self.reserve_column, None
        if stray := sorted(self.named(SIDE_OF.keys() - self.terms.keys())):
            raise PricefallError(f"{flag_of(stray[0])}-column does not fit this kind of market")

    @property
    def assigning(self) -> bool:
        return self.goal not in (None, "welfare")

    @property
    def terms(self) -> Mapping[str, str]:
        """Those that the table may hold, and whose they are."""
        if self.household:
            return {"budget": "buyer"}
        return _FOR_ASSIGN if self.assigning else AUCTION_TERMS

    def claims(self, text: bytes) -> bool:
        return self.delimiter is None and own_format(text, self.name) is not None

    @classmethod
    def of(cls, name: str, arguments: Mapping[str, Any]) -> Self:
        """From a function's arguments, of which those that are options here are taken."""
        options = {each.name for each in fields(cls)} - {"name"}
        return cls(name, **{key: value for key, value in arguments.items() if key in options})

    def named(self, fields: Iterable[str]) -> dict[str, ColumnName]:
        """Those of the fields whose column the user has named."""
        given = {name: getattr(self, f"{name}_column") for name in fields}
        return {name: column for name, column in given.items() if column is not None}

    def columns_in(self, table: Table, fields: Iterable[str]) -> dict[str, int]:
        named = self.named(fields).items()
        return {name: table.find(column, f"{flag_of(name)}-column", self) for name, column in named}

    def factors_in(self, table: Table) -> dict[str, int]:
        """The columns of any numbers that go with each bid, besides its value."""
        return {}

    def ignored_in(self, table: Table) -> set[int]:
        ignored = {table.find(name, "--ignore-column", self) for name in listed(self.ignore_column)}
        for column in ignored:
            table.mark(column, "skipped", "--ignore-column says so", self)
        return ignored

    def kept_in(self, table: Table) -> set[int]:
        return {table.find(name, "--keep-column", self) for name in listed(self.keep_column)}


def source_name(source: Any, of_frame: str = "the table") -> str:
    return of_frame if is_frame(source) else name_of(source)


def flag_of(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def listed(names: ColumnNames | None) -> list[ColumnName]:
    if names is None:
        return []
    return list(names) if isinstance(names, list | tuple) else [str(names)]
