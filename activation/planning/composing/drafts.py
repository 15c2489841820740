"""Making and changing drafts. Forms, spreadsheets and the API all come through here."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from activation.measures import require_day
from activation.models import Activation
from activation.planning.columns import Columns, columns_of, kind_for, named_kinds, overlaid, pack_columns
from activation.planning.composing import spans
from activation.planning.composing.documents import require_open
from activation.planning.composing.flow import FLOW
from activation.planning.composing.sent import PREFIX, Sent, own_reports
from activation.planning.composing.spans import Span
from activation.planning.composing.topics import SERIES_TOPICS, TOPICS
from activation.planning.models import Draft, GridPoint, Report
from activation.planning.reading.sums import Sum, sums
from rd2portal.exchange.models import Direction, Status
from rd2portal.formats.days import QUARTER_HOUR, german_day
from rd2portal.formats.identifiers import resource_id_fault, resource_kind
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.values import MINUTE
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.web import display
from stammdaten.queries import facts_by_unit, facts_of, facts_on
from stammdaten.values import SR

Given = Mapping[str, Sequence[Decimal | None]]  # By column: a value for each quarter hour, or one for all.
MOST_COLUMNS = 1000
_PLANNED_BY_REASON = {"B18": False, "B19": True}


def blank(owner: Partner, document_type: str, code: str, day: date, last_day: date | None = None) -> Draft:
    """An unsaved draft without values."""
    topic, last_day = TOPICS[document_type], last_day or day
    require_day(day)
    require_day(last_day)
    if owner.role not in topic.senders:
        raise Refused(_("Ihre Marktrolle sendet das nicht: %(topic)s.") % {"topic": topic.title})
    if last_day < day:
        raise Refused(_("Das Ende muss nach dem Beginn liegen."))
    if (last_day - day).days >= topic.most_days:
        message = _("%(topic)s: Eine Meldung umfasst höchstens %(n)d Tag(e).")
        raise Refused(message % {"topic": topic.title, "n": topic.most_days})
    status = "A36" if document_type == kinds.EXPECTED else ""
    return Draft(owner=owner, document_type=document_type, code=code, day=day, last_day=last_day, status=status)


def fill(draft: Draft, columns: Given) -> None:
    """Give a draft these columns in place of its own. Values are never rounded."""
    period = draft.period
    count = (period.end - period.start) // QUARTER_HOUR
    if len(columns) > MOST_COLUMNS:
        raise Refused(_("Ein Entwurf hat höchstens %(n)d Zeitreihen.") % {"n": MOST_COLUMNS})
    for name, values in columns.items():
        if len(values) not in (1, count):
            message = _("%(name)s: Der Zeitraum hat %(expected)d Viertelstunden, angegeben sind %(found)d Werte.")
            raise Refused(message % {"name": name, "expected": count, "found": len(values)})
        kind = require_kind(draft.document_type, name)
        for value in set(values) - {None}:
            require_value(draft.document_type, name, kind, value)
    whole = {name: tuple(values) * (count // len(values)) for name, values in columns.items()}
    draft.packed_columns = pack_columns(whole)


def require_kind(document_type: str, name: str) -> kinds.SeriesKind:
    kind = kind_for(document_type, name)
    if kind and document_type == kinds.CONSTRAINT and kind.business_type == kinds.SENSITIVITY:
        kind = None if resource_id_fault(name, "ABC") else kind
    if kind is None:
        known = list(named_kinds(document_type))
        if document_type == kinds.CONSTRAINT:
            known.append(_("IDs von Ressourcen"))
        message = _("Die Zeitreihe „%(name)s“ gibt es hier nicht. Möglich sind: %(known)s.")
        raise Refused(message % {"name": name[:40], "known": ", ".join(known)})
    return kind


def require_value(document_type: str, name: str, kind: kinds.SeriesKind, value: Decimal | None) -> None:
    topic = TOPICS[document_type]
    least, most = topic.bounds(kind)
    if value is None:
        return
    if not value.is_finite() or not least <= value <= most or value != round(value, topic.places):
        message = _(
            "%(name)s: %(value)s ist kein Wert von %(least)s bis %(most)s mit höchstens %(n)d Nachkommastellen."
        )
        bounds = {"least": display.number(least), "most": display.number(most), "n": topic.places}
        raise Refused(message % {"name": name, "value": str(value).replace(".", ",")[:30], **bounds})
    if kind.business_type == kinds.SET_POINT and value == kinds.NO_SET_POINT:
        raise Refused(_("%(name)s: 999 steht im Format für „keine Maßnahme“. Bitte leer lassen.") % {"name": name})


def last_sent(draft: Draft) -> Columns:
    """What the owner has sent for the draft's subject and period."""
    sent = Sent(draft.owner, draft.document_type, [draft.code], draft.day, draft.last_day)
    threads = sent.threads(draft.code, draft.day, draft.last_day).values()
    return overlaid(each.columns(draft.period) for each in sorted(threads, key=lambda each: each.reports[-1].pk))


def last_header(draft: Draft) -> dict[str, str]:
    """The status and requester of the Z09 that was last sent for the draft's resource and day."""
    if draft.document_type != kinds.EXPECTED:
        return {}
    earlier = own_reports(draft.owner).on(draft.day, kinds.EXPECTED).filter(code=draft.code).order_by("pk").last()
    if earlier is None:
        return {}
    first = earlier.series[0]
    return {"status": first.status or "", "requester": first.requester.mp_id if first.requester else ""}


def sum_of_members(draft: Draft) -> Columns:
    facts = facts_on(draft.owner_id, draft.code, draft.day)
    if draft.document_type != kinds.PLAN or facts is None or facts.kind == SR:
        raise Refused(_("Nur die Planungsdaten eines Clusters oder einer Steuergruppe lassen sich summieren."))
    return require_sum(draft.code, sums(draft.owner, [facts], draft.day)[draft.code])


def require_sum(code: str, total: Sum) -> Columns:
    if not total.columns:
        raise Refused(_("Kein Mitglied von %(code)s hat Planungsdaten für diesen Tag.") % {"code": code})
    return total.columns


@transaction.atomic
def draft_series(
    *,
    actor: Actor,
    owner: Partner,
    document_type: str,
    code: str,
    day: date,
    now: datetime,
    last_day: date | None = None,
    columns: Given | None = None,
    summed: bool = False,
    **header: str,
) -> Draft:
    """Planning data, costs or a constraint. Without columns, it starts from what was last sent.

    The header may give `control_area`, and for a Z09 `status` and `requester`.
    """
    actor.require(Right.EDIT, owner.pk)
    assert document_type in SERIES_TOPICS
    draft = blank(owner, document_type, code, day, last_day)
    if document_type != kinds.CONSTRAINT:
        require_open(TOPICS[document_type], owner, code, facts_on(owner.pk, code, day), day)
    elif not own_reports(owner).on(day, document_type).filter(code=code).exists():
        _require_point(owner, code)
    if summed:
        columns = sum_of_members(draft)
    _change(draft, last_sent(draft) if columns is None else columns, last_header(draft) | header)
    return FLOW.store(draft, actor=actor, now=now)


@transaction.atomic
def save_series(
    *, actor: Actor, draft_id: int, revision: int | None, now: datetime, columns: Given | None = None, **header: str
) -> Draft:
    draft = FLOW.open(actor, draft_id, revision)
    if draft.is_span or draft.withdraws:
        raise Refused(_("Dieser Entwurf hat keine Zeitreihen."))
    before = FLOW.state(draft)
    _change(draft, draft.columns if columns is None else columns, header)
    return FLOW.store(draft, actor=actor, now=now, before=before)


def _change(draft: Draft, columns: Given, header: Mapping[str, str]) -> None:
    if draft.document_type != kinds.EXPECTED and (header.get("status") or header.get("requester")):
        raise Refused(_("Status und anfordernden Netzbetreiber hat nur eine Abrufinformation (Z09)."))
    draft.control_area = header.get("control_area", draft.control_area)
    draft.status = header.get("status") or draft.status
    draft.requester = header.get("requester", draft.requester)
    fill(draft, columns)


def _require_point(owner: Partner, code: str) -> None:
    if not GridPoint.objects.filter(owner=owner, code=code).exists():
        raise Refused(_("„%(code)s“ steht nicht in der Liste der Netzelemente.") % {"code": code})


def draft_from_order(*, actor: Actor, activation_id: int, now: datetime) -> Draft:
    """A Z09 that tells the other operators of an order. A withdrawn order gives one without a measure."""
    order = Activation.objects.permitted(actor).select_related("owner").get(pk=activation_id)
    actor.require(Right.EDIT, order.owner_id)
    if not (order.is_order and order.current):
        raise Refused(_("Eine Abrufinformation entsteht aus der gültigen Version eines Abrufs."))
    names = {
        (kind.business_type, kind.direction, kind.unit): name for name, kind in named_kinds(kinds.EXPECTED).items()
    }
    columns = {}
    for curve in order.curves:
        name, marks = names.get((curve.business_type, curve.direction, curve.unit)), curve.marks
        if name is None:
            raise Refused(_("Eine Abrufinformation kann eine Änderung in Prozent nicht ausdrücken."))
        columns[name] = [value if position in marks else None for position, value in enumerate(curve.quantities, 1)]
    return draft_series(
        actor=actor,
        owner=order.owner,
        document_type=kinds.EXPECTED,
        code=order.resource,
        day=order.day,
        now=now,
        columns=columns,
        status="A07",
        requester=order.author,
        control_area=order.control_area,
    )


@transaction.atomic
def draft_span(*, actor: Actor, owner: Partner, span: Span, now: datetime, control_area: str = "") -> Draft:
    """An outage or a market adjustment. With a `case`, it replaces the outage that was sent under that ID."""
    actor.require(Right.EDIT, owner.pk)
    draft = span_draft(owner, span)
    draft.control_area = control_area
    return FLOW.store(draft, actor=actor, now=now)


@transaction.atomic
def save_span(
    *, actor: Actor, draft_id: int, revision: int | None, span: Span, now: datetime, control_area: str = ""
) -> Draft:
    old = FLOW.open(actor, draft_id, revision)
    if not old.is_span or old.withdraws:
        raise Refused(_("Dieser Entwurf hat keine Zeitspanne."))
    was_sent = bool(_reports_with_case(old, old.case))
    draft = span_draft(old.owner, replace(span, case=old.case if was_sent else ""))
    draft.pk, draft.revision, draft.control_area = old.pk, old.revision, control_area
    return FLOW.store(draft, actor=actor, now=now, before=FLOW.state(old))


def span_draft(owner: Partner, span: Span) -> Draft:
    """Checked, and not saved."""
    start, end = _bounds(span)
    day, code, unit = german_day(start), span.resource, span.unit
    if resource_kind(code) == "TR":
        unit, known = code, facts_by_unit(owner.pk, [code], day)
    else:
        known = facts_of(owner.pk, [code], day)
    draft = blank(owner, span.document_type, code, day, german_day(end - MINUTE))
    facts = require_open(TOPICS[span.document_type], owner, code, known.get(code), day)
    if unit and unit not in facts.units:
        raise Refused(_("%(unit)s gehört nicht zu %(code)s.") % {"unit": unit, "code": facts.code})
    draft.code, draft.unit = facts.code, unit or (facts.units[0] if len(facts.units) == 1 else "")
    draft.starts_at, draft.ends_at, draft.power, draft.rated = start, end, span.power, span.rated
    for name, value in ((_("Leistung"), span.power), (_("Nennleistung"), span.rated)):
        require_value(span.document_type, name, kinds.KINDS[kinds.PLAN]["PROD"], value)
    if span.power is None and span.document_type == kinds.LOAD_OUTAGE:
        raise Refused(_("Bitte die Leistung angeben, die nicht bezogen werden kann."))
    if span.power is None:
        draft.power = spans.rated_power(draft, facts, day)
    if span.document_type == kinds.ADJUSTMENT:
        draft.case = f"A01-{draft.unit or draft.code}"
        return draft
    if span.reason not in kinds.OUTAGE_REASONS or span.reason == "Z08":
        raise Refused(_("Bitte den Grund der Nichtbeanspruchbarkeit angeben."))
    draft.reason, draft.planned = span.reason, _PLANNED_BY_REASON.get(span.reason, span.planned)
    draft.case = span.case or f"NB-{secrets.token_hex(6).upper()}"
    if span.case:
        _cover(draft)
    return draft


def _bounds(span: Span) -> tuple[datetime, datetime]:
    require_day(span.start)
    require_day(span.end)
    start, end = span.start.astimezone(UTC), span.end.astimezone(UTC)
    if any(moment.second or moment.microsecond for moment in (start, end)):
        raise Refused(_("Beginn und Ende müssen auf einer vollen Minute liegen."))
    if end <= start:
        raise Refused(_("Das Ende muss nach dem Beginn liegen."))
    return start, end


def _cover(draft: Draft) -> None:
    """Widen the draft's days to all on which its outage was ever reported."""
    days = [report.day for report in _reports_with_case(draft, draft.case)]
    if not days:
        raise Refused(_("Für diese Ressource gilt keine Meldung mit der ID %(case)s.") % {"case": draft.case})
    draft.day, draft.last_day = min(draft.day, *days), max(draft.last_day, *days)


def _reports_with_case(subject: Draft | Report, case: str) -> list[Report]:
    """Every version, rejected ones too, of the owner's daily documents with this series. The latest comes last."""
    reach = timedelta(days=TOPICS[subject.document_type].most_days)
    reports = Report.objects.filter(
        owner=subject.owner_id,
        document_type=subject.document_type,
        code=subject.code,
        last_day__range=(subject.day - reach, subject.day + reach),
        identification__startswith=f"{PREFIX}-",
        document__direction=Direction.OUT,
    ).exclude(document__status=Status.DISCARDED)
    return [each for each in reports.order_by("day", "pk") if any(series.series_id == case for series in each.series)]


def draft_change(*, actor: Actor, report_id: int, now: datetime, case: str = "") -> Draft:
    """Start the next version from one of the owner's reports. `case` is the ID of an outage's series."""
    report = _own_report(actor, report_id)
    if report.document_type in SERIES_TOPICS:
        subject = {name: getattr(report, name) for name in ("owner", "document_type", "code", "day", "last_day")}
        if report.document.status == Status.REJECTED:  # What is to be mended is this version, not the one that holds.
            subject["columns"] = columns_of(report.document_type, report.series, report.period)
        return draft_series(actor=actor, now=now, **subject)
    case = _case(report, case)
    latest = {each.day: each for each in _reports_with_case(report, case)}
    stretches = [span for span in spans.joined(latest.values()) if span.case == case]
    if not stretches or report.document_type == kinds.ADJUSTMENT:
        raise Refused(_("Das lässt sich nicht ändern. Bitte neu melden."))
    return draft_span(actor=actor, owner=report.owner, span=replace(stretches[0], end=stretches[-1].end), now=now)


@transaction.atomic
def draft_withdrawal(*, actor: Actor, report_id: int, now: datetime, case: str = "") -> Draft:
    """Take back a faulty constraint, an outage on all its days, or a day's adjustment."""
    report = _own_report(actor, report_id)
    if TOPICS[report.document_type].freezes:
        raise Refused(_("Planungsdaten und Kosten kennen keine Rücknahme. Bitte die Werte auf null setzen."))
    draft = blank(report.owner, report.document_type, report.code, report.day)
    draft.withdraws = True
    if draft.is_span:
        draft.case = _case(report, case)
        if report.document_type != kinds.ADJUSTMENT:
            _cover(draft)
    return FLOW.store(draft, actor=actor, now=now)


def _own_report(actor: Actor, report_id: int) -> Report:
    report = Report.objects.permitted(actor).select_related("owner").get(pk=report_id)
    actor.require(Right.EDIT, report.owner_id)
    if not is_ours(report):
        raise Refused(_("Ändern und zurücknehmen lässt sich nur, was hier verfasst wurde."))
    return report


def _case(report: Report, case: str) -> str:
    names = [series.series_id for series in report.series]
    if case not in names and (case or len(names) > 1):
        raise Refused(_("Bitte eine der Zeitreihen nennen: %(names)s.") % {"names": ", ".join(names)})
    return case or names[0]


def is_ours(report: Report) -> bool:
    """Whether it was composed here, so that its next version can be."""
    is_own = report.author == report.owner.mp_id and report.document.direction == Direction.OUT
    return is_own and report.identification.startswith(f"{PREFIX}-")
