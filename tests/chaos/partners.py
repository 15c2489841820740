"""The partners' side: what they send, and all that they get."""

import random
import ssl
import subprocess
import threading
import time
from dataclasses import dataclass
from http.client import HTTPException
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import Request, urlopen

from rd2portal.formats.message import write
from tests.builders import others
from tests.builders.activation import order
from tests.builders.parties import EIV2, LF, LF2, resource_id
from tests.builders.stammdaten import enriched, resource
from tests.services import free_port, program

PLANTS = 20  # These get orders; as many again get planning data, and each further one a new EIV.
OPERATORS = ("ANB", "VNB", "UENB")


@dataclass(frozen=True)
class Letter:
    document_id: str
    version: int | None
    content: bytes
    receivers: tuple[str, ...]  # None of them if it is to be rejected.
    by_api: bool
    copies: int
    sender: str = "ANB"

    def names(self):
        return [f"{self.document_id}_{self.version}_{copy}.xml" for copy in range(self.copies)]


def plant(number, **changes):
    return resource(number, suppliers=(LF, LF2), **changes)


def plants_for(count):
    return map(plant, range(1, 2 * PLANTS + count // 20 + 2))


def letters(count, seed):
    """Mostly orders, with planning data and changes of EIV among them."""
    chance, made, handovers = random.Random(seed), [], 0
    while len(made) < count:
        number = len(made)
        if handovers < number // 20:
            handovers += 1
            made += _handover(number, 2 * PLANTS + handovers)
        else:
            made += (_plans if chance.random() < 0.15 else _orders)(number, chance)
    return made[:count]


def _orders(number, chance):
    """In up to three versions. Some inform two suppliers, some are faulty, and some come twice at once."""
    name, code = f"ORDER-{number}", resource_id("C", chance.randint(1, PLANTS))
    status, faulty, by_api = chance.choice(["A10", "A10", "A07"]), chance.random() < 0.05, chance.random() < 0.2
    receivers = () if faulty else ("EIV",) if status == "A10" else ("LF", "LF2")
    for version in range(1, chance.randint(1, 3) + 1):
        value = order(document_id=name, version=version, resource=code, status=status, level="130" if faulty else "30")
        copies = 2 if receivers and chance.random() < 0.1 else 1
        yield Letter(name, version, write(value, "1.1f"), receivers, by_api, copies)


def _plans(number, chance):
    name, code = f"PLAN-{number}", resource_id("C", PLANTS + chance.randint(1, PLANTS))
    for version in range(1, chance.randint(1, 3) + 1):
        content = others.planning(resources=(code,), document_id=name, version=version)
        yield Letter(name, version, content, OPERATORS, False, 1, sender="EIV")


def _handover(number, of):
    """A change of EIV, and right behind it an order that must go to the new one alone."""
    change = enriched(plant(of, dispatch_agent=EIV2), document_id=f"CHANGE-{number}")
    yield Letter(change.document_id, None, write(change, "1.4b"), OPERATORS[1:], False, 1)
    value = order(document_id=f"AFTER-{number}", resource=resource_id("C", of))
    yield Letter(value.document_id, 1, write(value, "1.1f"), ("EIV2",), False, 1)


def submit(url, token, name, content):
    """As a partner's system would: again and again under one key, until the portal says that it has the file."""
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": name, "Content-Type": "application/xml"}
    for _ in range(600):
        try:
            urlopen(Request(f"{url}/api/v1/documents/submit/?file_name={name}", content, headers), timeout=30).close()
            return
        except (OSError, HTTPException):
            time.sleep(0.2)
    raise TimeoutError(f"the portal never took {name}")


class Collector(threading.Thread):
    """Takes each file from its outbox as soon as it shows."""

    def __init__(self, portal, names, received):
        super().__init__(daemon=True)
        self.portal, self.names, self.received = portal, names, received
        self.busy, self.done = threading.Lock(), threading.Event()

    def run(self):
        while not self.done.wait(0.01):
            with self.busy:
                for name in self.names:
                    for path in self.portal.outbox(name):
                        self.received.append((name, path.read_bytes()))
                        path.unlink()


class WebPartner:
    """A partner's HTTPS endpoint, which can go away and come back."""

    def __init__(self, folder, name, received):
        self.port, self.certificate, key = free_port(), folder / "partner.pem", folder / "partner.key"
        request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=partner"]
        request += ["-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(
            [program("openssl"), *request, "-keyout", key, "-out", self.certificate], check=True, capture_output=True
        )
        self.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        self.tls.load_cert_chain(self.certificate, key)

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                length = int(self.headers["Content-Length"])
                if len(content := self.rfile.read(length)) == length:
                    received.append((name, content))
                    self.send_response(202)
                    self.end_headers()

            def log_message(self, *_):
                pass

        self.handler = Handler
        self.start()

    def start(self):
        self.server = HTTPServer(("127.0.0.1", self.port), self.handler)
        self.server.handle_error = lambda *_: None  # A killed sender drops its connection.
        self.server.socket = self.tls.wrap_socket(self.server.socket, server_side=True)
        threading.Thread(target=self.server.serve_forever, daemon=True).start()

    def kill(self):
        self.server.shutdown()
        self.server.server_close()
