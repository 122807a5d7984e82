import os
import subprocess
import sys

import pytest

from pricefall._cores import usable_cores

AT_THE_EXIT = """
import sys, threading, time, numpy as np, pricefall as pf

rng = np.random.default_rng(0)
small, large, points = rng.random((60, 60)), rng.random((1500, 1500)), rng.random((20000, 8))
calls = [
    lambda: pf.clear(small),
    lambda: pf.clear(large),
    lambda: pf.clear_batch(large.reshape(-1, 10, 10)),
    lambda: pf.assign(pf.Pairwise(points, points[::-1] + 0.1, progress=lambda *_: time.sleep(0.1))),
]

def forever(call):
    while True:
        call()

class Slow:
    def __del__(self, lock=threading.Lock()):
        lock.acquire()
        lock.acquire(timeout=0.4)  # Python is exiting, and meanwhile each thread asks for the GIL.

for call in calls:
    threading.Thread(target=forever, args=[call], daemon=True).start()
time.sleep(0.5)
sys.last_value = Slow()
"""


def test_python_may_exit_while_daemon_threads_are_in_the_kernel():
    done = subprocess.run([sys.executable, "-c", AT_THE_EXIT], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


V1 = "cpu,cpuacct/docker/a/cpu.cfs_"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/", {"cpu.max": "nonsense"}, 64),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "500000 100000"}, 3),
        ("0::/unseen/from/inside", {"cpu.max": "400000 100000"}, 4),
        ("3:cpu,cpuacct:/docker/a", {V1 + "quota_us": "200000", V1 + "period_us": "50000"}, 4),
        ("3:cpu,cpuacct:/docker/a", {V1 + "quota_us": "-1", V1 + "period_us": "50000"}, 64),
        ("4:cpuset:/\n3:cpu:/a", {"cpu/cpu.cfs_quota_us": "5", "cpu/cpu.cfs_period_us": "1"}, 5),
        ("", {}, 64),
    ],
)
def test_threads_keep_within_a_containers_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(str(tmp_path)) == cores
