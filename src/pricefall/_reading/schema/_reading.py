"""One attempt to read one file: what is known of it, and what there is to tell."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from pricefall._arguments import Progress
from pricefall._model import Goal
from pricefall._reading.schema._doubts import Answer, Doubt, DoubtError, answer
from pricefall._reading.schema._options import (
    ASSIGN_TERMS,
    AUCTION_TERMS,
    FOR_COSTS,
    FOR_RULES,
    MOST_LINES,
    Changes,
    Options,
    listed,
)
from pricefall._reading.schema._saved import Saved
from pricefall._reading.schema._schema import Line
from pricefall._text import inert
from pricefall.errors import FileError, LimitError

if TYPE_CHECKING:
    from pricefall._reading.formats import Grid

MOST_BYTES = 1_000_000_000
MOST_CELLS = 100_000_000

_Kept = TypeVar("_Kept")


@dataclass
class Findings:
    """What has been found so far. Lines go by their numbers, and 0 stands for all the rest."""

    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    rows: dict[int, Line] = field(default_factory=dict)
    columns: dict[int, Line] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)  # Those that lack a score.
    grid: "Grid | None" = None  # Every row that is not blank.


@dataclass
class Reading:
    """The file's name and options, and the findings.

    Attributes:
        said: The options, with what the format or the cells have settled.
        job: A key of `TAKEN_BY`.
        usual: The command's own goal, which options may override.
        native: Whether a frame's labels and floats stay as they are, as they do in `Market`.
        progress: Who is told how the work on a market of points goes.
        saved: A problem file's Schemas: for the "table", and for each option that names a file.
        schemas: Those that have been used, likewise.
        used: The options that some file had a use for.
        inputs: The bytes of each file that has been read, by its name.
        given: The options before anything was settled.
    """

    name: str
    said: Options = field(default_factory=Options)
    _: KW_ONLY
    job: str = "market"
    usual: Goal | None = None
    native: bool = False
    progress: Progress | None = None
    found: Findings = field(default_factory=Findings)
    saved: Mapping[str, Saved] = field(default_factory=dict)
    schemas: dict[str, Saved] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    inputs: dict[str, bytes] = field(default_factory=dict)
    _kept: dict[Hashable, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.name, self.given = inert(self.name), self.said

    @property
    def goal(self) -> Goal | None:
        said = self.said
        if said.goal is not None or any(each is not None for each in (said.scores or {}).values()):
            return said.goal or "max"
        return self.usual or ("min" if said.said().keys() & {*FOR_COSTS, *FOR_RULES} else None)

    @property
    def assigning(self) -> bool:
        return self.goal not in (None, "welfare")

    @property
    def terms(self) -> tuple[str, ...]:
        """Those that the table may hold."""
        if self.job == "rent":
            return ("budget",)
        if self.job == "pace":
            return ("reserve", "supply", "budget")
        return ASSIGN_TERMS if self.assigning else AUCTION_TERMS

    def settle(self, **options: Any) -> None:
        self.said = replace(self.said, **options)

    def aside(self, name: str | None = None, **options: Any) -> Self:
        """For work whose findings are not this reading's."""
        kept, said = (
            {} if name else self._kept,
            replace(self.said, **options) if options else self.said,
        )
        other = replace(self, name=name or self.name, said=said, found=Findings(), _kept=kept)
        other.given = self.given
        return other

    def again(self, changes: Changes) -> Self:
        """A new attempt at the same file."""
        kept = {key: self._kept[key] for key in self._kept.keys() & {"bytes"}}
        said = self.given.changed(changes)
        return replace(self, said=said, found=Findings(), schemas={}, used=set(), _kept=kept)

    def kept(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """Made once, though both proposing and building need it."""
        if key not in self._kept:
            self._kept[key] = make()
        return cast("_Kept", self._kept[key])

    @property
    def of_market(self) -> bool:
        """Whether the file holds buyers' values for goods, in any of a market's layouts."""
        return self.job in ("market", "rent", "pace")

    def note(self, *notes: str) -> None:
        self.found.notes += [each for each in notes if each not in self.found.notes]

    def error(self, cause: str, place: str = "") -> FileError:
        return FileError(f"{self.name}{place and ', ' + place}: {cause}")

    def question(
        self, text: str, *options: Answer, place: str = "", otherwise: str = "", terse: bool = False
    ) -> DoubtError:
        """A doubt that stops the reading."""
        return DoubtError(Doubt(str(self.error(text, place)), options, otherwise, terse))

    def doubt(
        self, name: str, text: str, *options: Answer, place: str = "", decisive: bool = False
    ) -> None:
        """A doubt about what releases have read without one, and so a warning. The reading goes on
        as it would have; with a `name`, that is the last option."""
        if name not in listed(self.said.as_read):
            kept = [answer("to leave it as it is", as_read=name)] if name else []
            doubt = Doubt(str(self.error(text, place)), (*options, *kept), decisive=decisive)
            self.found.doubts += [doubt] * (doubt not in self.found.doubts)

    def limit(self, count: int, most: int, things: str) -> None:
        if count > most:
            raise LimitError(f"{self.name}: more than {most:,} {things}, which is the limit")

    def limit_shape(self, rows: int, columns: int, dense: bool = True) -> None:
        size = f"({rows:,} by {columns:,})"
        self.limit(rows * columns if dense else 0, MOST_CELLS, f"cells {size}")
        self.limit(max(rows, columns), MOST_LINES, f"rows or columns {size}")

    def mark_rows(self, numbers: Iterable[int], role: str, why: str, label: str = "") -> None:
        self.found.rows |= {k: Line(k, role, why, label) for k in map(int, numbers)}

    def summary(self, warnings: bool = True) -> str:
        doubts = (f"Warning: {doubt}." for doubt in self.found.doubts if warnings)
        lines = f"Read {self.name}: {'; '.join(self.found.notes)}.", *self.found.remarks, *doubts
        return "\n".join(map(inert, lines))


def point_to_assign(reading: Reading, sign: str) -> None:
    if not reading.assigning and not reading.found.remarks:
        reading.found.remarks.append(
            f"Note: {sign}, but the numbers were read as bids, so the greatest win. "
            "For the least total, use pricefall assign; explain, report and verify take --assign."
        )
