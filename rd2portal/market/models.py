"""Market partners with their settings, memberships and the audit log."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from rd2portal.formats import codes, identifiers, versions
from rd2portal.formats.cells import cells
from rd2portal.formats.findings import RULES, Severity
from rd2portal.formats.parties import Party, Role
from rd2portal.market.access import Actor, OwnedQuerySet, Right
from rd2portal.market.wording import choices, say


def role_choices() -> list[tuple[str, Any]]:
    return choices({role: codes.ROLES[role] for role in Role})


def document_type_choices() -> list[tuple[str, Any]]:
    return choices(codes.DOCUMENT_TYPES)


def format_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in versions.FORMATS]


class PartnerQuerySet(models.QuerySet["Partner"]):
    def acting(self, actor: Actor, right: Right = Right.READ) -> "PartnerQuerySet":
        """The partners for whom the actor has this right."""
        return self.filter(pk__in=actor.partner_ids(right))

    def permitted(self, actor: Actor) -> "PartnerQuerySet":
        """MP-IDs, names and roles are public in the market, so every member may read the register."""
        return self if actor.rights else self.none()


class Partner(models.Model):
    class Scheme(models.TextChoices):
        BDEW = "NDE", _("BDEW-Codenummer (NDE)")
        GS1 = "A10", _("GLN (A10)")
        BNB = "BNB", _("Bahnstromnetz (BNB)")  # No Redispatch format can name such a partner.

    mp_id = models.CharField(_("MP-ID"), max_length=13, unique=True)
    scheme = models.CharField(_("Codierung"), max_length=3, choices=Scheme, default=Scheme.BDEW)
    role = models.CharField(_("Marktrolle"), max_length=3, choices=role_choices)
    name = models.CharField(_("Name"), max_length=200)
    hosted = models.BooleanField(_("hier geführt"), default=False)
    is_default = models.BooleanField(
        _("Standardpartner"),
        default=False,
        help_text=_("Beantwortet Dateien mit unbekanntem Empfänger, wenn hier kein Data Provider geführt wird."),
    )
    data_provider = models.ForeignKey(
        "self",
        models.PROTECT,
        verbose_name=_("Data Provider"),
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"role": Role.DATA_PROVIDER.value},
        help_text=_("Leer: der hier geführte Data Provider, sonst der zuerst angelegte."),
    )
    without_data_provider = models.BooleanField(
        _("ohne Data Provider"),
        default=False,
        help_text=_("Sendet direkt an andere Netzbetreiber, wo der Prozess das erlaubt."),
    )
    balance_group = models.CharField(
        _("Redispatch-Bilanzkreis"), max_length=16, blank=True, help_text=_("EIC für die Ausgleichsfahrpläne.")
    )
    requires_approval = models.BooleanField(
        _("Vier-Augen-Prinzip"), default=False, help_text=_("Eine zweite Person gibt jedes Dokument frei.")
    )
    notify_email = models.EmailField(
        _("Benachrichtigung an"),
        blank=True,
        help_text=_(
            "Ein hier geführter Partner erfährt dort, was sein Eingreifen verlangt; "
            "ein anderer, dass die Weiterleitung seines Dokuments abgelehnt wurde oder überfällig ist."
        ),
    )

    objects = PartnerQuerySet.as_manager()

    class Meta:
        verbose_name = _("Marktpartner")
        verbose_name_plural = _("Marktpartner")
        ordering = ["name", "mp_id"]
        constraints = [
            models.CheckConstraint(name="partner_mp_id_digits", condition=Q(mp_id__regex=r"^[0-9]{13}$")),
            models.CheckConstraint(name="partner_known_role", condition=Q(role__in=[role.value for role in Role])),
            models.CheckConstraint(
                name="partner_default_is_hosted",
                condition=Q(is_default=False) | Q(hosted=True),
                violation_error_message=_("Der Standardpartner muss hier geführt werden."),
            ),
            models.UniqueConstraint(
                name="partner_one_default",
                fields=["is_default"],
                condition=Q(is_default=True),
                violation_error_message=_("Es gibt schon einen Standardpartner."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.mp_id})"

    def clean(self) -> None:
        faults = {
            "mp_id": self.mp_id and identifiers.mp_id_fault(self.mp_id, self.scheme),
            "balance_group": self.balance_group and identifiers.eic_fault(self.balance_group),
        }
        if errors := {field: say(fault) for field, fault in faults.items() if fault}:
            raise ValidationError(errors)

    @property
    def party(self) -> Party:
        return Party(self.mp_id, self.scheme)


class Membership(models.Model):
    class Kind(models.TextChoices):
        READER = "reader", _("Lesen")
        CLERK = "clerk", _("Sachbearbeitung")
        MANAGER = "manager", _("Leitung")

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, verbose_name=_("Benutzer"), related_name="memberships"
    )
    partner = models.ForeignKey(
        Partner,
        models.CASCADE,
        verbose_name=_("Marktpartner"),
        related_name="memberships",
        limit_choices_to={"hosted": True},
    )
    role = models.CharField(_("Rolle"), max_length=10, choices=Kind, default=Kind.CLERK)

    class Meta:
        verbose_name = _("Mitgliedschaft")
        verbose_name_plural = _("Mitgliedschaften")
        constraints = [
            models.UniqueConstraint(name="membership_once", fields=["user", "partner"]),
            models.CheckConstraint(name="membership_known_role", condition=Q(role__in=["reader", "clerk", "manager"])),
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.partner}"


class Contact(models.Model):
    """Whom to call at a partner. Every member of a hosted partner sees it."""

    partner = models.ForeignKey(Partner, models.CASCADE, verbose_name=_("Marktpartner"), related_name="contacts")
    name = models.CharField(_("Name"), max_length=200)
    phone = models.CharField(_("Telefon"), max_length=50, blank=True)
    email = models.EmailField(_("E-Mail"), blank=True)
    notes = models.CharField(_("Notizen"), max_length=500, blank=True)

    class Meta:
        verbose_name = _("Ansprechperson")
        verbose_name_plural = _("Ansprechpersonen")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def brief(self) -> str:
        return ", ".join(filter(None, (self.name, self.phone, self.email)))


class BalanceGroup(models.Model):
    """No format says who is responsible for a balance group, and a hosted supplier must know whom to inform."""

    eic = models.CharField(_("Bilanzkreis"), max_length=16, unique=True)
    responsible = models.ForeignKey(
        Partner,
        models.CASCADE,
        verbose_name=_("Bilanzkreisverantwortlicher"),
        related_name="+",
        limit_choices_to={"role": Role.BALANCE_RESPONSIBLE.value},
    )
    supplier = models.ForeignKey(
        Partner,
        models.SET_NULL,
        verbose_name=_("Lieferant"),
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"role": Role.SUPPLIER.value},
        help_text=_("Was dieser Lieferant ohne Angabe eines Bilanzkreises erhält, geht an diesen Verantwortlichen."),
    )

    class Meta:
        verbose_name = _("Bilanzkreis")
        verbose_name_plural = _("Bilanzkreise")

    def __str__(self) -> str:
        return self.eic

    def clean(self) -> None:
        if self.eic and (fault := identifiers.eic_fault(self.eic)):
            raise ValidationError({"eic": say(fault)})


class FormatPin(models.Model):
    """A partner who speaks another version of a format than the one in force."""

    partner = models.ForeignKey(Partner, models.CASCADE, verbose_name=_("Marktpartner"), related_name="pins")
    format = models.CharField(_("Format"), max_length=40, choices=format_choices)
    version = models.CharField(_("Formatversion"), max_length=8)

    class Meta:
        verbose_name = _("feste Formatversion")
        verbose_name_plural = _("feste Formatversionen")
        constraints = [models.UniqueConstraint(name="pin_once", fields=["partner", "format"])]

    def __str__(self) -> str:
        return f"{self.format} {self.version}"

    def clean(self) -> None:
        if self.format in versions.FORMATS and not versions.find(self.format, self.version):
            known = ", ".join(version.name for version in versions.known(self.format))
            raise ValidationError({"version": _("Bekannte Versionen: %(known)s.") % {"known": known}})


class AckDeadline(models.Model):
    """How long a partner has for its ACK."""

    partner = models.ForeignKey(Partner, models.CASCADE, verbose_name=_("Marktpartner"), related_name="deadlines")
    document_type = models.CharField(
        _("Dokumenttyp"), max_length=3, blank=True, choices=document_type_choices, help_text=_("Leer: alle Typen.")
    )
    seconds = models.PositiveIntegerField(_("Frist in Sekunden"))

    class Meta:
        verbose_name = _("ACK-Frist")
        verbose_name_plural = _("ACK-Fristen")
        constraints = [models.UniqueConstraint(name="deadline_once", fields=["partner", "document_type"])]

    def __str__(self) -> str:
        return f"{self.document_type or '*'}: {self.seconds} s"


SEVERITY_CHOICES = [
    (Severity.ERROR.value, _("Fehler")),
    (Severity.WARNING.value, _("Warnung")),
    (Severity.OFF.value, _("aus")),
]


class RuleSeverity(models.Model):
    """An administrator's departure from a rule's own severity."""

    rule = models.CharField(_("Regel"), max_length=80, unique=True)
    severity = models.CharField(_("Schwere"), max_length=10, choices=SEVERITY_CHOICES)

    class Meta:
        verbose_name = _("Regelschwere")
        verbose_name_plural = _("Regelschweren")

    def __str__(self) -> str:
        return f"{self.rule}: {self.severity}"

    def clean(self) -> None:
        if self.rule not in RULES:
            raise ValidationError({"rule": _("Diese Regel gibt es nicht.")})
        if not RULES[self.rule].adjustable:
            raise ValidationError({"rule": _("Die Schwere dieser Regel lässt sich nicht ändern.")})


class CellSeverity(models.Model):
    """An administrator's severity for one cell of one process step. It goes before that of the rule."""

    cell = models.CharField(_("Zelle"), max_length=120, unique=True)
    severity = models.CharField(_("Schwere"), max_length=10, choices=SEVERITY_CHOICES, default=Severity.WARNING.value)

    class Meta:
        verbose_name = _("Schwere einer Zelle")
        verbose_name_plural = _("Schweren einzelner Zellen")

    def __str__(self) -> str:
        return f"{self.cell}: {self.severity}"

    def clean(self) -> None:
        if self.cell and self.cell not in cells():
            raise ValidationError({"cell": _("Diese Zelle gibt es in keiner Anwendungstabelle.")})


class AuditEntry(models.Model):
    """Who did what. A database trigger refuses to change or delete a row."""

    at = models.DateTimeField(_("Zeitpunkt"))
    action = models.CharField(_("Aktion"), max_length=60)
    actor_name = models.CharField(_("von"), max_length=250)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    owner = models.ForeignKey(
        Partner, models.PROTECT, verbose_name=_("Marktpartner"), null=True, blank=True, related_name="+"
    )
    subject_type = models.CharField(_("Objektart"), max_length=60)
    subject_id = models.CharField(_("Objekt-Nr."), max_length=40)
    subject_name = models.CharField(_("Objekt"), max_length=250)
    before = models.JSONField(_("vorher"), null=True, blank=True, encoder=DjangoJSONEncoder)
    after = models.JSONField(_("nachher"), null=True, blank=True, encoder=DjangoJSONEncoder)

    objects = OwnedQuerySet["AuditEntry"].as_manager()

    class Meta:
        verbose_name = _("Protokolleintrag")
        verbose_name_plural = _("Protokoll")
        indexes = [models.Index(name="audit_subject", fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.action}: {self.subject_name}"


class Notice(models.Model):
    """A line of an e-mail. It is written with its event, so that none is lost, and kept for a day after it is sent."""

    owner = models.ForeignKey(Partner, models.CASCADE, verbose_name=_("Mandant"), related_name="+")
    address = models.EmailField(_("Benachrichtigung an"))
    title = models.CharField(_("Anlass"), max_length=300)
    detail = models.TextField(_("Einzelheiten"), blank=True)
    path = models.CharField(_("Seite"), max_length=300, blank=True)
    about_document = models.BooleanField(_("betrifft ein Dokument"), default=False)
    urgent = models.BooleanField(_("eilig"), default=False)
    key = models.CharField(_("Schlüssel"), max_length=200, blank=True)  # Names a lasting condition; empty for an event.
    seen_at = models.DateTimeField(_("zuletzt festgestellt"))
    sent_at = models.DateTimeField(_("gesendet"), null=True, blank=True)

    objects = OwnedQuerySet["Notice"].as_manager()

    class Meta:
        verbose_name = _("Benachrichtigung")
        verbose_name_plural = _("Benachrichtigungen")
        indexes = [models.Index(name="notice_by_sending", fields=["sent_at", "address"])]

    def __str__(self) -> str:
        return self.title
