"""A step's page: the proposal with its reasons and one preview of all its orders, and afterwards the record."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from activation.desk import prices, steps
from activation.desk.models import Choice, Part, Price, Step
from activation.desk.pages import wording
from activation.desk.summary import summary_of
from activation.desk.values import Estimate, Pin, Remark
from activation.pages import series
from rd2portal.formats.days import german_day
from rd2portal.market.access import Right
from rd2portal.market.errors import Refused
from rd2portal.web import exports
from rd2portal.web.drafts.pages import say_sent
from rd2portal.web.forms import parse_decimal
from rd2portal.web.views import ActionView, ObjectPage, positive_number

_STEPS = Step.objects.select_related("measure__owner", "sent_by", "source")
_PAGE_SIZE = 100


@dataclass(frozen=True, slots=True)
class Row:
    choice: Choice
    sentences: list[str]  # What the measure tells the resource.
    orders: list[Any]
    pin: Pin | None

    @property
    def estimates(self) -> list[str]:
        return [str(Estimate(each).label) for each in self.choice.estimates]


class StepPage(ObjectPage[Step]):
    queryset = _STEPS
    template_name = "desk/step.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if (kind := request.GET.get("export")) in exports.KINDS:
            names = ("resource", "name", "taken", "verdict", "detail", "power", "planned", "sensitivity", "price")
            header = [str(Choice._meta.get_field(name).verbose_name) for name in (*names, "estimates")]  # type: ignore[union-attr]
            return exports.table_response(kind, f"M{self.object.measure_id}-{self.object.pk}", header, self._export())
        return super().get(request, *args, **kwargs)

    def _export(self) -> Iterator[exports.Row]:
        for each in self.object.choices.order_by("-taken", "resource"):
            estimates = " ".join(str(Estimate(code).label) for code in each.estimates)
            reason = [_("ja") if each.taken else _("nein"), each.get_verdict_display(), each.detail]
            yield [each.resource, each.name, *reason, each.power, each.planned, each.sensitivity, each.price, estimates]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        step, now, measure = self.object, timezone.now(), self.object.measure
        everyone = list(step.choices.order_by("-taken", "-power", "name", "resource"))
        first = (Choice.Verdict.STRUCK, Choice.Verdict.RELEASED)
        everyone.sort(key=lambda choice: not (choice.taken or choice.verdict in first))
        search = self.request.GET.get("q", "").strip().upper()
        found = [each for each in everyone if search in each.name.upper() or search in each.resource]
        page = positive_number(self.request.GET.get("page"))
        taken, summary = [choice for choice in everyone if choice.taken], summary_of(step)
        remarks = [(choice, Remark(*said)) for choice in everyone for said in choice.remarks]
        is_open = step.sent_at is None
        known = prices.prices_on(measure.owner_id, german_day(step.starts_at))
        return super().get_context_data(
            measure=measure,
            period=wording.period(step.starts_at, step.ends_at),
            amount=wording.amount(step, lowers=measure.lowers),
            summary=summary,
            spans=[(wording.period(start, end), figures) for start, end, figures in summary.spans],
            rows=self._rows(found[(page - 1) * _PAGE_SIZE : page * _PAGE_SIZE]),
            previous_page=page - 1,
            next_page=page + 1 if len(found) > page * _PAGE_SIZE else 0,
            candidates=len(everyone),
            taken=len(taken),
            documents=step.parts.filter(packed_order__isnull=False).count(),
            tolerated=[each for each in everyone if each.tolerated and (each.taken or each.verdict in first[1:])],
            estimates=[(Estimate(code).label, n) for code, n in Counter(c for t in taken for c in t.estimates).items()],
            lacks_price=is_open and any(Estimate.IMPUTED in each.estimates for each in everyone),
            lacks_replacement=is_open and measure.lowers and Price.Kind.REPLACEMENT not in known,
            remarks=_grouped(remarks),
            is_faulty=any(remark.is_error for _choice, remark in remarks),
            may_act=is_open and self.request.actor.may(Right.EDIT, measure.owner_id),
            outdated=steps.outdated_by(step, now) if is_open else "",
            **kwargs,
        )

    def _rows(self, shown: Sequence[Choice]) -> list[Row]:
        parts: dict[str, list[Part]] = defaultdict(list)
        theirs = self.object.parts.filter(resource__in=[choice.resource for choice in shown])
        for part in theirs.select_related("order").order_by("day"):
            parts[part.resource].append(part)
        rows = []
        for choice in shown:
            sentences = [text for part in parts[choice.resource] for text in series.sentences(part.day, part.own)]
            pin = self.object.pins.get(choice.resource)
            orders = [part.order for part in parts[choice.resource] if part.order]
            rows.append(Row(choice, sentences, orders, Pin.unpack(pin) if pin else None))
        return rows


def _grouped(remarks: Sequence[tuple[Choice, Remark]]) -> list[tuple[Remark, list[Choice]]]:
    """Each text once, with the resources that it concerns. Errors come first."""
    found = defaultdict(list)
    for choice, remark in remarks:
        found[remark].append(choice)
    return sorted(found.items(), key=lambda item: not item[0].is_error)


class ActOnStep(ActionView[Step]):
    queryset = _STEPS

    def perform(self) -> str:
        step, posted = self.object, self.request.POST
        given: dict[str, Any] = {"actor": self.request.actor, "step_id": step.pk, "now": timezone.now()}
        action, revision = posted.get("action"), positive_number(posted.get("revision"))
        if action == "send":
            say_sent(self.request, steps.send(revision=revision, **given).documents)
            return step.measure.get_absolute_url()
        if action == "discard":
            steps.discard(**given)
            messages.success(self.request, _("Der Vorschlag ist verworfen."))
            return reverse("desk:measures") if step.kind == Step.Kind.START else step.measure.get_absolute_url()
        if action not in ("again", "strike", "fix", "unpin"):
            raise BadRequest
        pins = {} if action == "again" else {posted.get("resource", ""): self._pin(action)}
        steps.revise(revision=revision, pins=pins, **given)
        return step.get_absolute_url()

    def _pin(self, action: str) -> Pin | None:
        note = self.request.POST.get("note", "").replace("\0", "").strip()[:200]
        if action != "fix":
            return Pin(struck=True, note=note) if action == "strike" else None
        typed = self.request.POST.get("level", "").strip().removesuffix("%")[:20]
        try:
            return Pin(level=parse_decimal(typed) if typed else None, note=note)
        except ValidationError as error:
            raise Refused(error.messages[0]) from error
