"""Importing and exporting master data. An import makes drafts and sends nothing."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from rd2portal.formats.days import german_day
from rd2portal.formats.findings import Finding
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Importer, Scope, Values, differences, register
from rd2portal.web.sheets.table import Column, Row, Table
from stammdaten import sheet_words, tabular
from stammdaten.composing import drafts, release
from stammdaten.keeping.storage import chunks
from stammdaten.models import Draft, Phase, State
from stammdaten.queries import values_of
from stammdaten.tabular import Level
from stammdaten.values import KIND_OF

_VALID_FROM = Column("valid_from", _("Gültig ab"), cells.Day(), help=_("Leer: der früheste fristgerechte Tag."))


def _states(level: Level, scope: Scope, day: date) -> Any:
    return State.objects.filter(owner=scope.owner, kind=KIND_OF[level.kind], phase=Phase.EXISTS).listed(day)


def _export(level: Level, scope: Scope) -> Iterator[Values]:
    """What the next report would start from."""
    states = _states(level, scope, earliest_valid_from(german_day(scope.now))).order_by("code").defer("facts")
    for chunk in chunks(states):
        for value in values_of(chunk).values():
            yield from level.rows_of(value)


def _plan(level: Level, table: Table, scope: Scope) -> Iterator[Change]:
    earliest, directory = earliest_valid_from(german_day(scope.now)), Directory()
    kind = KIND_OF[level.kind]
    blank = drafts.blank(scope.owner, kind)
    _require_one_resource_per_unit(table)
    for chunk in chunks(table.groups("code")):
        days = {rows[0]["code"]: table.agreed(rows, "valid_from") for rows in chunk}
        states = {
            state.code: state
            for day in set(days.values())
            for state in _states(level, scope, day or earliest).filter(code__in=[c for c in days if days[c] == day])
        }
        held = values_of(states.values())
        unsent = Draft.objects.filter(owner=scope.owner, kind=kind, code__in=days)
        open_drafts = {draft.code: draft for draft in unsent.exclude(document_type=codes.BALANCE_GROUPS)}
        for rows in chunk:
            code = rows[0]["code"]
            state, draft = states.get(code), open_drafts.get(code)
            day = days[code] or (draft and draft.valid_from) or max(earliest, state.starts if state else earliest)
            read = partial(level.read, table, rows, directory=directory)
            yield _change(level, rows[0], read, held[state.pk] if state else None, blank, draft, day, scope)


def _require_one_resource_per_unit(table: Table) -> None:
    for rows in table.groups("units.code"):
        if rows[0]["units.code"]:
            table.agreed(rows, "code")


def _change(
    level: Level, row: Row, read: Any, held: Any, blank: Any, draft: Draft | None, day: date, scope: Scope
) -> Change:
    """A file that says what holds already leaves an open draft alone."""
    before, after = held, read(held or blank)
    found = list(level.differences(before, after))
    if found and draft:
        before = draft.value
        after = reduce(read(before), draft.document_type)
        found = list(level.differences(before, after))
    if found or (draft and row["valid_from"]):
        found += differences([_VALID_FROM], {"valid_from": draft and draft.valid_from}, {"valid_from": day})
    subject = f"{after.name} ({after.code})" if after.name else after.code
    apply = partial(_save, after, held, draft, day, scope)
    review = partial(_review, scope)
    return Change(row=row.number, subject=subject, is_new=before is None, differences=found, apply=apply, review=review)


def _review(scope: Scope, draft: Draft) -> list[Finding]:
    return release.preview_drafts(actor=scope.actor, draft_ids=[draft.pk], now=scope.now).findings


def _save(value: Any, held: Any, draft: Draft | None, day: date, scope: Scope) -> Draft:
    if held and not drafts.reports_on(scope.owner, held):
        raise Refused(_("Diese Ressource meldet ein anderer Marktpartner."))
    given = {"value": reduce(value, drafts.type_for(scope.owner, value)), "valid_from": day, "now": scope.now}
    if draft:
        return drafts.save_draft(actor=scope.actor, draft_id=draft.pk, version=draft.version, **given)
    return drafts.create_draft(actor=scope.actor, owner=scope.owner, **given)


def _register(level: Level, **fields: Any) -> None:
    first, *others = level.columns
    plan, export = partial(_plan, level), partial(_export, level)
    register(Importer(columns=[first, _VALID_FROM, *others], plan=plan, export=export, leads_to=_DRAFTS, **fields))


_DRAFTS = "stammdaten:drafts"
_OPERATORS = (Role.GRID_OPERATOR, Role.DATA_PROVIDER)
_GROUPS = _("Eine Zeile je Objekt. Was vom geltenden Stand abweicht, wird zum Entwurf; gesendet wird nichts.")
_register(
    tabular.PLANT,
    slug="resources",
    title=_("Steuerbare Ressourcen"),
    intro=_(
        "Eine Zeile je TR, und eine weitere für jede weitere Marktlokation, Tranche oder Quote. "
        "Was vom geltenden Stand abweicht, wird zum Entwurf; gesendet wird nichts."
    ),
    lists=["stammdaten:list"],
    icon="lightning-charge",
    order=10,
    ignored=sheet_words.UNUSED_IN_THE_REGISTER,
)
_register(
    tabular.CLUSTER, slug="clusters", title=_("Cluster"), intro=_GROUPS, icon="diagram-3", order=20, roles=_OPERATORS
)
_register(
    tabular.GROUP, slug="groups", title=_("Steuergruppen"), intro=_GROUPS, icon="diagram-3", order=30, roles=_OPERATORS
)
