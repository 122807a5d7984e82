"""A table that is given as `values`, where no option can be. Labels and floats stay."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

import pyarrow as pa

from pricefall._arguments import Frame, is_instance
from pricefall._model import Goal, Problem, read_values
from pricefall._reading._attempt import heeding
from pricefall._reading._budgets import with_budget_terms
from pricefall._reading._market import read_problem_from
from pricefall._reading.formats import as_arrow
from pricefall._reading.propose import is_plain_pandas
from pricefall._reading.schema import Options, Reading
from pricefall.errors import FileError, MarketError

if TYPE_CHECKING:
    from pandas import DataFrame

_Read = TypeVar("_Read")


def read_frame(frame: Frame, goal: Goal) -> Problem:
    reading = Reading("the table", Options(goal=goal), native=True)
    return _from_frame(frame, reading, read_problem_from, lambda market: market)


def read_budgeted_frame(frame: Frame) -> tuple[Problem, dict[str, Any]]:
    """With those arguments of `with_budgets` that the table gives."""
    reading = Reading("the table", job="pace", usual="welfare", native=True)
    return _from_frame(
        frame, reading, with_budget_terms, lambda market: (market, {"budgets": None})
    )


def _from_frame(
    frame: Frame,
    reading: Reading,
    read: Callable[[Frame, Reading], _Read],
    plain: Callable[[Problem], _Read],
) -> _Read:
    if is_instance(frame, "pandas", "DataFrame"):
        if is_plain_pandas(cast("DataFrame", frame), reading):
            return plain(read_values(frame, reading.goal or "welfare"))
    else:
        table = as_arrow(frame, reading)
        truths = set(table.schema.types) == {pa.bool_()}
        frame = (
            table.cast(pa.schema([(x, pa.int8()) for x in table.column_names])) if truths else table
        )
    remedy = " (each flag is an argument of read_market, which takes a table too)"
    try:
        market = heeding(partial(read, frame), reading)
    except FileError as error:
        raise MarketError(f"{error}{remedy * ('--' in str(error))}") from None
    for doubt in reading.found.doubts:
        warnings.warn(f"{doubt}{remedy}", stacklevel=7)
    return market
