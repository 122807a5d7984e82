"""The two passes over a log, as work that any process can do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from pricefall.logs._clear import Bucket, Cleared, Rules, clear_bucket
from pricefall.logs._folder import Draft
from pricefall.logs._lots import Lot
from pricefall.logs._parse import Facts
from pricefall.logs._pieces import Piece

if TYPE_CHECKING:
    from dask.delayed import Delayed


@dataclass(frozen=True)
class SecondPass:
    """Clears one bucket.

    Attributes:
        draft: Where it writes the trades. Without one, it hands them back.
        most_failures: How many causes it hands back; None for all.
    """

    rules: Rules
    draft: Draft | None
    most_failures: int | None

    def __call__(self, number: int, lots: Sequence[Lot], facts: Facts) -> Cleared:
        if lots:
            cleared = clear_bucket(Bucket(lots, facts), facts, self.rules)
        else:
            cleared = Cleared(self.rules.schema(facts).empty_table())
        if self.draft is not None:
            self.draft.write(number, cleared.trades)
            cleared = replace(cleared, trades=None)
        return replace(cleared, failures=cleared.failures[: self.most_failures])


@dataclass(frozen=True)
class Plan:
    """All that there is to do.

    Attributes:
        partitions: For a Dask frame, the delayed partition that each piece reads.
        given: The facts that the arguments bring, to be merged with those of the pieces.
        bucket_rows: About how many rows to clear at once.
        report: Is told how many pieces are read, how many buckets cleared, and of how many.
    """

    pieces: list[Piece]
    partitions: Sequence["Delayed"]
    buckets: int
    bucket_rows: int
    given: Facts
    second: SecondPass
    report: Callable[[int, int, int], object]


class Passes(NamedTuple):
    """What the first pass found, and the second's result for each of so many buckets, to come."""

    facts: Facts
    buckets: int
    cleared: Iterator[Cleared]
