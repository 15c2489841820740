"""What a user does with an import: upload, map its headings, confirm, discard."""

from collections.abc import Mapping
from datetime import datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from rd2portal.market.access import Actor
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.models import Partner
from rd2portal.web.sheets import mapping, work
from rd2portal.web.sheets.importers import Importer
from rd2portal.web.sheets.models import Import, State
from rd2portal.web.sheets.reading import limits
from rd2portal.web.sheets.table import Choice


def upload(*, importer: Importer, owner: Partner, name: str, content: bytes, actor: Actor, now: datetime) -> Import:
    """Store the file and have it checked. Nothing changes before `confirm`."""
    actor.require(importer.right, owner.pk)
    if actor.user is None:
        raise PermissionDenied
    limits.check_size(len(content))
    job = Import.objects.create(
        owner=owner,
        user=actor.user,
        kind=importer.slug,
        file_name="".join(filter(str.isprintable, name))[-200:],
        content=content,
        language=get_language() or "de",
        created_at=now,
    )
    work.start(job.pk)
    return job


@transaction.atomic
def map_headings(*, import_id: int, choices: Mapping[str, Choice], actor: Actor, now: datetime) -> None:
    """Remember what the headings mean, and have the file checked again."""
    job = _locked(import_id, actor)
    if not job.mappable:
        raise Refused(_("Die Spalten dieses Imports lassen sich nicht mehr zuordnen. Bitte die Datei neu hochladen."))
    mapping.remember(job, choices, actor, now)
    Import.objects.filter(pk=job.pk).update(state=State.CHECKING, user=actor.user, attempts=0, mappable=False)
    work.start(job.pk)


@transaction.atomic
def confirm(*, import_id: int, digest: str, actor: Actor) -> None:
    """`digest` is that of the preview which the user has seen."""
    job = _waiting(import_id, actor)
    if digest != job.digest:
        raise Outdated(_("Die Vorschau hat sich geändert. Bitte prüfen Sie sie noch einmal."))
    Import.objects.filter(pk=job.pk).update(state=State.APPLYING, user=actor.user, attempts=0, mappable=False)
    work.start(job.pk)


@transaction.atomic
def discard(*, import_id: int, actor: Actor) -> None:
    job = _waiting(import_id, actor)
    Import.objects.filter(pk=job.pk).update(state=State.DISCARDED, content=b"", mappable=False)


def _locked(import_id: int, actor: Actor) -> Import:
    job = Import.objects.permitted(actor).select_for_update().defer("content").get(pk=import_id)
    actor.require(job.importer.right, job.owner_id)
    return job


def _waiting(import_id: int, actor: Actor) -> Import:
    job = _locked(import_id, actor)
    if job.state != State.READY:
        raise Refused(_("Dieser Import wartet nicht auf eine Bestätigung."))
    return job
