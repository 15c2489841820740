"""The catalogue of rules, with the severities that hold in this installation."""

import re
from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.functional import cached_property
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from rd2portal.formats import catalogue
from rd2portal.formats.cells import TableCell, cells
from rd2portal.formats.codes import ACK_REASONS
from rd2portal.formats.findings import Rule, Severity
from rd2portal.market.directory import Directory
from rd2portal.market.models import CellSeverity
from rd2portal.market.wording import choices, say
from rd2portal.web import display, exports
from rd2portal.web.views import Page

_SEVERITIES = {
    Severity.ERROR: (_("Fehler"), "danger"),
    Severity.WARNING: (_("Warnung"), "warning"),
    Severity.OFF: (_("aus"), "secondary"),
}
_PLACEHOLDER = re.compile(r"\{\w+\}")
_ALL = ("", _("alle"))


@dataclass(frozen=True, slots=True)
class Row:
    rule: Rule
    severity: Severity

    @property
    def message(self) -> str:
        return _PLACEHOLDER.sub("…", say(self.rule.message))

    @property
    def badge(self) -> str:
        return display.badge(*_SEVERITIES[self.severity])


def catalogue_in_force() -> list[Row]:
    """Every rule, with the severity that an administrator may have given it."""
    changed = Directory().severities
    return [
        Row(rule, changed.get(rule.id, rule.severity) if rule.adjustable else rule.severity)
        for rule in catalogue.rules()
    ]


class RuleFilter(forms.Form):
    q = forms.CharField(label=_("Regel, Meldung oder Quelle"), required=False)
    code = forms.ChoiceField(
        label=_("Grund im ACK"),
        required=False,
        choices=[_ALL, *choices({code: text for code, text in ACK_REASONS.items() if code.startswith("Z")})],
    )
    severity = forms.ChoiceField(
        label=_("Schwere"),
        required=False,
        choices=[_ALL, *((severity.value, label) for severity, (label, _tone) in _SEVERITIES.items())],
    )

    def admits(self, row: Row) -> bool:
        wanted = self.cleaned_data
        return (
            wanted["q"].casefold() in f"{row.rule.id} {row.message} {row.rule.source}".casefold()
            and wanted["code"] in ("", row.rule.code)
            and wanted["severity"] in ("", row.severity)
        )


class RulesPage(Page):
    title = _("Prüfregeln")
    intro = _("Ein Fehler führt zur Ablehnung, eine Warnung nicht. Die Administration kann die Schwere ändern.")
    template_name = "web/rules.html"
    fragment_name = "web/rules_results.html"

    @cached_property
    def filters(self) -> RuleFilter:
        return RuleFilter(self.request.GET)

    def rows(self) -> list[Row]:
        return list(filter(self.filters.admits, catalogue_in_force())) if self.filters.is_valid() else []

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if (kind := request.GET.get("export")) not in exports.KINDS:
            return super().get(request, *args, **kwargs)
        header = [_("Regel"), _("Grund im ACK"), _("Schwere"), _("Meldung"), _("Quelle")]
        values = [
            [row.rule.id, row.rule.code, _SEVERITIES[row.severity][0], row.message, row.rule.source]
            for row in self.rows()
        ]
        return exports.table_response(kind, slugify(str(self.title)), header, values)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(filters=self.filters, rows=self.rows(), cells=_changed_cells(), **kwargs)


def _changed_cells() -> list[tuple[TableCell, str]]:
    changed = dict(CellSeverity.objects.order_by("cell").values_list("cell", "severity"))
    known = cells() if changed else {}
    return [
        (known[name], display.badge(*_SEVERITIES[Severity(severity)]))
        for name, severity in changed.items()
        if name in known
    ]
