"""What other apps add to the pages about partners."""

from collections.abc import Callable, Collection, Mapping

from rd2portal.market.access import Actor
from rd2portal.web.registry import Item

# For some MP-IDs, what was last reported of each one's reachability. Each takes one query.
reachability: list[Callable[[Actor, Collection[str]], Mapping[str, Item]]] = []


def reachability_of(actor: Actor, mp_ids: Collection[str]) -> dict[str, Item]:
    return {mp_id: item for ask in reachability for mp_id, item in ask(actor, mp_ids).items()}
