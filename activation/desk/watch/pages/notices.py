"""The printable notices: one sheet for each plant, with the times, extent and reasons of what it was told."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.desk.watch import register
from activation.desk.watch.live import operator_ids
from activation.desk.watch.models import Entry
from activation.desk.watch.pages import wording
from activation.desk.watch.pages.tables import minute
from activation.desk.watch.publishing import eeg_keys
from activation.desk.watch.recording import recorded_until
from activation.power.offers import ZERO
from rd2portal.formats.days import german_day
from rd2portal.market.models import Partner
from rd2portal.web.views import Page
from stammdaten.queries import facts_during

_SHEETS = 50


@dataclass(frozen=True, slots=True, kw_only=True)
class Notice:
    owner: Partner
    last: Entry
    plant_operators: list[str]
    eeg_keys: list[str]
    lines: list[tuple[Entry, str, str, str]]  # With its start, end and instruction in words.
    less: Decimal
    more: Decimal
    is_incomplete: bool  # The energy of some line is unknown.


class NoticePage(Page):
    title = _("Mitteilungen an Anlagenbetreiber")
    template_name = "watch/notices.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        request, now = self.request, timezone.now()
        filters = register.EntryFilters(request.GET, Entry.objects.permitted(request.actor), request=request)
        entries = filters.qs if filters.is_valid() else Entry.objects.none()
        after = "".join(filter(str.isalnum, request.GET.get("after", "")))
        further = entries.filter(resource__gt=after).order_by("resource").values_list("resource", flat=True)
        codes = list(further.distinct()[: _SHEETS + 1])
        return super().get_context_data(
            notices=_notices(entries.filter(resource__in=codes[:_SHEETS])),
            filters=filters.form,
            period=filters.form.cleaned_data,
            kept=urlencode(register.filters_in(request.GET)),
            after=codes[_SHEETS - 1] if len(codes) > _SHEETS else "",
            now=now,
            recorded_until=recorded_until(operator_ids(request.actor), now),
            caveat=wording.NOT_FOR_SETTLEMENT,
        )


def _notices(entries: QuerySet[Entry]) -> list[Notice]:
    whole = register.joined(register.in_order_of_plants(entries))
    sheets = [list(theirs) for _plant, theirs in groupby(whole, lambda entry: (entry.owner_id, entry.resource))]
    lasts = [theirs[-1] for theirs in sheets]
    owners = Partner.objects.in_bulk({entry.owner_id for entry in lasts})
    operators = _plant_operators([entry for theirs in sheets for entry in theirs])
    return [
        Notice(
            owner=owners[last.owner_id],
            last=last,
            plant_operators=operators.get((last.owner_id, last.resource), []),
            eeg_keys=keys,
            lines=[
                (each, minute(each.starts_at), minute(each.ends_at), wording.instruction(each.instruction))
                for each in theirs
            ],
            less=sum((each.energy or ZERO for each in theirs if each.lowers), ZERO),
            more=sum((each.energy or ZERO for each in theirs if not each.lowers), ZERO),
            is_incomplete=any(each.energy is None for each in theirs),
        )
        for theirs, last, keys in zip(sheets, lasts, eeg_keys(lasts), strict=True)
    ]


def _plant_operators(entries: list[Entry]) -> dict[tuple[int, str], list[str]]:
    """By owner and resource, all who ran it in the time that the entries cover."""
    found = {}
    for owner_id, group in groupby(entries, lambda entry: entry.owner_id):
        theirs = list(group)
        days = [german_day(entry.starts_at) for entry in theirs]
        states = facts_during(owner_id, {entry.resource for entry in theirs}, min(days), max(days))
        for code, history in states.items():
            found[owner_id, code] = list(dict.fromkeys(each for facts in history for each in facts.plant_operators))
    return found
