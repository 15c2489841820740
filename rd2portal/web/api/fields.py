"""Strict reading of JSON and query strings: what is not understood is refused, never dropped or rounded."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail, ValidationError

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner

MAX_ID = 10**18 - 1
_DECIMAL = r"^-?[0-9]{1,15}(\.[0-9]{1,9})?$"


class Strict(serializers.Serializer[Any]):
    """A misspelt name would otherwise pass for a value that was left out."""

    def to_internal_value(self, data: Any) -> Any:
        known = {name for name, field in self.fields.items() if not field.read_only}
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in known]):
            detail = ErrorDetail(_("Dieses Feld gibt es hier nicht."), "unknown")
            raise ValidationError({name[:100]: [detail] for name in unknown[:20]})
        return super().to_internal_value(data)


@extend_schema_field({"type": "string", "format": "decimal", "example": "12.5"})
class DecimalText(serializers.Field[Decimal, Any, str, Any]):
    def to_internal_value(self, data: Any) -> Decimal:
        if not isinstance(data, str | int | Decimal) or not re.fullmatch(_DECIMAL, str(data)):
            raise ValidationError(_('Erwartet wird eine Dezimalzahl mit Punkt, etwa "12.5".'))
        return Decimal(data)

    def to_representation(self, value: Decimal) -> str:
        return f"{value:f}"


def _in_this_century(value: date) -> None:
    if not 2000 <= value.year < 2100:
        raise ValidationError(_("Bitte ein Datum zwischen 2000 und 2099 eingeben."))


class Day(serializers.DateField):
    default_validators = [_in_this_century]


class Instant(serializers.DateTimeField):
    def enforce_timezone(self, value: datetime) -> datetime:
        """A time without an offset is ambiguous once a year, and a guess at its zone is wrong all year."""
        if value.tzinfo is None:
            raise ValidationError(_("Die Zeitzone fehlt, etwa „Z“ oder „+02:00“."))
        return super().enforce_timezone(value)

    default_validators = [_in_this_century]


class Id(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=MAX_ID, **options)


class MpId(serializers.RegexField):
    def __init__(self, **options: Any) -> None:
        super().__init__(r"^[0-9]{13}$", **options)


def acting_partner(actor: Actor, mp_id: str | None, field: str = "owner") -> Partner:
    """The hosted partner for whom a write is meant; it may go unnamed where there is only one."""
    partners = Partner.objects.acting(actor, Right.EDIT)
    found = list(partners.filter(mp_id=mp_id) if mp_id else partners[:2])
    if not found:
        actor.require(Right.EDIT, None)
    if len(found) > 1:
        message = _("Sie handeln für mehrere Marktpartner. Bitte einen nennen.")
        raise ValidationError({field: [ErrorDetail(message, "required")]})
    return found[0]
