"""Plain text and HTML for people. Whatever came from the user stays inert in both."""

import html
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")

NOT_TRUTHFUL = (
    "Maximum prices are not truthful: buyers gain by bidding less, "
    "so a seller should expect less than this revenue."
)


def inert(thing: object) -> str:
    """Text with control characters spelled out, so that it cannot drive a terminal."""
    text = str(thing)
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if char in _BIDI_CONTROLS or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
        else char
        for char in text
    )


def quote(thing: object) -> str:
    """Something of the user's, for an error message."""
    text = inert(thing)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(thing, str) else text


def figure(number: Any) -> str:
    """An exact number in full; a float to twelve digits, which hides its rounding."""
    if isinstance(number, float):
        return f"{number + 0.0:.12g}"
    # Decimal prints integers of any length, which str does not.
    return f"{Decimal(number):f}" if isinstance(number, Decimal | int) else str(number)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(things: Sequence[Any], most: int | None = 10) -> str:
    """The first few things, and how many more there are."""
    shown = ", ".join(inert(thing) for thing in things[:most])
    return (
        shown if most is None or len(things) <= most else f"{shown} and {len(things) - most:,} more"
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


@dataclass(frozen=True)
class Table:
    """Rows of cells. Text is set to the left and numbers to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def _cells(self) -> tuple[list[list[str]], list[bool]]:
        lines = [self.header, *self.rows] if self.header else self.rows
        cells = [[inert("" if cell is None else figure(cell)) for cell in line] for line in lines]
        numeric = [
            any(cell is not None and not isinstance(cell, str) for cell in column)
            for column in zip(*lines, strict=True)
        ]
        return cells, numeric

    def text(self) -> str:
        cells, numeric = self._cells()
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        if self.header:
            cells.insert(1, ["-" * width for width in widths])

        def padded(line: list[str]) -> Iterable[str]:
            for cell, width, right in zip(line, widths, numeric, strict=True):
                padding = " " * (width - _width(cell))
                yield padding + cell if right else cell + padding

        return "\n".join("  ".join(padded(line)).rstrip() for line in cells)

    def html(self) -> str:
        cells, numeric = self._cells()
        lines = []
        for number, line in enumerate(cells):
            tag = "th" if self.header and number == 0 else "td"
            row = "".join(
                f'<{tag} style="text-align:{"right" if right else "left"}">'
                f"{html.escape(cell)}</{tag}>"
                for cell, right in zip(line, numeric, strict=True)
            )
            lines.append(f"<tr>{row}</tr>")
        return f"<table>{''.join(lines)}</table>"


Block = str | Table


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(block if isinstance(block, str) else block.text() for block in blocks)


class Printable:
    """A result that prints, and shows in notebooks, as paragraphs and tables."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def __str__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{'<br>'.join(map(html.escape, block.splitlines()))}</p>"
            if isinstance(block, str)
            else block.html()
            for block in self._blocks()
        )
        # Notebooks would typeset the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
