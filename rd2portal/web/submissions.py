"""Acting on a posted form exactly once, and telling the user why a use case said no."""

import hashlib
from collections.abc import Callable
from datetime import timedelta

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponseRedirect
from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.formats.findings import FindingsError
from rd2portal.market.errors import Refused
from rd2portal.market.wording import say
from rd2portal.web.models import Submission

REFUSALS = (Refused, FindingsError)
_KEPT = timedelta(days=2)


def reasons(refusal: Exception) -> list[str]:
    if isinstance(refusal, FindingsError):
        errors = [finding for finding in refusal.findings if finding.is_error] or refusal.findings
        return [say(finding.message) for finding in errors[:10]]
    return [str(refusal)]


def once(request: HttpRequest, perform: Callable[[], str]) -> HttpResponseRedirect:
    """Call `perform` in a transaction and go to the URL it gives. The same submission again only goes there.

    Django masks the CSRF token anew for each page, so equal data with an equal token is the same click twice.
    """
    now = timezone.now()
    with transaction.atomic():
        if "csrfmiddlewaretoken" not in request.POST:
            return HttpResponseRedirect(perform())
        submission, first = Submission.objects.get_or_create(fingerprint=_fingerprint(request), defaults={"at": now})
        if first:
            submission.location = perform()
            submission.save(update_fields=["location"])
        else:
            messages.info(request, _("Das wurde schon ausgeführt und nicht wiederholt."))
    Submission.objects.filter(at__lt=now - _KEPT).delete()
    return HttpResponseRedirect(submission.location)


def repeated(request: HttpRequest) -> HttpResponseRedirect | None:
    """Where the same click has led before, for an action that deletes its object."""
    done = Submission.objects.filter(fingerprint=_fingerprint(request)).first() if request.method == "POST" else None
    return HttpResponseRedirect(done.location) if done else None


def _fingerprint(request: HttpRequest) -> str:
    digest = hashlib.sha256(ascii((request.user.pk, request.get_full_path(), sorted(request.POST.lists()))).encode())
    for name in sorted(request.FILES):
        for file in request.FILES.getlist(name):
            for chunk in file.chunks():
                digest.update(chunk)
            file.seek(0)
    return digest.hexdigest()
