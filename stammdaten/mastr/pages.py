"""The comparison with the register, and making drafts of the units that no TR covers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from rd2portal.formats.days import german_day
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.market.access import Right
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from rd2portal.web import display, exports
from rd2portal.web.drafts.selection import review_url
from rd2portal.web.sheets.cells import fold
from rd2portal.web.submissions import once
from rd2portal.web.views import FormPage, Page, PortalView
from stammdaten.composing import release
from stammdaten.mastr import books, drafting
from stammdaten.mastr.comparing import Comparison, Difference, Held, Match
from stammdaten.mastr.entries import Entry
from stammdaten.mastr.forms import DraftingForm
from stammdaten.mastr.sheets import ROLES

PAGE_SIZE = 100  # Their numbers fit into an address.
MOST_AT_ONCE = 500
_VIEWS = {
    "uncovered": gettext_lazy("Ab 100 kW ohne TR"),
    "differing": gettext_lazy("Mit Abweichungen"),
    "matched": gettext_lazy("Zugeordnet"),
    "exempt": gettext_lazy("Kleiner oder stillgelegt"),
    "unregistered": gettext_lazy("TR ohne Einheit"),
}


@dataclass(frozen=True, slots=True)
class Line:
    entry: Entry | None = None
    held: Held | None = None
    differences: Sequence[Difference] = ()

    def said(self) -> list[tuple[str, str, str]]:
        """Each difference's label, our value and the register's."""
        return [
            (say(label_of(each.kind, each.name).name), _shown(each, each.ours), _shown(each, each.theirs))
            for each in self.differences
        ]

    def mentions(self, word: str) -> bool:
        entry, held = self.entry or Entry(number=""), self.held
        texts = [entry.number, entry.name, entry.park, entry.place, entry.source, entry.status, entry.eeg_key]
        texts += [entry.plant_operator, entry.grid_operator]
        if held:
            texts += [held.plant.code, held.plant.name, held.unit.code, held.unit.mastr_number]
        return any(word in fold(text) for text in texts if text)


def _shown(difference: Difference, value: Any) -> str:
    label = label_of(difference.kind, difference.name)
    if value is None or value == ():
        return _("leer")
    if isinstance(value, bool):
        return _("ja") if value else _("nein")
    if isinstance(value, Decimal):
        return f"{display.number(value)} {label.unit}"
    if isinstance(value, tuple):
        return ", ".join(value)
    return display.meaning(value, label.codes) if label.codes else str(value)


def _of_matches(matches: Sequence[Match]) -> list[Line]:
    return [Line(entry, match.held, match.differences) for match in matches for entry in match.entries]


def lines_by_view(comparison: Comparison) -> dict[str, list[Line]]:
    return {
        "uncovered": [Line(entry) for entry in comparison.uncovered],
        "differing": _of_matches(comparison.differing),
        "matched": _of_matches(comparison.matches),
        "exempt": [Line(entry) for entry in comparison.exempt],
        "unregistered": [Line(held=held) for held in comparison.unregistered],
    }


class _RegisterView(PortalView):
    """For the partner in `?owner=`, and narrowed by `?q=`."""

    @cached_property
    def owners(self) -> list[Partner]:
        acting = Partner.objects.acting(self.request.actor, self.right or Right.READ)
        return list(acting.filter(role__in=ROLES))

    @cached_property
    def owner(self) -> Partner:
        wanted = self.request.GET.get("owner")
        for owner in self.owners:
            if wanted in (None, str(owner.pk)):
                return owner
        raise Http404

    def check_access(self) -> None:
        if not self.owners:
            raise PermissionDenied(_("Ihre Rolle erlaubt das nicht."))

    @cached_property
    def lines(self) -> dict[str, list[Line]]:
        found = lines_by_view(books.comparison_for(self.request.actor, self.owner, timezone.now()))
        for word in filter(None, map(fold, self.request.GET.get("q", "")[:100].split())):
            found = {view: [line for line in lines if line.mentions(word)] for view, lines in found.items()}
        return found

    def url_of(self, name: str, **query: str) -> str:
        return f"{reverse(name)}?{urlencode({'owner': self.owner.pk} | query)}"


class ComparisonPage(_RegisterView, Page):
    title = gettext_lazy("Marktstammdatenregister")
    intro = gettext_lazy("Die Einheiten aus dem Export des Registers, neben Ihren technischen Ressourcen.")
    template_name = "mastr/comparison.html"

    @property
    def chosen_view(self) -> str:
        wanted = self.request.GET.get("view", "")
        return wanted if wanted in _VIEWS else "uncovered"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if (kind := request.GET.get("export")) in exports.KINDS:
            header = [
                _("MaStR-Nummer"),
                _("Name"),
                _("Energieträger"),
                _("Bruttoleistung in kW"),
                _("SR-ID"),
                _("TR-ID"),
            ]
            header += [_("Feld"), _("bei uns"), _("im Register")]
            return exports.table_response(kind, f"mastr-{self.chosen_view}", header, self._rows())
        return super().get(request, *args, **kwargs)

    def _rows(self) -> Iterator[exports.Row]:
        for line in self.lines[self.chosen_view]:
            entry, held = line.entry or Entry(number=""), line.held
            codes = (held.plant.code, held.unit.code) if held else (entry.resource_code, entry.unit_code)
            for difference in line.said() or [("", "", "")]:
                yield [entry.number, entry.name, entry.source, entry.gross_power, *codes, *difference]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        view, lines = self.chosen_view, self.lines[self.chosen_view]
        may_edit = self.request.actor.may(Right.EDIT, self.owner.pk)
        return super().get_context_data(
            tabs=[(name, label, len(self.lines[name])) for name, label in _VIEWS.items()],
            is_empty=not any(self.lines.values()) and not self.request.GET.get("q"),
            page=Paginator(lines, PAGE_SIZE).get_page(self.request.GET.get("page")),
            kilowatts=sum((line.entry.gross_power or 0 for line in lines if line.entry), Decimal(0)),
            may_edit=may_edit,
            may_choose=may_edit and view in ("uncovered", "exempt"),
            all_url=self.url_of("mastr:drafts", q=self.request.GET.get("q", "")),
            **kwargs,
        )

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        self.request.actor.require(Right.EDIT, self.owner.pk)
        return once(request, self._act)

    def _act(self) -> str:
        request = self.request
        numbers = list(filter(str.isprintable, request.POST.getlist("selected")))[:PAGE_SIZE]
        if not numbers:
            messages.warning(request, _("Bitte Zeilen und eine Aktion auswählen."))
        elif request.POST.get("action") == "forget":
            count = drafting.forget_units(actor=request.actor, owner=self.owner, numbers=numbers, now=timezone.now())
            text = ngettext(
                "%(n)d Einheit ist aus der Liste genommen.", "%(n)d Einheiten sind aus der Liste genommen.", count
            )
            messages.success(request, text % {"n": count})
        else:
            return self.url_of("mastr:drafts", units=" ".join(numbers))
        return request.get_full_path()


class DraftingPage(_RegisterView, FormPage[DraftingForm]):
    title = gettext_lazy("Entwürfe aus dem Register")
    intro = gettext_lazy("Jede Einheit mit SR-ID und TR-ID wird eine TR. Einheiten mit derselben SR-ID bilden eine SR.")
    template_name = "mastr/drafting.html"
    form_class = DraftingForm
    right = Right.EDIT

    @cached_property
    def chosen(self) -> list[Entry]:
        """Those in `?units=`, or else all that need a TR. Those with IDs go first."""
        numbers = set(self.request.GET.get("units", "").split())
        lines = self.lines["uncovered"] + (self.lines["exempt"] if numbers else [])
        entries = [line.entry for line in lines if line.entry and (not numbers or line.entry.number in numbers)]
        return sorted(entries, key=lambda entry: (not entry.unit_code, entry.park or "", entry.name or ""))

    def get_form_kwargs(self) -> dict[str, Any]:
        earliest = earliest_valid_from(german_day(timezone.now()))
        return super().get_form_kwargs() | {
            "owner": self.owner,
            "entries": self.chosen[:MOST_AT_ONCE],
            "earliest": earliest,
        }

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(more=len(self.chosen[MOST_AT_ONCE:]), **kwargs)

    def perform(self, form: DraftingForm) -> str:
        request, ids = self.request, form.ids()
        made = drafting.draft_units(
            actor=request.actor, owner=self.owner, ids=ids, common=form.common(), now=timezone.now()
        )
        if left := sum(not (given["resource_code"] and given["unit_code"]) for given in ids.values()):
            text = ngettext(
                "%(n)d Einheit hat noch keine SR-ID oder TR-ID und bleibt in der Liste.",
                "%(n)d Einheiten haben noch keine SR-ID oder TR-ID und bleiben in der Liste.",
                left,
            )
            messages.warning(request, text % {"n": left})
        if not made:
            return self.url_of("mastr:comparison")
        return review_url(request, release.FLOW, [draft.pk for draft in made])
