"""A clerk's daily work on master data, through the pages."""

from dataclasses import replace
from datetime import date

import pytest
from django.urls import reverse
from django.utils import timezone
from lxml import html

from rd2portal.market.models import Partner
from stammdaten.composing import drafts
from stammdaten.models import Draft, Resource, State
from stammdaten.pages.listing import PlantList
from stammdaten.queries import facts_on
from tests.api.conftest import Api, issue
from tests.builders.parties import ANB, DP, EIV, EIV2, LF, LF2, NB2, resource_id
from tests.builders.stammdaten import cluster, ending, reduced, resource, unit
from tests.stammdaten.conftest import JULY, JUNE, MAY, SR1, SR2, SR3, later
from tests.stammdaten.test_drafts import Clerk
from tests.web.conftest import client_of, text_of

LIST, NEW = reverse("stammdaten:list"), reverse("stammdaten:create", args=["sr"])
AHEAD = date(timezone.now().year + 2, 1, 1)


@pytest.fixture
def clerk(market):
    """Has reported three plants of 3.5 MW; the third has another agent and two suppliers."""
    clerk = Clerk(market)
    clerk.client = client_of(clerk.given["actor"].user)
    third = resource(3, dispatch_agent=EIV2, suppliers=(LF, LF2))
    clerk.report(resource(1, name="WINDPARK-MUELLER_NORD"), resource(2, "solar"), third, day=MAY)
    return clerk


def tree(response):
    assert response.status_code == 200
    return html.fromstring(response.text)


def listed(client, path=LIST, **query):
    page = tree(client.get(path, query))
    codes = [each.text_content().strip() for each in page.xpath("//tbody/tr/td[not(input)][1]")]
    return codes, "".join(page.xpath("//*[@id='total']/text()"))


def typed_in(response):
    """What the page's main form would post, without the templates of new rows."""
    page = tree(response)
    for template in page.xpath("//template"):
        template.drop_tree()
    posted = {}
    for name, value in page.get_element_by_id("draft").form_values():
        posted.setdefault(name, []).append(value)
    return posted


def pk_of(code):
    return Resource.objects.get(code=code).pk


def test_the_list_filters_by_agent_and_supplier_and_sums_what_it_finds(clerk):
    assert listed(clerk.client) == ([SR1, SR2, SR3], "3 Ressourcen mit zusammen 10,5 MW")
    assert listed(clerk.client, dispatch_agent="muster eiv2") == ([SR3], "1 Ressource mit 3,5 MW")
    assert listed(clerk.client, supplier=f"{LF2.mp_id[:4]} {LF2.mp_id[4:]}")[0] == [SR3]
    assert listed(clerk.client, supplier="niemand") == ([], "")
    assert listed(clerk.client, reverse("stammdaten:units"))[1] == "3 Ressourcen mit zusammen 10,5 MW"


def test_a_long_list_fetches_its_total_afterwards(clerk, monkeypatch):
    monkeypatch.setattr(PlantList, "counted_at_once", 1)

    (address,) = tree(clerk.client.get(LIST, {"dispatch_agent": EIV.mp_id})).xpath("//*[@id='total']/@hx-get")

    assert "2 Ressourcen mit zusammen 7 MW" in clerk.client.get(address).text


def test_a_range_of_days_finds_each_resource_once_that_fits_on_any_of_them_in_pages_and_api(clerk):
    clerk.report(resource(1, dispatch_agent=EIV2), resource(3, dispatch_agent=EIV2, processing_time=9), day=JULY)
    api = Api(issue(clerk.market["ANB"]))

    for until, expected in ((JUNE, [SR3]), (JULY, [SR1, SR3])):
        assert listed(clerk.client, dispatch_agent=EIV2.mp_id, day=MAY, until=until)[0] == expected
        found = api.rows("resources/", dispatch_agent=EIV2.mp_id, as_of=MAY, until=until)
        assert [row["code"] for row in found] == expected
    assert len(listed(clerk.client, reverse("stammdaten:units"), day=MAY, until=JULY)[0]) == 3


@pytest.mark.parametrize("text", ["Müller", "müller nord", "Windpark-Mü", f"{SR1[:4]} {SR1[4:8]} {SR1[8:]}".lower()])
def test_search_forgives_umlauts_and_spaces(clerk, text):
    assert listed(clerk.client, q=text)[0] == [SR1]


def test_the_agent_of_several_plants_is_changed_in_one_go(clerk):
    ticked = list(State.objects.values_list("pk", flat=True))
    form = clerk.client.post(LIST, {"action": "together", "selected": ticked}).url

    preview = clerk.client.post(form, {"valid_from": AHEAD, "dispatch_agent": "Muster EIV2"}, follow=True)

    assert f"Ausgelassen: {SR3}: Keine Angabe ändert sich." in text_of(preview)
    assert "7 MW" in text_of(preview)
    (sent,) = clerk.send(*Draft.objects.all())
    expected = (
        resource(1, name="WINDPARK-MUELLER_NORD", dispatch_agent=EIV2),
        resource(2, "solar", dispatch_agent=EIV2),
    )
    assert (sent.value.resources, sent.value.status) == (expected, "A15")


def test_changing_all_that_the_filter_finds_leaves_divided_plants_alone_and_says_so(clerk):
    clerk.draft(resource(2, "solar", processing_time=9))
    form = clerk.client.post(f"{LIST}?supplier={LF.mp_id}", {"action": "all"}).url
    assert "mindestens ein Feld" in text_of(clerk.client.post(form, {"valid_from": AHEAD}))

    said = text_of(clerk.client.post(form, {"valid_from": AHEAD, "supplier": LF2.mp_id}, follow=True))

    assert f"{SR3}: Die Ressource ist in Tranchen" in said
    assert f"{SR2}: Es gab schon einen Entwurf" in said
    changed = {draft.code: draft.value for draft in Draft.objects.all()}
    assert {code: each.units[0].locations[0].supplier for code, each in changed.items()} == {SR1: LF2, SR2: LF2}
    assert changed[SR2].processing_time == 9


def test_another_partners_resources_can_be_neither_changed_nor_copied(clerk):
    stranger = client_of(clerk.market.user("NB2"))

    assert stranger.get(reverse("stammdaten:together"), {"ids": pk_of(SR1)}).status_code == 404
    assert stranger.get(NEW, {"like": pk_of(SR1)}).status_code == 404


def test_a_copy_lacks_only_what_identifies_the_plant(clerk):
    posted = typed_in(clerk.client.get(NEW, {"like": pk_of(SR2)}))

    clerk.client.post(NEW, posted)

    copy, model = Draft.objects.get().value, resource(2, "solar")
    location = replace(model.units[0].locations[0], code=None, metering_locations=())
    alike = unit(2, "solar", code=None, eeg_keys=(), longitude=None, latitude=None, locations=(location,))
    assert copy == replace(model, code=None, name=None, units=(alike,))


def test_a_new_plant_and_a_new_unit_start_with_the_operators_defaults(clerk):
    defaults = reverse("stammdaten:defaults")
    clerk.client.post(defaults, typed_in(clerk.client.get(defaults, {"like": pk_of(SR2)})))

    blank = drafts.blank(clerk.market["ANB"], "SR")

    assert (blank.code, blank.dispatch_agent, blank.control_levels) == (None, EIV, (0, 30, 60, 100))
    assert (blank.units[0].settlement_model, blank.units[0].locations[0].supplier) == ("Z02", LF)
    new_unit = tree(clerk.client.get(NEW)).xpath("//input[@name='units-__units__-locations-0-supplier']/@value")
    assert new_unit == [str(clerk.market["LF"])]


def test_the_first_check_names_every_missing_field_and_faulty_identifier(clerk):
    faulty = unit(9, "solar", code=resource_id("D", 9)[:-1] + "X", inverter_power=None)
    draft = clerk.draft(resource(9, "solar", tolerated=None, remuneration=None, units=(faulty,)))

    page = tree(clerk.client.get(draft.get_absolute_url(), {"check": 1}))

    marked = set(page.xpath("//*[contains(@class, 'is-invalid')]/@name"))
    assert marked >= {"tolerated", "remuneration", "units-0-code", "units-0-inverter_power"}


def test_a_missing_data_provider_is_named_before_anything_is_typed(market):
    market.host("ANB")
    client = client_of(market.user("ANB"))
    assert "no-provider" not in client.get(NEW).text

    Partner.objects.filter(mp_id=DP.mp_id).delete()

    assert "noch kein Data Provider" in text_of(client.get(NEW))
    assert "no-provider" not in client.get(reverse("stammdaten:create", args=["cr"])).text


def test_a_clusters_preview_has_the_rated_power_of_its_members(clerk):
    clerk.report(cluster(1, [SR1, SR2]), day=MAY)
    draft = clerk.draft(cluster(2, [SR3, resource_id("A", 1)]))

    assert "3 Ressourcen mit zusammen 10,5 MW" in text_of(clerk.client.get(f"{draft.get_absolute_url()}preview/"))


def forwarded(document):
    return replace(
        reduced(sender=DP, receiver=ANB, forwarded_from=EIV, created_at=timezone.now()),
        **{name: getattr(document, name) for name in ("resources", "ended", "status", "valid_from")},
    )


def test_the_operator_is_shown_disagreements_and_settles_them(clerk):
    clerk.report(resource(9, tolerated=True, dispatch_agent=None), day=MAY)
    first_agent = reduced(resource(9, enriched=False, tolerated=True))
    for document in (first_agent, replace(ending(SR2), **later(JUNE, "A16"))):
        assert clerk.market.exchange("DP", forwarded(document))[0] == ["A01"]
    ninth = resource_id("C", 9)
    assert listed(clerk.client, unsettled="on")[0] == [SR2, ninth]
    assert "Stammdaten zu klären" in text_of(clerk.client.get("/"))
    assert "meldet das Existenzende" in text_of(clerk.client.get(reverse("stammdaten:detail", args=[pk_of(SR2)])))

    for code, answer in ((ninth, NB2.mp_id), (ninth, EIV.mp_id), (SR2, "")):
        clerk.client.post(reverse("stammdaten:start", args=[pk_of(code)]), {"answer": answer})
    clerk.given["now"] = timezone.now()
    clerk.send(*Draft.objects.all())

    assert listed(clerk.client, unsettled="on")[0] == []
    assert [facts_on(clerk.market["ANB"].pk, code, AHEAD).dispatch_agent for code in (SR2, ninth)] == [EIV.mp_id] * 2


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("ANB", {"list", "units", "aggregates", "drafts", "defaults"}),
        ("EIV", {"list", "units", "drafts", "defaults"}),
        ("DP", {"list", "units", "aggregates"}),
        ("LF", set()),
    ],
)
def test_menus_offer_only_what_the_role_can_do(market, name, offered):
    links = tree(client_of(market.user(name)).get(LIST)).xpath("//a/@href")

    links.remove(LIST)  # The link that resets the filters.
    menus = {"list", "units", "aggregates", "drafts", "defaults"}
    assert {each for each in menus if reverse(f"stammdaten:{each}") in links} == offered
