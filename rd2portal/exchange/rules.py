"""The rules that every incoming document must keep towards the register of partners and the ledger."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_rule = partial(rule, severity=Severity.ERROR, adjustable=False)
_CODES = "AcknowledgementDocument XSD 1.0g, reason codes"
_IDENTITY = "Allgemeine Festlegungen 6.0a, chapter 8"

VERSION_IN_FORCE = _rule(
    "exchange.version-in-force",
    "Z17",
    de="Die Formatversion {found} gilt für diesen Marktpartner nicht. Bitte in Version {expected} senden.",
    en="Format version {found} is not in force for this partner. Please send version {expected}.",
    source=_CODES,
    adjustable=True,
)
SENDER_OWNS_CHANNEL = _rule(
    "exchange.sender-owns-channel",
    "Z15",
    de="Das Dokument nennt {found} als Absender, kam aber von {expected}.",
    en="The document names {found} as its sender, but came from {expected}.",
    source=_CODES,
)
SENDER_ROLE = _rule(
    "exchange.sender-role",
    "Z15",
    de="Der Absender tritt in der Rolle {found} auf, ist hier aber als {expected} angelegt.",
    en="The sender acts in the role {found}, but is registered here as {expected}.",
    source=_CODES,
)
SENDER_IS_DATA_PROVIDER = _rule(
    "exchange.own-data-provider",
    "Z15",
    de="{found} ist nicht der Data Provider des Empfängers.",
    en="{found} is not the receiver's data provider.",
    source=_CODES,
)
RECEIVER_HOSTED = _rule(
    "exchange.receiver-hosted",
    "Z13",
    de="Für den Empfänger {found} werden auf diesem Weg keine Dokumente angenommen.",
    en="No documents are taken for the receiver {found} by this route.",
    source=_CODES,
)
RECEIVER_ROLE = _rule(
    "exchange.receiver-role",
    "Z13",
    de="Der Empfänger wird in der Rolle {found} angesprochen, hat aber die Rolle {expected}.",
    en="The receiver is addressed in the role {found}, but has the role {expected}.",
    source=_CODES,
)
ID_UNUSED = _rule(
    "exchange.id-unused",
    "Z14",
    de="Unter {found} wurde schon ein anderer Inhalt angenommen. Bitte eine höhere Version oder eine neue ID senden.",
    en="Other content has been accepted as {found}. Please send a higher version or a new ID.",
    source=_IDENTITY,
)
VERSION_RISES = _rule(
    "exchange.version-rises",
    "Z14",
    de="Version {found} ist überholt: Version {expected} dieses Dokuments wurde schon angenommen.",
    en="Version {found} is out of date: version {expected} of this document has been accepted.",
    source=_IDENTITY,
)
ACK_ID_REUSED = _rule(
    "exchange.ack-id-reused",
    "Z14",
    de="Die ID {found} trug schon eine andere Quittung. Bitte jeder Quittung eine eigene geben.",
    en="Another ACK has had the ID {found} before. Please give each ACK its own.",
    source=_IDENTITY,
    severity=Severity.WARNING,
    adjustable=True,
)
