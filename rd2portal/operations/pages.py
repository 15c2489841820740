"""The page on which a manager goes through what is queued after a restore."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange import restoring
from rd2portal.exchange.models import Document, Restore
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web.documents.listing import DocumentList
from rd2portal.web.views import FormPage


def paused_for(actor: Actor, right: Right = Right.READ) -> QuerySet[Restore]:
    return Restore.objects.permitted(actor, right).filter(resumed_at=None).select_related("owner").order_by("pk")


class QueuedAfterRestore(DocumentList):
    title = gettext_lazy("Nach der Wiederherstellung")
    intro = gettext_lazy("Was hier steht, geht hinaus, sobald das Senden fortgesetzt wird.")
    empty = gettext_lazy("Nichts wartet auf das Senden.")
    template_name = "operations/restore.html"
    filterset_class = None  # type: ignore[assignment]
    refresh_seconds = 0
    bulk_actions = {"discard": DocumentList.bulk_actions["discard"]}
    buttons = ()  # type: ignore[assignment]

    def get_queryset(self) -> QuerySet[Document]:
        rows: Any = super().get_queryset()
        return restoring.to_go_through(rows).order_by("pk")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        actor = self.request.actor
        return super().get_context_data(
            restore=paused_for(actor).first(), may_resume=paused_for(actor, Right.MANAGE).exists(), **kwargs
        )


class ResumeForm(forms.Form):
    partner = forms.ModelChoiceField(Partner.objects.none(), label=gettext_lazy("Mandant"), empty_label=None)
    skipped_versions = forms.IntegerField(
        label=gettext_lazy("Versionsnummern überspringen"),
        min_value=0,
        max_value=restoring.MOST_SKIPPED,
        initial=restoring.SKIPPED_VERSIONS,
        help_text=gettext_lazy(
            "Mindestens so viele, wie seit der Sicherung Versionen eines Dokuments gesendet worden sein können. "
            "Die nächste Version jedes älteren Dokuments lässt sie aus."
        ),
    )
    checked = forms.BooleanField(
        label=gettext_lazy("Ich habe die wartenden Dokumente durchgesehen und gestoppt, was nicht mehr gilt.")
    )

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["partner"]
        field.queryset = Partner.objects.filter(pk__in=paused_for(actor, Right.MANAGE).values("owner"))


class ResumePage(FormPage[ResumeForm]):
    title = gettext_lazy("Senden fortsetzen")
    intro = gettext_lazy("Alles, was für diesen Mandanten wartet und nicht gestoppt wurde, geht sofort hinaus.")
    submit_label = gettext_lazy("Senden fortsetzen")
    form_class = ResumeForm
    right = Right.MANAGE

    def perform(self, form: ResumeForm) -> str:
        partner, actor = form.cleaned_data["partner"], self.request.actor
        skipped = form.cleaned_data["skipped_versions"]
        restoring.resume(owner_id=partner.pk, skipped_versions=skipped, actor=actor, now=timezone.now())
        messages.success(self.request, _("%(partner)s sendet wieder.") % {"partner": partner.name})
        return reverse("operations:restore" if paused_for(actor).exists() else "documents:list")
