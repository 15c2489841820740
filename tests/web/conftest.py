"""A hosted grid operator at work, whose data provider is outside."""

import pytest
from django.test import Client
from django.utils import timezone
from lxml import html

from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market.access import Actor
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.parties import ANB, DP


def client_of(user):
    client = Client()
    client.force_login(user)
    return client


def text_of(response, path="//main"):
    """What a reader sees of a page or a part of it."""
    found = html.fromstring(response.content.decode()).xpath(path)
    return " ".join(" ".join(element.text_content() for element in found).split())


class Desk:
    def __init__(self, market):
        market.host("ANB")
        self.market, self.user = market, market.user("ANB")
        self.client = client_of(self.user)

    def get(self, url, **query):
        response = self.client.get(url, query)
        assert response.status_code == 200
        return response

    def send(self, **changes):
        actor, sender = Actor.for_user(self.user), self.market["ANB"]
        sent = sending.send(actor=actor, sender=sender, format=ACTIVATION, value=order(**changes), now=timezone.now())
        self.market.process()
        return Document.objects.get(pk=sent.pk)

    def receive(self, sender, content, **options):
        name = self.market.drop(sender, content, **options).name
        self.market.process()
        return Document.objects.filter(direction="in", file_name=name).latest("pk")

    def answer(self, document_id="ORDER-1", version=None, **changes):
        return self.receive("DP", ack(DP, ANB, of=(document_id, 1, "A96"), **changes), version=version)

    def rejected(self, document_id="ORDER-1", text="Ressource unbekannt"):
        document = self.send(document_id=document_id)
        self.answer(document_id, codes=("A02", "Z13"), text=text)
        document.refresh_from_db()
        return document


@pytest.fixture
def desk(market):
    return Desk(market)
