"""The middleware that settles, for each request, who is asking and what they may see."""

from collections.abc import Callable, Iterator
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse

from archive.access import credentials, errors, throttling
from archive.access.users import acting_as, may_curate
from archive.models import Embargo
from archive.models.managers import looking

View = Callable[[HttpRequest], HttpResponseBase]

_LOGIN_PATHS = ("/login/", "/admin/login/")
_HEALTH = ("/health", "/health/")


def access_middleware(view: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path in _HEALTH:
            return view(request)
        address = throttling.address_of(request)
        # Passwords are slow to check on purpose, so a throttled client gets no more guesses.
        guessing = request.headers.get("Authorization", "").lower().startswith("basic")
        if guessing and (wait := throttling.wait_s(address)):
            return _too_many_requests(request, wait)
        if refusal := _log_in(request) or errors.for_nul(request):
            return refusal
        user = request.user
        client = f"user {user.pk}" if user.is_authenticated else address
        metered = settings.THROTTLE_S and not may_curate(user)
        if metered and (wait := throttling.wait_s(client)):
            return _too_many_requests(request, wait)
        meter = throttling.Meter(client if metered else None)
        public = not user.has_perm("archive.view_embargo")
        # With no embargo in force, queries need not pay for the test.
        hiding = public and Embargo.objects.in_force().exists()
        with acting_as(user), looking(hiding), meter.running():
            response = view(request)
        if isinstance(response, StreamingHttpResponse):
            response.streaming_content = _stream(response.streaming_content, public, meter)
        if user.is_authenticated:
            response.setdefault("Cache-Control", "private")
        return response

    return middleware


def _log_in(request: HttpRequest) -> HttpResponse | None:
    """Set the request's user from its header, if it has one; or give the refusal."""
    try:
        # A token is for programs, and does not open the admin.
        user = None if request.path.startswith("/admin/") else credentials.user_of(request)
    except credentials.RefusedError:
        return _unauthorised(request, "This token is not valid.")
    if user:
        request.user = user
        request.META["shakebase.by_header"] = True
    if request.user.is_authenticated or request.path in _LOGIN_PATHS:
        return None
    if credentials.is_fdsn(request) and request.path.endswith("/queryauth"):
        return _unauthorised(request, "Give your login's name, and a token as the password.")
    if not settings.PRIVATE:
        return None
    if "text/html" in request.headers.get("Accept", "") and not credentials.is_fdsn(request):
        return redirect_to_login(request.get_full_path())
    return _unauthorised(request, "This archive is private: log in, or send a token.")


def _unauthorised(request: HttpRequest, text: str) -> HttpResponse:
    response = errors.refusal(request, 401, text)
    response["WWW-Authenticate"] = credentials.challenge(request)
    return response


def _too_many_requests(request: HttpRequest, wait: int) -> HttpResponse:
    text = (
        f"Each client has {settings.THROTTLE_S:g} s a minute for expensive requests. "
        f"Try again in {wait} s."
    )
    response = errors.refusal(request, 429, text)
    response["Retry-After"] = wait
    return response


def _stream(pieces: Any, public: bool, meter: throttling.Meter) -> Iterator[bytes]:
    """A streamed body runs its queries after the view has returned, perhaps for minutes."""
    remaining: Iterator[bytes] = iter(pieces)
    while True:
        with looking(public), meter.running():
            piece = next(remaining, None)
        if piece is None:
            return
        yield piece
