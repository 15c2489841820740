"""What is wrong with the machines, in the words of a clerk who has to call somebody."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext as _

from rd2portal.operations import clocks, heartbeat, storage
from rd2portal.web import display


@dataclass(frozen=True, slots=True)
class Trouble:
    key: str
    title: str
    detail: str
    tone: str


def troubles(now: datetime) -> Iterator[Trouble]:
    call = _("Bitte den Betrieb verständigen.")
    if storage.known_fault():
        title = _("Der Speicher ist voll oder nicht beschreibbar. Nichts wird angenommen oder gesendet.")
        yield Trouble("storage full", title, call, "danger")
    elif low := storage.running_low():
        title = _("Der Speicher wird knapp: nur noch %(size)s frei.") % {"size": filesizeformat(min(low.values()))}
        yield Trouble("storage low", title, call, "warning")
    if silent := heartbeat.silent(now):
        title = _("Der Hintergrunddienst steht still (%(queues)s).") % {"queues": ", ".join(silent)}
        last = _("zuletzt aktiv: %(time)s") % {"time": display.instant(max(silent.values()))}
        yield Trouble("silent workers", title, f"{call} ({last})", "danger")
    if fault := clocks.fault(now):
        if fault.has_jumped:
            title = _("Die Uhr des Rechners %(machine)s ist um %(seconds)+d s gesprungen.")
        else:
            title = _("Die Uhr des Rechners %(machine)s weicht um %(seconds)+d s von der Datenbank ab.")
        detail = _("Uhrzeiten und Fristen können falsch sein.")
        title %= {"machine": fault.machine, "seconds": fault.seconds}
        yield Trouble(f"clock {fault.machine}", title, f"{detail} {call}", "warning")
