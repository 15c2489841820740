"""Full disks and wrong clocks, for the run's own processes alone. Each of them must be noticed while it lasts."""

import ctypes
import os
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from prometheus_client.parser import text_string_to_metric_families

from rd2portal.formats.message import write
from tests.builders.activation import order
from tests.processes import wait_for
from tests.services import program

METRICS_TOKEN = "invented"
_PATIENCE = 60  # Seconds; less than the 90 by which a clock is put ahead, and four heartbeats.
_INSIDE = "CHAOS_HAS_OWN_MOUNTS"


def enter_own_mounts():
    """Start this command again where it may mount, and nobody else sees what it has mounted. That needs no root."""
    if _INSIDE not in os.environ:
        unshare = [program("unshare"), "--map-user=nobody", "--map-group=65534", "--keep-caps", "--mount"]
        os.execve(unshare[0], [*unshare, *sys.orig_argv], os.environ | {_INSIDE: "1"})


@contextmanager
def small_disk(folder):
    assert _INSIDE in os.environ, "call enter_own_mounts first"
    libc = ctypes.CDLL(None, use_errno=True)
    folder.mkdir()
    if libc.mount(b"tmpfs", bytes(folder), b"tmpfs", 0, b"size=256m"):
        raise OSError(ctypes.get_errno(), f"cannot mount {folder}")
    try:
        yield folder
    finally:
        libc.umount2(bytes(folder), 2)  # Even if it is still in use.


class Clock:
    """That of the processes which are started `within` it."""

    def __init__(self, portal, name):
        self.portal, self.file = portal, portal.folder / f"clock of {name}"
        self.put_ahead(0)

    def put_ahead(self, seconds):
        draft = self.file.with_suffix(".new")
        draft.write_text(str(seconds))
        draft.replace(self.file)

    @contextmanager
    def within(self):
        plain = self.portal.env
        path = f"{Path(__file__).with_name('clock')}{os.pathsep}{plain['PYTHONPATH']}"
        self.portal.env = plain | {"PYTHONPATH": path, "CHAOS_CLOCK": str(self.file)}
        try:
            yield
        finally:
            self.portal.env = plain


class Monitor:
    """What an operator's monitoring sees, and a list of what it should have seen."""

    def __init__(self, portal, url):
        self.portal, self.url, self.violations = portal, url, []

    def ready(self):
        try:
            return urlopen(f"{self.url}/readyz", timeout=30).status == 200
        except HTTPError:
            return False

    def metric(self, name):
        request = Request(f"{self.url}/metrics", headers={"Authorization": f"Bearer {METRICS_TOKEN}"})
        families = text_string_to_metric_families(urlopen(request, timeout=30).read().decode())
        return next(family.samples[0].value for family in families if family.name == name)

    def demand(self, condition, what):
        def met():
            with suppress(OSError):
                return condition() or time.sleep(0.5)

        started = time.monotonic()
        try:
            wait_for(met, what, _PATIENCE)
            print(f"  {what}: after {time.monotonic() - started:.0f} s", flush=True)
        except TimeoutError:
            self.violations.append(f"missed: {what}")


@contextmanager
def full(disk, monitor):
    monitor.demand(monitor.ready, "ready before the disk is full")
    ballast = disk / "ballast"
    with ballast.open("wb", buffering=0) as file:

        def is_noticed():
            with suppress(OSError):  # Also whatever room has come free meanwhile.
                while file.write(bytes(2**16)):
                    pass
            return not monitor.ready() and monitor.metric("rd2_storage_up") == 0

        monitor.demand(is_noticed, "the full disk is noticed")
        yield
    ballast.unlink()
    monitor.demand(monitor.ready, "ready again")


@contextmanager
def shifted(clocks, seconds, monitor, send):
    """`send` hands in an order, and gives a function that says whether it has been answered."""
    monitor.portal.python("from django.core.cache import cache; cache.delete('clock-fault')")
    for clock in clocks:
        clock.put_ahead(seconds)
    time.sleep(1)
    name = f"CLOCK-{time.monotonic_ns()}"
    monitor.demand(send(name, write(order(document_id=name), "1.1f")), "an order is answered under the wrong clock")
    monitor.demand(lambda: abs(monitor.metric("rd2_clock_fault_seconds") - abs(seconds)) < 10, "the clock is noticed")
    yield
    for clock in clocks:
        clock.put_ahead(0)
