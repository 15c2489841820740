"""/healthz, /readyz and /metrics. A middleware answers them, because probes call by any address and have no login."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare

from rd2portal.operations import services, storage

log = logging.getLogger(__name__)


def health(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"alive": True})


def readiness(request: HttpRequest) -> HttpResponse:
    """Ready is who can store a document; that works without the broker. The cause is for the log alone."""
    faults = {"database": services.database_fault(), "broker": services.broker_fault()}
    full = "" if faults["database"] else storage.fault()
    for fault in filter(None, [*faults.values(), full]):
        log.warning("%s", fault)
    states = {name: "down" if fault else "up" for name, fault in faults.items()}
    if full:
        states["storage"] = "down"
    ready = not (faults["database"] or full)
    return JsonResponse({"ready": ready, **states}, status=200 if ready else 503)


def metrics(request: HttpRequest) -> HttpResponse:
    from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

    from rd2portal.operations.metrics import Metrics

    given = request.headers.get("Authorization", "")
    if not settings.METRICS_TOKEN or not constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}"):
        text = "Send the value of RD2_METRICS_TOKEN as a bearer token.\n"
        return HttpResponse(text, status=401, content_type="text/plain", headers={"WWW-Authenticate": "Bearer"})
    if fault := services.database_fault():
        log.warning("%s", fault)
        return HttpResponse("The database cannot be reached.\n", status=503, content_type="text/plain")
    return HttpResponse(generate_latest(Metrics()), content_type=CONTENT_TYPE_LATEST)


_PROBES = {"/healthz": health, "/readyz": readiness, "/metrics": metrics}


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    return lambda request: _PROBES.get(request.path_info.removesuffix("/"), get_response)(request)
