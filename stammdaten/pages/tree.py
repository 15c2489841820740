"""The groups above a resource and the members below it."""

from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet

from stammdaten.models import Member, Resource, State
from stammdaten.queries import groups_of
from stammdaten.values import SR

_MOST_NODES = 200


@dataclass(slots=True)
class Node:
    code: str
    state: State | None  # None for a member that the owner does not know.
    nodes: list["Node"] = field(default_factory=list)
    more: int = 0


def around(resource: Resource, day: date) -> tuple[list[Node], Node]:
    """The groups that hold the resource, and the resource with its members, read one level at a time."""
    states = State.objects.filter(owner=resource.owner_id).on(day).defer("facts")
    root = Node(resource.code, states.filter(code=resource.code).first())
    level, room = [root], _MOST_NODES
    while level:
        level = _add_members(level, states, room)
        room -= len(level)
    return _above(resource.owner_id, resource.code, day, {resource.code}), root


def _add_members(level: list[Node], states: QuerySet[State], room: int) -> list[Node]:
    """Give the clusters and groups among these nodes their members. Those beyond `room` are only counted."""
    groups = {node.state.operator_report_id: node for node in level if node.state and node.state.kind != SR}
    members = list(Member.objects.filter(revision__in=groups).order_by("kind", "pk").values_list("revision", "code"))
    shown, counted = members[:room], members[room:]
    known = {state.code: state for state in states.filter(code__in=[code for _revision, code in shown])}
    added = []
    for revision, code in shown:
        node = Node(code, known.get(code))
        groups[revision].nodes.append(node)
        added.append(node)
    for revision, _code in counted:
        groups[revision].more += 1
    return added


def _above(owner_id: int, code: str, day: date, seen: set[str]) -> list[Node]:
    groups = [state for state in groups_of(owner_id, code, day).defer("facts")[:_MOST_NODES] if state.code not in seen]
    seen.update(state.code for state in groups)
    return [Node(state.code, state, _above(owner_id, state.code, day, seen)) for state in groups]


def links(root: Node) -> dict[str, str]:
    return {node.code: node.state.get_absolute_url() for node in root.nodes if node.state}
