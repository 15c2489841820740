"""What apps above this one add to a resource's page, from their `portal` module."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from rd2portal.market.access import Actor
from rd2portal.web.registry import Button, Tile

if TYPE_CHECKING:
    from stammdaten.models import Resource

resource_buttons: list[Callable[["Resource", Actor], Iterable[Button]]] = []
resource_cards: list[Callable[["Resource", Actor], Iterable[Tile]]] = []
# A template, and its context for the day shown; None leaves the panel out.
resource_panels: list[tuple[str, Callable[["Resource", Actor, date], Mapping[str, Any] | None]]] = []
