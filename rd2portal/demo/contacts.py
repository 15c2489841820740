"""Whom to call in the demo market."""

from datetime import datetime

from rd2portal.market.models import Contact, Partner


def play(partners: dict[str, Partner], now: datetime) -> None:
    Contact.objects.bulk_create(
        Contact(
            partner=partner,
            name="Leitstelle",
            phone=f"0000 1234 {number:02}",
            email=f"leitstelle@{key.replace('_', '-')}.example",
            notes="rund um die Uhr",
        )
        for number, (key, partner) in enumerate(partners.items())
    )
