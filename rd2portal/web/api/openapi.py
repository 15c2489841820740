"""The OpenAPI schema, and the page that shows it."""

from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.http import require_safe
from drf_spectacular.authentication import SessionScheme
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from rd2portal.web.api import idempotency
from rd2portal.web.api.errors import ErrorSerializer
from rd2portal.web.api.paging import ListQuery, page_of

_KEY = OpenApiParameter(
    idempotency.HEADER,
    location=OpenApiParameter.HEADER,
    pattern=idempotency.PATTERN,
    description="A repeat of the request with the same key gets the first answer again and does nothing.",
)


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "rd2portal.web.api.callers.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class BrowserScheme(SessionScheme):
    target_class = "rd2portal.web.api.callers.BrowserAuthentication"
    name = "session"


class Schema(AutoSchema):
    """Reads an `Endpoint`'s attributes, so that only a body or an unusual answer needs `extend_schema`."""

    view: Any

    def get_override_parameters(self) -> list[Any]:
        query = self.view.get_query_class()
        parameters: list[Any] = [query] if query().fields else []
        if self.method != "GET" and not self.view.changes_nothing:
            parameters.append(_KEY)
        return parameters

    def get_request_serializer(self) -> Any:
        return {"application/xml": OpenApiTypes.BINARY} if self.view.takes_file else None

    def get_response_serializers(self) -> Any:
        shape = self.view.get_serializer_class()
        return page_of(shape) if issubclass(self.view.get_query_class(), ListQuery) else shape

    def get_operation_id(self) -> str:
        return f"{self.view.basename}_{self.view.action}".replace("-", "_")

    def get_summary(self) -> str:
        """An action's docstring, or else the class's."""
        return self.get_description().partition("\n")[0]

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False  # A page is an object.

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        error = self._get_response_for_code(OpenApiResponse(ErrorSerializer, "The request has changed nothing."), "4XX")
        return super()._get_response_bodies(direction) | {"4XX": error}


@cache
def generated() -> dict[str, Any]:
    with translation.override("en"):
        return SchemaGenerator().get_schema(public=True)


@login_not_required
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    with translation.override("en"):
        return JsonResponse(generated())


@login_not_required
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")
