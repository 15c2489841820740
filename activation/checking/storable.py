"""Values that no draft can hold, however it breaks the market's rules otherwise."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from activation.curves import Curve, Transfer
from activation.models import Draft
from rd2portal.formats.activation import codes
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.formats.days import quarter_hours
from rd2portal.market.errors import Refused

_MAX_TRANSFERS = 200


def require_storable(draft: Draft, curves: Sequence[Curve], transfers: Sequence[Transfer]) -> None:
    """Refuse what no page could show and no column could hold."""
    count = quarter_hours(draft.day)
    if not 1 <= len(curves) <= 2 or len(transfers) > _MAX_TRANSFERS:
        raise Refused(
            _("Ein Dokument hat eine oder zwei Zeitreihen und höchstens %(count)s Ausgleichsfahrpläne.")
            % {"count": _MAX_TRANSFERS}
        )
    reasons = [reason for curve in curves for reason in curve.interval_reasons]
    lengths = {len(curve.quantities) for curve in curves} | {len(transfer.quantities) for transfer in transfers}
    if lengths != {count} or any(not 1 <= reason.position <= count for reason in reasons):
        raise Refused(
            _("Der %(day)s hat %(count)s Viertelstunden. Bitte für jede genau einen Wert angeben.")
            % {"day": f"{draft.day:%d.%m.%Y}", "count": count}
        )
    listed = [
        (draft.process_type, codes.PROCESS_TYPES),
        *((curve.business_type, codes.BUSINESS_TYPES) for curve in curves),
        *((curve.unit, codes.UNITS) for curve in curves),
        *((curve.direction, codes.DIRECTIONS) for curve in curves),
        *((reason.code, codes.INTERVAL_REASONS) for reason in reasons),
        *((reason.code, codes.SERIES_REASONS) for curve in curves for reason in curve.reasons),
    ]
    if draft.control_area:
        listed.append((draft.control_area, CONTROL_AREAS))
    for code, known in listed:
        if code not in known:
            raise Refused(
                _("Den Code „%(code)s“ gibt es hier nicht. Möglich ist: %(known)s.")
                % {"code": code[:30], "known": ", ".join(known)}
            )
    if len(draft.planning_id) > 35 or draft.planning_version not in (None, *range(1, 1000)):
        raise Refused(_("Planungsdaten haben eine ID von höchstens 35 Zeichen und eine Version von 1 bis 999."))
    texts = [draft.planning_id, *(each.in_party + each.out_party for each in transfers)]
    texts += [reason.text or "" for reason in reasons] + [each.text or "" for one in curves for each in one.reasons]
    if any("\0" in text for text in texts):
        raise Refused(_("Ein Text enthält ein Nullzeichen."))
