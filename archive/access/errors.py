"""Refusals made outside any view. Under /api/ they are JSON, as the views' own are."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults

from analysis.core.errors import INTERNAL_ERROR


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def refusal(request: HttpRequest, status: int, text: str) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": text}, status=status)
    return HttpResponse(f"Error {status}: {text}\n", "text/plain; charset=utf-8", status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    causes = "it is too large, or its host is not one of SHAKEBASE_HOSTS"
    return refusal(request, 400, f"The request cannot be read: {causes}.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_api(request):
        return refusal(request, 404, "There is no such route; /api/docs/ lists them.")
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django has logged the error by now."""
    return refusal(request, 500, f"This is {INTERNAL_ERROR}. The server's log has the traceback.")


def for_nul(request: HttpRequest) -> HttpResponse | None:
    """PostgreSQL cannot even be asked for text that holds a NUL."""
    if "\0" in request.path:
        return refusal(request, 404, "No address holds a NUL character.")
    if is_api(request):
        for name, values in request.GET.lists():
            if any("\0" in value for value in values):
                return JsonResponse({name: ["Null characters are not allowed."]}, status=400)
    return None
