"""What the page is told when a request fails."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from pricefall.errors import PricefallError
from pricefall.web._room import Conflict
from pricefall.web._wording import plain
from pricefall.web._workers import Stopped


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    return JSONResponse({"error": cause_of(error)}, 409 if isinstance(error, Conflict) else 400)


def cause_of(error: BaseException) -> str:
    if isinstance(error, PricefallError):
        return plain(str(error))
    return (
        "That took too long."
        if isinstance(error, TimeoutError)
        else "The work stopped, perhaps for lack of memory."
    )


REFUSALS = dict.fromkeys((HTTPException, PricefallError, Stopped, TimeoutError), _refusal)
