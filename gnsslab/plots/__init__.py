"""Figures for the labs: general ones here, and those of one topic in a module each."""

from gnsslab.plots.frame import COLOURS, colour, figure
from gnsslab.plots.lines import against_elevation, hours, satellites, series, sky

__all__ = [
    "COLOURS",
    "against_elevation",
    "colour",
    "figure",
    "hours",
    "satellites",
    "series",
    "sky",
]
