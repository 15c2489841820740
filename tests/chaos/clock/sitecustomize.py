"""With this folder on PYTHONPATH, a process's clock is ahead by the seconds in the file that CHAOS_CLOCK names."""

import os
import threading
import time
from pathlib import Path

import time_machine

_file = Path(os.environ["CHAOS_CLOCK"])
_ahead = float(_file.read_text())
_traveller = time_machine.travel(time.time() + _ahead).start()
time.time()  # Its clock starts with the first look at it.


def _follow():
    global _ahead
    while True:
        time.sleep(0.2)
        wanted = float(_file.read_text())
        if wanted != _ahead:
            _traveller.shift(wanted - _ahead)
            _ahead = wanted


def _start():
    threading.Thread(target=_follow, daemon=True).start()


_start()
os.register_at_fork(after_in_child=_start)
