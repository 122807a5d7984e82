"""Results go to standard output or a file; notes and progress go to standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from pricefall._arguments import Progress
from pricefall._storage import json_text, write_text
from pricefall._text import Tabular, View, as_text, for_terminal, inert
from pricefall.errors import FileError
from pricefall.files import outcome_csv, write_outcome

if TYPE_CHECKING:
    from pricefall import MixOutcome, Outcome, PacedOutcome, RentDivision

Format = Annotated[
    Literal["table", "text", "json"] | None,
    Option("--format", help="By default json if OUT ends in .json, and else table (or text)."),
]
Output = Annotated[Path | None, Option("-o", "--output", metavar="OUT", help="Write to this file.")]
OutcomeFormat = Annotated[
    Literal["table", "text", "json", "csv"] | None,
    Option("--format", help="By default it follows OUT's extension: .json, .csv, .xlsx or .txt."),
]
Share = Annotated[
    Path | None,
    Option(metavar="FILE", help="Also write the results for people to read, as .xlsx or .html."),
]
Whole = Annotated[bool, Option("--all", help="Do not abridge a long table.")]

TABLE_SUFFIXES = (".csv", ".json", ".xlsx", ".ods", ".parquet", ".html")
_PAUSE = 5  # Seconds between lines of progress.


class _Meter:
    """Shows how a long solve goes: in place on a terminal, and elsewhere in a line now and then."""

    def __init__(self) -> None:
        self._started = self._last = time.monotonic()
        self._width = 0

    def __call__(self, done: int, steps: int) -> None:
        now, live = time.monotonic(), sys.stderr.isatty()
        if now - self._last < (_PAUSE / 20 if live else _PAUSE):
            return
        self._last = now
        line = f"Searched {done:,} of about {steps:,} rows, in {now - self._started:.0f} s."
        self.erase()
        print(line, end="" if live else "\n", file=sys.stderr, flush=True)
        self._width = live * len(line)

    def erase(self) -> None:
        if self._width:
            print(end=f"\r{' ' * self._width}\r", file=sys.stderr, flush=True)
        self._width = 0


meter = _Meter()


def say(note: str) -> None:
    meter.erase()
    print(note, file=sys.stderr)


def deliver(text: str, output: Path | None) -> None:
    if output is not None:
        write_text(output, text)
        say(f"Wrote {inert(output)}.")
        return
    meter.erase()
    sys.stdout.write(for_terminal(text) if sys.stdout.isatty() else text)
    sys.stdout.flush()


def show(result: Any, form: str | None, output: Path | None, whole: bool = False) -> None:
    """Any `Printable` that has `to_dict`. A file always gets the whole of it."""
    suffix = "" if output is None else output.suffix.lower()
    if form is None and suffix in TABLE_SUFFIXES and suffix != ".json":
        raise FileError(f"{inert(output)}: this command writes text or JSON; use .txt or .json")
    if form == "json" or (form is None and suffix == ".json"):
        deliver(json_text(result.to_dict()) + "\n", output)
    else:
        deliver(as_text(result, View(whole or output is not None, "--all")) + "\n", output)


def show_outcome(outcome: Tabular, form: str | None, output: Path | None, whole: bool) -> None:
    if output is not None and form is None and output.suffix.lower() not in ("", ".txt"):
        write_outcome(outcome, output)
        say(f"Wrote {inert(output)}.")
    elif form == "csv":
        deliver(outcome_csv(outcome), output)
    else:
        show(outcome, form, output, whole)


def show_or_report(
    outcome: "MixOutcome | PacedOutcome",
    form: str | None,
    output: Path | None,
    whole: bool,
    title: str,
) -> None:
    if output is not None and form is None and output.suffix.lower() in (".html", ".htm"):
        from pricefall.report import write_report

        write_report(outcome, output, title=title)
        say(f"Wrote {inert(output)}.")
    else:
        show_outcome(outcome, form, output, whole)


def share_out(
    result: "Outcome | RentDivision | MixOutcome | PacedOutcome", path: Path | None
) -> None:
    if path is not None:
        from pricefall.report import write_shared

        write_shared(result, path)
        say(f"Wrote {inert(path)}.")


@contextmanager
def progress_bars() -> Iterator[Callable[[str], Progress]]:
    """Gives a function that starts a named bar. Bars show only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bars

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Bars(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:

        def start(name: str) -> Progress:
            task = bars.add_task(inert(name), total=None)
            return lambda done, steps: bars.update(task, completed=done, total=steps)

        yield start
