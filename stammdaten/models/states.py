"""What follows from the revisions, kept ready so that lists and orders read one indexed row."""

from datetime import date

from django.db import connection, models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.models import Document
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from rd2portal.web.lookups import spellings
from stammdaten.history.contents import KEYWORD_LENGTH
from stammdaten.models.revisions import Kind, Resource, Revision

UNSETTLED = Q(disputed=True) | Q(shares_unit=True)


class Phase(models.TextChoices):
    EXISTS = "exists", _("besteht")
    ENDED = "ended", _("beendet")
    VOID = "void", _("keine wirksame Meldung")


class StateQuerySet(OwnedQuerySet["State"]):
    def on(self, day: date) -> "StateQuerySet":
        """The resources that exist on a day."""
        return self.filter(starts__lte=day, ends__gt=day, phase=Phase.EXISTS)

    def listed(self, day: date) -> "StateQuerySet":
        """One row for every resource: that of the day or, for a resource yet to begin, its first."""
        return self.filter(listed_from__lte=day, ends__gt=day)

    def awaiting_enrichment(self, today: date) -> "StateQuerySet":
        """Today or later; one row for each resource."""
        return self._first_with(Q(awaits_enrichment=True), today)

    def lacking_agent(self, today: date) -> "StateQuerySet":
        return self._first_with(Q(lacks_agent=True), today)

    def unsettled(self) -> "StateQuerySet":
        """Where reports disagree and the operator has not answered, not even for a later day: the last state."""
        return self.filter(UNSETTLED, ends=date.max)

    def between(self, first: date, last: date) -> "StateQuerySet":
        """Of these states, each resource's first that exists on any of these days."""
        return self._first_with(Q(starts__lte=last, phase=Phase.EXISTS), first)

    def search(self, term: str, *, limit: int | None = None) -> "StateQuerySet":
        """By the beginning of any ID that the resource has ever had within it, or of any word of its names.

        `limit` bounds the keywords looked at, for a search that must be quick however common the term is.
        """
        term = term.replace("\0", "").strip()
        if not term:
            return self
        prefixes = {spelling.upper()[:KEYWORD_LENGTH] for spelling in spellings(term)}
        words = Keyword.objects.filter(Q(*map(_beginning_with, sorted(prefixes)), _connector=Q.OR))
        if limit:
            words = words.filter(models.Exists(self.filter(resource=models.OuterRef("resource"))))
        return self.filter(resource__in=words.values("resource")[:limit])

    def _first_with(self, flag: Q, today: date) -> "StateQuerySet":
        flagged = self.filter(flag, ends__gt=today)
        earlier = flagged.filter(resource=models.OuterRef("resource"), starts__lt=models.OuterRef("starts"))
        return flagged.filter(~models.Exists(earlier))


def _beginning_with(prefix: str) -> Q:
    """Each database uses its index for only one of these."""
    if connection.vendor == "postgresql":
        return Q(text__startswith=prefix)
    return Q(text__gte=prefix, text__lt=prefix + "\U0010ffff")


def _report(name: str) -> "models.ForeignKey[Revision | None, Revision | None]":
    return models.ForeignKey(Revision, models.PROTECT, null=True, related_name=name, db_index=name == "operator_states")


class State(models.Model):
    """A resource from one change to the next. Rows are replaced whenever a revision comes, so link to `resource`."""

    resource = models.ForeignKey(Resource, models.CASCADE, related_name="states", db_index=False)
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    code = models.CharField(_("ID"), max_length=36)
    kind = models.CharField(_("Art"), max_length=2, choices=Kind)
    phase = models.CharField(_("Status"), max_length=6, choices=Phase)
    starts = models.DateField(_("Gültig ab"))
    ends = models.DateField(_("Gültig bis vor"))  # Excluded; `date.max` is no end.
    listed_from = models.DateField()  # `date.min` in a resource's first state, otherwise `starts`.

    agent_report = _report("agent_states")  # Z02
    operator_report = _report("operator_states")  # Z03 or Z04
    balance_report = _report("balance_states")  # Z14
    end_report = _report("end_states")  # A16

    # After the end, these are the last that held.
    name = models.CharField(_("Klarname"), max_length=35, blank=True)
    connecting_operator = models.CharField(_("Netzbetreiber"), max_length=13, blank=True)  # A CR's clustering one.
    dispatch_agent = models.CharField(_("Einsatzverantwortlicher"), max_length=13, blank=True)
    energy_source = models.CharField(_("Energieträger"), max_length=3, blank=True)
    balancing_model = models.CharField(_("Bilanzierungsmodell"), max_length=3, blank=True)
    tolerated = models.BooleanField(_("Duldungsfall"))
    rated_power = models.DecimalField(_("Nettonennleistung in MW"), max_digits=14, decimal_places=3)  # 0 if unknown.
    awaits_enrichment = models.BooleanField(_("wartet auf Anreicherung"))
    lacks_agent = models.BooleanField(_("ohne EIV"))
    suppliers = models.TextField(_("Lieferanten"), blank=True)  # MP-IDs, space-separated.
    # The agent reports what only the operator decides. Empty until a state stored by 1.0.0 has been worked out anew.
    disputed = models.BooleanField(_("Abweichung des EIV"), null=True)
    shares_unit = models.BooleanField(_("TR steht in einer weiteren Ressource"), default=False)
    facts = models.TextField(blank=True)  # `values.Facts` as JSON; empty unless an operator is known and it exists.

    objects = StateQuerySet.as_manager()

    class Meta:
        verbose_name = _("Stand einer Ressource")
        verbose_name_plural = _("Stände der Ressourcen")
        indexes = [
            models.Index(name="state_by_code", fields=["owner", "code", "starts"]),
            models.Index(name="state_by_kind", fields=["owner", "kind", "code"]),
            models.Index(name="state_of_groups", fields=["owner", "code"], condition=~Q(kind=Kind.RESOURCE)),
            models.Index(name="state_by_name", fields=["owner", "name", "id"]),
            models.Index(name="state_unenriched", fields=["owner", "code"], condition=Q(awaits_enrichment=True)),
            models.Index(name="state_without_agent", fields=["owner", "code"], condition=Q(lacks_agent=True)),
            models.Index(name="state_unsettled", fields=["owner", "code"], condition=UNSETTLED),
        ]
        constraints = [
            models.UniqueConstraint(name="state_once", fields=["resource", "starts"]),
            models.CheckConstraint(name="state_lasts", condition=Q(starts__lt=F("ends"))),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})" if self.name else self.code

    def get_absolute_url(self) -> str:
        return reverse("stammdaten:detail", args=[self.resource_id])


class UnitStateQuerySet(OwnedQuerySet["UnitState"]):
    def on(self, day: date) -> "UnitStateQuerySet":
        return self.filter(state__starts__lte=day, state__ends__gt=day)

    def listed(self, day: date) -> "UnitStateQuerySet":
        return self.filter(state__listed_from__lte=day, state__ends__gt=day)

    def between(self, first: date, last: date) -> "UnitStateQuerySet":
        """Each TR once, as it first is on any of these days."""
        within = self.filter(state__starts__lte=last, state__ends__gt=first)
        same = {"owner": models.OuterRef("owner"), "code": models.OuterRef("code")}
        return within.filter(~models.Exists(within.filter(**same, state__starts__lt=models.OuterRef("state__starts"))))


class UnitState(models.Model):
    """A TR while a state of its SR lasts."""

    state = models.ForeignKey(State, models.CASCADE, verbose_name=_("Steuerbare Ressource"), related_name="units")
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    code = models.CharField(_("TR-ID"), max_length=36)
    name = models.CharField(_("Klarname"), max_length=35, blank=True)
    unit_type = models.CharField(_("Typ"), max_length=3, blank=True)
    rated_power = models.DecimalField(_("Nettonennleistung in MW"), max_digits=14, decimal_places=3)  # 0 if unknown.

    objects = UnitStateQuerySet.as_manager()

    class Meta:
        verbose_name = _("Stand einer technischen Ressource")
        verbose_name_plural = _("Stände der technischen Ressourcen")
        indexes = [models.Index(name="unit_state_by_code", fields=["owner", "code"])]

    def __str__(self) -> str:
        return self.code


class Keyword(models.Model):
    resource = models.ForeignKey(Resource, models.CASCADE, related_name="keywords", db_index=False)
    text = models.CharField(_("Suchwort"), max_length=KEYWORD_LENGTH, db_index=True)

    class Meta:
        verbose_name = _("Suchwort")
        verbose_name_plural = _("Suchwörter")
        constraints = [models.UniqueConstraint(name="keyword_once", fields=["resource", "text"])]

    def __str__(self) -> str:
        return self.text


class PlanningDay(models.Model):
    """The latest planning data for a resource and day, which an order must name."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    code = models.CharField(_("Ressource"), max_length=36)
    day = models.DateField(_("Tag"))
    document = models.ForeignKey(Document, models.PROTECT, verbose_name=_("Dokument"), related_name="+")
    identification = models.CharField(_("Dokument-ID"), max_length=35)  # The first sender's.
    version = models.PositiveSmallIntegerField(_("Version"))
    by_agent = models.BooleanField(_("vom EIV"))  # Otherwise an operator's forecast, which never replaces the agent's.

    class Meta:
        verbose_name = _("Tag mit Planungsdaten")
        verbose_name_plural = _("Tage mit Planungsdaten")
        constraints = [models.UniqueConstraint(name="planning_day_once", fields=["owner", "code", "day"])]

    def __str__(self) -> str:
        return f"{self.code} {self.day}"
