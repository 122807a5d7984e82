"""The owner's routes: requests in, and the workers' answers out."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from pricefall._storage import write_bytes
from pricefall._text import Json
from pricefall.errors import PricefallError
from pricefall.web._guard import Guard, OwnerOnly, body_of, json_of
from pricefall.web._live import Hosting, Reach
from pricefall.web._plan import KINDS, MOST_FILES, checked, file_name, new_plan, usual_rules
from pricefall.web._refusals import REFUSALS, cause_of
from pricefall.web._store import Store
from pricefall.web._workers import Worker

MOST_BYTES = 25_000_000
_HERE = Path(__file__).parent
_READING_SECONDS, _EXPLAINING_SECONDS = 120, 60
_EXAMPLES = {
    "place": ("project_form.csv", "projects.csv"),
    "award": ("quotes.csv",),
    "sell": ("sealed_bids.csv",),
    "pace": ("campaigns.csv",),
    "rent": ("rooms.csv",),
}
_DOWNLOADS = ("results.xlsx", "results.html", "problem.toml", "problem.zip", "result.json")


def application(store: Store, host: str | None, reach: Reach) -> tuple[ASGIApp, Callable[[], None]]:
    """The app, and what ends its streams. With a `host`, it is open to a network."""
    desk, job, run = _Desk(store), "/api/jobs/{job}", "/api/jobs/{job}/runs/{number:int}"
    hosting = Hosting(store, reach, lambda: desk.reader)
    routes: list[BaseRoute] = [
        Route("/", lambda _: FileResponse(_HERE / "static" / "index.html")),
        Mount("/static", StaticFiles(directory=_HERE / "static")),
        Route("/api/home", desk.home),
        Route("/api/jobs", desk.create, methods=["POST"]),
        Route(job, desk.show),
        Route(job, desk.edit, methods=["PUT"]),
        Route(job, desk.delete, methods=["DELETE"]),
        Route(f"{job}/files", desk.upload, methods=["PUT"]),
        Route(f"{job}/files", desk.remove, methods=["DELETE"]),
        Route(f"{job}/solve", desk.solve, methods=["POST"]),
        Route(f"{job}/solve", desk.progress),
        Route(f"{job}/solve", desk.cancel, methods=["DELETE"]),
        Route(f"{run}/why", desk.why),
        Route(f"{run}/{{name}}", desk.download),
    ]

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        async with desk.running(), hosting.running():
            yield

    routes += hosting.routes()
    app = Starlette(routes=routes, lifespan=lifespan, exception_handlers=REFUSALS)
    return Guard(OwnerOnly(app, store.key), None if host is None else [host]), hosting.hall.close


@dataclass
class _Solve:
    job: str
    task: "asyncio.Task[int]"
    started: float = field(default_factory=time.monotonic)


class _Desk:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._solve: _Solve | None = None
        self._explaining: set[asyncio.Task[Json]] = set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self.reader, self._solver = Worker(), Worker()
        try:
            yield
        finally:
            for worker in (self.reader, self._solver):
                worker.close(for_good=True)

    async def home(self, _: Request) -> Response:
        kinds = [{"kind": key, "name": name, "text": text} for key, (name, text) in KINDS.items()]
        return JSONResponse({"kinds": kinds, "jobs": self._store.jobs(), "most_bytes": MOST_BYTES})

    async def create(self, request: Request) -> Response:
        given = await json_of(request)
        job = self._store.new_job(plan := new_plan(given.get("kind")))
        for name in _EXAMPLES[plan["kind"]] if given.get("example") else ():
            await self._add(job, name, (_HERE / "examples" / name).read_bytes())
        return JSONResponse({"id": job}, 201)

    async def show(self, request: Request) -> Response:
        job, plan = self._job(request)
        start = request.query_params.get("start", "")[:9]
        arguments = self._store.files_of(job), plan, int(start) if start.isdecimal() else 0
        view = await self.reader.call("view", *arguments, seconds=_READING_SECONDS)
        return JSONResponse(view | {"id": job, "plan": plan, "runs": self._store.runs(job)})

    async def edit(self, request: Request) -> Response:
        plan, (job, old) = checked(await json_of(request)), self._job(request)
        if (plan["kind"], plan["file"]) != (old["kind"], old["file"]):
            plan |= {"confirmed": False, "settings": [], "rules": usual_rules(plan["kind"])}
        plan["confirmed"] &= (
            plan["settings"] == old["settings"]
        )  # Nobody has seen that reading yet.
        if plan["file"] not in self._names(job):
            raise PricefallError("that file has not been added")
        self._store.save_plan(job, plan)
        if plan["confirmed"] and not old["confirmed"] and not self._store.runs(job):
            await self._suggest(job, plan, None)
        return await self.show(request)

    async def delete(self, request: Request) -> Response:
        await self.cancel(request)
        self._store.delete(self._job(request)[0])
        return JSONResponse({})

    async def upload(self, request: Request) -> Response:
        job, name = self._job(request)[0], file_name(request.query_params.get("name", ""))
        await self._add(job, name, await body_of(request, MOST_BYTES))
        return JSONResponse({"name": name})

    async def remove(self, request: Request) -> Response:
        (job, plan), name = self._job(request), request.query_params.get("name", "")
        if name == plan["file"] or name not in self._names(job):
            raise PricefallError("only a second file can be taken away")
        (self._store.files_of(job) / name).unlink()
        return JSONResponse({})

    async def solve(self, request: Request) -> Response:
        job, plan = self._job(request)
        if not plan["confirmed"]:
            raise PricefallError("check the table first")
        if self._solve is not None and not self._solve.task.done():
            raise HTTPException(409, "Another job is being solved. Wait for it, or cancel it.")
        for asking in self._explaining:
            asking.cancel()
        self._solve = _Solve(job, task := asyncio.create_task(self._run(job, plan)))
        task.add_done_callback(lambda own: own.cancelled() or own.exception())
        return await self.progress(request)

    async def progress(self, request: Request) -> Response:
        """It answers as soon as the run ends, or after a moment."""
        if (own := self._solve) is None or own.job != self._job(request)[0]:
            return JSONResponse({"state": "idle"})
        await asyncio.wait([own.task], timeout=0.3)
        if not own.task.done():
            stage, seconds = self._solver.stage or "Starting", time.monotonic() - own.started
            return JSONResponse({"state": "running", "stage": stage, "seconds": int(seconds)})
        if own.task.cancelled():
            return JSONResponse({"state": "cancelled"})
        if (error := own.task.exception()) is not None:
            return JSONResponse({"state": "failed", "error": cause_of(error)})
        return JSONResponse({"state": "done", "number": own.task.result()})

    async def cancel(self, request: Request) -> Response:
        if self._solve is not None and self._solve.job == self._job(request)[0]:
            self._solve.task.cancel()
        return await self.progress(request)

    async def why(self, request: Request) -> Response:
        folder, person = self._folder_of_run(request), request.query_params.get("person", "")
        good = request.query_params.get("good")
        asking = asyncio.create_task(
            self._solver.call("why", folder, person, good, seconds=_EXPLAINING_SECONDS)
        )
        self._explaining.add(asking)
        await asyncio.wait([asking])
        self._explaining.remove(asking)
        return JSONResponse({} if asking.cancelled() else asking.result())

    async def download(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _DOWNLOADS:
            raise HTTPException(404, "There is no such file.")
        if not (path := self._folder_of_run(request) / name).is_file():
            raise HTTPException(404, "That file is gone. Solve again to make it.")
        return FileResponse(path, filename=name)

    def _job(self, request: Request) -> tuple[str, Json]:
        if (plan := self._store.plan(job := request.path_params["job"])) is None:
            raise HTTPException(404, "There is no such job.")
        return job, plan

    def _folder_of_run(self, request: Request) -> Path:
        job, number = self._job(request)[0], request.path_params["number"]
        if not 0 < number <= len(self._store.runs(job)):
            raise HTTPException(404, "There is no such run.")
        return self._store.folder_of_run(job, number)

    def _names(self, job: str) -> list[str]:
        return [path.name for path in self._store.files_of(job).glob("[!.]*")]

    async def _add(self, job: str, name: str, data: bytes) -> None:
        """The first file is the main one, unless a problem file comes. Another may bring rules."""
        if (plan := self._store.plan(job)) is None:
            raise HTTPException(404, "There is no such job.")
        if (fresh := name not in (names := self._names(job))) and len(names) >= MOST_FILES:
            raise PricefallError(f"a job can have {MOST_FILES} files")
        write_bytes(self._store.files_of(job) / name, data)
        if plan["file"] in ("", name) or name.lower().endswith(".toml"):
            self._store.save_plan(job, plan := plan | {"file": name, "confirmed": False})
        if fresh:
            await self._suggest(job, plan, name)

    async def _suggest(self, job: str, plan: Json, file: str | None) -> None:
        arguments = self._store.files_of(job), plan, file
        more = await self.reader.call("suggested", *arguments, seconds=_READING_SECONDS)
        if more and self._store.plan(job) == plan:
            self._store.save_plan(job, plan | more)

    async def _run(self, job: str, plan: Json) -> int:
        number = len(self._store.runs(job)) + 1
        folders = (self._store.folder_of_run(job, k) if k else None for k in (number, number - 1))
        summary = await self._solver.call("solve", self._store.files_of(job), plan, *folders)
        self._store.add_run(job, number, summary | {"plan": plan, "time": time.time()})
        return number
