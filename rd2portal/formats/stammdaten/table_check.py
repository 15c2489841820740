"""Hold a document against the process steps and the application table."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import UTC, date, datetime
from typing import Any

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.codes import DOCUMENT_TYPES, ROLE_ABBREVIATIONS, label
from rd2portal.formats.days import german_day, midnight
from rd2portal.formats.elements.codec import is_absent
from rd2portal.formats.findings import FieldPath, Finding, Rule
from rd2portal.formats.parties import Origin
from rd2portal.formats.stammdaten import codes, rules
from rd2portal.formats.stammdaten.labels import describe, label_of
from rd2portal.formats.stammdaten.rules import report
from rd2portal.formats.stammdaten.steps import Step, step_of, steps_in
from rd2portal.formats.stammdaten.usage import KINDS, Cell, Need, When, cell_of, needs, table_of, walk
from rd2portal.formats.stammdaten.values import MasterDataDocument
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

OBJECTS = ("resources", "clusters", "groups")
FOOTNOTE_21_LAPSED = midnight(date(2023, 4, 1))
_CARRIES = {codes.REDUCED: ("resources",), codes.ENRICHED: ("resources",), codes.AGGREGATES: ("clusters", "groups")}
# These share an element with another field, which speaks for them.
_COMPANIONS = {"control_unit", "control_max", "control_min", "ramp_up_unit", "ramp_down_unit", "latitude"}
_ABBREVIATIONS = {kind: abbreviation for abbreviation, kind in KINDS.items()}
_REFERENCE_CELL, _ORIGIN_CELL = "RefDokumentID", "Original"


def check_table(document: MasterDataDocument, version: Version | None = None) -> Iterator[Finding]:
    """Without a version, against the table in force."""
    version = version or versions.in_force(versions.STAMMDATEN, german_day(datetime.now(UTC)))
    step = step_of(document, version)
    if step:
        yield from _check_origin(document, step)
    else:
        yield _no_step(document, version)
    yield from _check_contents(document)
    yield from _check_end(document)
    table = table_of(version)
    for name in OBJECTS:
        for index, top in enumerate(getattr(document, name)):
            if (type(top), document.document_type) in table:
                for held, path in walk(top, (name, index)):
                    yield from _check_cells(document, held, path, top, step, version)


def cell_names(step: Step, version: Version) -> Iterator[tuple[str, Text]]:
    """The step's cells that a finding can name, each with its meaning."""
    yield _REFERENCE_CELL, Text(_REFERENCE_CELL, _REFERENCE_CELL)
    yield _ORIGIN_CELL, Text(f"{_ORIGIN_CELL}*", f"{_ORIGIN_CELL}*")
    for abbreviation, kind in KINDS.items():
        if (kind, step.document_type) in table_of(version) and step.status != codes.END:
            for field in fields(kind):
                if field.name not in _COMPANIONS:
                    meaning = Text("{kind}: {name}", "{kind}: {name}").format(
                        kind=abbreviation, name=label_of(kind, field.name).name
                    )
                    yield f"{abbreviation}.{field.name}", meaning


def check_empty_containers(document: MasterDataDocument, root: etree._Element) -> Iterator[Finding]:
    """An empty Betrieb leaves no trace in the values, but reduced master data should not have one."""
    if document.document_type == codes.REDUCED:
        for index, resource in enumerate(root.iterchildren("{*}SR_Objekt")):
            for place, unit in enumerate(resource.iterchildren("{*}Enthaltene_TR")):
                if any(len(operation) == 0 for operation in unit.iterchildren("{*}Betrieb")):
                    field = ("resources", index, "units", place)
                    code, resource_code = unit.get("Code", ""), describe(document, field)[1]
                    name = Text(f"TR {code}: Betrieb", f"TR {code}: Betrieb")
                    yield rules.SURPLUS.finding(field, resource=resource_code, label=name, context=_type(document))


def _type(document: MasterDataDocument) -> Text:
    return label(DOCUMENT_TYPES, document.document_type)


def _route(sender_role: str, receiver_role: str) -> str:
    return " → ".join(ROLE_ABBREVIATIONS.get(role, role) for role in (sender_role, receiver_role))


def _no_step(document: MasterDataDocument, version: Version) -> Finding:
    wanted = document.document_type, document.status
    alike = [step for step in steps_in(version) if (step.document_type, step.status) == wanted]
    routes = ", ".join(_route(step.sender_role, step.receiver_role) for step in alike)
    found = f"{document.document_type}/{document.status}, {_route(document.sender_role, document.receiver_role)}"
    field = "receiver_role" if any(step.sender_role == document.sender_role for step in alike) else "sender_role"
    expected = routes or Text("ein anderer Typ oder Status", "another type or status")
    return rules.STEP.finding((field if alike else "document_type",), found=found, expected=expected)


def _check_origin(document: MasterDataDocument, step: Step) -> Iterator[Finding]:
    is_inferred = document.document_type == codes.BALANCE_GROUPS
    if_missing, if_surplus = (rules.EXPECTED, rules.UNEXPECTED) if is_inferred else (rules.REFERENCE, rules.SURPLUS)
    if broken := _against_step(document.reference_id, step, if_missing, if_surplus):
        yield _origin_finding(broken, ("reference_id",), step, _REFERENCE_CELL)
    if not is_inferred:
        if_missing, if_surplus = rules.REQUIRED, rules.UNUSED
    for name in ("sender", "document_id", "created_at"):
        if broken := _against_step(getattr(document.origin, name, None), step, if_missing, if_surplus):
            yield _origin_finding(broken, ("origin", name), step, _ORIGIN_CELL)


def _against_step(value: object, step: Step, if_missing: Rule, if_surplus: Rule) -> Rule | None:
    if step.is_forward:
        return None if value else if_missing
    return None if value is None else if_surplus


def _origin_finding(broken: Rule, field: FieldPath, step: Step, cell: str) -> Finding:
    if step.is_forward:
        context = Text("einer Weiterleitung", "a forward")
    else:
        context = Text(f"Schritt 1 von „{step.process.de}“", f"step 1 of “{step.process.en}”")
    name = label_of(Origin, str(field[-1])).name
    return broken.finding(field, label=name, context=context, cell=f"{step.id}/{cell}")


def _check_contents(document: MasterDataDocument) -> Iterator[Finding]:
    """Which objects and blocks a document holds. All that concerns Z14 is inferred."""
    carried, context = _CARRIES.get(document.document_type, ()), _type(document)
    balancing = document.document_type == codes.BALANCE_GROUPS
    for name in OBJECTS:
        if getattr(document, name) and name not in carried and (carried or balancing):
            yield report(rules.UNEXPECTED if balancing else rules.UNUSED, document, (name,), context=context)
    if carried and document.status != codes.END and not any(getattr(document, name) for name in carried):
        yield report(rules.REQUIRED, document, carried[:1], context=context)
    if balancing and not document.balance_groups:
        yield report(rules.EXPECTED, document, ("balance_groups",), context=context)
    if document.balance_groups and not balancing:
        yield report(rules.UNEXPECTED, document, ("balance_groups",), context=context)


def _check_end(document: MasterDataDocument) -> Iterator[Finding]:
    if document.status != codes.END:
        if document.ended:
            yield rules.END_STATUS.finding(("status",), found=document.status, expected=codes.END)
        return
    context = label(codes.STATUSES, codes.END)
    if not document.ended:
        yield report(rules.EXPECTED, document, ("ended",), context=context)
    for name in OBJECTS:
        if getattr(document, name):
            yield report(rules.UNEXPECTED, document, (name,), context=context)
    for index, code in enumerate(document.ended):
        types = (codes.ENRICHED, codes.REDUCED) if code.startswith("C") else (codes.AGGREGATES,)
        if document.document_type not in types:
            yield rules.END_TYPE.finding(("ended", index), resource=code, found=code, expected=types[0])


def _check_cells(
    document: MasterDataDocument, held: Any, path: FieldPath, top: object, step: Step | None, version: Version
) -> Iterator[Finding]:
    kind, document_type = type(held), document.document_type
    wanted = needs(held, document_type, top, version)
    if not wanted[Need.REQUIRED]:  # The whole object is unused, which its parent's cell has said.
        return
    for need, broken in ((Need.REQUIRED, rules.REQUIRED), (Need.EXPECTED, rules.EXPECTED)):
        for name in wanted[need]:
            if is_absent(getattr(held, name)) and name not in _COMPANIONS:
                cell = cell_of(kind, name, document_type, version)
                if 21 not in cell.footnotes or document.created_at >= FOOTNOTE_21_LAPSED:
                    context = _context(document, cell.when)
                    yield report(broken, document, (*path, name), context=context, cell=_cell_id(step, kind, name))
    for name in wanted[Need.UNUSED]:
        if not is_absent(getattr(held, name)) and name not in _COMPANIONS:
            cell = cell_of(kind, name, document_type, version)
            yield report(
                _rule_for_surplus(cell),
                document,
                (*path, name),
                context=_type(document),
                expected=_words(cell.when) if cell.when else "",
                cell=_cell_id(step, kind, name),
            )


def _rule_for_surplus(cell: Cell) -> Rule:
    if cell.tolerated:
        return rules.SURPLUS
    if not cell.certain:
        return rules.UNEXPECTED
    return rules.CONDITION if cell.when else rules.UNUSED


def _cell_id(step: Step | None, kind: type, field: str) -> str:
    return f"{step.id}/{_ABBREVIATIONS[kind]}.{field}" if step else ""


def _context(document: MasterDataDocument, conditions: tuple[When, ...]) -> Text:
    if not conditions:
        return _type(document)
    return Text("{type} bei {when}", "{type} with {when}").format(type=_type(document), when=_words(conditions))


def _words(conditions: tuple[When, ...]) -> Text:
    """The last condition, which is the decisive one, in words: "Energieträger = Solar"."""
    condition = conditions[-1]
    named = label_of(object, condition.field)
    meanings: dict[Any, Text] = {True: Text("ja", "yes"), False: Text("nein", "no")}
    meanings.update(named.codes or {})
    answers = [meanings[value] for value in condition.values or (condition.given,)]
    return Text(
        f"„{named.name.de}: {' / '.join(answer.de for answer in answers)}“",
        f"“{named.name.en}: {' / '.join(answer.en for answer in answers)}”",
    )
