"""Serve a store with optuna-dashboard, to this machine only."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from socketserver import TCPServer, ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from biasopt._base.errors import BiasoptError
from biasopt._store.store import ResultStore, backend_of

_HOST = "127.0.0.1"
_LOCAL_NAMES = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
# An array of ours within the text of an attribute, which the dashboard may have cut short.
_PACKED = re.compile(rb'(\\"shape\\": ?\[[\d, ]*\], ?\\"data\\": ?\\")[A-Za-z0-9+/= ]+')


def serve(store: ResultStore, port: int, ready: Callable[[str], None]) -> None:
    """Call `ready` with the address, then serve until Ctrl-C. Port 0 takes any free port."""
    try:
        from optuna_dashboard import wsgi
    except ImportError:
        raise BiasoptError("the dashboard needs a package: pip install optuna-dashboard") from None
    dashboard = wsgi(backend_of(store).storage)

    def application(environ: dict[str, Any], respond: Any) -> Iterable[bytes]:
        # It has no login and can delete studies, and a web page can point its own name at loopback.
        if _LOCAL_NAMES.fullmatch(environ.get("HTTP_HOST", "")):
            is_data = environ["PATH_INFO"].startswith("/api/")
            return (partial(_abridged, dashboard) if is_data else dashboard)(environ, respond)
        respond("403 Forbidden", [("Content-Type", "text/plain")])
        return [b"Open the dashboard as localhost or 127.0.0.1.\n"]

    try:
        server = _Server((_HOST, port), _QuietHandler)
    except (OSError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BiasoptError(
            f"cannot serve on port {port}: {reason}; choose another --port"
        ) from None
    with server:
        server.set_app(application)
        ready(f"http://{_HOST}:{server.server_port}/")
        server.serve_forever()


def _abridged(dashboard: Any, environ: dict[str, Any], respond: Any) -> Iterable[bytes]:
    """The dashboard's answer without the base 64 of arrays.

    The storage itself must show everything, since the dashboard renames a study by copying it.
    """

    def begin(status: str, headers: list[tuple[str, str]], *rest: Any) -> Any:
        return respond(status, [h for h in headers if h[0].lower() != "content-length"], *rest)

    return [_PACKED.sub(rb"\1...", b"".join(dashboard(environ, begin)))]


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True  # Browsers keep idle connections open, which must not hold up Ctrl-C.
    request_queue_size = 64

    def server_bind(self) -> None:
        # The parent looks the host's name up, which can take seconds on a machine that is offline.
        TCPServer.server_bind(self)
        self.server_name, self.server_port = _HOST, self.server_address[1]
        self.setup_environ()


class _QuietHandler(WSGIRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        """The page polls for new runs, so a line a request would flood the terminal."""
