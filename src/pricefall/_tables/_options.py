"""What the user has said about a file, and what has been found out about it."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, get_args

from pricefall._arguments import one_of, whole_number
from pricefall._text import inert, quote
from pricefall.errors import FileError, LimitError

if TYPE_CHECKING:
    from pricefall._tables._grid import Grid

Mark = Literal[".", ","]

MOST_BYTES = 1_000_000_000
MOST_CELLS = 100_000_000
MOST_LINES = 10_000_000  # Rows, or columns.

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Finding(NamedTuple):
    """What a row or a column was taken for."""

    role: str
    why: str


@dataclass
class Findings:
    """By the file's numbers, for `inspect` to show. The key 0 stands for all the rest."""

    rows: dict[int, Finding] = field(default_factory=dict)
    columns: dict[int, Finding] = field(default_factory=dict)
    grid: "Grid | None" = None  # Every row that is not blank.


@dataclass
class Reading:
    """One reading of one file. The options are those of `read_market`; None means to find out."""

    name: str
    _: KW_ONLY
    header: bool | None = None
    sheet: str | None = None
    skip_rows: int = 0
    skip_footer: int | None = None
    delimiter: str | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    sheet_by: str = "--sheet"  # How the user can name one.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    def __post_init__(self) -> None:
        self.name = inert(self.name)
        if self.decimal is not None:
            one_of("decimal", self.decimal, get_args(Mark))
        whole_number("skip_rows", self.skip_rows, 0, MOST_LINES)
        if self.skip_footer is not None:
            whole_number("skip_footer", self.skip_footer, 0, MOST_LINES)
        if self.delimiter is not None:
            given = self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(given) != 1 or given in '"\r\n\0' or not given.isascii():
                raise FileError(
                    f"--delimiter takes one character, tab or space, not {quote(given)}"
                )

    def aside(self, name: str | None = None) -> Self:
        """The same options, for work whose notes and findings are not this reading's."""
        return replace(self, name=name or self.name, notes=[], warnings=[], findings=Findings())

    def claims(self, text: bytes) -> bool:
        """Whether the caller reads such text itself."""
        return False

    def error(self, cause: str, place: str = "") -> FileError:
        return FileError(f"{self.name}{place and ', ' + place}: {cause}")

    def question(self, doubt: str, answers: Mapping[str, str], place: str = "") -> FileError:
        """More than one reading survives. `answers` has the flags for each, and what they do."""
        choices = ", or ".join(f"{flags} {effect}" for flags, effect in answers.items())
        return self.error(f"{doubt}; pass {choices}", place)

    def limit(self, count: int, most: int, things: str) -> None:
        if count > most:
            raise LimitError(f"{self.name}: more than {most:,} {things}, which is the limit")

    def limit_shape(self, rows: int, columns: int, dense: bool = True) -> None:
        size = f"({rows:,} by {columns:,})"
        self.limit(rows * columns if dense else 0, MOST_CELLS, f"cells {size}")
        self.limit(max(rows, columns), MOST_LINES, f"rows or columns {size}")

    def mark_rows(self, numbers: Iterable[int], role: str, why: str) -> None:
        self.findings.rows |= dict.fromkeys(map(int, numbers), Finding(role, why))

    def mark_column(self, number: int, role: str, why: str) -> None:
        self.findings.columns[int(number)] = Finding(role, why)

    def summary(self) -> str:
        lines = f"Read {self.name}: {'; '.join(self.notes)}.", *self.warnings
        return "\n".join(map(inert, lines))
