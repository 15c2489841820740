"""The formats' typed values as JSON. The names are theirs, so a finding's path fits the request as it is."""

from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from rest_framework import serializers
from rest_framework_dataclasses.serializers import DataclassSerializer

from rd2portal.web.api.fields import Day, DecimalText, Instant, Strict


class Value(Strict, DataclassSerializer[Any]):
    """`Value(dataclass=…)` checks types alone. What a value may be is for the market's rules to say."""

    serializer_field_mapping: Any = {
        **DataclassSerializer.serializer_field_mapping,
        Decimal: DecimalText,
        date: Day,
        datetime: Instant,
        int: partial(serializers.IntegerField, min_value=-(10**9), max_value=10**9),
        str: partial(serializers.CharField, max_length=1000),
    }

    @property
    def serializer_dataclass_field(self) -> type["Value"]:
        return type(self)
