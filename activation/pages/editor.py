"""A draft's day as a grid of quarter hours: from the stored draft to the form, and back."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext as _

from activation.curves import Curve, Transfer
from activation.measures import apply, days_of, idle_curve
from activation.models import Draft
from activation.pages import clock, grid, series
from activation.pages.forms import HeadForm, MeasureForm, add_error, mode_field, mode_of, modes_of
from activation.pages.grid import Column, write_quantity
from activation.process_steps import Way
from activation.timeline import freezing
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason, Reason, idle_quantity
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.formats.findings import Finding
from rd2portal.market.wording import choices, say
from rd2portal.web.forms import Problem

_ZERO = Decimal(0)


class _CurvePart:
    """One direction: its mode, and its columns. In an answer the second column holds remarks instead of reasons."""

    def __init__(self, index: int, curve: Curve, ordered: Curve | None, way: Way, data: QueryDict | None) -> None:
        self.curve, self.ordered, self.way = curve, ordered, way
        first = curve.reasons[0] if curve.reasons else Reason(code="")
        initial = {"mode": " ".join(mode_of(curve)), "code": first.code, "text": first.text}
        self.form = forms.Form(data, prefix=f"curve{index}", initial=initial)
        if ordered:
            reasons = [("", "–"), *choices(codes.SERIES_REASONS)]
            self.form.fields["code"] = forms.ChoiceField(label=_("Grund"), choices=reasons, required=False)
            self.form.fields["text"] = forms.CharField(label=_("Erläuterung"), max_length=512, required=False)
        else:
            self.form.fields["mode"] = mode_field([mode_of(curve), *modes_of(way)])
        chosen = self.form.cleaned_data.get("mode") if self.form.is_valid() else None
        self.mode: tuple[str, str, str] = chosen or mode_of(curve)
        unit, marks = series.word(self.mode[1], codes.UNITS), (ordered or curve).marks
        self.idle = idle_quantity(self.mode[0])
        shown = [q if place in marks or q != self.idle else None for place, q in enumerate(curve.quantities, 1)]
        label = _("bestätigt") if ordered else _("Wert")
        self.values = Column(
            kind="number", name=f"q{index}", label=label, texts=list(map(write_quantity, shown)), unit=unit
        )
        self.notes = self._remarks(index) if ordered else self._reasons(index)
        self.columns = [self.values, self.notes]
        if ordered:
            asked = [
                series.instruction(ordered, value, marks[place]) if place in marks else ""
                for place, value in enumerate(ordered.quantities, 1)
            ]
            self.columns.insert(0, Column(kind="fixed", name=f"o{index}", label=_("angefordert"), texts=asked))
        self.chart = series.chart(way.day, ordered or curve, curve if ordered else None, way.rated_power)

    def _reasons(self, index: int) -> Column:
        self.values.data = {"reason": f"r{index}", "idle": str(self.idle)}
        marks = self.curve.marks
        return Column(
            kind="choice",
            name=f"r{index}",
            label=_("Vorgabe"),
            texts=[marks.get(place, "") for place in range(1, len(self.curve.quantities) + 1)],
            choices=[(code, say(text)) for code, text in codes.ORDER_REASONS.items()],
        )

    def _remarks(self, index: int) -> Column:
        texts = {reason.position: reason.text for reason in self.curve.interval_reasons if reason.text}
        rows = range(1, len(self.curve.quantities) + 1)
        return Column(kind="text", name=f"t{index}", label=_("Bemerkung"), texts=[texts.get(row) or "" for row in rows])

    def read(self) -> Curve:
        numbers, notes = self.values.numbers(), self.notes.words()
        reasons = []
        for row, (value, note) in enumerate(zip(numbers, notes, strict=True)):
            if value is None and (row + 1 in self.ordered.marks if self.ordered else note):
                self.values.errors.setdefault(row, _("Bitte einen Wert angeben."))
            elif self.ordered and note:
                code = codes.EXPLAINED if value in (None, self.ordered.quantities[row]) else codes.REDUCED
                reasons.append(IntervalReason(position=row + 1, code=code, text=note))
            elif not self.ordered and (note or value not in (None, self.idle)):
                reasons.append(IntervalReason(position=row + 1, code=note or self.way.reason_for(self.mode[0])))
        business_type, unit, direction = self.mode
        return Curve(
            business_type=business_type,
            unit=unit,
            direction=direction,
            quantities=tuple(self.idle if value is None else value for value in numbers),
            interval_reasons=tuple(reasons),
            reasons=self._series_reasons(),
        )

    def _series_reasons(self) -> tuple[Reason, ...]:
        if not self.ordered:
            return self.curve.reasons
        code, text = (self.form.cleaned_data.get(name) for name in ("code", "text"))
        first = [Reason(code=code or codes.EXPLAINED, text=text or None)] if code or text else []
        return (*first, *self.curve.reasons[1:])


class _TransferPart:
    def __init__(self, index: int, transfer: Transfer, data: QueryDict | None) -> None:
        initial = {"out_party": transfer.out_party, "in_party": transfer.in_party}
        self.form = forms.Form(data, prefix=f"transfer{index}", initial=initial)
        for name, label in (("out_party", _("aus Bilanzkreis")), ("in_party", _("in Bilanzkreis"))):
            self.form.fields[name] = forms.CharField(label=label, max_length=16, required=False)
        self.values = Column(
            kind="number",
            name=f"s{index}",
            label=_("Fahrplan %(number)d") % {"number": index + 1},
            texts=[write_quantity(value or None) for value in transfer.quantities],
            unit="MW",
            data={"schedule": ""},
        )
        self.columns = [self.values]

    def read(self) -> Transfer:
        self.form.is_valid()
        parties = {name: self.form.cleaned_data.get(name, "").upper() for name in ("out_party", "in_party")}
        return Transfer(quantities=tuple(value or _ZERO for value in self.values.numbers()), **parties)


class Editor:
    def __init__(self, draft: Draft, way: Way, data: QueryDict | None = None) -> None:
        self.draft, self.way, self.messages = draft, way, list[str]()
        self.action = data.get("action", "") if data else ""
        ordered = {curve.direction: curve for curve in draft.order.curves} if draft.order else {}
        self.curves = [
            _CurvePart(index, curve, ordered.get(curve.direction, curve) if draft.order else None, way, data)
            for index, curve in enumerate(draft.curves)
        ]
        self.transfers = [_TransferPart(index, transfer, data) for index, transfer in enumerate(draft.transfers)]
        self.proposes = "proposes_transfers" in data if data else draft.proposes_transfers
        self.head = HeadForm(way, data, {name: getattr(draft, name) for name in HeadForm.base_fields})
        self.measure = MeasureForm(way, self.curves[0].mode, data)
        if draft.order:
            del self.measure.fields["reason"]
        if data and self.measure.is_blank and self.action != "measure":
            self.measure = MeasureForm(way, self.curves[0].mode)
        self.times = clock.labels(draft.day)
        # How many quarter hours cannot be edited any more. Information alone may correct the past.
        self.frozen = 0 if draft.status == codes.ACTIVATED else len(freezing.past_for(draft, timezone.now()))
        if data and [column for column in self.columns if not column.take(data)]:
            self.messages.append(_("Die Tabelle kam unvollständig an. Bitte die Werte prüfen und erneut speichern."))

    @property
    def parts(self) -> list[_CurvePart | _TransferPart]:
        return [*self.curves, *self.transfers]

    @property
    def columns(self) -> list[Column]:
        return [column for part in self.parts for column in part.columns]

    def rows(self) -> Iterator[dict[str, Any]]:
        return (row | {"elapsed": row["position"] <= self.frozen} for row in grid.rows(self.times, self.columns))

    @property
    def spare_direction(self) -> str | None:
        business_type, unit, direction = self.curves[0].mode
        others = [mode[2] for mode in modes_of(self.way) if mode[:2] == (business_type, unit) and mode[2] != direction]
        return others[0] if others and len(self.curves) == 1 and self.draft.is_order else None

    def read(self) -> dict[str, Any]:
        """The arguments for `save_draft`; they are whole only if there are no problems afterwards."""
        curves, transfers = [part.read() for part in self.curves], [part.read() for part in self.transfers]
        if self.measure.is_valid():
            if days_of([self.measure.measure]) == [self.draft.day]:
                if self.measure.measure.end <= midnight(self.draft.day) + self.frozen * QUARTER_HOUR:
                    self.measure.add_error("end", _("Vergangene Viertelstunden bleiben, wie sie waren."))
                curves[0] = apply(curves[0], self.draft.day, self.measure.measure)
            else:
                self.measure.add_error("end", _("Über Mitternacht hinaus geht eine Maßnahme nur als neuer Abruf."))
        if self.action == "direction" and (spare := self.spare_direction):
            curves.append(idle_curve(self.draft.day, *self.curves[0].mode[:2], spare))
        elif self.action == "preview" and self.draft.is_order and not self.draft.replaces_id:
            curves = [curve for curve in curves if curve.interval_reasons] or curves[:1]
        transfers = [each for each in transfers if each.in_party or each.out_party or any(each.quantities)]
        if self.action == "transfer":
            transfers.append(Transfer(out_party="", in_party="", quantities=(_ZERO,) * len(self.times)))
        proposes = self.proposes and self.action != "transfer"
        head = dict(self.head.cleaned_data) if self.head.is_valid() else {}
        if "planning_id" in head:
            head["planning"] = head.pop("planning_id"), head.pop("planning_version")
        return {"curves": curves, "transfers": transfers, "propose_transfers": proposes, **head}

    def mark(self, findings: Iterable[Finding]) -> None:
        groups: dict[object, Any] = {"series": self.curves, "schedules": self.transfers}
        for finding in findings:
            steps = iter(finding.field)
            group, index, name, row = (next(steps, None) for _level in range(4))
            own_field = "mode" if name in ("business_type", "unit", "direction") else str(name)
            part = groups[group][index] if group in groups and isinstance(index, int) else None
            message = say(finding.message)
            if part and name == "quantities" and isinstance(row, int) and row < len(self.times):
                remarks = part.values.errors if finding.is_error else part.values.warnings
                remarks[row] = message
            elif not finding.is_error:
                continue
            elif head_field := self.head.field_for(finding):
                add_error(self.head, head_field, message)
            elif part and own_field in part.form.fields:
                add_error(part.form, own_field, message)
            else:
                self.messages.append(message)

    def problems(self) -> list[Problem]:
        found = [Problem("", message) for message in self.messages]
        for form in (self.measure, self.head, *(part.form for part in self.parts)):
            found += [Problem(field.auto_id, f"{field.label}: {error}") for field in form for error in field.errors]
        for column in self.columns:
            cells = sorted(column.errors.items())[:5]
            found += [Problem(column.cell_id(row), f"{self.times[row]}, {column.label}: {text}") for row, text in cells]
        return list(dict.fromkeys(found))
