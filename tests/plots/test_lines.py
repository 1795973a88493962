import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

from gnsslab import plots

TIME = np.datetime64("2020-01-01T23", "ns") + np.r_[0:5, 60:65] * np.timedelta64(1, "m")


def teardown_function():
    plt.close("all")


def test_no_line_crosses_a_gap_and_hours_keep_one_origin():
    top, bottom = plots.figure("cost in $ (simulated)", 2, sharex=True)
    plots.series(top, TIME, np.ones(10))
    plots.series(bottom, TIME[5:], np.ones(5))
    assert np.flatnonzero(np.isnan(top.lines[0].get_ydata())).tolist() == [5]
    assert bottom.lines[0].get_xdata()[0] == 24
    assert "2020-01-01" in bottom.get_xlabel()
    assert top.figure.get_supxlabel() == "Data: cost in $ (simulated)"


def test_a_satellite_keeps_its_colour():
    values = xr.DataArray(np.ones((10, 2)), {"time": TIME, "sv": ["G01", "G02"]})
    one, other = plots.figure("made up", 2)
    plots.satellites(one, values)
    plots.against_elevation(other, values.sel(sv="G02"), values.sel(sv="G02"))
    assert one.lines[0].get_color() != one.lines[1].get_color() == other.lines[0].get_color()
