"""The records to be answered, one record's form, and the answers that were sent or received."""

from datetime import datetime
from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.forms import HiddenInput
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.html import conditional_escape
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from acknowledgements.bahnstrom import answering
from acknowledgements.bahnstrom.models import Answer, Decision, Record, reason_choices
from rd2portal.exchange.models import Direction
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web import display
from rd2portal.web.documents.wording import sent_message
from rd2portal.web.forms import DayField, offer_acting_partners
from rd2portal.web.lists import BulkAction, ListPage, OwnerFilter
from rd2portal.web.registry import Button
from rd2portal.web.tables import CodeColumn, DayColumn, InstantColumn, OwnerColumn, PartnerColumn, StatusColumn, Table
from rd2portal.web.views import FormPage, ObjectMixin

_LEAD = {"td": {"class": "lead-cell"}}


def standing(record: Record) -> str:
    if record.state == Record.State.SENT:
        return display.badge(record.get_state_display(), "success")
    if record.due_on < display.today():
        return display.badge(_("Frist verstrichen"), "danger")
    return display.badge(record.get_state_display(), "warning")


class RecordFilter(django_filters.FilterSet):
    q = django_filters.CharFilter("record_id", "istartswith", label=_("Beleg-ID"), max_length=64)
    state = django_filters.ChoiceFilter(label=_("Status"), choices=Record.State.choices)
    decision = django_filters.ChoiceFilter(label=_("Entscheidung"), choices=Decision.choices)
    owner = OwnerFilter()
    record_id = django_filters.CharFilter(max_length=64, widget=HiddenInput)


class RecordTable(Table):
    record_id = tables.Column(_("Beleg-ID"), attrs=_LEAD)
    represented = PartnerColumn(_("Beteiligter"))
    owner = OwnerColumn()
    received_on = DayColumn(_("erhalten am"))
    due_on = DayColumn(_("Frist"))
    decision = tables.Column(_("Entscheidung"))
    reason = tables.Column(_("Ablehnungsgrund"), visible=False)
    state = tables.Column(_("Status"))

    def render_record_id(self, record: Record) -> str:
        return display.link_with_note(record.get_absolute_url(), record, record.note)

    def value_record_id(self, record: Record) -> str:
        return record.record_id

    def render_decision(self, record: Record) -> str:
        return display.with_note(conditional_escape(record.get_decision_display()), record.get_reason_display())

    def value_decision(self, record: Record) -> str:
        return record.get_decision_display()

    def render_state(self, record: Record) -> str:
        return standing(record)


def _decide(decision: str, reason: str, record: Record, actor: Actor, now: datetime) -> None:
    record.decision, record.reason = decision, reason
    answering.save_record(actor=actor, record=record, now=now)


def _send(records: list[Record], actor: Actor, now: datetime) -> None:
    answering.send_answers(actor=actor, record_ids=[record.pk for record in records], now=now)


class RecordList(ListPage):
    title = _("Zuordnungsbelege")
    intro = _("Belege des Bahnstromnetzbetreibers, die binnen fünf Werktagen zu beantworten sind.")
    template_name = "bahnstrom/records.html"
    queryset = Record.objects.select_related("owner").order_by("-pk")
    table_class = RecordTable
    filterset_class = RecordFilter
    buttons = (
        Button(_("Antworten"), reverse_lazy("bahnstrom:answers"), "files", Right.READ),
        Button(_("Beleg erfassen"), reverse_lazy("bahnstrom:create")),
    )
    bulk_actions = {
        "consent": BulkAction(_("Zustimmen"), partial(_decide, Decision.CONSENT, "")),
        **{
            f"reject-{place}": BulkAction(
                format_lazy("{}: {}", _("Ablehnen"), label), partial(_decide, Decision.REJECTION, code)
            )
            for place, (code, label) in enumerate(reason_choices(), 1)
        },
        "send": BulkAction(_("Senden"), _send, _("Diese Antworten wirklich senden?"), together=True),
        "delete": BulkAction(
            _("Löschen"),
            lambda record, actor, now: answering.delete_record(actor=actor, record=record, now=now),
            _("Diese Belege wirklich löschen?"),
        ),
    }


class _Confirmation(forms.Form):
    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)


class SendAll(FormPage[_Confirmation]):
    title = _("Entschiedene Belege beantworten")
    submit_label = _("Senden")
    form_class = _Confirmation

    @property
    def intro(self) -> str:  # type: ignore[override]
        count = Record.objects.permitted(self.request.actor, Right.EDIT).filter(state=Record.State.DECIDED).count()
        return ngettext("%(n)d Antwort wird gesendet.", "%(n)d Antworten werden gesendet.", count) % {"n": count}

    def perform(self, form: _Confirmation) -> str:
        documents = answering.send_answers(actor=self.request.actor, now=timezone.now())
        messages.success(self.request, sent_message(documents))
        return documents[0].get_absolute_url()


class RecordForm(forms.ModelForm[Record]):
    received_on = DayField(label=_("erhalten am"), initial=display.today)

    class Meta:
        model = Record
        fields = ["owner", "issuer", "record_id", *answering.EDITABLE]

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        offer_acting_partners(self.fields["owner"], actor, Right.READ if self.instance.pk else Right.EDIT)
        issuer: Any = self.fields["issuer"]
        issuer.queryset = Partner.objects.filter(role=Role.GRID_OPERATOR)
        issuer.initial = Partner.objects.filter(role=Role.GRID_OPERATOR, scheme=Partner.Scheme.BNB).first()
        for name in ("owner", "issuer", "record_id"):
            self.fields[name].disabled = bool(self.instance.pk)

    def _post_clean(self) -> None:
        """The use case checks the whole record, once it has completed it."""
        self.instance = forms.models.construct_instance(self, self.instance)


class CreatePage(FormPage[RecordForm]):
    title = _("Beleg erfassen")
    form_class = RecordForm

    def perform(self, form: RecordForm) -> str:
        answering.save_record(actor=self.request.actor, record=form.instance, now=timezone.now())
        messages.success(self.request, _("Der Beleg ist gespeichert. Gesendet wurde noch nichts."))
        return reverse("bahnstrom:records")


class RecordPage(ObjectMixin[Record], CreatePage):
    title = _("Zuordnungsbeleg")
    template_name = "bahnstrom/record.html"
    queryset = Record.objects.all()
    right = None

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": self.object}

    def post(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        self.request.actor.require(Right.EDIT, self.object.owner_id)
        return super().post(request, *args, **kwargs)


class AnswerFilter(django_filters.FilterSet):
    q = django_filters.CharFilter("refers_to", "istartswith", label=_("Beleg-ID"), max_length=64)
    direction = django_filters.ChoiceFilter("document__direction", label=_("Richtung"), choices=Direction.choices)
    decision = django_filters.ChoiceFilter(label=_("Entscheidung"), choices=Decision.choices)
    owner = OwnerFilter()
    refers_to = django_filters.CharFilter(max_length=64, widget=HiddenInput)


class AnswerTable(Table):
    answer_id = tables.Column(_("Antwort-ID"), linkify=lambda record: record.document.get_absolute_url())
    refers_to = CodeColumn(_("Beleg-ID"))
    direction = tables.Column(_("Richtung"), accessor="document__direction")
    peer = PartnerColumn(_("Gegenseite"), accessor="document__peer")
    owner = OwnerColumn()
    decision = tables.Column(_("Entscheidung"))
    reason = tables.Column(_("Ablehnungsgrund"))
    represented = CodeColumn(_("Beteiligter"), visible=False)
    replaces = CodeColumn(_("ersetzt"), visible=False)
    made_at = InstantColumn(_("erstellt"), visible=False)
    status = StatusColumn(_("Status"), accessor="document__status")


class AnswerList(ListPage):
    title = _("Antworten auf Zuordnungsbelege")
    intro = _("Gesendete und erhaltene.")
    queryset = Answer.objects.select_related("owner", "document").defer("document__packed").order_by("-pk")
    table_class = AnswerTable
    filterset_class = AnswerFilter
