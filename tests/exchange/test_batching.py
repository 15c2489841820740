"""A batch gives the results of deciding its files one by one, in fewer statements."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from rd2portal.exchange import batching, collecting, ledger
from rd2portal.exchange.models import Document, Mention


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
