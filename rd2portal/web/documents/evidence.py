"""A ZIP of every document about a resource in a period, with the ACKs and an index."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from typing import IO, Any

from django import forms
from django.db.models import Count, Q, QuerySet, Sum
from django.http import FileResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.models import Document
from rd2portal.exchange.retention import entry_name
from rd2portal.formats.days import BERLIN, day_bounds, german_day
from rd2portal.formats.files.filenames import safe_name
from rd2portal.formats.versions import ACKNOWLEDGEMENT, STAMMDATEN
from rd2portal.market.access import Actor
from rd2portal.web import exports
from rd2portal.web.documents import wording
from rd2portal.web.documents.detail import file_name, has_file
from rd2portal.web.downloads.work import Counted, request_download, uncounted
from rd2portal.web.forms import DayField
from rd2portal.web.views import FormPage

# Beyond either of these, the ZIP is made in the background.
MAX_DOCUMENTS = 5000
_MAX_BYTES = 100_000_000


def evidence(actor: Actor, resource: str, first: date, last: date) -> QuerySet[Document]:
    """Only the actor's own documents. Earlier master data belong to it, since they say what held in the period."""
    own = Document.objects.permitted(actor)
    undated = Q(day=None, recorded_at__gte=day_bounds(first)[0], recorded_at__lt=day_bounds(last)[1])
    about = own.about(resource).filter(Q(day__range=(first, last)) | Q(format=STAMMDATEN, day__lte=last) | undated)
    acks = Document.objects.filter(parent__in=about.values("pk"), format=ACKNOWLEDGEMENT)
    return own.filter(pk__in=about.values("pk").union(acks.values("pk"))).order_by("pk")


def write_zip(file: IO[bytes], documents: QuerySet[Document], counted: Counted = uncounted) -> None:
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
        _("Archiv"),
        _("Datei im Archiv"),
        _("SHA-256 des Archivs"),
    ]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        rows = _add_files(archive, counted(_loaded(documents), documents.count()))
        with tempfile.TemporaryFile() as index:  # A ZIP takes one file at a time.
            index.writelines(exports.csv_chunks(header, rows))
            index.seek(0)
            with archive.open("index.csv", "w", force_zip64=True) as entry:
                shutil.copyfileobj(index, entry)


def _loaded(documents: QuerySet[Document]) -> Iterator[Document]:
    return documents.defer(None).select_related("owner", "archive").iterator(chunk_size=10)


def _add_files(archive: zipfile.ZipFile, documents: Iterable[Document]) -> Iterator[exports.Row]:
    """Each file keeps its name, in a folder named after its number; ACKs lie with the file that they answer."""
    for document in documents:
        answered = document.parent_id if document.is_ack else None
        folder = f"{answered}/ack-{document.pk}" if answered else document.pk
        path = f"{folder}/{safe_name(file_name(document))}" if has_file(document) and not document.archive else ""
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
            document.archive,
            entry_name(document) if document.archive else None,
            document.archive.sha256 if document.archive else None,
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
        if not self.documents.exists():
            raise forms.ValidationError(_("Zu dieser Ressource gibt es in diesem Zeitraum keine Dokumente."))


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
        found = form.documents.aggregate(count=Count("pk"), size=Sum("size"))
        if found["count"] <= MAX_DOCUMENTS and found["size"] <= _MAX_BYTES:
            return _zip_response(form, uncounted)
        title = _("Nachweise zu %(resource)s") % form.cleaned_data
        query = urlencode({name: form.data[name] for name in form.fields})
        return redirect(request_download(self.request, title=title, query=query, now=timezone.now()))

    def download(self, counted: Counted) -> FileResponse:
        """The ZIP, as a worker makes it."""
        form = EvidenceForm(self.request.GET, actor=self.request.actor)
        if not form.is_valid():
            raise ValueError(form.errors.as_text())
        return _zip_response(form, counted)


def _zip_response(form: EvidenceForm, counted: Counted) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    write_zip(file, form.documents, counted)
    file.seek(0)
    name = "{resource}_{first:%Y%m%d}_{last:%Y%m%d}.zip".format_map(form.cleaned_data)
    return FileResponse(file, as_attachment=True, filename=safe_name(name))
