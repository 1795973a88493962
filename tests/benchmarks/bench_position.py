"""Read the unpacked ESBC day and solve it with four systems, beside RTKLIB's rnx2rtkp.

    python tests/benchmarks/bench_position.py

Both use L1, the Klobuchar model and a 10° mask. The whole commands run from the start of the
process to its end, with the result written; "in Python" leaves out the imports and the writing.
The three take turns, so that a busy machine slows them alike.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from gnsslab.datasets.loading import load
from gnsslab.estimate.position import position
from gnsslab.formats.text.source import read_bytes

SETTINGS = """pos1-posmode=single
pos1-elmask=10
pos1-ionoopt=brdc
pos1-tropopt=saas
pos1-navsys={systems}
out-solformat=xyz
"""
RTKLIB_BITS = {"G": 1, "R": 4, "E": 8, "C": 32}
XYZ = ["x_m", "y_m", "z_m"]
RUNS = 11


def in_python(files, systems):
    return position(*files, systems=systems, quiet=True)[XYZ].to_numpy()


def command(files, systems):
    output = files[0].with_name("gnsslab.csv")
    words = [
        sys.executable,
        "-m",
        "gnsslab",
        "position",
        *files,
        "--systems",
        systems,
        "-o",
        output,
    ]
    # An installed package has its bytecode, and a student sets no number of threads.
    unset = ("PYTHONDONTWRITEBYTECODE", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL, env=environment)
    return pd.read_csv(output)[XYZ].to_numpy()


def rtklib(files, systems):
    settings, output = (files[0].with_name(name) for name in ("rtklib.conf", "rtklib.pos"))
    bits = sum(RTKLIB_BITS[system] for system in systems)
    settings.write_text(SETTINGS.format(systems=bits), encoding="ascii")
    words = ["rnx2rtkp", "-k", settings, "-o", output, *files]
    subprocess.run(words, check=True, stderr=subprocess.DEVNULL)
    return np.loadtxt(output, comments="%", usecols=(2, 3, 4))


PROGRAMS = {"rnx2rtkp": rtklib, "gnsslab position": command, "in Python": in_python}


def compare(files, systems, known_position):
    seconds, results = {name: [] for name in PROGRAMS}, {}
    for _ in range(RUNS):
        for name, solve in PROGRAMS.items():
            start, start_cpu = time.perf_counter(), sum(os.times()[:4])
            results[name] = solve(files, systems)
            seconds[name].append((time.perf_counter() - start, sum(os.times()[:4]) - start_cpu))
    peer_wall, _ = np.median(seconds["rnx2rtkp"], axis=0)
    for name, xyz in results.items():
        wall, cpu = np.median(seconds[name], axis=0)
        rms = np.sqrt(np.mean(np.sum((xyz - known_position) ** 2, axis=1)))
        times = f"{wall:9.2f}{wall / peer_wall:7.2f}{cpu:9.2f}"
        print(f"{systems:9}{name:17}{times}{len(xyz):8}{rms:13.2f}", flush=True)


def main():
    if not shutil.which("rnx2rtkp"):
        sys.exit("rnx2rtkp is not on the PATH: install RTKLIB.")
    data = load("esbc-2020-177")
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for kind in ("observation", "navigation"):
            packed = next(file.path for file in data.files if file.kind == kind)
            files.append(Path(folder, f"{kind}.rnx"))
            files[-1].write_bytes(read_bytes(packed))
        print(f"Medians of {RUNS} runs")
        print("systems  program           wall (s)  share  CPU (s)  epochs  3-D RMS (m)")
        for systems in ("GREC", "G"):
            compare(files, systems, data.known_position)


if __name__ == "__main__":
    main()
