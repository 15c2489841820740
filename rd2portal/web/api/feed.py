"""The feed of changes.

Transactions commit in another order than they begin, so neither an ID nor a time can serve as a cursor. Instead a
change only takes a document's number away, and the feed numbers what has been committed, one transaction at a time.
So numbers become visible in rising order, and whatever changes later gets a higher one.
"""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.exchange import restoring
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Direction, Document
from rd2portal.market.access import Actor
from rd2portal.web.api.errors import Failure
from rd2portal.web.api.ledger import DocumentSerializer
from rd2portal.web.api.models import FeedCounter
from rd2portal.web.api.paging import Limited
from rd2portal.web.api.views import Endpoint

_AT_ONCE = 2000  # Keeps each transaction short, for intake may be waiting for the database.


def number_changes() -> int:
    """Number what has changed, and return the last number given."""
    changed = Document.objects.filter(change_number=None)
    more = changed.exists()
    while more:
        with transaction.atomic():
            take_turn("feed")
            # A locked row is being changed just now, and gets its number at a later poll.
            free = changed.select_for_update(skip_locked=True, no_key=True).order_by("pk")
            if pks := list(free.values_list("pk", flat=True)[:_AT_ONCE]):
                shift = _last_number() + 1 - pks[0]
                Document.objects.filter(pk__in=pks).update(change_number=F("pk") + shift)
                FeedCounter(pk=1, last=pks[-1] + shift).save()
        more = len(pks) == _AT_ONCE
    return _last_number()


def _last_number() -> int:
    return FeedCounter.objects.values_list("last", flat=True).first() or 0


@dataclass(frozen=True, slots=True)
class Page:
    rows: list[Document]
    cursor: int
    more: bool


def changes_after(actor: Actor, cursor: int | None, limit: int, **filters: Any) -> Page:
    """No cursor stands for the feed's end. Raises Failure for a cursor that this database has not given."""
    last = number_changes()
    after = last if cursor is None else cursor
    if after > last or restoring.is_lost_cursor(after):
        message = _("Diesen Cursor kennt die Datenbank nicht. Wurde sie zurückgesetzt, beginnen Sie von vorn.")
        raise Failure(409, "cursor_unknown", message)
    documents = Document.objects.permitted(actor).select_related("owner").defer("stored_findings")
    changed = documents.filter(change_number__gt=after, change_number__lte=last, **filters)
    rows = list(changed.order_by("change_number")[: limit + 1])
    if len(rows) > limit:
        return Page(rows[:limit], rows[limit - 1].change_number or last, more=True)
    return Page(rows, last, more=False)


class FeedQuery(Limited):
    cursor = serializers.RegexField(
        r"^([0-9]{1,18}|now)$",
        default="0",
        help_text="That of the last answer. Without one the feed starts at the beginning, with `now` at its end.",
    )
    direction = serializers.ChoiceField(Direction.values, required=False)
    format = serializers.CharField(max_length=40, required=False)


class ChangesSerializer(serializers.Serializer[Any]):
    cursor = serializers.CharField(help_text="Keep it once the results are dealt with, and poll with it next time.")
    more = serializers.BooleanField(help_text="Whether further changes are waiting already.")
    results = DocumentSerializer(many=True)


class Changes(Endpoint):
    """Documents that are new or have changed, each as it is now."""

    queryset = Document.objects.select_related("owner").defer("stored_findings")
    serializer_class = ChangesSerializer
    query_class = FeedQuery

    def list(self, request: Request) -> Response:
        filters = dict(self.query.validated_data)
        cursor, limit = filters.pop("cursor"), filters.pop("limit")
        page = changes_after(self.actor, None if cursor == "now" else int(cursor), limit, **filters)
        return self.show({"cursor": page.cursor, "more": page.more, "results": page.rows})
