"""Grid areas with their resources and sensitivities as a table."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext_lazy as _

from activation.desk import areas
from activation.desk.models import Area, Placement
from activation.desk.pages.compose import in_tree_order
from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Difference, Importer, Scope, Values, differences, register
from rd2portal.web.sheets.table import Column, Row, Table
from stammdaten.models import State

_KINDS = {
    Area.Kind.SUBSTATION.value: Text("Umspannwerk", "Substation"),
    Area.Kind.FEEDER.value: Text("Abgang", "Feeder"),
    Area.Kind.OTHER.value: Text("Sonstiger Netzbereich", "Other grid area"),
}


class _Share(cells.Number):
    """0,85 or 85 %."""

    def _exact(self, text: str) -> Decimal:
        if text.rstrip().endswith("%"):
            return cells.Number("%")._exact(text) / 100
        return super()._exact(text)


_AREA = (
    Column("kind", _("Art"), cells.Word(_KINDS, {"UW": Area.Kind.SUBSTATION.value}), help=_("Leer: wie bisher.")),
    Column("parent", _("liegt in"), cells.Text(80), aliases=("Übergeordnet",), help=_("Leer: wie bisher.")),
)
COLUMNS = (
    Column("area", _("Netzbereich"), cells.Text(80), required=True, aliases=("Umspannwerk", "UW", "Gebiet", "Bereich")),
    *_AREA,
    Column("resource", _("Ressource"), cells.Identifier(), aliases=("SR-ID", "SR", "ID")),
    Column("name", _("Klarname"), cells.Text(200), help=_("Nur zum Lesen.")),
    Column("sensitivity", _("Sensitivität"), _Share(places=4), help=_("Von −1 bis 1. Leer: wie bisher, sonst 1.")),
    Column("remove", _("entfernen"), cells.YesNo(), help=_("Ja nimmt die Ressource aus dem Netzbereich.")),
)


def _plan(table: Table, scope: Scope) -> Iterator[Change]:
    stored = {area.name.casefold(): area for area in Area.objects.filter(owner=scope.owner).select_related("parent")}
    known = set(State.objects.filter(owner=scope.owner).values_list("code", flat=True))
    groups: dict[str, list[Row]] = {}
    for rows in table.groups("area"):
        groups.setdefault(rows[0]["area"].casefold(), []).extend(rows)
    for key, rows in groups.items():
        area = stored.get(key)
        before = {"kind": area.kind, "parent": area.parent.name if area.parent else None} if area else {}
        given = {name: value for name in ("kind", "parent") if (value := table.agreed(rows, name)) is not None}
        after = {"kind": Area.Kind.SUBSTATION.value, "parent": None} | before | given
        if after["parent"] and after["parent"].casefold() not in stored.keys() | groups.keys():
            table.error(rows[0].number, "parent", _("Diesen Netzbereich gibt es weder hier noch in der Datei."))
            continue
        held = dict(area.placements.values_list("resource", "sensitivity")) if area else {}
        wanted = _wanted(table, rows, held, known)
        changed = differences(_AREA, before, after) + [
            Difference(code, _shown(held.get(code)), _shown(value))
            for code, value in wanted.items()
            if value != held.get(code)
        ]
        name = area.name if area else rows[0]["area"]
        apply = partial(_save, name, after, wanted, scope)
        yield Change(row=rows[0].number, subject=name, is_new=not area, differences=changed, apply=apply)


def _wanted(table: Table, rows: list[Row], held: Mapping[str, Decimal], known: set[str]) -> dict[str, Decimal | None]:
    wanted: dict[str, Decimal | None] = {}
    for row in rows:
        code, value = row["resource"], row["sensitivity"]
        if code is None:
            if value is not None:
                table.error(row.number, "resource", _("Zu dieser Sensitivität fehlt die Ressource."))
            continue
        if row["remove"]:
            value = None
        elif value is None:
            value = held.get(code, areas.ONE)
        try:
            if value is not None:
                areas.require_sensitivity(value)
        except Refused as refusal:
            table.error(row.number, "sensitivity", str(refusal))
            continue
        if code not in known and code not in held:
            table.error(row.number, "resource", _("Zu %(resources)s gibt es keine Stammdaten.") % {"resources": code})
        elif wanted.setdefault(code, value) != value:
            table.error(row.number, "sensitivity", _("Eine frühere Zeile sagt für diese Ressource etwas anderes."))
    return wanted


def _shown(value: Decimal | None) -> str:
    return "" if value is None else display.number(value)


def _save(name: str, after: Values, wanted: Mapping[str, Decimal | None], scope: Scope) -> None:
    """A parent that the file lists further down is made here, and completed by its own rows."""
    save = partial(areas.save_area, actor=scope.actor, owner=scope.owner, now=scope.now)
    stored = {area.name.casefold(): area for area in Area.objects.filter(owner=scope.owner)}
    parent = after["parent"] and (stored.get(after["parent"].casefold()) or save(name=after["parent"]))
    area, parent_id = stored.get(name.casefold()), parent.pk if parent else None
    if area is None or (area.name, area.kind, area.parent_id) != (name, after["kind"], parent_id):
        area = save(name=name, kind=after["kind"], parent_id=parent_id, area_id=area.pk if area else None)
    areas.place(actor=scope.actor, area_id=area.pk, sensitivities=wanted, now=scope.now)


def _export(scope: Scope) -> Iterator[Values]:
    names = dict(State.objects.filter(owner=scope.owner).listed(display.today()).values_list("code", "name"))
    placed: dict[int, list[Values]] = {}
    for row in Placement.objects.filter(owner=scope.owner).order_by("resource"):
        values = {"resource": row.resource, "name": names.get(row.resource), "sensitivity": row.sensitivity.normalize()}
        placed.setdefault(row.area_id, []).append(values)
    for area, _depth in in_tree_order(list(Area.objects.filter(owner=scope.owner).select_related("parent"))):
        head = {"area": area.name, "kind": area.kind, "parent": area.parent.name if area.parent else None}
        yield from ({**head, **values} for values in placed.get(area.pk, [{}]))


register(
    Importer(
        slug="areas",
        title=_("Netzbereiche"),
        intro=_("Eine Zeile je Netzbereich und Ressource. Was die Datei nicht nennt, bleibt."),
        columns=COLUMNS,
        plan=_plan,
        export=_export,
        leads_to="desk:areas",
        icon="diagram-3",
        roles=(Role.GRID_OPERATOR,),
        order=60,
    )
)
