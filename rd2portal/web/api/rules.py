"""The rule catalogue, with the severities that hold in this installation."""

from types import SimpleNamespace
from typing import Any

from django.http import Http404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.formats.findings import Severity
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.api.views import Collection
from rd2portal.web.pages.rules import catalogue_in_force

_SEVERITIES = [severity.value for severity in Severity]


class TextSerializer(serializers.Serializer[Any]):
    de = serializers.CharField()
    en = serializers.CharField()


class RuleSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(source="pk")
    ack_code = serializers.CharField()
    severity = serializers.ChoiceField(_SEVERITIES)
    default_severity = serializers.ChoiceField(_SEVERITIES, source="rule.severity")
    adjustable = serializers.BooleanField(source="rule.adjustable")
    message = TextSerializer(source="rule.message", help_text="With placeholders in braces.")
    source = serializers.CharField(source="rule.source")  # type: ignore[assignment]


class RuleQuery(ListQuery):
    orderings = {"id": "pk", "ack_code": "ack_code"}
    default_ordering = "id"

    severity = serializers.ChoiceField(_SEVERITIES)
    ack_code = serializers.CharField(max_length=3)
    q = serializers.CharField(max_length=100, help_text="Part of the id.")


class Rules(Collection):
    """The rules by which documents are checked."""

    serializer_class = RuleSerializer
    list_query = RuleQuery
    lookup_url_kwarg = "rule"
    lookup_value_regex = "[^/]+"
    open_to_outsiders = True

    def list(self, request: Request) -> Response:
        wanted = self.query.validated_data
        rows = [row for row in _rows() if wanted.get("q", "") in row.pk]
        for name in wanted.keys() & {"severity", "ack_code"}:
            rows = [row for row in rows if getattr(row, name) == wanted[name]]
        return self.show_page(rows)

    @extend_schema(parameters=[OpenApiParameter("rule", str, OpenApiParameter.PATH)])
    def retrieve(self, request: Request, **path: str) -> Response:
        for row in _rows():
            if row.pk == path["rule"]:
                return self.show(row)
        raise Http404


def _rows() -> list[SimpleNamespace]:
    return [
        SimpleNamespace(pk=row.rule.id, rule=row.rule, ack_code=row.rule.code, severity=row.severity)
        for row in catalogue_in_force()
    ]
