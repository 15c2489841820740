"""The ledger's endpoints: reading documents, acting on them, and handing in files."""

import secrets
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.exchange import actions
from rd2portal.exchange.channels.base import Arrival
from rd2portal.exchange.forwarding.chain import chain_of
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats import message, versions
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.web.api import ledger
from rd2portal.web.api.errors import FindingSerializer
from rd2portal.web.api.fields import MpId, Strict, acting_partner
from rd2portal.web.api.views import Collection


class SubmitQuery(Strict):
    file_name = serializers.CharField(
        max_length=200, default="api.xml", help_text="A technical ACK for an incoming file quotes it."
    )


class UploadQuery(SubmitQuery):
    sender = MpId(help_text="The outside partner from whom the file came.")
    owner = MpId(required=False, help_text="The receiver, if the caller acts for several partners.")


class ReportSerializer(serializers.Serializer[Any]):
    format = serializers.CharField(allow_null=True)
    version = serializers.CharField(allow_null=True)
    accepted = serializers.BooleanField()
    codes = serializers.ListField(child=serializers.CharField(), help_text="What an ACK would reject it with.")
    findings = FindingSerializer(many=True)


def _media_type(document: Document, content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):
        return "application/gzip"
    return "application/xml" if document.format else "application/octet-stream"


def _ledger_action(name: str, summary: str) -> Any:
    def perform(self: "Documents", request: Request, pk: str) -> Response:
        return self.show(actions.perform(name, document_id=int(pk), actor=self.actor, now=self.now))

    perform.__name__, perform.__doc__ = name, summary
    return action(["post"], detail=True)(perform)


class Documents(Collection):
    """Files that were sent or received, with their ACK status."""

    queryset = Document.objects.select_related("owner")
    serializer_class = ledger.DocumentSerializer
    detail_serializer = ledger.DocumentDetailSerializer
    list_query = ledger.DocumentQuery

    approve = _ledger_action("approve", "Release a document that waits for a second person.")
    resend = _ledger_action("resend", "Send the same bytes again.")
    retry = _ledger_action("retry", "Try a failed, held or quarantined document again.")
    discard = _ledger_action(
        "discard", "Stop a document that has not been delivered. Its `reason` says if it may have arrived."
    )
    reopen = _ledger_action("reopen", "Open quarantined mail again, once the cause is mended.")
    dismiss = _ledger_action("dismiss", "Mark a problem as dealt with.")

    def get_queryset(self) -> Any:
        rows = super().get_queryset()
        return rows.defer("stored_findings") if self.action == "list" else rows

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY, (200, "*/*"): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def xml(self, request: Request, pk: str) -> HttpResponse:
        """The exact bytes. Refused while the document is not yet written, and once it is archived."""
        document = self.get_object()
        if document.archive_id:
            raise Refused(document.whereabouts)
        if not (content := document.content) and not document.sha256:
            raise Refused(_("Dieses Dokument ist noch nicht geschrieben."))
        response = HttpResponse(content, content_type=_media_type(document, content))
        response["Content-Disposition"] = content_disposition_header(True, document.file_name or f"{pk}.xml") or ""
        return response

    @extend_schema(responses=ledger.ChainSerializer)
    @action(["get"], detail=True)
    def chain(self, request: Request, pk: str) -> Response:
        """The way from the first sender to the last receivers, with each hop's ACK status."""
        return self.show({"hops": chain_of(self.get_object(), self.actor)}, ledger.ChainSerializer)

    @extend_schema(responses=ReportSerializer)
    @action(["post"], detail=False, takes_file=True, changes_nothing=True, open_to_outsiders=True)
    def validate(self, request: Request) -> Response:
        """Check a file, without storing or sending it."""
        return self.show(message.check(self.body, now=self.now, severities=Directory().severities), ReportSerializer)

    @extend_schema(responses={202: ledger.DocumentDetailSerializer})
    @action(["post"], detail=False, takes_file=True, open_to_outsiders=True, query_class=SubmitQuery)
    def submit(self, request: Request) -> Response:
        """Send a file of one's own.

        A hosted partner's file is checked at once and queued for the receiver that it names. An outside partner's file
        is stored, and then checked and answered by an ACK over that partner's channel.
        """
        if outsider := self.caller.outsider:
            name = self.query.validated_data["file_name"]
            arrival = Arrival(peer=outsider.mp_id, name=name, content=self._file(), key=secrets.token_hex(32))
            (document,) = collecting.store([arrival], now=self.now)
        else:
            sender = acting_partner(self.actor, self._named_sender())
            document = sending.send_file(actor=self.actor, sender=sender, content=self.body, now=self.now)
        return self.show(document, status=202)

    @extend_schema(responses={202: ledger.DocumentDetailSerializer})
    @action(["post"], detail=False, takes_file=True, query_class=UploadQuery)
    def upload(self, request: Request) -> Response:
        """Take in a file that came from an outside partner some other way."""
        given = self.query.validated_data
        receiver = acting_partner(self.actor, given.get("owner"))
        if (sender := Directory().partner(given["sender"])) is None:
            unknown = _("Der Absender %(peer)s ist nicht als Marktpartner angelegt.") % {"peer": given["sender"]}
            raise ValidationError({"sender": [unknown]})
        document = collecting.upload(
            actor=self.actor,
            receiver=receiver,
            sender=sender,
            name=given["file_name"],
            content=self._file(),
            now=self.now,
        )
        return self.show(document, status=202)

    def _file(self) -> bytes:
        if not self.body:
            raise ParseError(_("Die Anfrage enthält keine Datei."))
        return self.body

    def _named_sender(self) -> str | None:
        opened = message.open_message(self._file())
        if opened.format not in versions.FORMATS:  # It names none.
            return None
        if not opened.header.sender or not opened.header.sender.mp_id:
            raise NotConformant(opened.findings(self.now))
        return opened.header.sender.mp_id
