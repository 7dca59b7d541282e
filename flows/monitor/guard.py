"""Who is let in: this computer's browser, or whoever has the token; never another site."""

import ipaddress
import re
import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rigs.errors import InputError

_HEADERS = {
    # plotly.js styles its charts inline; no script but our own files can run.
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::(?P<port>\d{1,5}))?")


def is_loopback(host: str) -> bool:
    """By its spelling alone: a name that resolves to this computer today may not tomorrow."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.casefold() == "localhost"


def token_for(host: str, given: str | None) -> str | None:
    """The token to demand when listening on `host`. Beyond loopback there always is one."""
    if given is not None and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", given):
        raise InputError(
            "--token must have 16 or more letters, digits, - or _. Leave it out to have one made."
        )
    return given or (None if is_loopback(host) else secrets.token_urlsafe(16))


def _foreign(request: Request, host: str) -> bool:
    origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
    if origin is not None and origin.casefold() not in (f"http://{host}", f"https://{host}"):
        return True
    following_a_link = (
        request.method == "GET"
        and request.scope["path"] in ("/", "/report")
        and request.headers.get("sec-fetch-dest") == "document"
    )
    return site not in (None, "same-origin", "none") and not following_a_link


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    token: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._answer(Request(scope)) or self.app)(scope, receive, send_marked)

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), (self.token or "").encode())

    def _answer(self, request: Request) -> Response | None:
        """A refusal, or the way in for a link with the token; None lets the request through."""
        host = _HOST.fullmatch(request.headers.get("host", "").casefold())
        # A site can point its own name at this computer; it then has neither our name nor cookie.
        if host is None or not (self.token or is_loopback(host["six"] or host["name"])):
            return PlainTextResponse("Open this page at the address that towtank printed.", 403)
        if _foreign(request, host[0]):
            return PlainTextResponse("Requests from other sites are refused.", 403)
        if self.token is None:
            return None
        cookie = f"towtank-{host['port'] or 80}"  # Browsers share cookies among a host's ports.
        if request.method == "GET" and self._is_token(request.query_params.get("token", "")):
            response = RedirectResponse("/", 303)
            response.set_cookie(cookie, self.token, httponly=True, samesite="lax")
            return response
        if self._is_token(request.cookies.get(cookie, "")):
            return None
        return PlainTextResponse("Open the link, with its token, that towtank printed.", 401)
