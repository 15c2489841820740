"""What all lists do, and the pages of the ledger."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from rd2portal.exchange.models import Document
from rd2portal.formats.message import write
from rd2portal.market.models import Partner
from tests.builders.activation import order
from tests.builders.others import cascade, status_request
from tests.builders.parties import ANB, UENB, VNB, party
from tests.builders.stammdaten import enriched
from tests.sheets.files import records
from tests.web.conftest import client_of, text_of

HOSTILE = '=1+1<script>alert("x")</script>'


def column(response):
    return [
        " ".join(each.text_content().split()) for each in html.fromstring(response.text).xpath("//tbody/tr/td[a][1]/a")
    ]


def test_a_list_filters_sorts_and_pages_with_the_same_number_of_queries(desk):
    def page(**query):
        with CaptureQueriesContext(connection) as queries:
            return column(desk.get("/partners/", q="Netz", sort="-name", **query)), len(queries)

    Partner.objects.bulk_create(Partner(mp_id=party(n).mp_id, role="A18", name=f"Netz {n}") for n in range(100, 152))

    (first, queries), (second, as_many) = page(), page(page=2)
    assert (first + second, len(first), queries) == ([f"Netz {n}" for n in range(151, 99, -1)], 50, as_many)


@pytest.mark.parametrize(("kind", "exported"), [("csv", f"'{HOSTILE}"), ("xlsx", HOSTILE)])
def test_a_partners_text_stays_text_on_pages_and_in_exports(desk, kind, exported):
    document = desk.rejected(text=HOSTILE)
    Partner.objects.filter(mp_id=document.peer).update(name=HOSTILE)

    for path in ("/", "/documents/", document.get_absolute_url(), "/acks/", "/partners/"):
        page = desk.get(path)
        assert "<script>alert" not in page.text and HOSTILE in text_of(page), path
    assert exported in [row["Name"] for row in records(desk.get("/partners/", export=kind).getvalue())]


@pytest.mark.parametrize("path", ["/documents/", "/resources/", "/activations/", "/audit/", "/bahnstrom/", "/search/"])
def test_nonsense_in_a_query_is_no_server_error(desk, path):
    for text in ("\0", "9" * 30, "%_\\'"):
        desk.get(path, **dict.fromkeys(("q", "day", "page", "sort", "status", "peer"), text))


def test_rejected_documents_leave_the_start_page_once_they_are_dealt_with(desk):
    rejected = [desk.rejected(f"ORDER-{n}").pk for n in (1, 2)]
    assert "Ressource unbekannt" in text_of(desk.get("/"))

    desk.client.post("/documents/", {"action": "dismiss", "selected": rejected})

    assert "Ressource unbekannt" not in text_of(desk.get("/"))


def test_a_second_clerk_approves_on_the_documents_page_and_one_click_acts_once(desk, market):
    Partner.objects.update(requires_approval=True)
    act, click = f"{desk.send().get_absolute_url()}act/", {"action": "approve", "csrfmiddlewaretoken": "t"}
    assert "zweite Person erteilen" in text_of(desk.client.post(act, click, follow=True))

    second = client_of(market.user("ANB"))
    pages = [text_of(second.post(act, click, follow=True)) for _ in range(2)]

    market.process()
    assert (len(market.collect()), "nicht wiederholt" in pages[1]) == (1, True)


@pytest.mark.parametrize("content", [status_request(VNB, ANB), cascade(UENB, ANB)], ids=["test", "cascade"])
def test_a_file_uploaded_by_hand_is_answered_shown_and_downloaded_unchanged(desk, market, content):
    form = {"partner": market["ANB"].pk, "file": SimpleUploadedFile("von Hand.xml", content)}
    url = desk.client.post("/documents/upload/", form).url

    market.process()

    assert ([file.codes for file in market.collect()], "geprüft und angenommen" in text_of(desk.get(url))) == (
        [["A01"]],
        True,
    )
    assert desk.get(f"{url}download/").getvalue() == content


def test_a_finished_file_is_sent_only_if_it_is_conformant(desk, market):
    def send(value, version):
        form = {"partner": market["ANB"].pk, "file": SimpleUploadedFile("x.xml", write(value, version))}
        return text_of(desk.client.post("/documents/send/", form, follow=True))

    assert "keine Stammdaten" in send(order(), "1.1f") and not Document.objects.exists()
    assert "BEISPIELDORF_WIND_1" in send(enriched(), "1.4b")
    assert "höchstens 30" in send(order(), "1.1f")


def test_a_communication_test_shows_its_round_trip_time(desk, market):
    page = f"/partners/{market['VNB'].pk}/"
    desk.client.post(f"{page}test/", {"sender": ANB.mp_id})
    market.host("ANB", "VNB")

    market.process()

    assert "Antwort nach" in text_of(desk.get(page))
