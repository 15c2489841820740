"""The list of partners, each one's page, and the communication test."""

from collections.abc import Iterator
from typing import Any

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.exchange.channels.models import Kind
from rd2portal.exchange.models import Direction, Document
from rd2portal.exchange.outbound import comtest
from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.others.values import COMMUNICATION_TEST
from rd2portal.market.access import Right
from rd2portal.market.contacts import keeper_of
from rd2portal.market.models import Partner, role_choices
from rd2portal.web import display
from rd2portal.web.documents import overview, wording
from rd2portal.web.filters import YesNoFilter
from rd2portal.web.lists import ListPage
from rd2portal.web.partners import health, hooks
from rd2portal.web.partners.search import named
from rd2portal.web.registry import Item
from rd2portal.web.tables import CodeColumn, Table, YesNoColumn
from rd2portal.web.views import ActionView, ObjectPage

_RECENT = 8
_TESTS = 3


def channel_name(partner: Partner) -> str:
    if partner.hosted:
        return str(_("intern"))
    return partner.channel.get_kind_display() if hasattr(partner, "channel") else str(Kind.FOLDER.label)


class PartnerFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Name oder MP-ID"), method="by_name", max_length=200)
    role = django_filters.ChoiceFilter(label=_("Marktrolle"), choices=role_choices)
    hosted = YesNoFilter(label=_("hier geführt"))

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[Partner]:
        return named(rows, text)


class PartnerTable(Table):
    name = tables.Column(_("Name"), linkify=("partners:detail", [tables.A("pk")]))
    mp_id = CodeColumn(_("MP-ID"))
    scheme = tables.Column(_("Codierung"), visible=False)
    role = tables.Column(_("Marktrolle"))
    hosted = YesNoColumn(_("hier geführt"))
    failing = tables.Column(_("Übertragungsweg"), orderable=False)

    def render_failing(self, record: Partner, value: bool) -> str:
        return format_html("{} {}", channel_name(record), display.badge(_("gestört"), "danger") if value else "")

    def value_failing(self, record: Partner) -> str:
        return channel_name(record)


class PartnerList(ListPage):
    title = _("Marktpartner")
    intro = _("Mit wem diese Installation Dokumente austauscht, und auf welchem Weg.")
    empty = _("Keine Marktpartner gefunden.")
    queryset = Partner.objects.select_related("channel")
    table_class = PartnerTable
    filterset_class = PartnerFilter

    def get_queryset(self) -> QuerySet[Partner]:
        failing = health.failing_links(self.request.actor).filter(direction=Direction.OUT, key=OuterRef("mp_id"))
        return super().get_queryset().annotate(failing=Exists(failing))


class PartnerPage(ObjectPage[Partner]):
    """The register is public. A hosted partner's own settings and members are shown to its members only."""

    queryset = Partner.objects.select_related("channel", "data_provider")
    template_name = "web/partners/detail.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        partner, actor, now = self.object, self.request.actor, timezone.now()
        is_open = not partner.hosted or actor.may(Right.READ, partner.pk)
        documents = overview.visible(actor).filter(peer=partner.mp_id).order_by("-pk")
        tests = documents.filter(document_type=COMMUNICATION_TEST, direction=Direction.OUT)
        return super().get_context_data(
            channel=channel_name(partner),
            reachability=list(hooks.reachability_of(actor, [partner.mp_id]).values()),
            contacts=partner.contacts.all(),
            may_keep=keeper_of(actor, partner) is not None,
            settings=list(self._settings()) if is_open else [],
            certificates=[health.certificate_item(each, now) for each in partner.certificates.all()] if is_open else [],
            members=self._members() if actor.may(Right.READ, partner.pk) else [],
            failing_link=health.failing_links(actor).filter(direction=Direction.OUT, key=partner.mp_id).first(),
            testers=[own for own in Partner.objects.acting(actor, Right.EDIT) if comtest.can_test(own, partner)],
            tests=[_test_item(test) for test in tests[:_TESTS]],
            documents=[overview.item(document) for document in documents[:_RECENT]],
            **kwargs,
        )

    def _members(self) -> list[Item]:
        return [
            Item(member.user.get_full_name() or member.user.get_username(), "", badge=member.get_role_display())
            for member in self.object.memberships.select_related("user").order_by("user__username")
        ]

    def _settings(self) -> Iterator[tuple[StrOrPromise, object]]:
        partner = self.object
        deadlines = {"": settings.ACK_DEADLINE_SECONDS} | dict(
            partner.deadlines.values_list("document_type", "seconds")
        )
        for code, seconds in deadlines.items():
            scope = f" · {display.meaning(code, DOCUMENT_TYPES)}" if code else ""
            yield _("ACK-Frist"), f"{display.number(seconds)} s{scope}"
        for pin in partner.pins.all():
            yield _("feste Formatversion"), pin
        for name in ("data_provider", "without_data_provider", "balance_group", "requires_approval", "notify_email"):
            if value := getattr(partner, name):
                field: Any = Partner._meta.get_field(name)
                yield field.verbose_name, _("ja") if value is True else value


def _test_item(test: Document) -> Item:
    took = comtest.round_trip(test)
    detail = "" if took is None else _("Antwort nach %(duration)s") % {"duration": display.duration(took)}
    return Item(display.instant(test.recorded_at), test.get_absolute_url(), detail, wording.outcome_badge(test))


class SendTest(ActionView[Partner]):
    queryset = Partner.objects.all()
    right = None  # It is the sender's right that counts.

    def perform(self) -> str:
        actor, chosen = self.request.actor, self.request.POST.get("sender")
        senders = {partner.mp_id: partner for partner in Partner.objects.acting(actor)}
        if chosen not in senders:
            raise Partner.DoesNotExist
        actor.require(Right.EDIT, senders[chosen].pk)
        comtest.send_test(actor=actor, sender=senders[chosen], receiver=self.object, now=timezone.now())
        messages.success(self.request, _("Der Test ist angelegt. Sein Ergebnis erscheint auf dieser Seite."))
        return self.url_after_refusal()

    def url_after_refusal(self) -> str:
        return reverse("partners:detail", args=[self.object.pk])
