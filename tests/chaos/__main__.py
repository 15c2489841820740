import argparse
import sys

from tests.chaos.machines import enter_own_mounts
from tests.chaos.run import MODES, run

parser = argparse.ArgumentParser(description="Break real processes while documents flow, then audit the outcome.")
parser.add_argument("--mode", choices=MODES, action="append", help="default: both")
parser.add_argument("--documents", type=int, default=2000)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--rounds", type=int, default=3, help="how often each fault strikes")
parser.add_argument("--no-sweep", dest="sweep", action="store_false", help="switch the sweep off; the run must fail")
parser.add_argument("--no-machines", dest="with_machines", action="store_false", help="no full disk or wrong clock")
options = vars(parser.parse_args())
if options["with_machines"]:
    enter_own_mounts()

failed = False
for mode in options.pop("mode") or MODES:
    violations = run(mode, **options)
    print(f"{mode}: {len(violations)} violations", *violations[:10], sep="\n  ")
    failed |= bool(violations)
sys.exit(failed)
