"""Run RTKLIB's rnx2rtkp on a simulated folder, and compare what it finds with the truth."""

import subprocess

import numpy as np
import pandas as pd

from gnsslab.physics.timescales import from_gps_week

NAVSYS = {"G": 1, "R": 4, "E": 8}


def code_error(program, folder, system, work):
    """Error vectors of the single-frequency solution with broadcast orbits, one for each epoch."""
    options = {"pos1-posmode": "single", "pos1-ionoopt": "brdc", "pos1-tropopt": "saas"}
    options["pos1-navsys"] = NAVSYS[system]
    return _run(program, folder, ["*_MN.rnx"], options, work)


def ppp_errors(program, folder, systems, work):
    """Static PPP: the last position's error vector, and the zenith delay's after two hours."""
    options = {
        "pos1-posmode": "ppp-static",
        "pos1-frequency": "l1+l2",
        "pos1-ionoopt": "dual-freq",
        "pos1-tropopt": "est-ztdgrad",
        "pos1-sateph": "precise",
        "pos1-tidecorr": "on",
        "pos1-navsys": sum(NAVSYS[system] for system in systems),
        "pos1-posopt1": "on",  # satellite antennas
        "pos1-posopt2": "on",  # receiver antenna
        "pos1-posopt3": "on",  # wind-up
        "pos2-armode": "off",
        "ant1-anttype": "*",
        "file-satantfile": folder / "simulated.atx",
        "file-rcvantfile": folder / "simulated.atx",
        "out-outstat": "state",
    }
    position = _run(program, folder, ["*_MN.rnx", "*.SP3", "*.CLK"], options, work)[-1]
    lines = (work / "out.pos.stat").read_text(encoding="ascii").splitlines()
    rows = np.array([line.split(",")[1:] for line in lines if line.startswith("$TROP")], float)
    found = pd.Series(rows[:, 4], from_gps_week(rows[:, 0], rows[:, 1].round()))
    truth = pd.read_csv(folder / "truth/atmosphere.csv", parse_dates=["time_gps"])
    truth = truth[truth.station == "SIM1"].set_index("time_gps").ztd_m
    return position, (found - truth)[truth.index[0] + pd.Timedelta(hours=2) :]


def _run(program, folder, patterns, options, work):
    options = options | {"pos1-elmask": 10, "out-solformat": "xyz"}
    text = "".join(f"{name}={value}\n" for name, value in options.items())
    (work / "run.conf").write_text(text, encoding="utf-8")
    files = [next(folder.glob(pattern)) for pattern in ["SIM1*_MO.rnx", *patterns]]
    command = [program, "-k", work / "run.conf", "-o", work / "out.pos", *files]
    subprocess.run(command, check=True, capture_output=True)
    marker = pd.read_csv(folder / "truth/position.csv").iloc[0, 1:].to_numpy(float)
    return np.loadtxt(work / "out.pos", comments="%", usecols=(2, 3, 4)) - marker
