"""A large export's progress, and its file."""

from collections.abc import Iterator
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase

from rd2portal.web import exports
from rd2portal.web.downloads import work
from rd2portal.web.downloads.models import Download, Part, State
from rd2portal.web.views import ObjectMixin, ObjectPage


class DownloadPage(ObjectPage[Download]):
    queryset = Download.objects.all()
    template_name = "downloads/detail.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        job = self.object
        return super().get_context_data(percent=work.percent_of(job), kept_until=job.created_at + work.KEPT, **kwargs)


class File(ObjectMixin[Download]):
    queryset = Download.objects.all()

    def get(self, request: HttpRequest, **_url: Any) -> HttpResponseBase:
        job = self.object
        if job.state != State.READY:
            raise Http404
        response = exports.attachment(_content(job), job.file_name, job.content_type)
        response["Content-Length"] = job.size
        return response


def _content(job: Download) -> Iterator[bytes]:
    for pk in list(job.parts.order_by("pk").values_list("pk", flat=True)):
        yield bytes(Part.objects.get(pk=pk).content)
