"""Whose failure it is, whether the file may have arrived, how long to wait, and the proxy."""

import time
from email.utils import formatdate

import pytest

from rd2portal.exchange.channels.base import ChannelError, FileFailed, FileRefused, Unreachable
from rd2portal.exchange.channels.registry import sender_for
from tests.exchange.channels import servers
from tests.exchange.channels.steps import XML, change, send
from tests.services import free_port

pytestmark = pytest.mark.usefixtures("https_channel")


def hang_up(request):
    request.hang_up()


def failure_of(partner, own):
    with pytest.raises(ChannelError) as raised:
        send(partner, own)
    return raised.value


@pytest.mark.parametrize(
    ("answers", "kind", "may_have_arrived"),
    [
        ([500], FileFailed, True),
        ([502, 204], FileFailed, True),
        ([502, 502], Unreachable, True),
        ([hang_up, 404], FileFailed, True),
        ([hang_up, hang_up], Unreachable, True),
        ([503], Unreachable, False),
        ([401], Unreachable, False),
        ([422], FileRefused, False),
    ],
)
def test_a_files_failure_is_told_from_the_servers(own, partner, https, answers, kind, may_have_arrived):
    https.statuses += answers

    failure = failure_of(partner, own)

    assert (type(failure), failure.may_have_arrived) == (kind, may_have_arrived)


def test_a_file_has_not_arrived_at_a_server_that_is_down(own, partner, https_channel):
    change(https_channel, url=f"https://{servers.HOST}:{free_port()}")

    failure = failure_of(partner, own)

    assert (type(failure), failure.may_have_arrived) == (Unreachable, False)


def test_retry_after_is_passed_on_in_seconds(own, partner, https):
    def wait_for(value):
        https.statuses.append(lambda request: request.answer(429, Retry_After=value))
        return failure_of(partner, own).retry_after

    assert [wait_for(value) for value in ("120", "0", "9" * 50, "soon", "-5")] == [120, 1, 3600, None, None]
    assert 290 <= wait_for(formatdate(time.time() + 300, usegmt=True)) <= 301


def test_a_413_followed_by_a_close_refuses_that_file_only(own, partner, https):
    https.limit = 1000

    with sender_for(partner, own=own) as sender:
        with pytest.raises(FileRefused, match="zu groß") as raised:
            sender.send("large.xml", b"x" * 20_000_000)
        sender.send("small.xml", XML)

    assert (raised.value.may_have_arrived, [request.body for request in https.requests]) == (False, [XML])


def test_a_server_that_hangs_up_between_two_files_fails_neither(own, partner, https):
    https.statuses.append(lambda request: (request.answer(202), request.hang_up()))

    with sender_for(partner, own=own) as sender:
        for name in ("a.xml", "b.xml"):
            sender.send(name, XML)

    assert [request.headers["filename"] for request in https.requests] == ["a.xml", "b.xml"]


def test_files_go_through_the_proxy_unless_their_host_is_excepted(settings, own, partner, https):
    with servers.proxy_server(login="Basic bWU6cEBzcw==") as proxy:
        settings.OUTBOUND_PROXY = f"http://me:wrong@{servers.HOST}:{proxy.server_port}"
        refusal = str(failure_of(partner, own))
        settings.OUTBOUND_PROXY = f"http://me:p%40ss@{servers.HOST}:{proxy.server_port}"
        send(partner, own)
        settings.NO_PROXY = [servers.HOST]
        send(partner, own)

    assert "Proxy" in refusal and "HTTP 407" in refusal and "wrong" not in refusal
    assert proxy.asked == [f"{servers.HOST}:{https.server_port}"] * 2
    assert [request.body for request in https.requests] == [XML, XML]
