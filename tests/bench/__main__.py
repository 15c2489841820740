"""Runs the `MEASURES` of every module in this folder. Each takes `postgres` and yields lines to print."""

import argparse
import pkgutil
import time
import traceback
from importlib import import_module

from tests import bench

# Each of these takes many minutes, or needs Redis, so they run only when named.
LONG = ("scale", "workers", "latency")

measures = {}
for module in pkgutil.iter_modules(bench.__path__):
    if module.name not in ("__main__", "inside"):  # `inside` can be imported only in an installation.
        measures |= getattr(import_module(f"tests.bench.{module.name}"), "MEASURES", {})

parser = argparse.ArgumentParser(description="Measure, with durability and every check left on.")
parser.add_argument("names", nargs="*", metavar="|".join(measures), help=f"default: all but {', '.join(LONG)}")
parser.add_argument("--postgres", action="store_true", help="where a measure runs on either database")
options = parser.parse_args()
if unknown := [name for name in options.names if name not in measures]:
    parser.error(f"there is no measure {unknown[0]}")

failed = []
for name in options.names or [name for name in measures if name not in LONG]:
    print(f"== {name}", flush=True)
    started = time.monotonic()
    try:
        for line in measures[name](options.postgres):
            print(line, flush=True)
    except Exception:  # The others are still worth their time.
        traceback.print_exc()
        failed.append(name)
    print(f"   (took {time.monotonic() - started:.0f} s)", flush=True)
if failed:
    raise SystemExit(f"These did not run to their end: {', '.join(failed)}")
