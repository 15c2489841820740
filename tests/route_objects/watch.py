"""The town's register, a day after the demo's orders."""

from datetime import timedelta

from activation.desk.watch import days, recording


def objects(town, *, actor, now):
    days.forget()
    recording.update(now + timedelta(days=2))
    return {}, {}
