"""What it costs to move a plant, as far as the choice is concerned. Compensation follows other rules."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.desk.models import Price
from activation.desk.values import Estimate
from activation.plans import Profile
from rd2portal.formats.stammdaten import codes
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner

SET = Action("desk.price-set", gettext_lazy("Preis für die Auswahl eingetragen"))
DELETED = Action("desk.price-deleted", gettext_lazy("Preis für die Auswahl gelöscht"))

WEATHER_DRIVEN = (*codes.WIND, *codes.SOLAR)
# With biomass, geothermal power, run of river, and landfill, mine and sewage gas.
_RENEWABLE = (*WEATHER_DRIVEN, "B01", "B09", "B11", "B15")
_CHP = "Z02"
_MINDESTFAKTOR = 10


@dataclass(frozen=True, slots=True)
class Quote:
    """A plant's price per MWh by position, with the replacement energy."""

    prices: dict[int, Decimal]
    missing: Estimate | None = None  # Then a stand-in gives the plant its rank, and no cost can be stated.


@transaction.atomic
def set_price(
    *, actor: Actor, owner: Partner, kind: str, first_day: date, last_day: date, euros: Decimal, now: datetime
) -> Price:
    """Where periods overlap, the one that begins later holds, and then the one entered later."""
    actor.require(Right.MANAGE, owner.pk)
    if last_day < first_day:
        raise Refused(_("Das Ende muss nach dem Beginn liegen."))
    price = Price.objects.create(owner=owner, kind=kind, first_day=first_day, last_day=last_day, euros=euros)
    SET.record(price, actor=actor, owner_id=owner.pk, now=now, after=_state(price))
    return price


@transaction.atomic
def delete_price(*, actor: Actor, price_id: int, now: datetime) -> None:
    price = Price.objects.permitted(actor).get(pk=price_id)
    actor.require(Right.MANAGE, price.owner_id)
    DELETED.record(price, actor=actor, owner_id=price.owner_id, now=now, before=_state(price))
    price.delete()


def prices_on(owner_id: int, day: date) -> dict[str, Decimal]:
    """By kind. The operator's own goes before the installation's."""
    rows = Price.objects.filter(Q(owner=owner_id) | Q(owner=None), first_day__lte=day, last_day__gte=day)
    return dict(rows.order_by(F("owner").asc(nulls_first=True), "first_day", "pk").values_list("kind", "euros"))


def quotes(
    owner_id: int, day: date, profiles: Mapping[str, Profile], positions: Collection[int], *, lowers: bool
) -> dict[str, Quote]:
    """A plant without a price ranks behind those that have one, but still before the renewables."""
    settings = prices_on(owner_id, day)
    imputed = settings.get(Price.Kind.RENEWABLES)
    renewable = {code for code, profile in profiles.items() if lowers and _is_renewable(profile)}
    stated = {
        code: _stated(profile, positions, settings, lowers=lowers)
        for code, profile in profiles.items()
        if code not in renewable
    }
    unknown = max([Decimal(0), *(price for prices in stated.values() for price in prices.values())]) + 1
    if imputed is not None and renewable:
        unknown = min(unknown, imputed - 1)
    replacement = settings.get(Price.Kind.REPLACEMENT, Decimal(0)) if lowers else Decimal(0)

    if imputed is None:
        last = (unknown + abs(replacement)) * _MINDESTFAKTOR
        found = dict.fromkeys(renewable, Quote(dict.fromkeys(positions, last), Estimate.IMPUTED))
    else:
        found = dict.fromkeys(renewable, Quote(dict.fromkeys(positions, imputed + replacement)))
    for code, prices in stated.items():
        filled = {position: prices.get(position, unknown) + replacement for position in positions}
        found[code] = Quote(filled, None if len(prices) == len(filled) else Estimate.COSTS)
    return found


def _is_renewable(profile: Profile) -> bool:
    """A cluster or group counts as renewable if it states no costs and one of its plants is."""
    if profile.members:
        return not profile.outlook.costs and any(map(_is_renewable, profile.members))
    return profile.value.remuneration == codes.EEG or profile.value.energy_source in _RENEWABLE


def _stated(
    profile: Profile, positions: Collection[int], settings: Mapping[str, Decimal], *, lowers: bool
) -> dict[int, Decimal]:
    if lowers and profile.value.remuneration == _CHP and Price.Kind.CHP in settings:
        return dict.fromkeys(positions, settings[Price.Kind.CHP])
    sign, found = "-" if lowers else "+", {}
    for position in positions:
        # A store that does not feed in is moved by its draw.
        is_idle = profile.plant.rated_draw and not profile.plans[position].feed_in
        preferred = ("VERB", "PROD") if is_idle else ("PROD", "VERB")
        for series in preferred:
            values = profile.outlook.costs.get(sign + series)
            if values and (price := values[position - 1]) is not None:
                found[position] = price
                break
    return found


def _state(price: Price) -> dict[str, Any]:
    return {name: str(getattr(price, name)) for name in ("kind", "first_day", "last_day", "euros")}
