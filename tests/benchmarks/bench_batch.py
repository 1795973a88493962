"""Twenty simulated station-days give the same results serially, with --jobs and on a cluster.

python tests/benchmarks/bench_batch.py
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from distributed import LocalCluster

from gnsslab.simulate.folder import simulate


def make(folder):
    return simulate(folder, seed=1, date=folder.name, stations=2)


def run(command, days, output, *options):
    start = time.perf_counter()
    arguments = [sys.executable, "-m", "gnsslab", command, *days, "-o", output, *options]
    subprocess.run(arguments, check=True, capture_output=True)
    return time.perf_counter() - start


def compare(command, days, folder, address):
    ways = {"serial": (), "jobs": ("--jobs", "2"), "cluster": ("--scheduler", address)}
    files = {way: folder / f"{command}_{way}.csv" for way in ways}
    times = [f"{way} {run(command, days, files[way], *ways[way]):.0f} s" for way in ways]
    table = pd.read_csv(files["serial"])
    count = table.groupby(["station", table["time_gps"].str[:10]]).ngroups
    same = len({path.read_bytes() for path in files.values()}) == 1
    print(f"{command}, {count} station-days: {', '.join(times)}; same bytes: {same}", flush=True)
    return same


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        with ProcessPoolExecutor(2) as pool:
            made = list(pool.map(make, [root / f"2023-03-{day:02}" for day in range(1, 11)]))
        with LocalCluster(
            2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as near:
            agree = [compare(c, made, root, near.scheduler_address) for c in ("tec", "ztd", "iwv")]
    sys.exit(not all(agree))
