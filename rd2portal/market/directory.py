"""Questions about partners and their settings."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cached_property

from django.conf import settings

from rd2portal.formats import identifiers, versions
from rd2portal.formats.findings import Severity
from rd2portal.formats.parties import Party, Role
from rd2portal.market.models import AckDeadline, BalanceGroup, CellSeverity, Contact, FormatPin, Partner, RuleSeverity


class Directory:
    """Remembers its answers, so make one for a request or a batch of documents and then let it go."""

    def __init__(self) -> None:
        self._partners: dict[str, Partner | None] = {}

    def partner(self, mp_id: str) -> Partner | None:
        if mp_id not in self._partners:
            self._partners[mp_id] = Partner.objects.filter(mp_id=mp_id).order_by("pk").first()
        return self._partners[mp_id]

    def party(self, mp_id: str) -> Party:
        """How a header names this partner, registered or not."""
        partner = self.partner(mp_id)
        return partner.party if partner else Party(mp_id, identifiers.scheme_of(mp_id) or Partner.Scheme.BDEW.value)

    def data_provider_of(self, partner: Partner) -> Partner | None:
        """The one that is set, or else the hosted one, or else the first that was registered."""
        if partner.data_provider_id:
            return partner.data_provider
        return self._data_provider

    @cached_property
    def default_partner(self) -> Partner | None:
        """Who answers a file whose receiver is unknown."""
        if self._data_provider and self._data_provider.hosted:
            return self._data_provider
        return Partner.objects.filter(hosted=True).order_by("-is_default", "pk").first()

    def contacts_of(self, mp_id: str) -> list[Contact]:
        return self._contacts.get(mp_id, [])

    def responsible_for(self, eic: str) -> Partner | None:
        return next((group.responsible for group in self._balance_groups if group.eic == eic), None)

    def responsibles_of_supplier(self, supplier: Partner) -> list[Partner]:
        return list(
            dict.fromkeys(group.responsible for group in self._balance_groups if group.supplier_id == supplier.pk)
        )

    def versions_between(self, *, ours: str, theirs: str, format: str, day: date) -> list[str]:
        """The versions of a format that hold between two MP-IDs; we write the first."""
        pinned = [self._pins[mp_id, format] for mp_id in (theirs, ours) if (mp_id, format) in self._pins]
        return pinned or [versions.in_force(format, day).name]

    def ack_deadline(self, mp_id: str, document_type: str) -> timedelta:
        for_all_types = self._deadlines.get((mp_id, ""), settings.ACK_DEADLINE_SECONDS)
        return timedelta(seconds=self._deadlines.get((mp_id, document_type), for_all_types))

    @cached_property
    def severities(self) -> Mapping[str, Severity]:
        """By the ID of a rule, or of a cell."""
        of_rules = RuleSeverity.objects.values_list("rule", "severity")
        of_cells = CellSeverity.objects.values_list("cell", "severity")
        return {name: Severity(severity) for name, severity in of_rules.union(of_cells)}

    @cached_property
    def _data_provider(self) -> Partner | None:
        return Partner.objects.filter(role=Role.DATA_PROVIDER).order_by("-hosted", "-is_default", "pk").first()

    @cached_property
    def _balance_groups(self) -> list[BalanceGroup]:
        return list(BalanceGroup.objects.select_related("responsible").order_by("pk"))

    @cached_property
    def _contacts(self) -> dict[str, list[Contact]]:
        found: dict[str, list[Contact]] = {}
        for contact in Contact.objects.select_related("partner"):
            found.setdefault(contact.partner.mp_id, []).append(contact)
        return found

    @cached_property
    def _pins(self) -> dict[tuple[str, str], str]:
        rows = FormatPin.objects.values_list("partner__mp_id", "format", "version")
        return {(mp_id, format): version for mp_id, format, version in rows}

    @cached_property
    def _deadlines(self) -> dict[tuple[str, str], int]:
        rows = AckDeadline.objects.values_list("partner__mp_id", "document_type", "seconds")
        return {(mp_id, document_type): seconds for mp_id, document_type, seconds in rows}
