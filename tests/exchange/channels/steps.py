"""What the channel tests do again and again."""

from rd2portal.exchange.channels.registry import open_source, sender_for, sources

OUR_ADDRESS, THEIR_ADDRESS = "rd2@provider.example", "rd2@operator.example"
TOKEN, THEIR_TOKEN = "our-token-at-the-operator", "the-operators-token-at-our-endpoint"
XML = "<Dokument>Größe\n</Dokument>".encode()


def change(row, **fields):
    for name, value in fields.items():
        setattr(row, name, value)
    row.save()


def send(partner, own, name="order.xml", content=XML):
    with sender_for(partner, own=own) as sender:
        return sender.send(name, content)


def remote_source():
    _folder, remote = sources()
    return open_source(remote.key)


def look(source, *, remove=False):
    with source:
        arrivals = list(source.waiting())
        for arrival in arrivals if remove else ():
            source.remove(arrival)
    return arrivals


def push(client, content=XML, *, token=THEIR_TOKEN, path="data", **headers):
    headers = {"filename": "order.xml", "Authorization": token and f"Bearer {token}"} | headers
    return client.post(f"/exchange/{path}", content, content_type="application/octet-stream", headers=headers)
