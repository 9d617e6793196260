"""The root URLs. The dashboard is named by string, since it sits above this package."""

from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularSwaggerView

from archive.access import errors
from archive.api.schema import SchemaView
from archive.site.health import health

_LOGIN = LoginView.as_view(
    template_name="admin/archive/login.html",
    next_page="/",
    extra_context={"title": "Log in", "site_title": "Shakebase"},
)

handler400, handler404, handler500 = errors.bad_request, errors.not_found, errors.server_error

urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/v1/", include("archive.api.urls")),
    path("api/schema/", SchemaView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerView.as_view(url_name="schema"), name="api-docs"),
    path("fdsnws/", include("archive.fdsn.urls")),
    path("login/", _LOGIN, name="login"),
    path("logout/", LogoutView.as_view(next_page="/"), name="logout"),
    re_path(r"^health/?$", health),
    path("", include("dashboard.urls")),
]
