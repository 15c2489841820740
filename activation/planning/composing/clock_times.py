"""A German day and a time of day, to the minute, as an instant."""

import re
from datetime import UTC, date, datetime, time, timedelta

from django.utils.translation import gettext as _

from activation.pages import clock
from rd2portal.formats.days import BERLIN, midnight
from rd2portal.market.errors import Refused
from rd2portal.web import display

_TYPED = re.compile(r"(\d\d?)(?:[:.](\d\d))?(?::00)?\s*(?:UHR)?\s*(MESZ|MEZ)?", re.ASCII)


def read_moment(day: date, text: str) -> datetime:
    """24:00 is the day's end. In the hour that the autumn's clock change repeats, MESZ or MEZ must say which."""
    match = _TYPED.fullmatch(text.strip().upper())
    hour, minute = (int(match[1]), int(match[2] or 0)) if match else (0, 0)
    if not match or minute > 59 or (hour, minute) > (24, 0):
        raise Refused(_("Bitte eine Uhrzeit wie 10:15 eingeben."))
    if hour == 24:
        return midnight(day + timedelta(days=1))
    moment = datetime.combine(day, time(hour, minute, fold=int(match[3] == "MEZ")), BERLIN).astimezone(UTC)
    typed = {"time": f"{hour:02}:{minute:02}", "day": display.day(day)}
    shown, _space, zone = clock.label(moment).partition(" ")
    if shown != typed["time"]:
        raise Refused(_("%(time)s Uhr gibt es am %(day)s wegen der Zeitumstellung nicht.") % typed)
    if zone and not match[3]:
        twice = _("%(time)s gibt es am %(day)s zweimal. Bitte „%(time)s MESZ“ oder „%(time)s MEZ“ schreiben.")
        raise Refused(twice % typed)
    holds = "MESZ" if moment.astimezone(BERLIN).dst() else "MEZ"
    if match[3] not in (None, holds):
        wrong = _("Am %(day)s um %(time)s Uhr gilt %(zone)s. Bitte die deutsche Ortszeit angeben.")
        raise Refused(wrong % (typed | {"zone": holds}))
    return moment
