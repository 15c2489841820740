"""The register of market partners as a table."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from rd2portal.formats import codes, identifiers
from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.market.access import COMMAND_LINE, Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Importer, Scope, Values, differences
from rd2portal.web.sheets.table import Column, Row, Table

IMPORTED = Action("partner.imported", _("Marktpartner importiert"))

_NO_ROLE = "-"  # A function in BDEW's list that has no part in Redispatch.
_ROLE_WORDS = {
    Role.GRID_OPERATOR.value: "VNB, ÜNB, ANB, DSO, TSO, Verteilnetzbetreiber, Verteilernetzbetreiber, "
    "Übertragungsnetzbetreiber, Anschlussnetzbetreiber, Stromnetzbetreiber",
    Role.PLANT_OPERATOR.value: "Betreiber einer technischen Ressource, Betreiber der TR, Anlagenbetreiber",
    Role.SUPPLIER.value: "Stromlieferant",
    _NO_ROLE: "Messstellenbetreiber, MSB, Messdienstleister, Bilanzkoordinator, BIKO, "
    "Energieserviceanbieter des Anschlussnutzers, ESA, Netznutzer ohne All-Inklusiv-Vertrag",
}
_ROLES = cells.Code(
    codes.ROLES,
    {short: code for code, short in codes.ROLE_ABBREVIATIONS.items()} | cells.words_for(_ROLE_WORDS),
)
_SCHEMES = cells.Code(
    codes.PARTY_SCHEMES | {"BNB": Text("Bahnstromnetz", "Railway grid")},
    cells.words_for({"NDE": "BDEW, BDEW-Code, DVGW, DVGW-Code", "A10": "GLN, GS1, GS1-Code, GLN-Code, GS1-GLN, ILN"}),
)
COLUMNS = (
    Column(
        "mp_id",
        _("MP-ID"),
        cells.Identifier(),
        required=True,
        help=_("13 Ziffern."),
        aliases=("BdewCode", "BDEW-Codenummer", "Codenummer", "Marktpartner-ID", "GLN"),
    ),
    Column(
        "scheme",
        _("Codierung"),
        _SCHEMES,
        help=_("Leer: wie bisher, sonst nach der MP-ID."),
        aliases=("BdewCodeType", "Codetyp"),
    ),
    Column(
        "role",
        _("Marktrolle"),
        _ROLES,
        required=True,
        aliases=("Rolle", "Marktfunktion", "BdewCodeFunction", "MarketFunctionName"),
    ),
    Column(
        "name", _("Name"), cells.Text(200), required=True, aliases=("CompanyName", "Firma", "Firmenname", "Unternehmen")
    ),
    Column("hosted", _("hier geführt"), cells.YesNo(), help=_("Leer: wie bisher, sonst nein.")),
    Column("status", "BdewCodeStatus", listed=False),
)
_KEYS = [column.key for column in COLUMNS if column.listed]
_ACTIVE = ("aktiv", "active", "gueltig")
# The further columns of BDEW's list of code numbers.
IGNORED = (
    *("BdewCodeStatusBegin", "CompanyUID", "PostCode", "City", "Street", "Country", "EditedOn"),
    *("CodeContact", "CodeContactPhone", "CodeContactEmail", "ContactName"),
)


def plan(table: Table, actor: Actor, now: datetime) -> Iterator[Change]:
    register = {values["mp_id"]: values for values in Partner.objects.values("pk", *_KEYS)}
    from_bdew = any(cells.fold(heading).startswith("bdewcode") for heading in table.headings.values())
    for listed in table.groups("mp_id"):
        if not (rows := [row for row in listed if _takes_part(table, row)]):
            continue
        number, mp_id = rows[0].number, rows[0]["mp_id"]
        before: Values = register.get(mp_id, {})
        given = {key: value for key in _KEYS if (value := table.agreed(rows, key)) is not None}
        if before and from_bdew:
            _compare(table, number, before, given)
            given = {}
        after = {"scheme": identifiers.scheme_of(mp_id), "hosted": False, **before, **given}
        changed = differences(COLUMNS, before, after)
        if changed and (fault := identifiers.mp_id_fault(mp_id, after["scheme"])):
            table.error(number, "mp_id", f"{cells.quoted(mp_id)}: {say(fault)}")
        elif changed and (keys := _forbidden(before, after, actor)):
            table.error(number, keys[0], _("Das kann nur die Administration ändern."))
        else:
            apply = partial(_save, after, before, actor, now)
            yield Change(row=number, subject=after["name"], is_new=not before, differences=changed, apply=apply)


def _takes_part(table: Table, row: Row) -> bool:
    if row["role"] == _NO_ROLE:
        table.warn(
            row.number, "role", _("Diese Marktrolle nimmt am Redispatch nicht teil; die Zeile wird übersprungen.")
        )
    elif row["status"] and cells.fold(row["status"]) not in _ACTIVE:
        message = _("Die Codenummer hat den Status %(status)s; die Zeile wird übersprungen.")
        table.warn(row.number, "status", message % {"status": cells.quoted(row["status"])})
    else:
        return True
    return False


def _compare(table: Table, number: int, before: Values, given: Values) -> None:
    """BDEW's list adds partners. Those that are registered stay as they are, since documents depend on their roles."""
    for label, ours, theirs in differences(COLUMNS, before, {**before, **given}):
        message = _("%(label)s bleibt %(ours)s; die Liste nennt %(theirs)s.")
        table.warn(number, "", message % {"label": label, "ours": cells.quoted(ours), "theirs": cells.quoted(theirs)})


def _forbidden(before: Values, after: Values, actor: Actor) -> list[str]:
    """All hosted partners share the register, so a manager may only add outside partners and rename their own."""
    if actor is COMMAND_LINE or (actor.user and actor.user.is_superuser):
        return []
    if not before:
        return ["hosted"] if after["hosted"] else []
    free = ["name"] if actor.may(Right.MANAGE, before["pk"]) else []
    return [column.key for column in COLUMNS if column.key not in free and differences([column], before, after)]


def _save(after: Values, before: Values, actor: Actor, now: datetime) -> None:
    partner = Partner.objects.filter(mp_id=after["mp_id"]).first() or Partner()
    for key in _KEYS:
        setattr(partner, key, after[key])
    try:
        partner.validate_constraints()
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from error
    partner.save()
    owner_id = partner.pk if partner.hosted else None
    IMPORTED.record(partner, actor=actor, owner_id=owner_id, now=now, before=dict(before) or None, after=dict(after))


def _export(scope: Scope) -> Iterable[Values]:
    return Partner.objects.permitted(scope.actor).values(*_KEYS)


IMPORTER = Importer(
    slug="partners",
    title=_("Marktpartner"),
    intro=_(
        "Eine Zeile je Marktpartner, auch aus der Codenummernliste des BDEW. "
        "Neue externe Partner erhalten den Ordnerkanal."
    ),
    columns=COLUMNS,
    plan=lambda table, scope: plan(table, scope.actor, scope.now),
    export=_export,
    leads_to="partners:list",
    lists=["partners:list"],
    icon="people",
    right=Right.MANAGE,
    order=90,
    ignored=IGNORED,
)
