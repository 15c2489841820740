"""A ZIP of every document about a resource in a period, with the ACKs and an index."""

import tempfile
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import IO, Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.models import Document
from rd2portal.formats.days import BERLIN, day_bounds, german_day
from rd2portal.formats.filenames import safe_name
from rd2portal.formats.versions import ACKNOWLEDGEMENT, STAMMDATEN
from rd2portal.market.access import Actor
from rd2portal.web import exports
from rd2portal.web.documents import wording
from rd2portal.web.documents.detail import file_name, has_file
from rd2portal.web.forms import DayField
from rd2portal.web.views import FormPage

MAX_DOCUMENTS = 5000


def evidence(actor: Actor, resource: str, first: date, last: date) -> QuerySet[Document]:
    """Only from the actor's own books. Earlier master data belong to it, since they say what held in the period."""
    own = Document.objects.permitted(actor)
    undated = Q(day=None, recorded_at__gte=day_bounds(first)[0], recorded_at__lt=day_bounds(last)[1])
    about = own.about(resource).filter(Q(day__range=(first, last)) | Q(format=STAMMDATEN, day__lte=last) | undated)
    acks = Document.objects.filter(parent__in=about.values("pk"), format=ACKNOWLEDGEMENT)
    return own.filter(pk__in=about.values("pk").union(acks.values("pk"))).order_by("pk")


def write_zip(file: IO[bytes], documents: QuerySet[Document]) -> None:
    header = [
        _("Nr."),
        _("Datei"),
        _("Mandant"),
        _("Richtung"),
        _("Gegenseite"),
        _("Art"),
        _("Dokument-ID"),
        _("Version"),
        _("betrifft den"),
        _("Status"),
        _("erfasst"),
        _("zugestellt"),
        _("entschieden"),
        _("Gründe"),
        _("Begründung"),
        _("ACK zu Nr."),
        "SHA-256",
    ]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        rows = list(_add_files(archive, documents))
        archive.writestr("index.csv", b"".join(exports.csv_chunks(header, rows)))


def _add_files(archive: zipfile.ZipFile, documents: QuerySet[Document]) -> Iterator[exports.Row]:
    """Each file keeps its name, in a folder named after its number; ACKs lie with the file that they answer."""
    for document in documents.defer(None).select_related("owner").iterator(chunk_size=10):
        answered = document.parent_id if document.is_ack else None
        folder = f"{answered}/ack-{document.pk}" if answered else document.pk
        path = f"{folder}/{safe_name(file_name(document))}" if has_file(document) else ""
        if path:
            entry = zipfile.ZipInfo(path, document.recorded_at.astimezone(BERLIN).timetuple()[:6])
            archive.writestr(entry, document.content, zipfile.ZIP_DEFLATED)
        yield [
            document.pk,
            path,
            document.owner,
            document.get_direction_display(),
            document.peer,
            wording.kind(document),
            document.document_id,
            document.version,
            document.day,
            document.get_status_display(),
            document.recorded_at,
            document.delivered_at,
            document.decided_at,
            document.reason_codes,
            document.reason,
            answered,
            document.sha256,
        ]


class EvidenceForm(forms.Form):
    resource = forms.CharField(
        label=gettext_lazy("Ressource"), max_length=36, help_text=gettext_lazy("Die ID der SR, CR oder SG.")
    )
    first = DayField(label=gettext_lazy("Erster Tag"))
    last = DayField(label=gettext_lazy("Letzter Tag"))

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.actor = actor

    def clean(self) -> None:
        if self.errors:
            return
        resource, first, last = (self.cleaned_data[name] for name in ("resource", "first", "last"))
        if last < first:
            raise forms.ValidationError({"last": _("Der letzte Tag liegt vor dem ersten.")})
        self.documents = evidence(self.actor, resource.upper(), first, last)
        count = self.documents[: MAX_DOCUMENTS + 1].count()
        if not count:
            raise forms.ValidationError(_("Zu dieser Ressource gibt es in diesem Zeitraum keine Dokumente."))
        if count > MAX_DOCUMENTS:
            too_many = _("Das sind mehr als %(limit)d Dateien. Bitte wählen Sie einen kürzeren Zeitraum.")
            raise forms.ValidationError(too_many % {"limit": MAX_DOCUMENTS})


class EvidencePage(FormPage[EvidenceForm]):
    title = gettext_lazy("Nachweise als ZIP")
    intro = gettext_lazy(
        "Ihre Dateien zu einer Ressource, unverändert und mit ihren ACKs, den bis dahin gemeldeten Stammdaten "
        "und einem Verzeichnis. Eine Sammeldatei bleibt ganz und nennt daher auch andere Ressourcen."
    )
    submit_label = gettext_lazy("ZIP herunterladen")
    template_name = "web/documents/form.html"
    form_class = EvidenceForm
    right = None

    def get_initial(self) -> dict[str, Any]:
        today = german_day(timezone.now())
        return {"first": today.replace(day=1), "last": today} | self.request.GET.dict()

    def form_valid(self, form: EvidenceForm) -> Any:
        file = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
        write_zip(file, form.documents)
        file.seek(0)
        name = "{resource}_{first:%Y%m%d}_{last:%Y%m%d}.zip".format_map(form.cleaned_data)
        return FileResponse(file, as_attachment=True, filename=safe_name(name))
