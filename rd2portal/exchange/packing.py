"""How the ledger compresses a document's bytes. Any bytes come back exactly.

The market's files are long rows of `<Pos v="1"/><Qty v="2.750"/>`. Cut at every quotation mark and sorted into markup,
positions and quantities, they compress to less than half of what zlib alone gives.
"""

import zlib

_QUOTE = b'"'
_SORTED = b"\x01"  # The first byte of what is packed this way. No zlib stream begins with it.
_LARGEST_SORTED = 1_000_000  # The pieces take several times the file's memory.
_LEVEL = 4
# What most files begin with. Stored bytes depend on it: never change it, but add a further first byte.
_COMMON_MARKUP = _QUOTE.join(
    [
        b'<?xml version="?>\n<AcknowledgementDocument DtdVersion=" DtdRelease=" DtdBDEWNachrichtenVersion=',
        b'/><ReceivingDocumentIdentification v="/><ReceivingDocumentVersion v="/><ReceivingDocumentType v=',
        b'/><DateTimeReceivingDocument v="/><Reason><ReasonCode v="/><ReasonText v="/></Reason>',
        b"<ActivationDocument xmlns=urn:entsoe.eu:wgedi:errp:activationdocument:5:0",
        b'/><CreationDateTime v="/><ActivationTimeInterval v="/><ActivationTimeSeries><AllocationIdentification v=',
        b'/><AcquiringArea v="/><MeasureUnit v="/><Status v="/><SendersDocumentIdentification v=',
        b"<?xml version='1.0' encoding='UTF-8'?>\n<PlannedResourceScheduleDocument",
        b'><DocumentIdentification v="/><DocumentVersion v="/><DocumentType v="/><ProcessType v=',
        b'/><SenderIdentification v=" codingScheme="/><SenderRole v="/><ReceiverIdentification v=" codingScheme=',
        b'/><ReceiverRole v="/><DocumentDateTime v="/><TimePeriodCovered v=',
        b'/><PlannedResourceTimeSeries><TimeSeriesIdentification v="/><BusinessType v="/><Direction v="/><Product v=',
        b'/><ConnectingArea v=" codingScheme="/><ResourceObject v=" codingScheme="/><ResourceProvider v=',
        b'/><MeasurementUnit v="/><OriginalSenderIdentification v=" codingScheme="/><OriginalDocumentIdentification v=',
        b'/><OriginalDocumentVersion v="/><OriginalDocumentDateTime v="/><OriginalTimeSeriesIdentification v=',
        b'/><Period><TimeInterval v="/><Resolution v="/><Interval><Pos v="/><Qty v="/></Interval></Period>',
        *(b"%d" % position for position in range(1, 101)),
    ]
)


def pack(content: bytes) -> bytes:
    if len(content) > _LARGEST_SORTED:
        return zlib.compress(content, 3)  # Here the next level takes twice the time.
    pieces = content.split(_QUOTE)
    markup, odd_values, even_values = pieces[0::2], pieces[1::4], pieces[3::4]
    packer = zlib.compressobj(_LEVEL, zdict=_COMMON_MARKUP)
    return _SORTED + packer.compress(_QUOTE.join(markup + odd_values + even_values)) + packer.flush()


def unpack(packed: bytes | memoryview) -> bytes:
    """Raises zlib.error for damaged bytes."""
    if packed[:1] != _SORTED:
        return zlib.decompress(packed)
    unpacker = zlib.decompressobj(zdict=_COMMON_MARKUP)
    by_kind = unpacker.decompress(packed[1:]).split(_QUOTE)
    if not unpacker.eof:
        raise zlib.error("The stored bytes are cut short.")
    pieces = [b""] * len(by_kind)
    end_of_markup = len(pieces[0::2])
    end_of_odd_values = end_of_markup + len(pieces[1::4])
    pieces[0::2] = by_kind[:end_of_markup]
    pieces[1::4] = by_kind[end_of_markup:end_of_odd_values]
    pieces[3::4] = by_kind[end_of_odd_values:]
    return _QUOTE.join(pieces)
