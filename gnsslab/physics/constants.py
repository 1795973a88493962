"""Physical constants, in SI units unless the comment says otherwise."""

C = 299_792_458.0  # speed of light, m/s (exact)
BOLTZMANN = 1.380649e-23  # J/K (exact)

K_IONO = 40.308  # e² / (8 π² ε0 m_e), m³/s²: the group delay is K_IONO TEC / f²
TECU = 1e16  # one TEC unit, electrons per m²

OMEGA_EARTH = 7.2921151467e-5  # the Earth's rotation, rad/s (IS-GPS-200)
GM_EARTH = 3.986004418e14  # m³/s² (WGS 84)
EARTH_RADIUS = 6_371_000.0  # mean radius, m

# One set of refractivity constants for the simulator and the estimators: N = K1 R_DRY ρ/100
# + K2_PRIME e/T + K3 e/T². They go with 0.0022793 m/hPa in the hydrostatic delay.
K1 = 77.689  # K/hPa
K2_PRIME = 22.9744  # K/hPa
K3 = 375_463.0  # K²/hPa
R_DRY = 287.058  # gas constant of dry air, J/(kg K)
R_VAPOUR = 461.5  # gas constant of water vapour, J/(kg K)

F_L1 = 1575.42e6  # GPS carriers, Hz
F_L2 = 1227.60e6
F_L5 = 1176.45e6
