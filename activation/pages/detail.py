"""One activation beside its answer, and the drafts that follow from it."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import ngettext

from activation.composing import followups, release
from activation.composing.followups import FOLLOW_UPS, Derivation
from activation.models import Activation, Draft
from activation.pages import day, wording
from activation.pages.listing import ACTIVATIONS, named
from activation.queries import answer_to
from rd2portal.formats.parties import Role
from rd2portal.market.access import Right
from rd2portal.web.documents.detail import verdict
from rd2portal.web.drafts.selection import review_url
from rd2portal.web.registry import Item
from rd2portal.web.views import ActionView, ObjectPage
from stammdaten.models import Resource
from stammdaten.queries import facts_on
from stammdaten.values import CR

_RELATED = 30


class ActivationPage(ObjectPage[Activation]):
    queryset = ACTIVATIONS
    template_name = "activation/detail.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        activation, document = self.object, self.object.document
        facts = facts_on(activation.owner_id, activation.resource, activation.day)
        now, rated_power = timezone.now(), facts.rated_power if facts else None
        start, end = activation.starts_at or now, activation.ends_at or now
        offered = followups.offered(activation, self.request.actor, now)
        is_operators_order = (
            activation.is_order
            and activation.current
            and activation.owner.role == Role.GRID_OPERATOR
            and self.request.actor.may(Right.EDIT, activation.owner_id)
        )
        versions = Activation.objects.versions_of(activation).order_by("-pk").values_list("pk", "version")[:_RELATED]
        following = Q(order=activation) | Q(source=activation) | Q(replaces=activation)
        unsent = named(Draft.objects.unsent().filter(following, owner=activation.owner_id).select_related("order"))
        derived_unsent = list(Draft.objects.unsent().filter(source=activation).values_list("pk", flat=True))
        derived = Draft.objects.filter(source=activation).values("sent")
        related = [
            ACTIVATIONS.filter(lookup) for lookup in (Q(pk=activation.order_id), Q(order=activation), Q(pk__in=derived))
        ]
        return super().get_context_data(
            name=wording.name_of(activation),
            kind=wording.kind(activation),
            badges=wording.badges(activation),
            warnings=document.findings,
            is_running=start <= now < end,
            is_over=end <= now,
            not_passed_on=Activation.objects.filter(pk=activation.pk).not_passed_on(now).exists(),
            may_tell_operators=is_operators_order and (activation.outgoing or "members" in offered),
            may_start_measure="members" in offered and activation.kind == CR and now < end,
            **day.context(activation, rated_power),
            **verdict(document, self.request.actor),
            offered=[(name, FOLLOW_UPS[name].label) for name in offered],
            resource=Resource.objects.filter(owner=activation.owner_id, code=activation.resource).first(),
            versions=list(versions),
            related=[wording.item(each) for rows in related for each in rows.order_by("-pk")[:_RELATED]],
            review=review_url(self.request, release.FLOW, derived_unsent) if len(derived_unsent) > 1 else "",
            drafts=[
                Item(wording.name_of(each), each.get_absolute_url(), wording.gist(each)) for each in unsent[:_RELATED]
            ],
            **wording.drawn(activation, answer_to(activation), rated_power),
            **kwargs,
        )


class FollowUp(ActionView[Activation]):
    queryset = Activation.objects.all()

    def perform(self) -> str:
        name, now = self.request.POST.get("action", ""), timezone.now()
        options: dict[str, Any] = {}
        if name in ("withdraw", "end-now"):
            name, options = "withdraw", {"at": now if name == "end-now" else None, "following_days": True}
        if name not in FOLLOW_UPS:
            raise BadRequest
        made = FOLLOW_UPS[name].start(actor=self.request.actor, activation_id=self.object.pk, now=now, **options)
        if not isinstance(made, Derivation):
            is_complete = name in ("withdraw", "inform")
            return reverse("activation:preview", args=[made.pk]) if is_complete else made.get_absolute_url()
        for code, cause in list(made.skipped.items())[:_RELATED]:
            messages.warning(self.request, f"{code}: {cause}")
        count = len(made.drafts)
        text = ngettext("%(n)d Entwurf wartet auf Ihre Prüfung.", "%(n)d Entwürfe warten auf Ihre Prüfung.", count)
        messages.success(self.request, text % {"n": count})
        if not count:
            return self.object.get_absolute_url()
        return review_url(self.request, release.FLOW, [draft.pk for draft in made.drafts])
