"""Processes that read and solve, so that the server stays quick and any work can be stopped."""

import asyncio
import importlib
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from pricefall.errors import PricefallError


class Stopped(Exception):
    """The work was cancelled, or its process died."""


class Worker:
    """Runs one function of `web._jobs` at a time.

    Attributes:
        stage: What the running function last said that it was doing.
    """

    def __init__(self) -> None:
        self.stage, self._turn = "", asyncio.Lock()
        self._start()

    async def call(self, name: str, *arguments: object, seconds: float | None = None) -> Any:
        async with self._turn:
            self.stage = ""
            if not self._process.is_alive():
                self.restart()
            try:
                return await asyncio.wait_for(
                    asyncio.to_thread(self._wait, self._pipe, name, arguments), seconds
                )
            except (asyncio.CancelledError, TimeoutError, Stopped):
                self.restart()
                raise

    def restart(self) -> None:
        self.close()
        if not self._ending:
            self._start()

    def close(self, for_good: bool = False) -> None:
        self._ending |= for_good
        self._process.kill()
        self._process.join()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process: BaseProcess = context.Process(target=_serve, args=[theirs], daemon=True)
        self._process.start()
        self._ending = False
        theirs.close()

    def _wait(self, pipe: Connection, name: str, arguments: tuple[object, ...]) -> Any:
        try:
            pipe.send((name, arguments))
            while (message := pipe.recv())[0] == "stage":
                self.stage = message[1]
        except (EOFError, OSError):
            raise Stopped from None
        if message[0] == "error":
            raise PricefallError(message[1])
        return message[1]


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.path[:] = map(os.path.abspath, sys.path)  # It will work among files that were uploaded.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    jobs = importlib.import_module("pricefall.web._jobs")
    jobs.prepare(lambda stage: pipe.send(("stage", stage)))
    with suppress(EOFError, OSError):
        while True:
            name, arguments = pipe.recv()
            pipe.send(_outcome(getattr(jobs, name), arguments))


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(0)


def _outcome(function: Callable[..., object], arguments: tuple[object, ...]) -> tuple[str, object]:
    try:
        return "done", function(*arguments)
    except PricefallError as error:
        return "error", str(error)
    except MemoryError:
        return "error", "there is not enough memory"
    except Exception:
        traceback.print_exc()
        return "error", "pricefall has a fault of its own here; the terminal shows the details"
