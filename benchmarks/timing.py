"""Timing, and Markdown tables of the results."""

import math
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

Call = Callable[[], Any]


def best_time(call: Call, budget: float = 1.5) -> tuple[float, Any]:
    """The least time of as many runs as fit the budget (1 to 2,000), and the last result."""
    best, deadline = math.inf, time.perf_counter() + budget
    for _ in range(2000):
        start = time.perf_counter()
        result = call()
        best = min(best, time.perf_counter() - start)
        if time.perf_counter() > deadline:
            break
    return best, result


def best_times(*calls: Call, turns: int = 9) -> list[float]:
    """The least time of each call, taken in turns so that a slow spell hits them all alike."""
    return np.min([[best_time(call, 0)[0] for call in calls] for _ in range(turns)], 0).tolist()


def limited_time(prepare: Callable[[], Call], limit: float) -> tuple[float, Any]:
    """`best_time` of what `prepare` returns, in a child process. Past the limit it is infinite."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        call = prepare()
        sender.send(None)
        sender.send(best_time(call, budget=min(1.0, limit / 2)))

    child = context.Process(target=work)
    child.start()
    sender.close()
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(limit + 1) else (math.inf, None)
    finally:
        child.kill()
        child.join()


def peak_megabytes(code: str) -> float:
    return numbers_and_peak(code)[-1]


def numbers_and_peak(code: str) -> list[float]:
    """What a fresh Python process that runs `code` prints, and then its peak memory in MB."""
    report = (
        "\nprint([s for s in open('/proc/self/status') if s.startswith('VmHWM')][0].split()[1])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code + report], stdout=subprocess.PIPE, text=True, check=True
    )
    *numbers, peak = map(float, done.stdout.split())
    return [*numbers, peak * 1024 / 1e6]


def duration(seconds: float) -> str:
    if seconds == math.inf:
        return "-"
    scale, name = next(((s, n) for s, n in ((1, "s"), (1e-3, "ms")) if seconds >= s), (1e-6, "µs"))
    return f"{float(f'{seconds / scale:.3g}'):g} {name}"


def ratio(value: float) -> str:
    return f"{value:.0f}x" if value >= 20 else f"{value:.1f}x"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
