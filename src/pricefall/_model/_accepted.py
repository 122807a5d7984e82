"""Names for what the public functions accept. The Python reference lists them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, Protocol, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from pricefall._arguments import Frame
from pricefall._model._money import Number


class ArrayLike(Protocol):
    """A NumPy array, or what converts to one, such as a DataFrame or Series."""

    def __array__(self) -> NDArray[Any]: ...


class SparseMatrix(Protocol):
    """A SciPy sparse array or matrix."""

    def tocoo(self) -> object: ...


Amount: TypeAlias = Number | np.integer[Any] | np.floating[Any]
Row: TypeAlias = Iterable[Amount | None] | ArrayLike
Matrix: TypeAlias = ArrayLike | Iterable[Row]
Stack: TypeAlias = ArrayLike | Iterable[Matrix | SparseMatrix]
BidTable: TypeAlias = Matrix | Frame | SparseMatrix | Mapping[Any, Mapping[Any, Amount | None]]
Amounts: TypeAlias = Amount | Iterable[Amount] | Mapping[Any, Amount] | ArrayLike
OpenAmounts: TypeAlias = Amounts | Iterable[Amount | None] | Mapping[Any, Amount | None]
Counts: TypeAlias = Amounts  # Whole numbers, unless the market has quantities.
Floats: TypeAlias = Amount | Row | Matrix
Pairs: TypeAlias = Iterable[Iterable[Hashable]] | Mapping[Any, Hashable] | ArrayLike

Goal: TypeAlias = Literal["welfare", "min", "max"]
GOALS: tuple[Goal, ...] = get_args(Goal)
Rule: TypeAlias = Literal["max", "min"]
RULES: tuple[Rule, ...] = get_args(Rule)
