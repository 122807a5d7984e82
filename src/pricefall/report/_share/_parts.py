"""What a shared result consists of, whichever way it is shown."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import NamedTuple

from pricefall._model import Background, Number, Origin
from pricefall._storage import Cell

MOST_BARS = 40


class Section(NamedTuple):
    """A table. Its `key` says what it is, whatever the file's words are."""

    key: str
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text: str = ""


class Bar(NamedTuple):
    """It is filled from `low` to `high`, on a track that ends at `end`."""

    label: str
    low: float
    high: float
    end: float
    text: str


class Chart(NamedTuple):
    title: str
    bars: Sequence[Bar]

    @property
    def top(self) -> float:
        return max((max(bar.high, bar.end) for bar in self.bars), default=0) or 1


class Letter(NamedTuple):
    """What one person is told. It holds nothing of anyone else's bids or choices."""

    person: str
    goods: tuple[str, ...]
    result: str
    reason: str


@dataclass(frozen=True)
class Shared:
    title: str
    summary: Sequence[str]
    figures: Sequence[tuple[str, Number]]
    charts: Sequence[Chart]
    sections: Sequence[Section]
    letters: Sequence[Letter]


class Voice:
    """The words for the two sides, and the other columns that go wherever a trader is listed."""

    def __init__(self, origin: Origin | None, buyer: str, good: str) -> None:
        self.background = Background() if origin is None else origin.background
        own = (origin.buyer or buyer, origin.good or good) if origin else (buyer, good)
        self.buyer, self.good = self._nouns = own if own[0] != own[1] else (buyer, good)

    def headings(self, side: int) -> list[str]:
        own, other = self.background.columns[side], self.background.columns[1 - side]
        noun = self._nouns[side]
        return [noun.capitalize(), *(f"{x} ({noun})" if x in other else x for x in own)]

    def cells(self, side: int, label: Hashable | None) -> list[Cell]:
        columns = self.background.columns[side].values()
        if label is None:
            return [None] * (1 + len(columns))
        return [str(label), *(own.get(str(label)) or None for own in columns)]

    def left_out(self, letters: Sequence[Letter]) -> Section:
        rows = [[*self.cells(0, x.person), x.reason] for x in letters if not x.goods]
        return Section("left_out", "Left out", [*self.headings(0), "Reason"], rows)

    def letters(self, letters: Sequence[Letter]) -> Section:
        """With those columns about the person, and about what they got, that are safe to send."""
        own, theirs = (
            {
                called: cells
                for called, (heading, cells) in zip(
                    self.headings(side)[1:], columns.items(), strict=True
                )
                if (side, heading) not in self.background.private
            }
            for side, columns in enumerate(self.background.columns)
        )
        rows = [
            [
                x.person,
                *(cells.get(x.person) or None for cells in own.values()),
                *(
                    "; ".join(filter(None, map(each.get, x.goods))) or None
                    for each in theirs.values()
                ),
                x.result,
                x.reason,
            ]
            for x in letters
        ]
        headings = [self.headings(0)[0], *own, *theirs, "Result", "Reason"]
        text = "A row for each person, for a mail merge. None shows anyone else's bids or choices."
        return Section("letters", "Letters", _distinct(headings), rows, text)

    def record(self, facts: Iterable[tuple[str, Cell]]) -> Section:
        files = [(f"SHA-256 of {name}", x) for name, x in self.background.digests.items()]
        read = [("How the files were read", self.background.notes)] * bool(self.background.notes)
        rows = [*files, *read, *facts, ("Made by", f"pricefall {version('pricefall')}")]
        return Section(
            "record", "Record", ["What", "Detail"], rows, "Enough to check and repeat this result."
        )


def _distinct(headings: list[str]) -> list[str]:
    """A mail merge finds its fields by name, and ours come last."""
    return [f"{x} (as given)" if x in headings[k + 1 :] else x for k, x in enumerate(headings)]


def joined(parts: Sequence[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else "".join(parts)
