"""An installation as a test sees it: partners by short name, their clerks, and the folders."""

import os
import time
from dataclasses import dataclass
from itertools import count

from django.contrib.auth.models import User

from rd2portal.formats.message import open_message, write
from rd2portal.market.access import Actor
from rd2portal.market.models import Membership, Partner
from tests.builders import parties
from tests.processes import MP

PASSWORD = "nur-zum-testen"
_serial = count(1)


@dataclass
class OutboxFile:
    receiver: str
    name: str
    content: bytes

    @property
    def message(self):
        return open_message(self.content)

    @property
    def value(self):
        return self.message.value

    @property
    def is_ack(self):
        return self.message.format == "AcknowledgementDocument"

    @property
    def codes(self):
        return [code.get("v") for code in self.message.root.iterfind("Reason/ReasonCode")]


class Market:
    def __init__(self, folder):
        self.folder = folder
        Partner.objects.bulk_create(
            Partner(
                mp_id=MP[name], role=parties.ROLE_OF[getattr(parties, name)], name=f"Muster {name}", hosted=name == "DP"
            )
            for name in MP
        )

    def __getitem__(self, name):
        return Partner.objects.get(mp_id=MP[name])

    def host(self, *names):
        """Host exactly these partners."""
        Partner.objects.update(hosted=False)
        Partner.objects.filter(mp_id__in=[MP[name] for name in names]).update(hosted=True)

    def user(self, name, role="clerk"):
        """A new member of a partner, which is hosted from now on."""
        Partner.objects.filter(mp_id=MP[name]).update(hosted=True)
        user = User.objects.create_user(f"{name.lower()}-{role}-{next(_serial)}", password=PASSWORD)
        Membership.objects.create(user=user, partner=self[name], role=role)
        return user

    def actor(self, name, role="clerk"):
        return Actor.for_user(self.user(name, role))

    def drop(self, sender, document, name=None, version=None):
        """Put bytes or a typed document into a partner's inbox, long settled."""
        path = self.folder / "inbox" / MP.get(sender, sender) / (name or f"file-{next(_serial):05}.xml")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(document if isinstance(document, bytes) else write(document, version or _newest(document)))
        os.utime(path, (time.time() - 60,) * 2)
        return path

    def process(self):
        from rd2portal.exchange.work import work_until_idle

        work_until_idle()

    def collect(self):
        """Take what lies in the outboxes."""
        names = {mp_id: name for name, mp_id in MP.items()}
        # While a test's clock stands still, all files have the same time.
        paths = sorted(self.folder.glob("outbox/*/*.xml"), key=lambda path: (path.stat().st_mtime_ns, path.name))
        files = [
            OutboxFile(names.get(path.parent.name, path.parent.name), path.name, path.read_bytes()) for path in paths
        ]
        for path in paths:
            path.unlink()
        return files

    def exchange(self, sender, document, **options):
        """Send one file; return the codes of its ACK and the forwards by receiver."""
        self.drop(sender, document, **options)
        self.process()
        files = self.collect()
        (ack,) = [file for file in files if file.is_ack and file.receiver == sender]
        return ack.codes, {file.receiver: file for file in files if not file.is_ack}


def _newest(document):
    return {"ActivationDocument": "1.1f", "MasterDataDocument": "1.4b", "AcknowledgementDocument": "1.0g"}[
        type(document).__name__
    ]
