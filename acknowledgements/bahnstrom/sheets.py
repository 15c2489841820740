"""Allocation records as a table."""

from collections.abc import Iterable, Iterator
from functools import partial

from django.utils.translation import gettext_lazy as _

from acknowledgements.bahnstrom.answering import EDITABLE, save_record
from acknowledgements.bahnstrom.message import ID_TYPES, REASONS
from acknowledgements.bahnstrom.models import Decision, Record
from rd2portal.formats.text import Text
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Importer, Scope, Values, differences, register
from rd2portal.web.sheets.table import Column, Table

_DECISIONS = {
    Decision.CONSENT.value: Text("Zustimmung", "Consent"),
    Decision.REJECTION.value: Text("Ablehnung", "Rejection"),
}
_DECISION_WORDS = {
    **dict.fromkeys(("zugestimmt", "zustimmen"), Decision.CONSENT.value),
    **dict.fromkeys(("abgelehnt", "ablehnen"), Decision.REJECTION.value),
}
COLUMNS = (
    Column("issuer", _("Bahnstromnetzbetreiber"), cells.Identifier(), required=True, help=_("MP-ID, 13 Ziffern.")),
    Column(
        "record_id",
        _("Beleg-ID"),
        cells.Identifier(upper=False, free_form=True),
        required=True,
        aliases=("Belegnummer", "Beleg-Nr."),
    ),
    Column(
        "received_on",
        _("erhalten am"),
        cells.Day(any_time=True),
        required=True,
        aliases=("Eingang", "Eingangsdatum", "eingegangen am", "empfangen am"),
    ),
    Column("represented", _("Beteiligter"), cells.Identifier(), help=_("MP-ID, 13 Ziffern.")),
    Column(
        "represented_scheme",
        _("Typ seiner MP-ID"),
        cells.Word({code: Text(name, name) for code, name in ID_TYPES.items()}),
    ),
    Column("note", _("Notiz"), cells.Text(200)),
    Column(
        "decision", _("Entscheidung"), cells.Word(_DECISIONS, _DECISION_WORDS), help=_("Leer: wie bisher, sonst offen.")
    ),
    Column("reason", _("Ablehnungsgrund"), cells.Word(REASONS)),
)


def _values(record: Record) -> Values:
    return {"issuer": record.issuer.mp_id, **{name: getattr(record, name) or None for name in ("record_id", *EDITABLE)}}


def _plan(table: Table, scope: Scope) -> Iterator[Change]:
    directory = Directory()
    for rows in table.groups("issuer", "record_id"):
        row, issuer = rows[0], directory.partner(rows[0]["issuer"])
        if issuer is None:
            table.error(
                row.number, "issuer", _("%(peer)s ist nicht als Marktpartner angelegt.") % {"peer": row["issuer"]}
            )
            continue
        record = _stored_or_new(scope.owner, issuer, row["record_id"])
        before = _values(record) if record.pk else {}
        given = {name: value for name in EDITABLE if (value := table.agreed(rows, name)) is not None}
        for name, value in (({"reason": ""} if "decision" in given else {}) | given).items():
            setattr(record, name, value)
        yield Change(
            row=row.number,
            subject=record.record_id,
            is_new=not before,
            differences=differences(COLUMNS, before, _values(record)),
            apply=partial(save_record, actor=scope.actor, record=record, now=scope.now),
        )


def _stored_or_new(owner: Partner, issuer: Partner, record_id: str) -> Record:
    record = Record.objects.filter(record_id=record_id, issuer=issuer, owner=owner).first() or Record(
        record_id=record_id
    )
    record.owner, record.issuer = owner, issuer
    return record


def _export(scope: Scope) -> Iterable[Values]:
    records = Record.objects.filter(owner=scope.owner, received_on__range=(scope.first_day, scope.last_day))
    return map(_values, records.select_related("issuer").order_by("pk").iterator())


register(
    Importer(
        slug="bahnstrom",
        title=_("Zuordnungsbelege"),
        intro=_("Eine Zeile je Beleg, auf Wunsch gleich mit der Entscheidung. Gesendet wird dabei nichts."),
        columns=COLUMNS,
        plan=_plan,
        export=_export,
        leads_to="bahnstrom:records",
        lists=["bahnstrom:records"],
        icon="train-front",
        dated=True,
        order=70,
    )
)
