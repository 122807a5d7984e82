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
    def __del__(self, sleep=time.sleep):
        sleep(0.4)  # Python is exiting, and meanwhile each thread asks for the GIL.

for call in calls:
    threading.Thread(target=forever, args=[call], daemon=True).start()
time.sleep(0.5)
sys.last_value = Slow()
"""


IN_A_FINALISER = """
import numpy as np, pricefall as pf

class Last:
    def __del__(self, clear=pf.clear, values=np.outer(np.arange(700.0), np.arange(700.0))):
        print(len(clear(values).prices), flush=True)

Last()  # One ends now, so that nothing is left to import at the exit.
last = Last()
"""

AWAITED_AT_THE_EXIT = """
import atexit, threading

def wait():  # It runs after pricefall's own handler, which is registered later.
    exiting.set()
    worker.join()

atexit.register(wait)
import numpy as np, pricefall as pf

def work():
    exiting.wait()
    print(len(pf.clear_batch(np.stack([np.outer(np.arange(200), np.arange(200))] * 100)).prices))

exiting, worker = threading.Event(), threading.Thread(target=work, daemon=True)
pf.clear_batch([[[1]]])
worker.start()
"""


def printed_by(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode().split()


def test_python_may_exit_while_daemon_threads_are_in_the_kernel():
    assert printed_by(AT_THE_EXIT) == []


def test_the_thread_that_exits_may_still_clear_a_market():
    assert printed_by(IN_A_FINALISER) == ["700", "700"]


def test_an_exit_handler_may_wait_for_a_daemon_thread():
    assert printed_by(AWAITED_AT_THE_EXIT) == ["100"]


UNDER_A_QUOTA = """
import builtins, io, os

def opened(path, *args, real=open, **more):
    text = {"/proc/self/cgroup": b"0::/", "/sys/fs/cgroup//cpu.max": b"300000 100000"}.get(path)
    return io.BytesIO(text) if text else real(path, *args, **more)

os.sched_getaffinity, builtins.open = lambda _: range(64), opened
from pricefall.clearing._native import thread_count

print(thread_count(None), thread_count(None, batch=True), thread_count(5))
"""


def test_the_quota_sets_the_number_of_threads():
    assert printed_by(UNDER_A_QUOTA) == ["3", "3", "5"]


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
