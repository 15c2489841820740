"""Which mailbox and which certificates are used for whom."""

from datetime import datetime

from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.models import Certificate, Mailbox, Purpose
from rd2portal.market.models import Partner


def mailbox_of(own: Partner) -> Mailbox:
    if mailbox := Mailbox.objects.filter(partners=own).first():
        return mailbox
    raise Unreachable(_("Für %(partner)s ist kein Postfach eingerichtet.") % {"partner": own})


def certificate_of(partner: Partner, purpose: Purpose, *, now: datetime, address: str = "") -> Certificate:
    """The valid certificate that came into use last; if none has yet, the next one rather than none.

    Ours are for signing and a partner's for encrypting, so only those count whose key usage allows that.
    """
    valid = Certificate.objects.valid(now).filter(partners=partner, purpose=purpose)
    if partner.hosted:
        valid = valid.exclude(private_key="")
    fitting = [
        certificate
        for certificate in valid.order_by(Coalesce("use_from", "valid_from"), "pk")
        if not address or address.lower() in certificate.addresses
    ]
    if not fitting:
        message = (
            _("Für %(partner)s ist kein gültiges Zertifikat mit der Adresse %(address)s hinterlegt: %(purpose)s.")
            if address
            else _("Für %(partner)s ist kein gültiges Zertifikat hinterlegt: %(purpose)s.")
        )
        raise Unreachable(message % {"partner": partner, "address": address, "purpose": purpose.label})
    fitting = [
        certificate for certificate in fitting if (certificate.signs if partner.hosted else certificate.encrypts)
    ]
    if not fitting:
        message = (
            _("Kein gültiges Zertifikat von %(partner)s ist zum Signieren zugelassen (Key Usage).")
            if partner.hosted
            else _("Kein gültiges Zertifikat von %(partner)s ist zum Verschlüsseln zugelassen (Key Usage).")
        )
        raise Unreachable(message % {"partner": partner})
    in_use = [certificate for certificate in fitting if (certificate.use_from or now) <= now]
    return in_use[-1] if in_use else fitting[0]
