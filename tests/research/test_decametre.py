"""Authorities: Afanasiev et al. (2023), closed forms, and separately computed reference values."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_trapezoid

from gnsslab.errors import DataWarning, GnssLabError
from gnsslab.physics.constants import EARTH_RADIUS
from gnsslab.research import decametre, ray_tracing
from gnsslab.research.decametre import Profile, invert, shoot, variances
from gnsslab.research.receiver_line import ReceiverLine, own_patch

# MHz: zenith angle (deg), P - D (km), L - D (km), F (km), J1, J2, J3, phase (rad), delay (ns)
REFERENCE = {
    12: (44.6228, 142.034, -92.115, 84.25, 2514.6, 3.7465e-2, 1.1572e-12, 5.015, 1938.6),
    15: (45.4715, 67.086, -54.505, 36.76, 1106.6, 1.1570e-3, 2.1123e-13, 3.327, 343.2),
    30: (46.1095, 13.195, -12.664, 6.887, 203.19, 1.2678e-6, 6.4042e-15, 1.4255, 13.81),
}


def close(expected, rel):
    return approx(expected, rel=rel, abs=0)


@pytest.fixture(scope="module")
def ray():
    return shoot(Profile(), 15e6)


def test_fresnel_radius():
    assert decametre.fresnel_radius([10, 30]) == approx([1720, 2990], abs=5)


def test_the_profile_is_smooth_at_its_joint():
    profile = Profile()
    assert profile.joint_height == close(1000e3 / 3, 1e-6)
    below, at, above = profile.plasma_ratio(profile.joint_height + np.array([-1, 0, 1]), 8e6)
    assert at == close(0.894839, 1e-6)
    assert [at - below, above - at] == close([at * profile.log_slope(400e3)] * 2, 1e-4)


@pytest.mark.parametrize("mhz", REFERENCE)
def test_mean_ray_integrals_and_spreads(mhz):
    zenith, group, phase, shift, *rest = REFERENCE[mhz]
    ray = shoot(Profile(), mhz * 1e6)
    assert ray.chord == approx(37500.806e3, abs=1)
    assert np.degrees(ray.zenith[0]) == approx(zenith, abs=0.001)
    assert (ray.group_path - ray.chord) / 1e3 == approx(group, abs=0.01)
    assert (ray.phase_path - ray.chord) / 1e3 == approx(phase, abs=0.01)
    assert np.interp(300e3, ray.height, ray.shift_weight) / 1e3 == close(shift, 0.002)
    assert ray.integrals() == close(rest[:3], 0.002)
    assert np.sqrt(variances(ray.integrals(), 1e-6, 10e3)) * [1, 1e9] == close(rest[3:], 0.002)


def test_group_path_is_the_derivative_of_f_times_phase_path(ray):
    low, high = (f * shoot(Profile(), f).phase_path for f in (14.99e6, 15.01e6))
    assert (high - low) / 20e3 == approx(ray.group_path, abs=5)


def test_a_vertical_ray_is_not_shifted():
    ray = shoot(Profile(), 9e6, separation_deg=0)
    assert ray.length[-1] == approx(35786e3)
    assert ray.integrals()[1] == 0


def test_the_papers_fundamental_solutions_give_the_same_shift_weight(ray):
    """Y1 = dR/dbeta at fixed phi, by shooting neighbours; Y2 follows by reduction of order."""
    r, eps = EARTH_RADIUS + ray.height, 1 - ray.plasma_ratio
    nearby = [shoot(Profile(), 15e6, separation_deg=40 + change) for change in (-0.01, 0.01)]
    spreading = (nearby[1].angle - nearby[0].angle) / (nearby[1].zenith[0] - nearby[0].zenith[0])
    cot = 1 / np.tan(ray.zenith)
    y1 = -r * cot * spreading
    assert y1[-1] == close(-3.6808e8, 0.001)

    y2 = -r * cot * (spreading - spreading[-1]) * cot[-1] / cot[0]
    slope = -ray.plasma_ratio * ray.profile.log_slope(ray.height)
    g = np.sin(ray.zenith) ** 2 * slope / eps**1.5
    below, above = (cumulative_trapezoid(y * g, ray.length, initial=0) for y in (y1, y2))
    weight = r[-1] / (r * y1[-1]) * (y2 * below + y1 * (above[-1] - above))
    assert weight[400:3000:200] == close(ray.shift_weight[400:3000:200], 0.002)


def test_integrals_of_a_patch(ray):
    assert ray.integrals(centre=300e3, width=100e3) == close([741.4, 4.275e-4, 1.504e-13], 0.002)


def test_inversion_returns_what_made_the_variances(ray):
    integrals = ray.integrals()
    assert invert(integrals, *variances(integrals, 4e-6, 7e3)) == close((4e-6, 7e3), 1e-9)
    assert np.isnan(invert(integrals, 10.0, 1e-20)).all()


def test_first_order_response_to_a_blob(ray):
    """dP = integral of (F/2) d(eps1/eps)/dn - eps1 / (2 eps^1.5), evaluated with the ray's F."""
    points = (EARTH_RADIUS + ray.height) * np.exp(1j * ray.angle)
    normal = -1j * np.exp(1j * (ray.angle + ray.zenith))
    peak = np.argmax(ray.plasma_ratio)

    def relative_change(where, blob):
        x = ray.profile.plasma_ratio(np.abs(where) - EARTH_RADIUS, 15e6)
        return -x * 1e-3 * np.exp(-(np.abs((where - blob) / 10e3) ** 2)) / (1 - x)

    changes = []
    for offset in (-7e3, 0, 7e3):
        blob = points[peak] + offset * normal[peak]
        across = (
            relative_change(points + normal, blob) - relative_change(points - normal, blob)
        ) / 2
        direct = relative_change(points, blob) / np.sqrt(1 - ray.plasma_ratio)
        changes.append(np.trapezoid(ray.shift_weight * across - direct, ray.length) / 2)
    assert changes == close([13.64, 4.161, -8.541], 0.002)


def test_traced_response_to_a_blob(ray):
    phase_path, group_path = ray_tracing.trace_blob(ray, [-7e3, 0, 7e3])
    x = (8 / 15) ** 2
    assert group_path == close([13.64, 4.161, -8.541], 0.01)
    assert phase_path[1] == close(-x * 1e-3 * np.sqrt(np.pi) * 10e3 / (2 * np.sqrt(1 - x)), 0.01)


def test_2000_traced_media_at_15_mhz(ray):
    phase, delay = ray_tracing.trace_random(ray, 1e-6, 10e3, media=2000)
    intensity, size = invert(ray.integrals(), phase.var(), delay.var())
    assert [phase.std(), delay.std(), size] == close([3.28, 343e-9, 9.9e3], 0.06)
    assert intensity == close(0.99e-6, 0.1)


def test_tracing_at_30_mhz_sides_with_eq_16_against_the_doubled_j3():
    ray = shoot(Profile(), 30e6)
    spread = ray_tracing.trace_random(ray, 1e-6, 10e3, media=1000)[1].std()
    assert spread == close(13.8e-9, 0.06)
    assert spread < 0.92 * np.sqrt(variances(ray.integrals() * [1, 1, 2], 1e-6, 10e3)[1])


def test_rays_lost_in_strong_irregularities_are_reported(ray):
    with pytest.warns(DataWarning, match=r"of 30 rays did not find the satellite"):
        phase, _ = ray_tracing.trace_random(ray, 0.03**2, 10e3, media=30)
    assert np.isnan(phase).any()


def test_a_line_of_receivers_locates_a_patch():
    line = ReceiverLine(Profile(), 15e6, np.linspace(-400e3, 400e3, 9))
    exact = [
        ray.integrals(centre=340e3 - position, width=70e3)
        for ray, position in zip(line.rays, line.positions, strict=True)
    ]
    assert line.integrals(340e3, 70e3)[:, 4] == close(exact[4], 1e-3)
    assert line.locate(0.01 * np.array(exact)[:, 0]) == close((340e3, 70e3), 1e-3)
    with pytest.raises(GnssLabError, match="each of 3 or more"):
        line.locate([1.0, 2.0])


def test_measured_variances_lead_back_to_any_students_patch():
    line = ReceiverLine(Profile(), 15e6)
    for seed in range(20):
        patch = own_patch(seed)
        phase, delay = line.measure(patch, seed=seed)
        centre, width = line.locate(phase)
        intensity, size = np.array(invert(line.integrals(centre, width), phase, delay))[
            :, phase.argmax()
        ]
        assert centre == approx(patch.centre, abs=15e3)
        # A variance of 400 values scatters by 7 %; these bounds are about four deviations.
        assert (width, intensity, size) == close((patch.width, patch.intensity, patch.size), 0.25)


def test_refusals(ray):
    with pytest.raises(GnssLabError, match="reflected"):
        shoot(Profile(), 7e6)
    with pytest.raises(GnssLabError, match="grazing"):
        shoot(Profile(), 30e6, separation_deg=100)
    with pytest.raises(GnssLabError, match="1000 m to"):
        ray_tracing.trace_random(ray, 1e-6, 10)
