"""Arcs: the stretches over which a satellite's phases keep one ambiguity."""

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d, median_filter

from gnsslab.physics.arrays import BoolArray, FloatArray, IntArray
from gnsslab.physics.signals import combination_wavelength, wide_lane_ambiguity
from gnsslab.physics.timescales import seconds_between

_LONGEST_GAP_S = 100.0  # or two and a half sampling intervals, if that is longer
_SMALLEST_SLIP_M = 0.02  # one cycle on both carriers moves L1 - L2 by 0.054 m; (5, 4) by 0.025 m
_SMALLEST_WIDE_LANE_SLIP = 1.4  # cycles; (9, 7) cycles leave L1 - L2 alone and move this by 2
_MAD_TO_SIGMA = 1.4826


def find_arcs(signals: xr.Dataset) -> IntArray:
    """Number the arcs of `pick_signals`' data 0, 1, 2... as (time, sv); -1 without two phases.

    An arc ends at a gap, where the receiver reports lost lock, and at a cycle slip. Slips show as a
    jump of L1 - L2 or of the wide-lane ambiguity. Each jump is measured against the scatter around
    it, so a disturbed ionosphere or noisy codes do not cut the arcs to pieces; a slip that hides in
    that scatter is missed. Jumps of the receiver's clock end no arc.
    """
    phase1, phase2, code1, code2, lost_lock = (
        signals[name].transpose("sv", "time").to_numpy()
        for name in ("phase1_m", "phase2_m", "code1_m", "code2_m", "lost_lock")
    )
    tracked = np.isfinite(phase1 - phase2)
    arcs = np.full(tracked.shape, -1)
    if not tracked.any():
        return arcs.T

    # From here on the satellites' series lie end to end, without their gaps.
    satellite, epoch = np.nonzero(tracked)
    time = signals["time"].to_numpy()
    seconds = seconds_between(time, time[0])
    interval = float(np.median(np.diff(seconds))) if len(time) > 1 else 1.0
    elapsed = np.diff(seconds[epoch], prepend=np.nan)
    starts = np.diff(satellite, prepend=-1) != 0
    starts |= elapsed > max(_LONGEST_GAP_S, 2.5 * interval)
    starts |= np.diff(np.cumsum(lost_lock, axis=1)[tracked], prepend=0) > 0
    starts |= _geometry_free_jumps((phase1 - phase2)[tracked], elapsed, starts)

    f1, f2 = (signals[name].to_numpy()[:, None] for name in ("f1_hz", "f2_hz"))
    wavelength = combination_wavelength(1, -1, f1, f2)
    wide_lane = wide_lane_ambiguity(phase1, phase2, code1, code2, f1, f2)
    wide_lane = (wide_lane - _clock_jumps(wide_lane * wavelength) / wavelength)[tracked]
    coded = np.flatnonzero(np.isfinite(wide_lane))
    if len(coded):
        width = int(np.clip(300 / interval, 5, 60))
        starts[coded[_steps(wide_lane[coded], np.cumsum(starts)[coded], width)]] = True

    arcs[tracked] = np.cumsum(starts) - 1
    return arcs.T


def _geometry_free_jumps(series: FloatArray, elapsed: FloatArray, starts: BoolArray) -> BoolArray:
    """Where L1 - L2 departs from the rate at which it changes just before and after."""
    jumps = np.zeros(len(series), dtype=bool)
    inside = np.flatnonzero(~starts & (elapsed > 0))
    if not len(inside):
        return jumps
    rate = (series[inside] - series[inside - 1]) / elapsed[inside]
    arc = np.cumsum(starts)[inside]
    around = np.arange(len(rate))[:, None] + np.array([-2, -1, 1, 2], dtype=np.int64)
    clipped = np.clip(around, 0, len(rate) - 1)
    same_arc = (arc[clipped] == arc[:, None]) & (around == clipped)
    surprise = np.abs(rate - _median(np.where(same_arc, rate[clipped], np.nan)))
    scatter = _MAD_TO_SIGMA * median_filter(surprise, 21, mode="mirror")
    jumps[inside] = (surprise > 6 * scatter) & (surprise * elapsed[inside] > _SMALLEST_SLIP_M)
    return jumps


def _clock_jumps(phase_minus_code: FloatArray) -> FloatArray:
    """The sum so far, in metres, of the clock jumps that entered the codes or the phases alone."""
    change = np.diff(phase_minus_code, axis=1, prepend=np.nan).T
    common = _median(change)
    agree = np.sum(np.abs(change - common[:, None]) < 10, axis=1)
    return np.cumsum(np.where((np.abs(common) > 10) & (agree > 1), common, 0.0))


def _steps(series: FloatArray, arc: IntArray, width: int) -> BoolArray:
    """Where the mean of the next `width` values of an arc differs from that of the last ones."""
    index = np.arange(len(series))
    first, end = np.searchsorted(arc, arc, "left"), np.searchsorted(arc, arc, "right")
    change = np.where(index > first, np.diff(series, prepend=0.0), 0.0)
    noise = _MAD_TO_SIGMA / np.sqrt(2) * median_filter(np.abs(change), 21, mode="mirror")
    # The median of three keeps a step and removes a single bad code, also at the end of an arc.
    centre = np.clip(index, first + 1, end - 2)[:, None]
    three = np.clip(centre + np.arange(-1, 2), first[:, None], end[:, None] - 1)
    total = np.concatenate([[0.0], np.cumsum(np.median(series[three], axis=1) - series[first])])
    before, after = np.clip(index - first, 1, width), np.minimum(end - index, width)
    step = (total[index + after] - total[index]) / after
    step = np.where(index > first, step - (total[index] - total[index - before]) / before, 0.0)
    score = np.abs(step) / np.sqrt(1 / before + 1 / after)
    found = (np.abs(step) > _SMALLEST_WIDE_LANE_SLIP) & (score > 8 * noise)
    peak = score == maximum_filter1d(score, 2 * width + 1)
    # Close slips share one peak, so the largest are also caught one by one.
    level = total[index + 1] - total[index]
    abrupt = (index > first) & (np.abs(np.diff(level, prepend=0.0)) > 4 + 10 * noise)
    return (found & peak) | abrupt


def _median(values: FloatArray) -> FloatArray:
    """The median of each row's finite values, or 0 if it has none."""
    ordered = np.sort(values, axis=1)
    count = np.isfinite(ordered).sum(axis=1)
    rows = np.arange(len(values))
    return np.nan_to_num((ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2)
