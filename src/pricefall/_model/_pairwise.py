"""The public face of values that come from points."""

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np

from pricefall._arguments import Progress, is_frame, is_instance, one_of
from pricefall._model._accepted import Matrix, Row
from pricefall._model._labels import Labels, axis_labels
from pricefall._model._money import FLOAT, Array, as_floats, from_array
from pricefall._model._points import METRICS, Metric, PointBids
from pricefall._model._problem import Problem
from pricefall._model._sphere import FLAT_EARTH, degrees_in, directions, on_sphere
from pricefall._text import counted, quote
from pricefall.errors import MarketError

FARTHEST = 1e100  # Sums of squares, and the prices that come of them, stay floats.


class Pairwise:
    """Values or costs from two sets of points, computed as they are needed.

    It goes wherever one market does. `clear`, `price_range`, `assign` and `verify` take memory for
    the points alone; anything else stores the values first, up to 100 million of them. So many
    inner products or cosines in 24 dimensions or more are stored in any case, which is quicker.

    Args:
        a: A row of coordinates for each buyer, or one number each. They are copied as float64. A
            pandas frame's index gives the labels.
        b: Likewise, for each good. Two frames with the same headings are matched by heading.
        metric: "sqeuclidean" for the squared distance, "euclidean", "dot" for the inner product,
            "cosine" for the cosine similarity, or "haversine" for the metres over the earth between
            points in degrees. A latitude comes before its longitude, unless they are headed.
        progress: A function that is told the steps done and the steps expected, about ten times a
            second. The second number grows if more rounds are needed.

    >>> from pricefall import assign
    >>> assign(Pairwise([[0, 0], [4, 0]], [[4, 3], [0, 1]], "euclidean")).total
    4.0
    """

    def __init__(
        self,
        a: Matrix | Row,
        b: Matrix | Row,
        metric: Metric = "sqeuclidean",
        *,
        progress: Progress | None = None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise MarketError(f"progress must be a function, not {quote(progress)}")
        one_of("metric", metric, METRICS)
        like = b if metric == "haversine" else _headed_like(a, b)
        ours, theirs = _placed("a", a, metric), _placed("b", like, metric)
        if metric != "haversine" and any({0, 1} <= {*degrees_in(_headings(x))} for x in (a, b)):
            warnings.warn(f'{FLAT_EARTH}; use the metric "haversine"', stacklevel=2)
        if not len(ours) or not len(theirs):
            width = max(ours.shape[1], theirs.shape[1])
            ours, theirs = (x if len(x) else np.empty((0, width)) for x in (ours, theirs))
        if ours.shape[1] != theirs.shape[1]:
            raise MarketError(
                f"the points of a have {counted(ours.shape[1], 'coordinate')} each, but those of "
                f"b have {theirs.shape[1]}; give a row for each point"
            )
        bids = PointBids(ours, theirs, metric, progress)
        self._problem = Problem(bids, FLOAT, _labels(a, len(ours)), _labels(b, len(theirs)))
        self._metric = metric

    @property
    def shape(self) -> tuple[int, int]:
        """The number of points in `a` and in `b`."""
        return self._problem.shape

    def __repr__(self) -> str:
        return f"<Pairwise {self._metric} values of {self._problem.size()}>"


def problem_in(points: Pairwise) -> Problem:
    return points._problem  # noqa: SLF001


def _is_indexed(given: object) -> bool:
    return is_instance(given, "pandas", "DataFrame") or is_instance(given, "pandas", "Series")


def _labels(given: Any, count: int) -> Labels:
    return axis_labels(given.index) if _is_indexed(given) else range(count)


def _headings(given: Any) -> list[Hashable]:
    return list(getattr(given, "column_names", None) or given.columns) if is_frame(given) else []


def _placed(name: str, given: object, metric: Metric) -> Array:
    points = _points(name, given)
    if metric == "haversine":
        return on_sphere(name, points, _headings(given))
    return directions(name, points) if metric == "cosine" else points


def _headed_like(a: Any, b: Any) -> object:
    if not (is_frame(a) and is_frame(b)):
        return b
    ours, theirs = _headings(a), _headings(b)
    if ours == theirs or len(ours) != len(theirs):
        return b
    if set(ours) == set(theirs) and len(set(ours)) == len(ours):
        return b[ours] if _is_indexed(b) else b.select(ours)
    if moved := [name for k, name in enumerate(ours) if name != theirs[k] and name in theirs]:
        raise MarketError(f"{quote(moved[0])} is in different columns of a and b; reorder them")
    return b


def _points(name: str, given: object) -> Array:
    try:
        cells = np.asanyarray(given)
    except ValueError:
        raise MarketError(f"the points of {name} differ in their number of coordinates") from None
    if cells.dtype.kind in "US":  # NumPy has made text of the numbers too.
        cells = np.array(given, dtype=object)
    cells = cells[:, None] if cells.ndim == 1 else cells
    if cells.ndim != 2 or not cells.shape[1]:
        found = f"shape {cells.shape}" if cells.ndim else quote(type(given).__name__)
        raise MarketError(f"{name} must be an array with a row for each point, not {found}")

    def place(position: int) -> str:
        return "{}, point {}, coordinate {}".format(name, *divmod(position, cells.shape[1]))

    points = np.ascontiguousarray(as_floats(*from_array(cells, place)))
    if not (usable := np.abs(points) <= FARTHEST).all():
        wrong = int(usable.argmin())
        raise MarketError(f"{place(wrong)}: {coordinate_fault(points.flat[wrong])}")
    return points


def coordinate_fault(number: float) -> str:
    if np.isnan(number):
        return "a coordinate is missing"
    return f"a coordinate must be at most {FARTHEST:g} in size, not {number:g}"
