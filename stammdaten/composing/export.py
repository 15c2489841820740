"""Stored master data as XML in any version, for use elsewhere. Nothing is sent."""

from datetime import date, datetime

from django.utils.translation import gettext as _

from rd2portal.exchange.outbound.sending import new_document_id
from rd2portal.formats.days import midnight
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import open_message, write
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.values import MasterDataDocument
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from stammdaten.composing.release import contents_of
from stammdaten.history.timeline import on
from stammdaten.models import Resource
from stammdaten.queries import history


def export_xml(resource: Resource, *, day: date, version: str, now: datetime) -> bytes:
    """What holds on a day, as the one in charge would report it. Raises NotExpressible rather than drop a value."""
    stretch, directory = on(history(resource), day), Directory()
    if stretch is None or not stretch.exists:
        raise Refused(
            _("Für %(resource)s gelten am %(day)s keine Stammdaten.") % {"resource": resource, "day": f"{day:%d.%m.%Y}"}
        )
    report = stretch.operator or stretch.agent
    assert report
    receiver = directory.data_provider_of(resource.owner) or resource.owner
    value = MasterDataDocument(
        document_id=new_document_id("EXPORT", now),
        document_type=report.document_type,
        created_at=now.replace(microsecond=0),
        sender=directory.party(report.reporter),
        sender_role=(Role.DISPATCH_AGENT if report.by_agent else Role.GRID_OPERATOR).value,
        receiver=receiver.party,
        receiver_role=receiver.role,
        valid_from=midnight(stretch.starts),
        status=codes.CREATE,
        **contents_of([stretch.value], codes.CREATE),
    )
    content = write(value, version)
    if faults := open_message(content).schema_findings():
        raise NotExpressible(faults)
    return content
