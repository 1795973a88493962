"""The kit's errors against outside references, as the tests and the accuracy page define them."""

import numpy as np
import pandas as pd

import gnsslab
from gnsslab.estimate.tec_biases import known_biases
from gnsslab.estimate.tec_references import map_tec
from gnsslab.estimate.tec_slant import slant_tec


def daytime_rms(time, error):
    """The RMS from 02 to 23 h of the first day."""
    hours = (time - time.iloc[0].floor("D")) / pd.Timedelta(hours=1)
    inside = np.asarray(error)[hours.between(2, 23)]
    assert np.isfinite(inside).all()
    return float(np.sqrt(np.mean(inside**2)))


def first_day(data):
    return data.window(end=data.days[0] + np.timedelta64(1, "D"))


def tec_error_tecu(data):
    table = gnsslab.tec(first_day(data), biases="station", quiet=True)
    return daytime_rms(table["time_gps"], table["vtec_tecu"] - map_tec(data, table["time_gps"]))


def bias_scatter_ns(data):
    """The standard deviation of GPS satellites' estimated biases about those of the bias files."""
    day = first_day(data)
    estimated = gnsslab.tec(day, biases="station", quiet=True).attrs["biases_ns"]
    rays = slant_tec(day, systems="G")
    published = pd.Series(known_biases(day, rays).satellite * 1e9, rays.sv.values)
    return float((pd.Series(estimated) - published).std())
