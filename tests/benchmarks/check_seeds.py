"""The kit's estimators against the simulator's truth: python tests/benchmarks/check_seeds.py [N]"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import gnsslab
from gnsslab.simulate.folder import simulate


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def check(seed, folder):
    data = gnsslab.load(simulate(folder, seed=seed, stations=1))
    truth = data.truth("atmosphere").set_index("time_gps")

    def error(table, name):
        return (table.set_index("time_gps")[name] - truth[name]).dropna()

    fixes = gnsslab.position(data, quiet=True)[["x_m", "y_m", "z_m"]]
    scenario = json.loads((folder / "truth/scenario.json").read_text(encoding="ascii"))
    return {
        "seed": seed,
        "date": scenario["date"],
        "lat_deg": scenario["place"][0],
        "position_m": rms(np.linalg.norm(fixes - data.known_position, axis=1)),
        "vtec_tecu": rms(error(gnsslab.tec(data, quiet=True), "vtec_tecu")),
        "ztd_mm": 1e3 * rms(error(gnsslab.ztd(data, quiet=True), "ztd_m")),
        "iwv_kg_m2": rms(error(gnsslab.iwv(data, quiet=True), "iwv_kg_m2")),
    }


if __name__ == "__main__":
    rows = []
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 20):
        with tempfile.TemporaryDirectory() as name:
            rows.append(check(seed, Path(name)))
        print(pd.DataFrame(rows[-1:]).round(2).to_string(index=False, header=not seed), flush=True)
    print(pd.DataFrame(rows).iloc[:, 3:].agg(["median", "max"]).round(2))
