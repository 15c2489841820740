"""The pages for spreadsheets: the tables on offer, one table's upload and export, and an import's preview."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.formats.days import german_day
from rd2portal.market.access import Right
from rd2portal.market.errors import Outdated
from rd2portal.web import exports
from rd2portal.web.sheets import imports
from rd2portal.web.sheets.downloads import download
from rd2portal.web.sheets.forms import ExportForm, HeadingsForm, UploadForm
from rd2portal.web.sheets.importers import Importer, Scope, importers
from rd2portal.web.sheets.models import Import, State
from rd2portal.web.sheets.progress import percent_of
from rd2portal.web.sheets.reading import limits
from rd2portal.web.sheets.table import Question
from rd2portal.web.views import ActionView, FormPage, ObjectMixin, ObjectPage, Page, PortalView

RECENT_IMPORTS = 20


class IndexPage(Page):
    template_name = "sheets/index.html"
    title = gettext_lazy("Import und Export")
    intro = gettext_lazy("Tabellen als XLSX, ODS oder CSV. Ein Import wird ganz oder gar nicht übernommen.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        jobs = Import.objects.permitted(self.request.actor).select_related("owner", "user").defer("content", "report")
        roles = set(self.request.market_roles.values())
        offered = (each for each in importers.values() if not each.roles or roles.intersection(each.roles))
        return super().get_context_data(
            importers=sorted(offered, key=lambda importer: importer.order),
            jobs=jobs.order_by("-pk")[:RECENT_IMPORTS],
            **kwargs,
        )


class _TableView(PortalView):
    @cached_property
    def importer(self) -> Importer:
        if self.kwargs["slug"] not in importers:
            raise Http404
        return importers[self.kwargs["slug"]]

    def check_access(self) -> None:
        needed = self.importer.right if self.request.method == "POST" else Right.READ
        if not self.request.actor.partner_ids(needed):
            raise PermissionDenied(_("Ihre Rolle erlaubt das nicht."))


class TablePage(_TableView, FormPage[UploadForm]):
    template_name = "sheets/table.html"
    form_class = UploadForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"right": self.importer.right}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        actor, today = self.request.actor, german_day(timezone.now())
        return super().get_context_data(
            importer=self.importer,
            may_import=bool(actor.partner_ids(self.importer.right)),
            export_form=ExportForm(importer=self.importer, actor=actor, initial={"first_day": today}),
            **kwargs,
        )

    def perform(self, form: UploadForm) -> str:
        file = form.cleaned_data["file"]
        return imports.upload(
            importer=self.importer,
            owner=form.cleaned_data["owner"],
            name=file.name,
            content=file.read(limits.MAX_BYTES + 1),
            actor=self.request.actor,
            now=timezone.now(),
        ).get_absolute_url()


class TemplateDownload(_TableView):
    def get(self, request: HttpRequest, slug: str) -> HttpResponseBase:
        kind = request.GET.get("kind", "")
        return download(self.importer, kind if kind in exports.KINDS else "xlsx", _("Vorlage"), [])


class ExportDownload(_TableView):
    def get(self, request: HttpRequest, slug: str) -> HttpResponseBase:
        form, now = ExportForm(request.GET, importer=self.importer, actor=self.request.actor), timezone.now()
        if form.has_error("owner", "invalid_choice"):
            raise Http404
        if not form.is_valid():
            for name, errors in form.errors.items():
                messages.error(request, f"{form[name].label}: {errors[0]}")
            return HttpResponseRedirect(reverse("sheets:table", args=[slug]))
        chosen = {name: value for name, value in form.cleaned_data.items() if value}
        kind = chosen.pop("kind")
        records = self.importer.export(Scope(actor=self.request.actor, now=now, **chosen))
        return download(self.importer, kind, str(german_day(now)), records)


class ImportPage(ObjectPage[Import]):
    template_name = "sheets/import.html"
    queryset = Import.objects.select_related("owner", "user").defer("content")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        job = self.object
        return super().get_context_data(
            report=job.report,
            open_questions=[each for each in job.report.get("questions", ()) if each["open"]],
            percent=percent_of(job) if job.is_busy else None,
            may_import=self.request.actor.may(job.importer.right, job.owner_id),
            list_url=reverse(job.importer.leads_to) if job.state == State.DONE else "",
            **kwargs,
        )


class HeadingsPage(ObjectMixin[Import], FormPage[HeadingsForm]):
    template_name = "sheets/headings.html"
    title = gettext_lazy("Spalten zuordnen")
    intro = gettext_lazy("Die Zuordnung wird gemerkt und gilt auch für die nächsten Dateien dieser Tabelle.")
    queryset = Import.objects.defer("content")
    form_class = HeadingsForm

    def check_access(self) -> None:
        self.request.actor.require(self.object.importer.right, self.object.owner_id)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.object.mappable:
            return HttpResponseRedirect(self.object.get_absolute_url())
        return super().get(request, *args, **kwargs)

    def get_form_kwargs(self) -> dict[str, Any]:
        questions = [Question(**each) for each in self.object.report.get("questions", ())]
        return super().get_form_kwargs() | {"importer": self.object.importer, "questions": questions}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(object=self.object, **kwargs)

    def perform(self, form: HeadingsForm) -> str:
        job = self.object
        if self.request.POST.get("asked") != job.asked:
            raise Outdated(_("Die Vorschau hat sich geändert. Bitte prüfen Sie sie noch einmal."))
        imports.map_headings(import_id=job.pk, choices=form.choices, actor=self.request.actor, now=timezone.now())
        return job.get_absolute_url()


class Confirm(ActionView[Import]):
    queryset = Import.objects.defer("content", "report")

    def perform(self) -> str:
        imports.confirm(import_id=self.object.pk, digest=self.request.POST.get("digest", ""), actor=self.request.actor)
        return self.object.get_absolute_url()


class Discard(ActionView[Import]):
    queryset = Confirm.queryset

    def perform(self) -> str:
        imports.discard(import_id=self.object.pk, actor=self.request.actor)
        messages.success(self.request, _("Der Import wurde verworfen."))
        return reverse("sheets:table", args=[self.object.kind])
