"""Draw the simulator beside ESBC: python tests/benchmarks/plot_simulated_noise.py"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gnsslab
from gnsslab.physics.signals import SYSTEM_NAMES

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests" / "support"))
from signal_quality import signal_quality  # noqa: E402

COLOURS = {"G": "#0072B2", "R": "#D55E00", "E": "#009E73"}
PANELS = {
    "code1_m": ("Code noise, band 1 (m)", 1),
    "snr1_dbhz": ("SNR, band 1 (dB-Hz)", 1),
    "phase_m": ("Phase noise (mm)", 1e3),
    "code2_m": ("Code noise, band 2 (m)", 1),
    "snr2_dbhz": ("SNR, band 2 (dB-Hz)", 1),
}


def measure(name):
    data = gnsslab.load(name)
    return signal_quality(data.observations(systems="GRE"), data.nav)


if __name__ == "__main__":
    real, simulated = measure("esbc-2020-177"), measure("simulated")
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    *panels, key = figure.subplots(2, 3).flat
    for axes, (name, (label, scale)) in zip(panels, PANELS.items(), strict=True):
        for system, colour in COLOURS.items():
            for table, style, source in ((real, "o", "ESBC"), (simulated, "-", "simulated")):
                rows, text = table.loc[system], f"{SYSTEM_NAMES[system]}, {source}"
                axes.plot(rows.elevation_deg, scale * rows[name], style, c=colour, ms=4, label=text)
        axes.set(xlabel="Elevation (°)", ylabel=label, xlim=(0, 80))
        if name.endswith("_m"):
            axes.set_ylim(bottom=0)
        change = simulated[name] / real[name] if "snr" not in name else simulated[name] - real[name]
        print(f"{label}: {np.min(change):.2f} to {np.max(change):.2f}")
    key.axis("off")
    key.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(ROOT / "docs" / "simulator_noise.png", dpi=90)
