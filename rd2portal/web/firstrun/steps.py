"""The steps of the set-up, and which of them are done."""

from collections.abc import Callable
from dataclasses import dataclass

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.formats.parties import Role
from rd2portal.market.models import Partner
from rd2portal.web.firstrun.models import Setup

REPORTERS = (Role.GRID_OPERATOR, Role.DISPATCH_AGENT)  # The roles that report plants.
# Whether a partner has reported any plant. The master data, which this package cannot import, add their answer.
plant_finders: list[Callable[[Partner], bool]] = []


@dataclass(frozen=True, slots=True)
class Step:
    name: str  # Also that of its page's URL.
    title: StrOrPromise
    purpose: StrOrPromise
    is_done: Callable[[Setup], bool]
    applies: Callable[[Setup], bool] = lambda setup: True
    is_optional: Callable[[Setup], bool] = lambda setup: False


@dataclass(frozen=True, slots=True)
class Progress:
    step: Step
    done: bool
    skipped: bool = False
    available: bool = True

    @property
    def is_open(self) -> bool:
        return not (self.done or self.skipped)

    @property
    def url(self) -> str:
        return reverse(f"firstrun:{self.step.name}")


def current() -> Setup | None:
    return Setup.objects.select_related("company__data_provider").order_by("pk").first()


def outside_provider(setup: Setup) -> Partner | None:
    provider = setup.company.data_provider
    return provider if provider and not provider.hosted else None


def _has_channel(setup: Setup) -> bool:
    provider = outside_provider(setup)
    return setup.reached.filter(pk=provider.pk).exists() if provider else setup.reached.exists()


STEPS = (
    Step(
        "company", _("Unternehmen und Marktrolle"), _("Für wen dieses Portal sendet und empfängt."), lambda setup: True
    ),
    Step(
        "provider",
        _("Data Provider"),
        _("Über ihn laufen Stammdaten und Abrufe der Anlagen."),
        is_done=lambda setup: bool(setup.company.data_provider or setup.company.without_data_provider),
        applies=lambda setup: setup.company.role != Role.DATA_PROVIDER,
    ),
    Step(
        "channel",
        _("Übertragungsweg"),
        _("Ordner, E-Mail, SFTP oder HTTPS, mit einem Test der Verbindung."),
        is_done=_has_channel,
        is_optional=lambda setup: outside_provider(setup) is None,
    ),
    Step(
        "colleagues",
        _("Kolleginnen und Kollegen"),
        _("Wer lesen, senden und freigeben darf."),
        is_done=lambda setup: setup.company.memberships.count() > 1,
        is_optional=lambda setup: True,
    ),
    Step(
        "plants",
        _("Anlagen"),
        _("Aus dem Marktstammdatenregister, einer Tabelle oder von Hand."),
        is_done=lambda setup: any(find(setup.company) for find in plant_finders),
        applies=lambda setup: setup.company.role in REPORTERS,
        is_optional=lambda setup: True,
    ),
)


def progress(setup: Setup | None) -> list[Progress]:
    if setup is None:
        return [Progress(step, done=False, available=step is STEPS[0]) for step in STEPS]
    return [
        Progress(step, step.is_done(setup), skipped=step.name in setup.skipped and step.is_optional(setup))
        for step in STEPS
        if step.applies(setup)
    ]


def next_url() -> str:
    """Of the first step that is open, or else of the start page."""
    return next((each.url for each in progress(current()) if each.is_open), reverse("home"))
