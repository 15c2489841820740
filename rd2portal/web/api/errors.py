"""The one shape of every error."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_exceptions
from django.db import OperationalError
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.settings import api_settings

from rd2portal.formats.findings import FieldPath, Finding, FindingsError, Severity
from rd2portal.formats.text import Text
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.wording import say

log = logging.getLogger(__name__)


class Failure(exceptions.APIException):
    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(message, code)
        self.status_code = status


class FindingSerializer(serializers.Serializer[Finding]):
    field = serializers.SerializerMethodField(help_text="The path in the JSON, such as `units.0.code`, or empty.")
    rule = serializers.CharField(help_text="A rule's id, or `request.…` where the request itself is malformed.")
    severity = serializers.ChoiceField([Severity.ERROR.value, Severity.WARNING.value])
    message = serializers.SerializerMethodField()
    ack_code = serializers.CharField(source="code", help_text="What a receiver would reject it with, or empty.")
    resource = serializers.CharField()
    path = serializers.CharField(help_text="The path in the XML, or empty.")
    line = serializers.IntegerField(allow_null=True)
    found = serializers.CharField()
    expected = serializers.CharField()
    cell = serializers.CharField(help_text="The cell of an application table that is broken, or empty.")

    def get_field(self, finding: Finding) -> str:
        return ".".join(map(str, finding.field))

    def get_message(self, finding: Finding) -> str:
        return say(finding.message)


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Stable, such as `invalid`, `not_found`, `outdated` or `not_conformant`.")
    message = serializers.CharField(help_text="German, or English with `Accept-Language: en`.")
    findings = FindingSerializer(many=True)


def answer(error: Exception, context: dict[str, Any]) -> Response:
    """The REST framework's exception handler."""
    findings: list[Finding] = []
    if isinstance(error, django_exceptions.ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    if isinstance(error, exceptions.ValidationError):
        findings = list(_flat(error.detail, ()))
        error = Failure(400, "invalid", _("Die Anfrage ist fehlerhaft."))
    elif isinstance(error, FindingsError):
        findings = error.findings
        error = Failure(422, "not_conformant", _("Das Dokument verstößt gegen die Regeln des Marktes."))
    failure = _as_failure(error)
    body = {"code": failure.get_codes(), "message": failure.detail, "findings": findings}
    response = Response(ErrorSerializer(body).data, failure.status_code)
    for header, attribute in (("WWW-Authenticate", "auth_header"), ("Retry-After", "wait")):
        if value := getattr(failure, attribute, None):
            response[header] = value
    return response


def _as_failure(error: Exception) -> exceptions.APIException:
    match error:
        case exceptions.APIException():
            return error
        case Http404() | django_exceptions.ObjectDoesNotExist():
            return exceptions.NotFound()
        case django_exceptions.PermissionDenied():
            return exceptions.PermissionDenied(str(error) or None)
        case django_exceptions.SuspiciousOperation():
            return exceptions.ParseError()
        case Refused():
            return Failure(409, "outdated" if isinstance(error, Outdated) else "refused", str(error))
    log.error("An API request failed.", exc_info=error)
    if isinstance(error, OperationalError):
        return Failure(503, "unavailable", _("Die Datenbank antwortet gerade nicht. Bitte später wiederholen."))
    return exceptions.APIException(code="server_error")


def _flat(detail: Any, field: FieldPath) -> Iterator[Finding]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _flat(inner, field if name in (api_settings.NON_FIELD_ERRORS_KEY, "__all__") else (*field, name))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flat(inner, field if isinstance(inner, str) else (*field, index))
    else:
        rule = f"request.{detail.code or 'invalid'}".replace("_", "-")
        yield Finding(rule=rule, code="", severity=Severity.ERROR, message=Text(detail, detail), field=field)
