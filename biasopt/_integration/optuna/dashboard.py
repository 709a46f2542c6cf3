"""Serve a store with optuna-dashboard, to this machine only."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from socketserver import TCPServer, ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from biasopt._base.errors import BiasoptError
from biasopt._store import records
from biasopt._store.backends.backend import Backend
from biasopt._store.overview import overviews
from biasopt._store.store import ResultStore, backend_of

_HOST = "127.0.0.1"
_LOCAL_NAMES = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_IMPORTANCES = re.compile(r"/api/studies/(\d{1,9})/param_importances/?")
_MOST_OVERVIEWS = 3  # The latest so many are named when the server starts.
# An array of ours within the text of an attribute, which the dashboard may have cut short.
_PACKED = re.compile(rb'(\\"shape\\": ?\[[\d, ]*\], ?\\"data\\": ?\\")[A-Za-z0-9+/= ]+')


def serve(store: ResultStore, port: int, ready: Callable[[str, dict[str, str]], None]) -> None:
    """Serve until Ctrl-C. Port 0 takes any free port.

    First `ready` is called with the server's address, and those of the latest overviews by name.
    """
    try:
        from optuna_dashboard import wsgi
    except ImportError:
        raise BiasoptError("the dashboard needs a package: pip install optuna-dashboard") from None
    backend = backend_of(store)
    dashboard = wsgi(backend.storage)

    def application(environ: dict[str, Any], respond: Any) -> Iterable[bytes]:
        # It has no login and can delete studies, and a web page can point its own name at loopback.
        if not _LOCAL_NAMES.fullmatch(environ.get("HTTP_HOST", "")):
            respond("403 Forbidden", [("Content-Type", "text/plain")])
            return [b"Open the dashboard as localhost or 127.0.0.1.\n"]
        path = environ["PATH_INFO"]
        if _asks_for_our_importances(backend, path):
            respond("200 OK", [("Content-Type", "application/json")])
            return [json.dumps({"param_importances": [[]]}).encode()]
        is_data = path.startswith("/api/")
        return (partial(_abridged, dashboard) if is_data else dashboard)(environ, respond)

    try:
        server = _Server((_HOST, port), _QuietHandler)
    except (OSError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BiasoptError(
            f"cannot serve on port {port}: {reason}; choose another --port"
        ) from None
    with server:
        server.set_app(application)
        address = f"http://{_HOST}:{server.server_port}/"
        latest = list(overviews(backend).items())[-_MOST_OVERVIEWS:]
        links = {name: f"{address}dashboard/studies/{study}/note" for study, name in latest}
        ready(address, links)
        server.serve_forever()


def _asks_for_our_importances(backend: Backend, path: str) -> bool:
    """Tell whether a request is for the importance of parameters in a study of runs.

    The runs of a study share all their settings, so any importance would mislead.
    """
    if found := _IMPORTANCES.fullmatch(path):
        with suppress(KeyError):
            return records.HEADER in backend.storage.get_study_user_attrs(int(found[1]))
    return False


def _abridged(dashboard: Any, environ: dict[str, Any], respond: Any) -> Iterable[bytes]:
    """Return the dashboard's answer without the base 64 of arrays.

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
