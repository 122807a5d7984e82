"""How many threads can run at once."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress


def usable_cores(root: str = "") -> int:
    """Those that the process may run on, or as many as its container's quota keeps busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *(math.ceil(quota) for quota in _quotas(root))])


def _quotas(root: str) -> Iterator[float]:
    """In cores, from Linux's control groups of either version. Those above a group bind it too.

    A container may see its own group at the top, whatever its path, so every level is tried.
    """
    for line in _text(f"{root}/proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        mounts = {controllers, "cpu"} if controllers else {""}
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        levels = path.rstrip("/").split("/")
        for mount in mounts:
            for depth in range(len(levels)):
                folder = "/".join([f"{root}/sys/fs/cgroup/{mount}", *levels[1 : depth + 1]])
                with suppress(ValueError):  # There is no file, or it says "max".
                    text = " ".join(_text(f"{folder}/{name}") for name in files)
                    quota, period = map(int, text.split())
                    if quota > 0 and period > 0:
                        yield quota / period


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


CORES = usable_cores()
