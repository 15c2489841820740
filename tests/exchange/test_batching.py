"""A batch gives the results of deciding its files one by one, in fewer statements."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from activation.models import Activation
from rd2portal.exchange import batching, ledger
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.models import Document, Mention
from tests.builders.activation import order
from tests.builders.parties import resource_id
from tests.builders.stammdaten import enriched, resource


def document(name):
    return collecting.incoming(name, b"<x/>", peer="", now=timezone.now())


def names():
    return list(Document.objects.order_by("pk").values_list("file_name", flat=True))


def mentioned(code):
    def load(codes):
        return {code: Mention.objects.filter(code=code).count() for code in codes}

    return batching.look_up("mentions", code, load)


def test_rows_that_refer_to_each_other_are_inserted_together_and_in_order(db):
    with CaptureQueriesContext(connection) as statements, batching.together([], []) as batch:
        for name in "abc":
            with batch.file([name]):
                ledger.enter_later(document(name), [name.upper()])

    assert len(statements) == 2
    assert names() == ["a", "b", "c"]
    assert set(Mention.objects.values_list("document__file_name", "code")) == {("a", "A"), ("b", "B"), ("c", "C")}


@pytest.mark.parametrize("seen", [False, True])
def test_a_file_that_is_refused_leaves_nothing_whether_or_not_it_has_been_written(db, seen):
    with batching.together([], []) as batch:
        with batch.file([]):
            batching.insert(document("before"))
        with pytest.raises(LookupError), batch.file([]):
            batching.insert(document("refused"))
            if seen:
                assert names() == ["before", "refused"]
                document("saved").save()
            raise LookupError
        with batch.file([]):
            batching.insert(document("after"))

    assert names() == ["before", "after"]


def test_a_handlers_own_savepoint_takes_its_rows_with_it(db):
    with batching.together([], []) as batch, batch.file([]):
        batching.insert(document("kept"))
        with pytest.raises(LookupError), transaction.atomic():
            batching.insert(document("undone"))
            raise LookupError

    assert names() == ["kept"]


def test_an_answer_is_asked_again_once_a_file_about_the_same_resource_or_any_direct_write_may_have_changed_it(db):
    with batching.together(["A", "B", "C"], []) as batch:
        with batch.file(["A"]):
            assert mentioned("A") == 0
            ledger.enter_later(first := document("first"), ["A"])
        with batch.file(["B"]), CaptureQueriesContext(connection) as statements:
            assert (mentioned("B"), len(statements)) == (0, 0)
        with batch.file(["A"]):
            assert mentioned("A") == 1
            ledger.mention(first, ["C"])
        with batch.file(["C"]):
            assert mentioned("C") == 1


def test_an_order_within_a_batch_takes_less_than_two_statements_from_inbox_to_outbox(market):
    numbers = range(1, 61)
    market.exchange("ANB", enriched(*map(resource, numbers)))

    def statements_for(count, name):
        for number in numbers[:count]:
            market.drop("ANB", order(document_id=f"{name}-{number}", resource=resource_id("C", number)))
        with CaptureQueriesContext(connection) as statements:
            market.process()
        assert len(market.collect()) == 2 * count
        return len(statements)

    few, many = statements_for(10, "FEW"), statements_for(60, "MANY")

    assert (many - few) / 50 < 0.2


def sequence():
    """Files that depend on each other, among some that do not."""
    other = resource_id("C", 2)
    return [
        order(document_id="A"),
        order(document_id="B", resource=other),
        order(document_id="A", version=2, level="60"),
        order(document_id="A"),
        order(document_id="A", version=2),
        order(document_id="UNKNOWN", resource=resource_id("C", 99)),
        order(document_id="FAULTY", level="130"),
        b"<ActivationDocument",
        order(document_id="C", resource=other, status="A07"),
        order(document_id="B", version=2, resource=other, level="0"),
    ]


def test_a_batch_leaves_the_books_that_its_files_leave_one_by_one(plants):
    def books(at_once):
        with transaction.atomic():
            for place, file in enumerate(sequence()):
                plants.drop("ANB", file, name=f"{place}.xml")
                if not at_once:
                    plants.process()
            plants.process()
            files = Document.objects.order_by("pk")
            found = (
                list(files.filter(direction="in").values_list("file_name", "status", "reason_codes")),
                list(files.filter(direction="out").values_list("parent__file_name", "peer", "version", "status")),
                list(Activation.objects.order_by("pk").values_list("identification", "version", "latest", "current")),
                sorted(Mention.objects.values_list("document__file_name", "code")),
            )
            transaction.set_rollback(True)
        plants.collect()
        return found

    together = books(at_once=True)

    assert together == books(at_once=False)
    assert [status for _name, status, _codes in together[0][1:]].count("accepted") == 5
