"""The delays of tempo2's binary models, each with the terms that tempo2 gives it.

Equation numbers are those of Damour & Deruelle (1986). The formulas take complex parameters, so
that `Terms.evaluate` can differentiate them.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ptalike.constants import AU_LIGHT_SECONDS, DAY, YEAR, FloatArray
from ptalike.readers.timing.terms import Analytic

SOLAR_MASS_SECONDS = 4.925490947e-6
DEGREE = np.pi / 180
KEPLER_STEPS = 50


@dataclass(frozen=True)
class SkyMotion:
    """What Kopeikin's terms need, as east and north components in the par file's coordinates.

    `proper_motion` is in radians a second, and `earth` is the observer's position in AU.
    """

    proper_motion: tuple[float, float]
    parallax_radians: float
    earth: tuple[FloatArray, FloatArray]


def orbit_delay(
    model: str, given: Mapping[str, Analytic], mjd: Analytic, sky: SkyMotion
) -> Analytic:
    """Seconds of delay at barycentric times. `given` holds only the keys that `model` reads."""
    seconds = (mjd - given["T0" if "T0" in given else "TASC"]) * DAY
    frequency = given["FB0"] if "FB0" in given else 1 / (given["PB"] * DAY)
    p: dict[str, Analytic] = defaultdict(
        float, {key: _double(value) for key, value in given.items()}
    )
    t, n = _double(seconds), 2 * np.pi * _double(frequency)
    p["A1"] = p["A1"] + p["A1DOT"] * t + p["A1DOT2"] * t**2 / 2
    p["ECC"] = p["ECC"] + p["EDOT"] * t
    p["M2"] *= SOLAR_MASS_SECONDS
    if "MTOT" in given:
        p |= _general_relativity(p, n, model)
    if "SHAPMAX" in given:
        p["SINI"] = 1 - np.exp(-p["SHAPMAX"])
    if model == "DDH":
        p["SINI"], p["M2"] = 2 * p["STIGMA"] / (1 + p["STIGMA"] ** 2), p["H3"] / p["STIGMA"] ** 3
    orbits = seconds * frequency
    orbits = orbits - (p["PBDOT"] + p["XPBDOT"]) * orbits**2 / 2 - p["PB2DOT"] * orbits**3 / 6
    for key, value in given.items():
        if key.startswith("FB") and (power := int(key[2:]) + 1) > 1:
            orbits = orbits + value * seconds**power / np.longdouble(math.factorial(power))
    whole = np.floor(np.real(orbits))
    phase = 2 * np.pi * _double(orbits - whole)
    has_kopeikin = "KIN" in given and "KOM" in given
    if model.startswith("ELL1") or (model == "T2" and "ECC" not in given):
        delay, along, across = _near_circular(model, p, given, phase, t, n)
    else:
        if model == "DDK":
            _move_orbit(p, t, sky)
        delay, along, across = _eccentric(model, p, phase, _double(whole), t, n)
    if model == "T2" and has_kopeikin:
        delay = delay + _kopeikin(p, t, along, across, sky)
    return delay


def _double(value: Analytic) -> Analytic:
    return np.asarray(value).astype(complex if np.iscomplexobj(value) else float)[()]


def _to_pulsar_time(
    roemer: Analytic, slope: Analytic, curvature: Analytic, rate: Analytic, eccentric: Analytic
) -> Analytic:
    """Equation 52: the Roemer delay at the time of emission, given it at that of arrival."""
    second_order = slope**2 + roemer * curvature / 2 - eccentric * roemer * slope / 2
    return roemer * (1 - rate * slope + rate**2 * second_order)


def _near_circular(
    model: str,
    p: dict[str, Analytic],
    given: Mapping[str, Analytic],
    phase: Analytic,
    t: Analytic,
    n: Analytic,
) -> tuple[Analytic, Analytic, Analytic]:
    """ELL1, to first order in eccentricity (Lange et al. 2001)."""
    e1, e2 = p["EPS1"] + p["EPS1DOT"] * t, p["EPS2"] + p["EPS2DOT"] * t
    constant: Analytic = 0.0
    if model == "ELL1K":  # Susobhanan et al. (2018)
        advance = p["OMDOT"] * DEGREE / YEAR
        cos, sin = np.cos(advance * t), np.sin(advance * t)
        e1, e2 = e1 * cos + e2 * sin, e2 * cos - e1 * sin
        constant, n = -1.5 * e1, n - advance
    sin, cos, sin2, cos2 = np.sin(phase), np.cos(phase), np.sin(2 * phase), np.cos(2 * phase)
    along = sin + (e2 * sin2 - e1 * cos2) / 2 + constant
    x = p["A1"]
    delay = _to_pulsar_time(x * along, x * cos, -x * sin, n, 0) + p["A0"] * sin + p["B0"] * cos
    if "H3" in given and (model == "ELL1H" or "H4" in given or "STIGMA" in given):
        shapiro = _orthometric_shapiro(p, given, phase)
    else:
        shapiro = -2 * p["M2"] * np.log(1 - p["SINI"] * sin)
    return delay + shapiro, along, cos + (e2 * cos2 + e1 * sin2) / 2


def _orthometric_shapiro(
    p: dict[str, Analytic], given: Mapping[str, Analytic], phase: Analytic
) -> Analytic:
    """The third and higher harmonics; the orbit absorbs the first two (Freire & Wex 2010)."""
    if "STIGMA" in given and "H4" not in given:
        ratio, sin = p["STIGMA"], np.sin(phase)
        absorbed = 2 * ratio * sin - ratio**2 * np.cos(2 * phase)
        return -2 * p["H3"] / ratio**3 * (np.log(1 + ratio**2 - 2 * ratio * sin) + absorbed)
    delay = -4 / 3 * p["H3"] * np.sin(3 * phase) + p["H4"] * np.cos(4 * phase)
    for k in range(5, int(np.real(p["NHARMS"])) + 1 if "H4" in given else 0):
        amplitude = 4 / k * p["H4"] * (p["H4"] / p["H3"]) ** (k - 4)
        delay = delay + amplitude * np.cos(k * (phase - np.pi / 2))
    return delay


def _eccentric(
    model: str,
    p: dict[str, Analytic],
    phase: Analytic,
    whole_orbits: Analytic,
    t: Analytic,
    n: Analytic,
) -> tuple[Analytic, Analytic, Analytic]:
    """DD and its kin, or Blandford & Teukolsky (1976)."""
    e, x = p["ECC"], p["A1"]
    u = _eccentric_anomaly(phase, e)
    sin_u, cos_u, root = np.sin(u), np.cos(u), np.sqrt(1 - e**2)
    radius = 1 - e * cos_u
    true_anomaly = u + 2 * np.arctan(e * sin_u / (root + radius)) + 2 * np.pi * whole_orbits
    is_bt = model.startswith("BT")
    omega = (p["OM"] + p["OMDOT"] / YEAR * (t if is_bt else true_anomaly / n)) * DEGREE
    sin_w, cos_w = np.sin(omega), np.cos(omega)
    radial, angular = cos_u - e * (1 + p["DR"]), np.sqrt(1 - (e * (1 + p["DTH"])) ** 2)
    along = sin_w * radial + cos_w * angular * sin_u
    across = cos_w * radial - sin_w * angular * sin_u
    alpha, beta = x * sin_w, x * angular * cos_w
    roemer = x * along + p["GAMMA"] * sin_u  # equations 46 to 48
    if is_bt:
        return roemer * (1 - n * (beta * cos_u - alpha * sin_u) / radius), along, across
    beta = beta + p["GAMMA"]
    slope, curvature = beta * cos_u - alpha * sin_u, -alpha * cos_u - beta * sin_u
    delay = _to_pulsar_time(roemer, slope, curvature, n / radius, e * sin_u / radius)
    depth = sin_w * (cos_u - e) + root * cos_w * sin_u
    shapiro = -2 * p["M2"] * np.log(radius - p["SINI"] * depth)  # equation 26
    longitude = omega + true_anomaly
    aberration = p["A0"] * (np.sin(longitude) + e * sin_w) + p["B0"] * (
        np.cos(longitude) + e * cos_w
    )
    return delay + shapiro + aberration, along, across


def _eccentric_anomaly(mean: Analytic, e: Analytic) -> Analytic:
    """Newton's method, from the starting value of Odell & Gooding (1986)."""
    u = mean + e * np.sin(mean) / np.sqrt(1 - 2 * e * np.cos(mean) + e**2)
    for _ in range(KEPLER_STEPS):
        step = (mean - u + e * np.sin(u)) / (1 - e * np.cos(u))
        u = u + step
        if not np.abs(step).max() > 1e-13:
            break
    return u


def _general_relativity(p: dict[str, Analytic], n: Analytic, model: str) -> dict[str, Analytic]:
    """The post-Keplerian parameters that the two masses imply (Taylor & Weisberg 1989)."""
    m, m2, e = p["MTOT"] * SOLAR_MASS_SECONDS, p["M2"], p["ECC"]
    m1 = m - m2
    keplerian = axis = (m / n**2) ** (1 / 3)
    for _ in range(4):
        axis = keplerian * (1 + (m1 * m2 / m**2 - 9) * m / (2 * axis)) ** (2 / 3)
    leading = keplerian if model == "DDGR" else axis
    enhancement = (1 + 73 / 24 * e**2 + 37 / 96 * e**4) / (1 - e**2) ** 3.5
    return {
        "SINI": p["A1"] * m / (axis * m2),
        "OMDOT": p["XOMDOT"] + 3 * m / (leading * (1 - e**2)) * n * YEAR / DEGREE,
        "GAMMA": e * m2 * (m1 + 2 * m2) / (n * leading * m),
        "PBDOT": -192 * np.pi / 5 * n ** (5 / 3) * enhancement * m1 * m2 / m ** (1 / 3),
        "DR": (3 * m1**2 + 6 * m1 * m2 + 2 * m2**2) / (axis * m),
        "DTH": (3.5 * m1**2 + 6 * m1 * m2 + 2 * m2**2) / (axis * m),
        "A0": 0.0,
        "B0": 0.0,
    }


def _line_of_sight_shift(t: Analytic, sky: SkyMotion) -> tuple[Analytic, Analytic]:
    """Radians east and north, from proper motion and annual parallax (Kopeikin 1995, 1996)."""
    east, north = (
        motion * t - sky.parallax_radians * earth
        for motion, earth in zip(sky.proper_motion, sky.earth, strict=True)
    )
    return east, north


def _kopeikin(
    p: dict[str, Analytic], t: Analytic, along: Analytic, across: Analytic, sky: SkyMotion
) -> Analytic:
    """T2's terms, in which KOM runs from north through east, with the orbital parallax."""
    east, north = _line_of_sight_shift(t, sky)
    node, tilt = p["KOM"] * DEGREE, p["KIN"] * DEGREE
    delay = p["A1"] * across * (east * np.sin(node) + north * np.cos(node)) / np.sin(tilt)
    sideways = (p["A1"] / np.sin(tilt)) ** 2 * (across**2 + (along * np.cos(tilt)) ** 2)
    delay = delay + sideways * sky.parallax_radians / (2 * AU_LIGHT_SECONDS)
    return delay + p["A1"] * along * (east * np.cos(node) - north * np.sin(node)) / np.tan(tilt)


def _move_orbit(p: dict[str, Analytic], t: Analytic, sky: SkyMotion) -> None:
    """DDK's form of the same terms, in which KOM runs from east through north."""
    east, north = _line_of_sight_shift(t, sky)
    node, tilt = p["KOM"] * DEGREE, p["KIN"] * DEGREE
    p["A1"] = p["A1"] * (1 + (north * np.cos(node) - east * np.sin(node)) / np.tan(tilt))
    p["OM"] = p["OM"] + (east * np.cos(node) + north * np.sin(node)) / np.sin(tilt) / DEGREE
    p["SINI"] = np.sin(tilt)
