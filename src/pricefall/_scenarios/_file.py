"""Scenario files. They are data: a name is only ever looked up in a fixed list."""

import math
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pricefall._arguments import name_of, one_of, whole_number
from pricefall._model import Stack, as_floats, read_floats
from pricefall._reading import Arrays, Reading, load, read_bytes, to_utf8
from pricefall._scenarios._study import Case, Scenario
from pricefall._text import listing, quote
from pricefall.errors import FileError, LimitError, MarketError, PricefallError
from pricefall.files import read_market
from pricefall.market import problem_of
from pricefall.positions import POSITION_RULES
from pricefall.strategy import MOST_SAMPLES, MOST_STEPS, Clearing, Mixture, Positions, Prior

_Table = dict[str, Any]  # Of TOML.

_MARKET_KEYS = "values buyers goods observed independent ctrs quality weights reserve cost".split()
_LARGEST = 1e100  # Sums of products of such numbers still fit a float.
_LARGEST_DISCRETE = 1e9  # SciPy searches for a discrete quantile, and may never find one beyond.
_MOST_DRAWS = 10**10
_DEEPEST = 50


def read_scenario(path: str) -> tuple[Scenario, list[Path]]:
    """The scenario, and the other files that it names."""
    reading = Reading(name_of(path))
    try:
        document = tomllib.loads(to_utf8(read_bytes(path, reading), reading).decode())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise reading.error(f"not valid TOML: {error}") from None
    except ValueError as error:  # From `int`, which takes a limited number of digits.
        if isinstance(error, FileError) and "--encoding" in str(error):
            raise reading.error("TOML must be UTF-8; save it so") from None
        if isinstance(error, PricefallError):
            raise
        raise reading.error(
            f"a number has thousands of digits; the limit is {_LARGEST:g}"
        ) from None
    place = ""
    try:
        _refuse_absurd(_table(document, ("seed", "samples", "market", "run")), "", 0)
        seed = whole_number("seed", document.get("seed", 0), 0)
        samples = whole_number("samples", document.get("samples", 100_000), 2, MOST_SAMPLES)
        runs = document.get("run", [{"mechanism": "vcg"}, {"mechanism": "max"}])
        if not isinstance(runs, list) or not runs:
            raise MarketError("write each run as a table headed [[run]]")
        place = "[market]"
        market = _table(document.get("market", {}), _MARKET_KEYS)
        observed = market.get("observed", [])
        files = [
            Path(path).parent / str(name)
            for name in (observed if isinstance(observed, list) else [observed])
        ]
        prior, cases = _prior(market, files), []
        _mechanism(market, "max", prior)
        if samples * math.prod(prior.shape) > _MOST_DRAWS:
            raise LimitError(f"samples times buyers times goods is over the limit, {_MOST_DRAWS:,}")
        for number, run in enumerate(runs, 1):
            place = f"run {number}"
            cases.append(_case(run, market, prior))
    except MarketError as error:
        raise reading.error(str(error), place) from None
    except LimitError as error:
        raise LimitError(str(reading.error(str(error), place))) from None
    return Scenario(prior, tuple(cases), samples, seed), files


def _table(given: object, keys: Sequence[str]) -> _Table:
    if not isinstance(given, dict):
        raise MarketError(f"expected a table, not {quote(given)}")
    if "files" in given and "version" in given:
        raise MarketError("it is a problem file, which holds bids; simulate takes a scenario")
    if unknown := [key for key in given if key not in keys]:
        raise MarketError(f"there is no key {quote(unknown[0])}; the keys are {listing(keys)}")
    return given


def _refuse_absurd(given: object, key: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise LimitError(f"{quote(key)} is nested more than {_DEEPEST} deep, which is the limit")
    if isinstance(given, dict | list):
        named = given.items() if isinstance(given, dict) else ((key, each) for each in given)
        for name, each in named:
            _refuse_absurd(each, name, depth + 1)
    elif isinstance(given, int | float) and _LARGEST < abs(given) != math.inf:
        raise LimitError(f"{quote(key)} is {quote(given)}, but the limit is {_LARGEST:g}")


def _switch(table: _Table, key: str) -> bool:
    if not isinstance(value := table.get(key, False), bool):
        raise MarketError(f"{key} must be true or false, not {quote(value)}")
    return value


def _prior(market: _Table, files: list[Path]) -> Prior:
    if ("values" in market) == bool(files):
        raise MarketError("give either values, a distribution, or observed, some files of markets")
    if not files:
        values = _distributions(market["values"], {})
        if not isinstance(values, list) and "buyers" not in market:
            raise MarketError("say how many buyers there are, as in buyers = 3")
        return Prior(values, buyers=market.get("buyers"), goods=market.get("goods"))
    if market.keys() & {"buyers", "goods"}:
        raise MarketError("observed markets set the buyers and goods themselves")
    return Prior.from_markets(_observed(files, market), independent=_switch(market, "independent"))


def _observed(files: list[Path], market: _Table) -> Stack:
    """One file may hold a whole stack of markets."""
    first = load(files[0], Reading(name_of(files[0]))) if len(files) == 1 else None
    if isinstance(first, Arrays) and getattr(first.main, "ndim", 0) == 3:
        stack: Stack = first.main
        return stack
    markets = [problem_of(read_market(file)) for file in files]
    for file, each in zip(files, markets, strict=True):
        if not each.single_units:
            raise MarketError(f"{file.name} has a supply or quota, which a scenario cannot take")
        if each.reserve is not None and "reserve" not in market:
            raise MarketError(
                f"{file.name} has reserves; a scenario takes them from its key reserve"
            )
        if tuple(each.goods) != tuple(markets[0].goods):
            raise MarketError(
                f"{file.name} does not list the goods of {files[0].name}, in that order"
            )
    shape = len(files), max(each.shape[0] for each in markets), markets[0].shape[1]
    Reading(str(files[0])).limit_shape(shape[0] * shape[1], shape[2])
    stack = np.full(shape, np.nan)
    for padded, each in zip(stack, markets, strict=True):
        padded[: each.shape[0]] = as_floats(each.dense(), each.unit)
    return stack


def _distributions(given: object, made: _Table) -> Any:
    """Distributions that are written alike become one object, which marks buyers as alike."""
    if isinstance(given, list):
        return [_distributions(each, made) for each in given]
    if isinstance(given, dict):
        return made.setdefault(repr(sorted(given.items())), _distribution(given, made))
    return given


def _distribution(table: _Table, made: _Table) -> object:
    from scipy import stats

    if "mixture" in table:
        _table(table, ("mixture", "weights"))
        return Mixture(_distributions(table["mixture"], made), weights=table.get("weights"))
    name = table.get("distribution")
    family: object = vars(stats).get(name) if isinstance(name, str) else None
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise MarketError(
            f'distribution must name one of scipy.stats, such as "uniform", not {quote(name)}'
        )
    shapes = (family.shapes or "").replace(",", " ").split()
    placing = ("loc", "scale") if isinstance(family, stats.rv_continuous) else ("loc",)
    _table(table, ("distribution", *shapes, *placing))
    for shape in shapes:
        if shape not in table:
            raise MarketError(f"the {name} distribution needs the parameter {shape}")
        large = isinstance(table[shape], int | float) and abs(table[shape]) > _LARGEST_DISCRETE
        if large and isinstance(family, stats.rv_discrete):
            raise LimitError(f"{shape} of {name} is over the limit, {_LARGEST_DISCRETE:g}")
    try:
        return _frozen(family, table)
    except (TypeError, IndexError) as error:
        raise MarketError(f"the {name} distribution cannot take these numbers: {error}") from None


def _frozen(family: Callable[..., object], table: _Table) -> object:
    keys = (key for key in table if key != "distribution")
    return family(**{key: float(read_floats(key, table[key], ())) for key in keys})


def _mechanism(market: _Table, name: object, prior: Prior) -> Clearing | Positions:
    reserve, cost = market.get("reserve", 0), market.get("cost", 0)
    if isinstance(reserve, str):
        one_of("reserve, unless a number,", reserve, ("best",))
        reserve = 0
    if "ctrs" not in market:
        if stray := sorted(market.keys() & {"quality", "weights"}):
            raise MarketError(f"{stray[0]} belongs to a position auction, which has ctrs")
        rule = one_of("mechanism (without ctrs)", name, ("max", "min", "vcg"))
        return Clearing(
            "max" if rule == "max" else "min",
            reserve=read_floats("reserve", reserve, prior.shape[1:]),
            cost=read_floats("cost", cost, prior.shape[1:]),
        )
    if prior.shape[1] != 1:
        raise MarketError("with ctrs, each buyer has one value, per click: leave out goods")
    quality = read_floats("quality", market.get("quality", 1), prior.shape[:1], 1e-300)
    position_rule = one_of("mechanism", "vcg" if name == "min" else name, POSITION_RULES)
    weights = market.get("weights")
    return Positions(
        market["ctrs"],
        mechanism=position_rule,
        quality=quality,
        weights=None if weights is None else read_floats("weights", weights, quality.shape, 1e-300),
        reserve=reserve,
        cost=cost,
    )


def _case(given: object, market: _Table, prior: Prior) -> Case:
    run = _table(given, ("name", "mechanism", "bids", "regret", "steps", "reserve"))
    rule, bids = run.get("mechanism", "max"), run.get("bids", "equilibrium")
    if isinstance(bids, str):
        one_of("bids, unless a share of the value,", bids, ("equilibrium", "truthful"))
        shares = (1.0,) * prior.shape[0] if bids == "truthful" else None
    else:
        shares = tuple(read_floats("bids", bids, prior.shape[:1], least=0).tolist())
    own = market | {key: run[key] for key in run.keys() & {"reserve"}}
    name = run.get("name", f"{rule}, {bids}" + ("" if isinstance(bids, str) else " of value"))
    steps = whole_number("steps", run.get("steps", 1200), most=MOST_STEPS)
    mechanism, seeking = _mechanism(own, rule, prior), own.get("reserve") == "best"
    if seeking and shares is not None:
        raise MarketError(
            "the best reserve is found in equilibrium; leave out bids, or give a number"
        )
    name = f"{name}, best reserve" if seeking and "name" not in run else name
    return Case(str(name), mechanism, shares, _switch(run, "regret"), steps, seeking)
