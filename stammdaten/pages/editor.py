"""The whole form of a draft: its day, its value, and the findings at their fields."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.formats import versions
from rd2portal.formats.findings import Finding
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.table_check import OBJECTS
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.formats.stammdaten.values import OperatorBalanceGroup
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from rd2portal.web import display
from rd2portal.web.forms import DayField, Problem
from stammdaten.composing.drafts import type_for
from stammdaten.composing.presets import defaults_of
from stammdaten.pages.fields import Register
from stammdaten.pages.value_forms import Repeater, Setting, ValueForm
from stammdaten.values import BalanceData, Reported

_GROUPS = "balance_groups"


class HeadForm(forms.Form):
    valid_from = DayField(label=gettext_lazy("Gültig ab"), required=False)
    version = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=10**9)


class Editor:
    def __init__(
        self, owner: Partner, start: Reported, initial: dict[str, Any], today: date, data: QueryDict | None = None
    ) -> None:
        directory = Directory()
        provider = directory.data_provider_of(owner) or owner
        due = directory.versions_between(ours=owner.mp_id, theirs=provider.mp_id, format=versions.STAMMDATEN, day=today)
        self.start = start
        self.messages: list[str] = []
        version = versions.require(versions.STAMMDATEN, due[0])
        self.setting = Setting(type_for(owner, start), version, Register(), defaults_of(owner))
        # Only clusters and control groups can go straight to the other operators.
        self.lacks_provider = provider == owner and self.setting.document_type != codes.AGGREGATES
        self.head = HeadForm(data, initial=initial)
        self.head.fields["valid_from"].help_text = _("Fristgerecht ist frühestens der %(day)s (fünf Werktage).") % {
            "day": display.day(earliest_valid_from(today))
        }
        self.form: ValueForm | None = None
        self.repeater: Repeater | None = None
        if isinstance(start, BalanceData):
            self.repeater = Repeater(OperatorBalanceGroup, _GROUPS, start.balance_groups, self.setting, data, _GROUPS)
        else:
            self.form = ValueForm(start, self.setting, data)

    def read(self) -> Reported:
        """What was typed; it is whole only if there are no problems afterwards."""
        if self.repeater:
            return BalanceData(code=self.start.code, balance_groups=self.repeater.typed())
        assert self.form
        value: Reported = self.form.read()
        return value

    def mark(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            name, message = next(iter(finding.field), ""), say(finding.message)
            if name == "valid_from":
                self.head.errors.setdefault("valid_from", self.head.error_class()).append(message)
            elif name == _GROUPS and self.repeater:
                self.repeater.mark(finding.field[1:], message)
            elif name in OBJECTS and self.form:
                is_shown = self.form.mark(finding.field[2:], message)
                if not is_shown:
                    self.messages.append(message)
            else:
                self.messages.append(message)

    def mark_the_rest(self) -> None:
        """The check stops at its first stage that fails. Say what the next would, to spare a second round."""
        if self.form:
            self.form.mark_the_rest(self.start, self.start)

    def problems(self) -> list[Problem]:
        return list(dict.fromkeys(self._problems()))

    def _problems(self) -> Iterator[Problem]:
        yield from (Problem("", message) for message in self.messages)
        for field in self.head:
            yield from (Problem(field.id_for_label, str(error)) for error in field.errors)
        body = self.form or self.repeater
        assert body
        yield from body.problems()
