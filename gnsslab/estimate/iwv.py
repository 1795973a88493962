"""The integrated water vapour over a station, in one call."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gnsslab.datasets.loading import Input, load
from gnsslab.errors import GnssLabError
from gnsslab.estimate.result import finish
from gnsslab.estimate.weather import REACH_H, weather_at
from gnsslab.estimate.ztd import ztd
from gnsslab.physics import water_vapour
from gnsslab.physics.geodesy import ecef_to_geodetic
from gnsslab.physics.timescales import day_of_year
from gnsslab.physics.troposphere import hydrostatic_delay

TM_SIGMA_K = 4.7  # scatter of radiosondes about a line in the surface temperature (Bevis 1992)
ZHD_MODEL_SIGMA_M = 0.001  # the mean gravity, and departures from hydrostatic balance
_TM_MODELS = {"mendes": water_vapour.tm_mendes, "bevis": water_vapour.tm_bevis}


def iwv(
    *inputs: Input,
    station: str | None = None,
    method: str = "ppp",
    tm_model: str = "mendes",
    tm_coefficients: Sequence[float] | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    pressure_unit: str | None = None,
    above_barometer_m: float | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """The water vapour above the antenna: time_gps, iwv_kg_m2, sigma_kg_m2 and station.

    The zenith delay comes from `ztd` with this `method`. `tm_model` gives the vapour's mean
    temperature: "mendes", "bevis", or "schueler" with `tm_coefficients` (a1, a2, b).
    `above_barometer_m` is the antenna's height over the barometer, or over sea level if the
    pressure is reduced to that. `timezone`, `date_order` and `pressure_unit` settle what a
    weather table leaves open.

    Further columns hold the error budget (sigma_ztd_kg_m2, sigma_zhd_kg_m2, sigma_tm_kg_m2),
    the steps (ztd_m, zhd_m, pressure_hpa, temperature_k, tm_k), and a `flag` that names stuck
    or impossible weather values and is otherwise empty.
    """
    _check_tm(tm_model, tm_coefficients)
    data = load(
        *inputs,
        station=station,
        timezone=timezone,
        date_order=date_order,
        pressure_unit=pressure_unit,
    )
    weather = data.weather  # first, so that a fault in it costs no waiting
    delays = ztd(data, method=method, quiet=True)
    table = delays_to_iwv(
        delays,
        weather,
        tm_model=tm_model,
        tm_coefficients=tm_coefficients,
        above_barometer_m=above_barometer_m,
    )
    return finish(table, data, [*delays.attrs["notes"], *table.attrs["notes"]], quiet)


def delays_to_iwv(
    delays: pd.DataFrame,
    weather: pd.DataFrame,
    *,
    tm_model: str = "mendes",
    tm_coefficients: Sequence[float] | None = None,
    above_barometer_m: float | None = None,
) -> pd.DataFrame:
    """What `iwv` returns, from a result of `ztd` and a weather table."""
    time, height = delays.time_gps.to_numpy(), delays.attrs["antenna_height_m"]
    latitude = ecef_to_geodetic(delays.attrs["position"])[0]
    air = weather_at(weather, time, height, above_barometer_m=above_barometer_m)
    if tm_coefficients is None:
        tm = _TM_MODELS[tm_model](air.temperature_k)
    else:
        tm = water_vapour.tm_schueler(
            air.temperature_k, day_of_year(time), latitude, *tm_coefficients
        )
        if not ((tm > 180) & (tm < 330)).all():
            raise GnssLabError(
                f"These coefficients give a mean temperature near {np.median(tm):.0f} K, which is "
                "impossible. Give a1 and a2 in kelvins, then b: Tm = a1 + a2 cos(season) + b Ts."
            )
    zhd = hydrostatic_delay(air.pressure_hpa, latitude, height)
    vapour = water_vapour.wet_delay_to_iwv(delays.ztd_m.to_numpy() - zhd, tm)
    budget = water_vapour.iwv_error_budget(
        vapour,
        tm,
        sigma_ztd=delays.sigma_m,
        sigma_zhd=np.hypot(
            hydrostatic_delay(air.sigma_pressure_hpa, latitude, height), ZHD_MODEL_SIGMA_M
        ),
        sigma_tm_k=np.hypot(TM_SIGMA_K, 0.8 * air.sigma_temperature_k),
    )
    negative = vapour < -2 * budget.total
    table = pd.DataFrame(
        {
            "time_gps": time,
            "iwv_kg_m2": vapour,
            "sigma_kg_m2": budget.total,
            "sigma_ztd_kg_m2": budget.ztd,
            "sigma_zhd_kg_m2": budget.zhd,
            "sigma_tm_kg_m2": budget.tm,
            "ztd_m": delays.ztd_m.to_numpy(),
            "zhd_m": zhd,
            "pressure_hpa": air.pressure_hpa,
            "temperature_k": air.temperature_k,
            "tm_k": tm,
            "flag": air.flag.mask(negative, (air.flag + "; negative").str.lstrip("; ")),
        }
    ).dropna(subset="iwv_kg_m2", ignore_index=True)

    notes = list(air.attrs["notes"])
    if lost := len(time) - len(table):
        notes.append(f"Left out {lost} epochs with no good pressure within {REACH_H:.0f} hours.")
    if negative.any():
        notes.append(
            f"IWV is clearly negative at {negative.sum()} epochs: "
            "is the pressure too high for the antenna's level?"
        )
    usual = table.median(numeric_only=True)
    notes.append(
        f"Tm after {tm_model.title()}. Median error {usual.sigma_kg_m2:.2f} kg/m²: "
        f"{usual.sigma_ztd_kg_m2:.2f} from the total delay, {usual.sigma_zhd_kg_m2:.2f} from the "
        f"hydrostatic delay and {usual.sigma_tm_kg_m2:.2f} from Tm."
    )
    table.attrs = {"notes": notes}
    return table


def _check_tm(model: str, coefficients: Sequence[float] | None) -> None:
    if model not in (*_TM_MODELS, "schueler"):
        raise GnssLabError(f'The Tm model must be "mendes", "bevis" or "schueler", not {model!r}.')
    if (model == "schueler") != (coefficients is not None) or (
        coefficients is not None and len(coefficients) != 3
    ):
        raise GnssLabError(
            "Schueler's model, and only that, takes the station's three coefficients: "
            "--tm schueler --tm-coefficients A1 A2 B "
            '(tm_model="schueler", tm_coefficients=(a1, a2, b) in Python).'
        )
