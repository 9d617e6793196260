"""The health endpoint, for a monitor or a load balancer. It tells nothing of what is stored."""

import logging
import shutil
from collections.abc import Callable

from django.conf import settings
from django.core.files.storage import default_storage
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from archive.jobs import control
from archive.models import SiteClass

logger = logging.getLogger(__name__)

LEAST_FREE_BYTES = 100 * 2**20


def _database() -> bool:
    return SiteClass.objects.exists()


def _storage() -> bool:
    if settings.STORAGE_IS_S3:
        default_storage.listdir("health")
        return True
    return shutil.disk_usage(settings.MEDIA_ROOT).free >= LEAST_FREE_BYTES


def _broker() -> bool:
    from archive.jobs.broker import app

    with app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0)
    return True


def _workers() -> bool:
    return not control.unattended()


def _state(name: str, check: Callable[[], bool]) -> str:
    try:
        return "ok" if check() else "failing"
    except Exception as error:
        logger.warning("The health check of the %s failed: %s", name, error)
        return "failing"


@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    checks = {"database": _database, "storage": _storage}
    if settings.CELERY_BROKER_URL:
        checks |= {"broker": _broker, "workers": _workers}
    states = {name: _state(name, check) for name, check in checks.items()}
    # Without workers the archive can still be read, so the server should stay in service.
    serving = states["database"] == states["storage"] == "ok"
    status = "failing" if not serving else "degraded" if "failing" in states.values() else "ok"
    return JsonResponse({"status": status, **states}, status=200 if serving else 503)
