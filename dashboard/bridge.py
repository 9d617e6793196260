"""Running Dash inside a Django view, so that it shares Django's middleware and connections."""

import io
import threading
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.decorators.gzip import gzip_page
from werkzeug.test import run_wsgi_app

_BUILDING = threading.Lock()


@cache
def _server() -> Any:
    from dashboard.app import build

    server = build().server
    # Dash finishes setting itself up in its first request, which must not race another.
    server.test_client().get("/")
    return server


@gzip_page
@ensure_csrf_cookie
def forward(request: HttpRequest, *_: str) -> HttpResponse:
    with _BUILDING:
        server = _server()
    environ = {**request.META, "wsgi.input": io.BytesIO(request.body)}
    environ["CONTENT_LENGTH"] = str(len(request.body))
    body, status, headers = run_wsgi_app(server, environ, buffered=True)
    return HttpResponse(b"".join(body), status=int(status.split()[0]), headers=dict(headers))


def not_found(request: HttpRequest) -> HttpResponse:
    """The dashboard's frame, which then shows its own "Not found" message."""
    response = forward(request)
    response.status_code = 404
    return response
