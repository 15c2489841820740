"""One run: an installation, a stream of documents, and faults in a seeded order."""

import json
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial

from rd2portal.formats.message import write
from tests.builders.stammdaten import enriched
from tests.chaos import audit, machines
from tests.chaos.partners import OPERATORS, Collector, Letter, WebPartner, letters, plants_for, submit
from tests.processes import MP, Installation, Postgres
from tests.services import free_port

MODES = ("deployed", "embedded")
CHANNELS = """
from datetime import timedelta
from pathlib import Path
from django.utils import timezone
from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.models import Channel
from rd2portal.market.access import COMMAND_LINE
from rd2portal.market.models import Partner
from rd2portal.web.api import models, tokens
Channel.objects.create(
    partner=Partner.objects.get(mp_id="{receiver}"), kind="https", url="https://127.0.0.1:{port}",
    trusted_certificates=Path("partner.pem").read_text(), token=vault.encrypt("t"),
)
token = models.Token(partner=Partner.objects.get(mp_id="{sender}"), expires_at=timezone.now() + timedelta(1))
print(tokens.issue(token, actor=COMMAND_LINE, now=timezone.now()))
"""
LEDGER = """
import json
from rd2portal.exchange.models import Document
print(json.dumps(list(Document.objects.values_list("direction", "file_name", "status"))))
"""


@contextmanager
def down(service):
    service.kill()
    yield
    service.start()


@contextmanager
def flushed(redis):
    with socket.create_connection(("127.0.0.1", redis.port)) as connection:
        connection.sendall(b"FLUSHALL\r\n")
        assert connection.recv(5) == b"+OK\r\n"
    yield


@contextmanager
def unwritable(collector, folder):
    """A file in the folder's place stops even root. What is written meanwhile through an open handle stays."""
    aside = folder.with_name("aside")
    with collector.busy:
        folder.rename(aside)
        with suppress(FileExistsError):  # The portal was quicker, and has made the folder anew.
            folder.touch(exist_ok=False)
    yield
    with collector.busy:
        if folder.is_file():
            folder.unlink()
        folder.mkdir(exist_ok=True)
        for path in aside.glob("*.xml"):
            path.rename(folder / f"aside-{path.name}")
        aside.rename(folder.with_name(f"old-{time.time_ns()}"))


def services(portal, mode, port, clocks):
    """Start them, and give the faults that they allow. `clocks` are the workers' and the others', or none."""
    workers, rest = [clock.within for clock in clocks] or [nullcontext] * 2
    if mode == "embedded":
        with workers():
            return {"kill serve": partial(down, portal.serve(port=port))}
    running = {"Redis": portal.use_redis(), "PostgreSQL": portal.postgres}
    with workers():
        running |= {f"worker {number}": portal.celery("worker", "--concurrency", "2") for number in (1, 2)}
    with rest():
        running |= {"the scheduler": portal.celery("beat"), "the web server": portal.gunicorn(port)}
    return {f"kill {name}": partial(down, each) for name, each in running.items()} | {
        "flush Redis": partial(flushed, running["Redis"])
    }


def prepare(portal, mode, web_partner, documents, disk):
    """Database, master data and channels; gives the sender's token."""
    if mode == "deployed":
        portal.postgres = Postgres(portal.folder, disk=disk)
        portal.callback(portal.postgres.kill)
        portal.env["RD2_DATABASE_URL"] = portal.postgres.url
    elif disk:
        portal.env["RD2_DATABASE_URL"] = f"sqlite:///{disk}/rd2.sqlite3"
    portal.set_up("DP")
    portal.drop("ANB", "plants.xml", write(enriched(*plants_for(documents)), "1.4b"))
    portal.run("process")
    for name in OPERATORS:
        portal.outbox(name)[0].unlink()
    (portal.folder / "outbox" / MP["EIV"]).mkdir()
    return portal.python(CHANNELS.format(receiver=MP["LF2"], sender=MP["ANB"], port=web_partner.port))


def post(portal, by_api, share):
    with ThreadPoolExecutor(2) as pool:
        for letter in share:
            hand_in = by_api if letter.by_api else partial(portal.drop, letter.sender)
            list(pool.map(hand_in, letter.names(), [letter.content] * letter.copies))


def machine_faults(mode, monitor, disk, clocks, extra, received):
    def send(name, content):
        extra.append(Letter(name, 1, content, ("EIV",), False, 1))
        post(monitor.portal, None, extra[-1:])
        return lambda: any(name.encode() in content for receiver, content in received if receiver == "EIV")

    faults = {
        "fill the database's disk": partial(machines.full, disk, monitor),
        "set the clock back by an hour": partial(machines.shifted, clocks, -3600, monitor, send),
    }
    if mode == "deployed":
        faults["put the workers' clock 90 s ahead"] = partial(machines.shifted, clocks[:1], 90, monitor, send)
    return faults


def run(mode, *, documents, seed, rounds, sweep=True, patience=90, with_machines=False):
    """The violations found. `patience` is for how many seconds nothing may arrive before the run gives up."""
    chance, mail, extra, received, port = random.Random(seed), letters(documents, seed), [], [], free_port()
    settings = {"RD2_API_REQUESTS_PER_MINUTE": "100000", "RD2_METRICS_TOKEN": machines.METRICS_TOKEN}
    with Installation(RD2_SWEEP_SECONDS="2" if sweep else "0", **settings) as portal:
        disk = portal.enter_context(machines.small_disk(portal.folder / "disk")) if with_machines else None
        clocks = [machines.Clock(portal, name) for name in ("workers", "others")] if disk else []
        monitor = machines.Monitor(portal, f"http://127.0.0.1:{port}")
        web_partner = WebPartner(portal.folder, "LF2", received)
        collector = Collector(portal, (*OPERATORS, "EIV", "EIV2", "LF"), received)
        portal.callback(web_partner.kill)
        by_api = partial(submit, monitor.url, prepare(portal, mode, web_partner, documents, disk))
        faults = services(portal, mode, port, clocks) | {
            "make an outbox unwritable": partial(unwritable, collector, portal.folder / "outbox" / MP["EIV"]),
            "take a partner away": partial(down, web_partner),
        }
        if disk:
            faults |= machine_faults(mode, monitor, disk, clocks, extra, received)
        plan = [name for _ in range(rounds) for name in chance.sample(list(faults), len(faults))]
        collector.start()
        portal.callback(collector.done.set)
        with ThreadPoolExecutor(1) as postman:
            for place, name in enumerate(plan):
                share = mail[len(mail) * place // len(plan) : len(mail) * (place + 1) // len(plan)]
                posted, seen = postman.submit(post, portal, by_api, share), len(received)
                deadline = time.monotonic() + 10
                while len(received) == seen and time.monotonic() < deadline:  # Strike while work is under way.
                    time.sleep(0.005)
                print(f"{mode}: {len(received)} files have arrived; {name}", flush=True)
                with faults[name]():
                    time.sleep(chance.uniform(1.5, 3))
                posted.result()
        violations = monitor.violations + settle(portal, mail + extra, received, patience)
        return [f"ended by itself: {each.command}\n{each.output[-1000:]}" for each in portal.ended()] + violations


def settle(portal, mail, received, patience):
    count, deadline = -1, 0
    while True:
        if len(received) > count:
            count, deadline = len(received), time.monotonic() + patience
        violations = list(audit.at_the_partners(mail, list(received)))
        if not violations or time.monotonic() > deadline:
            violations += audit.in_the_ledger(mail, json.loads(portal.python(LEDGER)))
            violations += [f"left in the inbox: {path.name}" for path in portal.folder.glob("inbox/*/*")]
            if not violations or time.monotonic() > deadline:
                print(f"{len(mail)} documents, {count} deliveries, {count - len(set(received))} of them repeats")
                return violations
        time.sleep(1)
