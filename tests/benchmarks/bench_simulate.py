"""Time the simulator, and run RTKLIB on its output: python tests/benchmarks/bench_simulate.py"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gnsslab.simulate.folder import simulate

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from rtklib_runs import code_error, ppp_errors

TARGET_S = 10.0  # for one station-day


def timed(folder, stations):
    cpu, wall = time.process_time(), time.perf_counter()
    simulate(folder, stations=stations)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    print(f"{stations} station-day(s), all products: {cpu:.1f} s of CPU, {wall:.1f} s on the clock")
    return cpu


def compare(program, folder, work):
    for system in "GRE":
        errors = code_error(program, folder, system, work)
        print(f"RTKLIB code, {system}: the mean is {np.linalg.norm(errors.mean(axis=0)):.2f} m off")
    position, delay = ppp_errors(program, folder, "G", work)
    print(f"RTKLIB PPP, G: position {1e3 * np.linalg.norm(position):.0f} mm off")
    print(f"RTKLIB PPP, G: zenith delay {1e3 * np.sqrt(np.mean(delay**2)):.1f} mm RMS")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        seconds = timed(work / "one", 1)
        timed(work / "three", 3)
        if program := shutil.which("rnx2rtkp"):
            compare(program, work / "one", work)
    sys.exit(f"Over the target of {TARGET_S} s." if seconds > TARGET_S else 0)
