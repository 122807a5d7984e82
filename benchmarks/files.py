"""Reading files, beside pandas."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pricefall as pf
from benchmarks.dense import SEED
from benchmarks.timing import Call, best_times, duration, ratio, table


def _process(*arguments: Any) -> Call:
    command = [sys.executable, *map(str, arguments)]
    return partial(subprocess.run, command, capture_output=True, check=True)


def _bids(rng: np.random.Generator, buyers: int, goods: int) -> Any:
    """A million bids in cents, no two for one pair."""
    pairs = np.sort(rng.choice(buyers * goods, 10**6, replace=False))
    labels = {
        "buyer": np.char.add("b", (pairs // goods).astype(str)),
        "good": np.char.add("g", (pairs % goods).astype(str)),
    }
    return pd.DataFrame({**labels, "bid": rng.integers(1, 10**6, 10**6) / 100})


def files() -> None:
    rng = np.random.default_rng(SEED)
    frames = {
        "2000 x 2000, cents": lambda: pd.DataFrame(
            rng.integers(0, 10**4, (2000, 2000)) / 100
        ).add_prefix("g"),
        "2000 x 2000, full floats": lambda: pd.DataFrame(rng.random((2000, 2000))).add_prefix("g"),
        "a million bids, 100,000 x 1,000": lambda: _bids(rng, 100_000, 1000),
        "a million bids, 100,000 x 100,000": lambda: _bids(rng, 100_000, 100_000),
    }

    def rows(path: Path) -> Iterator[list[str]]:
        for name, frame in frames.items():
            frame().to_csv(path, index=False)
            loading = _process("-c", f"import pandas; pandas.read_csv({str(path)!r})")
            command, script = best_times(
                _process("-m", "pricefall", "clear", path), loading, turns=3
            )
            call, load = best_times(partial(pf.read_market, path), partial(pd.read_csv, path))
            yield [
                name,
                *map(duration, (command, script)),
                ratio(command / script),
                *map(duration, (call, load)),
                ratio(call / load),
            ]

    with tempfile.TemporaryDirectory() as folder:
        header = [
            "CSV",
            "command",
            "pandas script",
            "multiple",
            "read_market",
            "read_csv",
            "multiple",
        ]
        table(
            "Clearing a file as a process, and reading it in one",
            header,
            rows(Path(folder, "bids.csv")),
        )
    example = Path(__file__).parents[1] / "examples" / "ad_slots.csv"
    processes = _process("-m", "pricefall", "clear", example), _process("-c", "import numpy")
    ours, bare = best_times(*processes, turns=25)
    print(
        f"\nOn the example the command takes {duration(ours)}, {ratio(ours / bare)} `import numpy`."
    )
