"""Lets in only the browser of whoever started the app.

Any web page can send requests to 127.0.0.1, and any user of this machine can connect to it. So a request must name
this server as its host, come from no other origin, and carry the token. The token is in the page's query and in the
path of everything else. It is in no cookie, since browsers send those to every port of a host.
"""

from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Gate:
    """ASGI middleware that refuses strangers, and tells the browser to keep answers to itself."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {name + f":{port}" * (port != 80) for name in (HOST, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            objection = self._objection(Request(scope))
            await (PlainTextResponse(objection, 403) if objection else self._app)(scope, receive, send_guarded)

    def _objection(self, request: Request) -> str | None:
        hosts, path = request.headers.getlist("host"), request.scope["path"]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return f"This app answers only at {HOST}."
        if any(origin != f"http://{hosts[0]}" for origin in request.headers.getlist("origin")):
            return "This app answers only its own page."
        token = request.query_params.get("token", "") if path == "/" else path[1:].partition("/")[0]
        if not compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "Open the whole address that 'contract-farming app' printed. Its token is new at each launch."
        return None
