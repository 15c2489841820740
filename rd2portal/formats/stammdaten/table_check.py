"""Hold a document against the process steps and the application table."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from lxml import etree

from rd2portal.formats.codec import is_absent
from rd2portal.formats.codes import DOCUMENT_TYPES, ROLE_ABBREVIATIONS, label
from rd2portal.formats.days import midnight
from rd2portal.formats.findings import FieldPath, Finding
from rd2portal.formats.parties import Origin
from rd2portal.formats.stammdaten import codes, rules
from rd2portal.formats.stammdaten.labels import describe, label_of
from rd2portal.formats.stammdaten.rules import report
from rd2portal.formats.stammdaten.steps import STEPS, Step, step_of
from rd2portal.formats.stammdaten.usage import TABLE, Need, When, cell_of, needs, walk
from rd2portal.formats.stammdaten.values import MasterDataDocument
from rd2portal.formats.text import Text

OBJECTS = ("resources", "clusters", "groups")
FOOTNOTE_21_LAPSED = midnight(date(2023, 4, 1))
_CARRIES = {codes.REDUCED: ("resources",), codes.ENRICHED: ("resources",), codes.AGGREGATES: ("clusters", "groups")}
# These share an element with another field, which speaks for them.
_COMPANIONS = {"control_unit", "control_max", "control_min", "ramp_up_unit", "ramp_down_unit", "latitude"}


def check_table(document: MasterDataDocument) -> Iterator[Finding]:
    if step := step_of(document):
        yield from _check_origin(document, step)
    else:
        yield _no_step(document)
    yield from _check_contents(document)
    yield from _check_end(document)
    for name in OBJECTS:
        for index, top in enumerate(getattr(document, name)):
            if (type(top), document.document_type) in TABLE:
                for held, path in walk(top, (name, index)):
                    yield from _check_cells(document, held, path, top)


def check_empty_containers(document: MasterDataDocument, root: etree._Element) -> Iterator[Finding]:
    """An empty Betrieb leaves no trace in the values, but reduced master data must not have one."""
    if document.document_type == codes.REDUCED:
        for index, resource in enumerate(root.iterchildren("{*}SR_Objekt")):
            for place, unit in enumerate(resource.iterchildren("{*}Enthaltene_TR")):
                if any(len(operation) == 0 for operation in unit.iterchildren("{*}Betrieb")):
                    field = ("resources", index, "units", place)
                    code, resource_code = unit.get("Code", ""), describe(document, field)[1]
                    name = Text(f"TR {code}: Betrieb", f"TR {code}: Betrieb")
                    yield rules.UNUSED.finding(field, resource=resource_code, label=name, context=_type(document))


def _type(document: MasterDataDocument) -> Text:
    return label(DOCUMENT_TYPES, document.document_type)


def _route(sender_role: str, receiver_role: str) -> str:
    return " → ".join(ROLE_ABBREVIATIONS.get(role, role) for role in (sender_role, receiver_role))


def _no_step(document: MasterDataDocument) -> Finding:
    alike = [step for step in STEPS if (step.document_type, step.status) == (document.document_type, document.status)]
    routes = ", ".join(_route(step.sender_role, step.receiver_role) for step in alike)
    found = f"{document.document_type}/{document.status}, {_route(document.sender_role, document.receiver_role)}"
    field = "receiver_role" if any(step.sender_role == document.sender_role for step in alike) else "sender_role"
    expected = routes or Text("ein anderer Typ oder Status", "another type or status")
    return rules.STEP.finding((field if alike else "document_type",), found=found, expected=expected)


def _check_origin(document: MasterDataDocument, step: Step) -> Iterator[Finding]:
    origin = document.origin or Origin()
    parts: dict[FieldPath, object] = {("reference_id",): document.reference_id}
    parts |= {("origin", name): getattr(origin, name) for name in ("sender", "document_id", "created_at")}
    inferred = document.document_type == codes.BALANCE_GROUPS
    for field, value in parts.items():
        name = label_of(Origin, str(field[-1])).name
        if step.is_forward and not value:
            context = Text("einer Weiterleitung", "a forward")
            yield (rules.EXPECTED if inferred else rules.REQUIRED).finding(field, label=name, context=context)
        elif not step.is_forward and value is not None:
            context = Text(f"Schritt 1 von „{step.process.de}“", f"step 1 of “{step.process.en}”")
            yield (rules.UNEXPECTED if inferred else rules.UNUSED).finding(field, label=name, context=context)


def _check_contents(document: MasterDataDocument) -> Iterator[Finding]:
    """Which objects and blocks a document holds. All that concerns Z14 is inferred."""
    carried, context = _CARRIES.get(document.document_type, ()), _type(document)
    balancing = document.document_type == codes.BALANCE_GROUPS
    for name in OBJECTS:
        if getattr(document, name) and name not in carried and (carried or balancing):
            yield report(rules.UNEXPECTED if balancing else rules.UNUSED, document, (name,), context=context)
    if carried and document.status != codes.END and not any(getattr(document, name) for name in carried):
        yield report(rules.REQUIRED, document, carried[:1], context=context)
    if balancing != bool(document.balance_groups):
        yield report(rules.EXPECTED if balancing else rules.UNEXPECTED, document, ("balance_groups",), context=context)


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


def _check_cells(document: MasterDataDocument, held: Any, path: FieldPath, top: object) -> Iterator[Finding]:
    wanted = needs(held, document.document_type, top)
    if not wanted[Need.REQUIRED]:  # The whole object is unused, which its parent's cell has said.
        return
    for need, broken in ((Need.REQUIRED, rules.REQUIRED), (Need.EXPECTED, rules.EXPECTED)):
        for name in wanted[need]:
            if is_absent(getattr(held, name)) and name not in _COMPANIONS:
                cell = cell_of(type(held), name, document.document_type)
                if 21 not in cell.footnotes or document.created_at >= FOOTNOTE_21_LAPSED:
                    yield report(broken, document, (*path, name), context=_context(document, cell.when))
    for name in wanted[Need.UNUSED]:
        if not is_absent(getattr(held, name)) and name not in _COMPANIONS:
            cell = cell_of(type(held), name, document.document_type)
            broken = rules.UNUSED if not cell.when else rules.CONDITION if cell.certain else rules.UNEXPECTED
            expected = _words(cell.when) if cell.when else ""
            yield report(broken, document, (*path, name), context=_type(document), expected=expected)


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
