"""The groups above a resource and the members below it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from stammdaten.models import Member, Resource, State
from stammdaten.queries import groups_of

_MOST_NODES = 200


@dataclass(slots=True)
class Node:
    code: str
    state: State | None  # None for a member that the owner does not know.
    nodes: list["Node"] = field(default_factory=list)
    more: int = 0


def around(resource: Resource, day: date) -> tuple[list[Node], Node]:
    states = State.objects.filter(owner=resource.owner_id).on(day).defer("facts")
    root = Node(resource.code, states.filter(code=resource.code).first())
    level, room = [root], _MOST_NODES
    while parents := {node.state.operator_report_id: node for node in level if node.state and node.state.kind != "SR"}:
        members = list(
            Member.objects.filter(revision__in=parents).order_by("kind", "pk").values_list("revision", "code")
        )
        known = {state.code: state for state in states.filter(code__in=[code for _pk, code in members[:room]])}
        level = [Node(code, known.get(code)) for _pk, code in members[:room]]
        for (pk, _code), node in zip(members, level, strict=False):
            parents[pk].nodes.append(node)
        for pk, _code in members[room:]:
            parents[pk].more += 1
        room -= len(level)
    return _above(resource.owner_id, resource.code, day, {resource.code}), root


def _above(owner_id: int, code: str, day: date, seen: set[str]) -> list[Node]:
    groups = [state for state in groups_of(owner_id, code, day).defer("facts")[:_MOST_NODES] if state.code not in seen]
    seen.update(state.code for state in groups)
    return [Node(state.code, state, _above(owner_id, state.code, day, seen)) for state in groups]


def links(root: Node) -> dict[str, str]:
    nodes: Iterable[Node] = root.nodes
    return {node.code: node.state.get_absolute_url() for node in nodes if node.state}
