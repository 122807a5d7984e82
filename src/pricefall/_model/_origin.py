"""What a market's files say beyond its numbers. No solver reads it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial


@dataclass(frozen=True)
class Background:
    """Labels are as they print.

    Attributes:
        columns: The other columns about the buyers, and about the goods: by heading and label.
        of_pairs: Those about a bid: by heading, and by buyer and good.
        digests: The SHA-256 of each file, by its name.
        notes: How the files were read.
        private: The side and the heading of each column that may tell of other people's bids.
    """

    columns: tuple[Mapping[str, Mapping[str, str]], ...] = ({}, {})
    of_pairs: Mapping[str, Mapping[tuple[str, str], str]] = field(default_factory=dict)
    digests: Mapping[str, str] = field(default_factory=dict)
    notes: str = ""
    private: frozenset[tuple[int, str]] = frozenset()


@dataclass(frozen=True, eq=False)
class Origin:
    """
    Attributes:
        buyer: The file's own word for one, or "". So are `good` and `value`.
        money: Whether the values are money, if the file shows that.
    """

    buyer: str = ""
    good: str = ""
    value: str = ""
    money: bool | None = None
    gather: Callable[[], Background] = Background

    @cached_property
    def background(self) -> Background:
        """Few callers want it, and it takes as long as the reading did."""
        return self.gather()

    def __reduce__(self) -> tuple[object, ...]:
        gather = partial(Background, **vars(self.background))
        return Origin, (self.buyer, self.good, self.value, self.money, gather)
