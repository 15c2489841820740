"""A set of drafts in an address, and the revisions that a clerk has seen in a form."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest
from django.urls import reverse

from rd2portal.exchange.drafts.flow import Flow

MOST_DRAFTS = 20_000
_LONGEST_IN_ADDRESS = 1500
_RUN = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")
_SEEN = re.compile(r"([0-9]{1,18}):([0-9]{1,9})")


def review_url(request: HttpRequest, flow: Flow[Any], draft_ids: Iterable[int]) -> str:
    """The preview of these drafts. A set too scattered for an address is kept in the session."""
    page, runs = reverse("drafts:review", args=[flow.name]), _as_runs(draft_ids)
    if len(runs) <= _LONGEST_IN_ADDRESS:
        return f"{page}?ids={runs}"
    key = hashlib.sha256(runs.encode()).hexdigest()[:16]
    request.session["drafts"] = {key: runs}
    return f"{page}?set={key}"


def selected(request: HttpRequest) -> list[int]:
    runs = request.GET.get("ids") or request.session.get("drafts", {}).get(request.GET.get("set"))
    if not runs:
        raise Http404
    ids: list[int] = []
    for run in runs.split(","):
        if not (match := _RUN.fullmatch(run)):
            raise Http404
        first, last = int(match[1]), int(match[2] or match[1])
        if len(ids) + last - first >= MOST_DRAFTS:
            raise Http404
        ids += range(first, last + 1)
    return ids


def _as_runs(ids: Iterable[int]) -> str:
    """1, 2, 3 and 7 are "1-3,7"."""
    runs: list[list[int]] = []
    for number in sorted(set(ids)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def write_seen(revisions: Mapping[int, int]) -> str:
    return ",".join(f"{pk}:{revision}" for pk, revision in revisions.items())


def read_seen(text: str) -> dict[int, int]:
    revisions = {}
    for pair in text.split(","):
        if not (match := _SEEN.fullmatch(pair)):
            raise BadRequest
        revisions[int(match[1])] = int(match[2])
    return revisions
