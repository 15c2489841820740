import argparse

from tests.bench import files, scale, workers

MEASURES = {
    "check": files.check_one_order,
    "large": files.large_file,
    "scale": scale.compare,
    "workers": workers.one_against_two,
    "latency": workers.latency,
}
parser = argparse.ArgumentParser(description="Measure, with durability and every check left on.")
parser.add_argument("measures", nargs="*", metavar="|".join(MEASURES), help="default: all")
parser.add_argument("--postgres", action="store_true", help="where a measure runs on either database")
options = parser.parse_args()

for name in options.measures or MEASURES:
    print(f"== {name}")
    for line in MEASURES[name](options.postgres):
        print(line, flush=True)
