"""A draft's columns in the quarter-hour grid: from values to text, and from what a clerk typed back to values."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation.pages import clock, grid
from activation.planning import wording
from activation.planning.columns import Columns, kind_for, named_kinds
from activation.planning.composing import drafts
from activation.planning.composing.clock_times import read_moment
from activation.planning.composing.topics import TOPICS
from activation.planning.models import Draft, GridPoint
from activation.planning.pages.forms import area_field, resource_code
from rd2portal.formats.days import Period
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import quarters
from rd2portal.market.errors import Refused
from rd2portal.market.wording import choices, say
from rd2portal.web.forms import Problem, parse_quantity
from stammdaten.queries import facts_of

_MOST_POINTS_AT_FIRST = 4
# The columns that an empty draft shows, where the role has no usual ones.
_AT_FIRST = {
    kinds.EXPECTED: ("+Sollwert %", "-Delta"),
    kinds.COSTS: ("+PROD", "-PROD"),
    kinds.CONSTRAINT: ("+Grenze", "-Grenze"),
}


class HeadForm(forms.Form):
    status = forms.ChoiceField(label=_("Abrufstatus"), choices=choices(kinds.MEASURE_STATUSES))
    requester = forms.RegexField(
        r"^[0-9]{13}$", label=_("Anfordernder Netzbetreiber"), required=False, help_text=_("MP-ID. Leer: Sie selbst.")
    )
    control_area = area_field()


class FillForm(forms.Form):
    """Sets a stretch of one column, which it adds if need be."""

    prefix = "fill"
    name = forms.ChoiceField(label=_("Zeitreihe"), required=False)
    resource = forms.CharField(
        label=_("oder Sensitivität der Ressource"),
        max_length=100,
        required=False,
        widget=forms.TextInput(attrs={"list": "resources", "autocomplete": "off"}),
    )
    start = forms.CharField(label=_("von"), max_length=20, initial="00:00", required=False)
    end = forms.CharField(label=_("bis"), max_length=20, initial="24:00", required=False)
    value = forms.CharField(label=_("Wert"), max_length=40, required=False)


class Editor:
    """Costs over several days have one row, which is their last price."""

    def __init__(self, draft: Draft, posted: QueryDict | None = None) -> None:
        self.draft, self.stored = draft, draft.columns
        self.times = clock.labels(draft.day) if draft.day == draft.last_day else [gettext("ganzer Zeitraum")]
        self.points = dict(GridPoint.objects.filter(owner=draft.owner_id).order_by("name").values_list("code", "name"))
        names = posted.getlist("column")[: drafts.MOST_COLUMNS] if posted else self._first_names()
        self.plants = {code: facts.name for code, facts in facts_of(draft.owner_id, names, draft.day).items()}
        self.columns: dict[str, grid.Column] = {}
        for name in names:
            self._add(name)
        self.complete = all([column.take(posted) for column in self.columns.values()]) if posted else True  # noqa: C419
        self.head = HeadForm(posted, initial={name: getattr(draft, name) for name in HeadForm.base_fields})
        if draft.document_type != kinds.EXPECTED:
            del self.head.fields["status"], self.head.fields["requester"]
        self.fill = self._fill_form(posted)

    def _first_names(self) -> list[str]:
        draft = self.draft
        if draft.document_type == kinds.SENSITIVITIES:
            return list(self.stored or list(self.points)[:_MOST_POINTS_AT_FIRST])
        usual = TOPICS[draft.document_type].usual.get(draft.owner.role) or _AT_FIRST.get(draft.document_type, ())
        return list(self.stored or usual)

    def _add(self, name: str) -> None:
        if name in self.columns or not name.isprintable() or not kind_for(self.draft.document_type, name):
            return
        values = self.stored.get(name, (None,) * len(self.times))[-len(self.times) :]
        unit = wording.unit_of(self.draft.document_type, name)
        self.columns[name] = grid.Column(
            kind="number",
            name=f"c{len(self.columns)}",
            label=self.points.get(name) or self.plants.get(name) or name.removesuffix(" %"),
            unit=unit,
            texts=[grid.write_quantity(value) for value in values],
        )

    def _fill_form(self, posted: QueryDict | None) -> FillForm:
        form, document_type = FillForm(posted), self.draft.document_type
        offered = {name: f"{name}: {say(kind.meaning)}" for name, kind in named_kinds(document_type).items()}
        offered |= self.points if document_type == kinds.SENSITIVITIES else {}
        offered |= {name: column.label for name, column in self.columns.items() if name not in offered}
        field: Any = form.fields["name"]
        field.choices = list(offered.items())
        if document_type != kinds.CONSTRAINT:
            del form.fields["resource"]
        if len(self.times) == 1:
            del form.fields["start"], form.fields["end"]
        return form

    def apply_fill(self) -> None:
        if not self.fill.is_valid():
            return
        given, rows = self.fill.cleaned_data, range(1)
        try:
            name = resource_code(self.draft.owner, given["resource"]) if given.get("resource") else given["name"]
            if "start" in given:
                start, end = (read_moment(self.draft.day, given[bound]) for bound in ("start", "end"))
                if end <= start or start.minute % 15 or end.minute % 15:
                    raise Refused(gettext("Bitte volle Viertelstunden angeben, das Ende nach dem Beginn."))
                rows = quarters(Period(start, end), self.draft.period)
            text = grid.write_quantity(self._read(name, given["value"]))
        except (ValidationError, Refused) as error:
            self.fill.add_error(None, error if isinstance(error, ValidationError) else str(error))
            return
        self.plants |= {
            code: facts.name for code, facts in facts_of(self.draft.owner_id, [name], self.draft.day).items()
        }
        self._add(name)
        for row in rows:
            self.columns[name].texts[row] = text
        self.fill = self._fill_form(None)

    def _read(self, name: str, text: str) -> Decimal | None:
        document_type = self.draft.document_type
        if not name:
            raise Refused(gettext("Bitte zuerst ein Netzelement anlegen."))
        kind = drafts.require_kind(document_type, name)
        value = parse_quantity(text, kinds.UNITS[kind.unit]) if text else None
        drafts.require_value(document_type, self.points.get(name, name), kind, value)
        return value

    def values(self) -> Columns:
        """A faulty cell gets its error. A price of several days that was not touched keeps its course."""
        found: Columns = {}
        for name, column in self.columns.items():
            values: list[Decimal | None] = []
            for row, text in enumerate(column.texts):
                try:
                    values.append(self._read(name, text))
                except (ValidationError, Refused) as error:
                    column.errors[row] = error.messages[0] if isinstance(error, ValidationError) else str(error)
            untouched = tuple(values) == self.stored.get(name, ())[-len(self.times) :]
            found[name] = self.stored[name] if untouched and name in self.stored else tuple(values)
        return found

    @property
    def problems(self) -> list[Problem]:
        found = [] if self.complete else [Problem("", gettext("Die Tabelle kam unvollständig an. Bitte neu laden."))]
        for column in self.columns.values():
            if column.errors:
                row = min(column.errors)
                found.append(Problem(column.cell_id(row), f"{column.label} {self.times[row]}: {column.errors[row]}"))
        return found + [Problem(field.auto_id, str(error)) for field in self.head for error in field.errors]

    @property
    def rows(self) -> Any:
        return grid.rows(self.times, list(self.columns.values()))
