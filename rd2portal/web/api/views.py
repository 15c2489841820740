"""What every endpoint starts from."""

from datetime import datetime
from functools import cached_property, partial
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import exceptions, permissions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from rd2portal.formats.files.unpacking import MAX_BYTES
from rd2portal.market.access import Actor, Right
from rd2portal.web.api import idempotency, limits
from rd2portal.web.api.callers import Caller
from rd2portal.web.api.fields import Strict
from rd2portal.web.api.paging import ListQuery, page_of


class Endpoint(viewsets.GenericViewSet[Any]):
    """An action sets what departs from these attributes as keywords of its `@action`."""

    lookup_value_regex = "[0-9]{1,18}"
    query_class: type[Strict] = Strict
    takes_file = False
    changes_nothing = False  # Though it is a POST.
    open_to_outsiders = False

    @property
    def writes(self) -> bool:
        return self.request.method not in permissions.SAFE_METHODS and not self.changes_nothing

    @property
    def caller(self) -> Caller:
        assert isinstance(self.request.auth, Caller)
        return self.request.auth

    @property
    def actor(self) -> Actor:
        return self.caller.actor

    @cached_property
    def now(self) -> datetime:
        return timezone.now()

    @cached_property
    def body(self) -> bytes:
        return limits.read_body(self.request._request, MAX_BYTES if self.takes_file else settings.API_MAX_JSON_BYTES)

    def get_query_class(self) -> type[Strict]:
        return self.query_class

    def perform_authentication(self, request: Request) -> None:
        try:
            super().perform_authentication(request)
        finally:
            super().check_throttles(request)

    def check_throttles(self, request: Request) -> None:
        """Done above, so that a request without a valid token or without the right counts as well."""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        method = str(request.method).lower()
        if method not in self.action_map:
            raise exceptions.MethodNotAllowed(str(request.method))
        self.query = self.get_query_class()(data=self._parameters(), context={"view": self})
        self.query.is_valid(raise_exception=True)
        if self.writes:
            # The body is read here, so that a slow caller holds no transaction open.
            once = partial(idempotency.once, request, caller=self.caller.key, body=self.body, now=self.now)
            write = partial(getattr(self, method), request, *args, **kwargs)
            setattr(self, method, lambda *_args, **_kwargs: once(write))

    def _parameters(self) -> dict[str, Any]:
        """Only a list may be given more than once; any other field then refuses its values."""
        fields = self.get_query_class()._declared_fields
        return {
            name: values if len(values) > 1 or isinstance(fields.get(name), serializers.ListField) else values[0]
            for name, values in self.request.query_params.lists()
        }

    def read(self, shape: type[Strict]) -> Any:
        """The request's JSON, checked."""
        if self.body and self.request._request.content_type != "application/json":
            raise exceptions.UnsupportedMediaType(self.request.content_type[:100])
        serializer = shape(data=limits.parse_json(self.body), context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def get_queryset(self) -> QuerySet[Any]:
        return self.queryset.permitted(self.actor)  # type: ignore[union-attr]

    def get_editable(self) -> Any:
        """The object of a write: a stranger gets a 404 and a reader a 403, whatever else is wrong."""
        row = self.get_object()
        self.actor.require(Right.EDIT, row.owner_id)
        return row

    def show(self, value: Any, shape: Any = None, status: int = 200) -> Response:
        return Response(
            (shape or self.get_serializer_class())(value, context=self.get_serializer_context()).data, status
        )

    def show_page(self, rows: Any, shape: Any = None) -> Response:
        assert isinstance(self.query, ListQuery)
        found, cursor = self.query.page(rows)
        here = settings.BASE_URL + self.request.get_full_path() if settings.TRUSTED_PROXY_COUNT else None
        onward = cursor and replace_query_param(here or self.request.build_absolute_uri(), "cursor", cursor)
        shape = shape or self.get_serializer_class()
        return self.show({"next": onward, "results": self.complete(found)}, page_of(shape))

    def complete(self, rows: list[Any]) -> list[Any]:
        """Fetch what the rows' serializer needs, for all of them at once."""
        return rows


class Collection(Endpoint):
    """Rows that are listed and read one by one."""

    list_query: type[ListQuery] = ListQuery
    detail_serializer: type[serializers.BaseSerializer[Any]] | None = None  # Where one row shows more than a list's.

    def get_query_class(self) -> type[Strict]:
        return self.list_query if self.action == "list" else self.query_class

    def get_serializer_class(self) -> Any:
        return (self.action != "list" and self.detail_serializer) or self.serializer_class

    def list(self, request: Request) -> Response:
        assert isinstance(self.query, ListQuery)
        return self.show_page(self.query.narrow(self.get_queryset()))

    def retrieve(self, request: Request, **_path: str) -> Response:
        return self.show(self.complete([self.get_object()])[0])


class Nowhere(APIView):
    """Any other address under the API's, which gets the API's own error rather than a page or a redirect."""

    schema = None
    authentication_classes = permission_classes = throttle_classes = ()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise exceptions.NotFound(_("Diese Adresse gibt es nicht. Alle Adressen der API enden mit „/“."))
