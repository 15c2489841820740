"""Finding partners. The register is small, so any part of a name will do."""

from django.db.models import Q, QuerySet
from django.urls import reverse

from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web.lookups import contains
from rd2portal.web.registry import SEARCH_HITS, Item


def named(partners: QuerySet[Partner], text: str) -> QuerySet[Partner]:
    return partners.filter(Q(mp_id__startswith="".join(text.split())) | contains("name", text))


def find(actor: Actor, text: str) -> list[Item]:
    return [
        Item(partner.name, reverse("partners:detail", args=[partner.pk]), partner.mp_id, partner.get_role_display())
        for partner in named(Partner.objects.permitted(actor), text)[:SEARCH_HITS]
    ]
