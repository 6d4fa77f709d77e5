"""Keeps other web pages in the operator's browser away from the server, which can run code."""

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from flexramp.deployments.environment import LOOPBACK_NAMES


def same_origin_only(app: ASGIApp) -> ASGIApp:
    """Refuse a request that names another host, or that a page of another origin made.

    CORS is not enough: it hides the answer, but the request still acts, and it leaves out
    WebSockets. Any port is accepted in the host, so that an SSH tunnel works.
    """

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if _is_local(Headers(scope=scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            refusal = PlainTextResponse("This server answers only its own pages on loopback.", 403)
            await refusal(scope, receive, send)

    return guarded


def _is_local(headers: Headers) -> bool:
    host = headers.get("host", "")
    own_origin = f"http://{host}"
    return host.partition(":")[0] in LOOPBACK_NAMES and (
        headers.get("origin", own_origin) == own_origin
    )
