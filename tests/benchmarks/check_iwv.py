"""Water vapour against the truth of five simulated days, from 02 to 23 h.

Run: python tests/benchmarks/check_iwv.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import gnsslab
from gnsslab.simulate.folder import simulate


def errors(seed):
    with tempfile.TemporaryDirectory() as folder:
        data = gnsslab.load(simulate(Path(folder), seed=seed, stations=1))
        table = gnsslab.iwv(data, quiet=True).set_index("time_gps").between_time("02:00", "23:00")
        truth = data.truth("atmosphere").set_index("time_gps").loc[table.index]
    return table.assign(error=table.iwv_kg_m2 - truth.iwv_kg_m2)


def report(name, table):
    rms = np.sqrt(np.mean(table.error**2))
    inside = np.mean(table.error.abs() < 2 * table.sigma_kg_m2)
    print(
        f"{name}: mean {table.iwv_kg_m2.mean():4.1f}, RMS error {rms:.2f}, "
        f"stated sigma {table.sigma_kg_m2.mean():.2f} kg/m²; {inside:.0%} inside two sigmas"
    )
    return rms < 0.7 and inside >= 0.9


if __name__ == "__main__":
    days = {f"seed {seed}": errors(seed) for seed in range(1, 6)}
    for name, table in days.items():
        report(name, table)
    raise SystemExit(not report("all   ", pd.concat(days.values())))
