"""A document's rows. It is handed the models, since the upgrade enters what the ledger holds in the same way."""

from typing import Any

from rd2portal.formats.cascade import codes
from rd2portal.formats.cascade.values import CascadeDocument, ReachabilityDocument


def measure_for(measures: Any, document: Any, value: CascadeDocument) -> Any:
    """The measure that a message belongs to, which is new if none fits."""
    received = document.direction == "in"
    between = {"owner_id": document.owner_id, "peer": document.peer, "test": value.document_type == codes.TEST}
    referred = value.reference and value.reference.document_id
    if value.stage == codes.OBSTACLE:
        # Neither its ID nor its direction is confirmed: it goes by its reference, and most likely upstream.
        places = [(name, incoming) for incoming in (not received, received) for name in (referred, value.document_id)]
    elif value.stage == codes.LIFTING:
        places = [(value.document_id, received), (referred, received)]
    else:
        places = [(value.document_id, received)]
    places = [(name, incoming) for name, incoming in places if name is not None]
    for name, incoming in places:
        if known := measures.filter(**between, identification=name, incoming=incoming).first():
            return known
    name, incoming = places[0]
    return measures.get_or_create(**between, identification=name, incoming=incoming)[0]


def step_columns(value: CascadeDocument) -> dict[str, Any]:
    same = ("stage", "business_type", "quantity", "start", "end", "control_area", "reason", "created_at")
    reference = value.reference
    return {name: getattr(value, name) for name in same} | {
        "points": [{"code": point.code, "scheme": point.scheme} for point in value.points],
        "reason_text": value.reason_text or "",
        "reference": f"{reference.document_id or '?'} v{reference.version or '?'}"[:60] if reference else "",
    }


def reachability_columns(document: Any, value: ReachabilityDocument) -> list[dict[str, Any]]:
    if value.document_type != codes.REACHABILITY_INFORMATION:
        return []
    shared = {"owner_id": document.owner_id, "document_id": document.pk, "created_at": value.created_at}
    return [shared | {"subject": change.partner.mp_id, "status": change.status} for change in value.changes]
