"""What a partner's clerks have said about the headings in their files, kept for the next one."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from django.utils.translation import gettext_lazy

from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.web.sheets.cells import fold
from rd2portal.web.sheets.importers import Importer
from rd2portal.web.sheets.models import HeadingChoice, Import
from rd2portal.web.sheets.table import IGNORED, Choice

MAPPED = Action("sheets.headings-mapped", gettext_lazy("Spalten einer Tabelle zugeordnet"))


def ignoring(headings: Iterable[str]) -> dict[str, Choice]:
    return dict.fromkeys(map(fold, headings), IGNORED)


def choices_for(importer: Importer, owner_id: int) -> dict[str, Choice]:
    remembered = HeadingChoice.objects.filter(owner=owner_id, kind=importer.slug)
    return ignoring(importer.ignored) | {each.heading: Choice(each.key, each.unit) for each in remembered}


def remember(job: Import, choices: Mapping[str, Choice], actor: Actor, now: datetime) -> None:
    for heading, choice in choices.items():
        HeadingChoice.objects.update_or_create(
            owner_id=job.owner_id,
            kind=job.kind,
            heading=fold(heading),
            defaults={"key": choice.key, "unit": choice.unit},
        )
    said = {heading: f"{choice.key} {choice.unit}".strip() for heading, choice in choices.items()}
    MAPPED.record(job, actor=actor, owner_id=job.owner_id, now=now, after=said)
