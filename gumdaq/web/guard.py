"""Who may ask what. A page on another site must neither read the lab, by a name that points here, nor steer it."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from config import limits

POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"


def address_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return bool((address := address_of(host)) and address.is_loopback)


class Guard:
    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app, self._host = app, host

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = {
                    "Content-Security-Policy": POLICY,
                    "X-Content-Type-Options": "nosniff",
                    "Cache-Control": "no-cache",
                }
                MutableHeaders(scope=message).update(headers)
            await send(message)

        refused = self._refusal(scope["method"], Headers(scope=scope))
        await (JSONResponse({"error": refused[1]}, refused[0]) if refused else self._app)(scope, receive, with_policy)

    def _refusal(self, method: str, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "")
        if not self._is_ours(host):
            return 403, "This is not a name of this PC's page. Use the address that gumdaq printed."
        if method in ("GET", "HEAD"):
            return None
        if not is_loopback(self._host):
            return 403, "On a network address the page is read-only. Use the command line on the lab's PC."
        if headers.get("origin", f"http://{host}") != f"http://{host}" or headers.get("sec-fetch-site", "none") not in (
            "same-origin",
            "none",
        ):
            return 403, "A write from another origin is refused."
        if headers.get("content-type", "").partition(";")[0].strip() != "application/json":
            return 415, "Send JSON, as application/json."
        length = headers.get("content-length", "")
        if not length.isdecimal() or len(length) > 9 or int(length) > limits.FILE_BYTES:
            return 413, f"Give a Content-Length of at most {limits.FILE_BYTES} bytes."
        return None

    def _is_ours(self, header: str) -> bool:
        try:
            name = "" if "@" in header else urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        if is_loopback(name) or is_loopback(self._host):
            return is_loopback(name)
        own = socket.gethostname().lower()
        return bool(address_of(name)) or name in (self._host.lower(), own, f"{own}.local")
