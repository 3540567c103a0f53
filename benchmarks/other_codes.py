"""Each noise term against enterprise, a binary's waveform against enterprise_extensions, and the
sensitivity curves against hasasia.

    PYTHONPATH=tests python benchmarks/other_codes.py
"""

from types import SimpleNamespace

import numpy as np
from enterprise.signals import deterministic_signals, gp_signals, signal_base, utils, white_signals
from enterprise.signals.parameter import Constant
from enterprise.signals.selections import Selection, by_backend
from enterprise_extensions import chromatic, deterministic
from enterprise_extensions.chromatic import solar_wind
from hasasia import sensitivity
from likelihood.test_signals import QUIET, TERMS, YEAR, pulsar_with
from measuring import report
from small_run import sized
from wave_calibration import random_source

import ptalike
from ptalike.config.wave import WaveSource
from ptalike.inference.waves.earth_term.injection import wave_residuals

WHITE = {"A_efac": 1.2, "A_log10_t2equad": -7, "A_log10_ecorr": np.log10(2e-7), "B_efac": 0.9}
WHITE |= {"B_log10_t2equad": -20, "B_log10_ecorr": -20}


def for_enterprise(pulsar):
    """The Sun is at the origin, and the Earth is placed at each TOA's angle from the pulsar."""
    count, angles = pulsar.toas.size, pulsar.sun_angles
    planets = np.zeros((count, 9, 6))
    planets[:, 2, :2] = -pulsar.sun_distances[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    return SimpleNamespace(
        name=pulsar.name, toas=pulsar.toas, residuals=pulsar.residuals, toaerrs=pulsar.errors,
        freqs=pulsar.radio_frequencies_mhz, Mmat=pulsar.design, pos=pulsar.position,
        backend_flags=pulsar.backends, flags=dict(pulsar.flags), planetssb=planets,
        sunssb=np.zeros((count, 6)), pos_t=np.tile([1.0, 0, 0], (count, 1)),
    )  # fmt: skip


def enterprise_terms(span):
    def process(name, basis, **selection):
        (term,) = [each for each in TERMS if each.name == name]
        power = utils.powerlaw(log10_A=Constant(term.log10_amplitude), gamma=Constant(term.gamma))
        return gp_signals.BasisGP(power, basis, name=name, **selection)

    def delay(function, **values):
        given = {key: Constant(value) for key, value in values.items()}
        return deterministic_signals.Deterministic(function(**given), name="delay")

    red = utils.createfourierdesignmatrix_red
    scattered = utils.createfourierdesignmatrix_chromatic(nmodes=5, Tspan=11 * YEAR, idx=4.4)
    low = Selection(lambda freqs: {"low": freqs <= 1000})
    system = Selection(lambda flags: {"x": flags["sys"] == "x"})
    return {
        "red_noise": process("red_noise", red(nmodes=4, Tspan=span)),
        "dm_gp": process("dm_gp", utils.createfourierdesignmatrix_dm(nmodes=6, Tspan=span)),
        "chrom_gp": process("chrom_gp", scattered),
        "gp_sw": process(
            "gp_sw", solar_wind.createfourierdesignmatrix_solar_dm(nmodes=5, logf=False)
        ),
        "band_noise_low": process("band_noise_low", red(nmodes=3, Tspan=span), selection=low),
        "system": process("system", red(nmodes=3, Tspan=span), selection=system),
        "all": gp_signals.EcorrBasisModel(Constant(np.log10(3e-7)), name="all"),
        "dmexp": delay(
            chromatic.chrom_exp_decay, log10_Amp=-5.5, t0=54200, log10_tau=2, sign_param=-1, idx=2
        ),
        "dm1yr": delay(chromatic.chrom_yearly_sinusoid, log10_Amp=-6, phase=1, idx=2),
        "n_earth": delay(solar_wind.solar_wind, n_earth=4),
    }


def noise_rows():
    def theirs(*terms):
        backends = Selection(by_backend)
        model = gp_signals.MarginalizingTimingModel(use_svd=True)
        model += white_signals.MeasurementNoise(Constant(), Constant(), selection=backends)
        model += white_signals.EcorrKernelNoise(Constant(), selection=backends)
        quiet = utils.powerlaw(log10_A=Constant(-30), gamma=Constant(3))
        model += gp_signals.FourierBasisGP(quiet, name="none")
        pta = signal_base.PTA([sum(terms, model)(for_enterprise(plain))])
        pta.set_default_params({f"{plain.name}_{key}": value for key, value in WHITE.items()})
        return pta.get_lnlikelihood({})

    def ours(*terms):
        array = ptalike.PulsarArray((pulsar_with(terms),))
        return ptalike.Likelihood(array, free_noise="none")(QUIET)

    plain = pulsar_with([])
    for name, signal in enterprise_terms(plain.span).items():
        added = ours(*[term for term in TERMS if term.name == name]) - ours()
        off = added - (theirs(signal) - theirs())
        yield (
            f"{name} adds {added:.2f} to ln L; off by",
            f"{off:.1e}; {off / added:.1e}",
            "1e-4; 1e-6",
        )


def waveform_row(count):
    rng, times, worst = np.random.default_rng(0), np.linspace(0, 15 * YEAR, 300), 0.0
    for _ in range(count):
        mass, kpc, position = 10 ** rng.uniform(8, 9.5), rng.uniform(0.2, 4), rng.normal(size=3)
        position /= np.linalg.norm(position)
        source = WaveSource.parse(random_source(rng, True) | {"chirp_mass_solar": mass})
        ours = wave_residuals(source, position, times, kpc)
        theirs = deterministic.cw_delay(
            times, position, (kpc, 0.0), cos_gwtheta=np.sin(np.radians(source.dec_deg)),
            gwphi=np.radians(source.ra_deg), cos_inc=np.cos(np.radians(source.inclination_deg)),
            log10_mc=np.log10(mass), log10_fgw=np.log10(1e-9 * source.frequency_nhz),
            log10_h=np.log10(source.strain), phase0=np.radians(source.phase_deg),
            psi=np.radians(90 - source.polarisation_deg), psrTerm=True, phase_approx=True,
        )  # fmt: skip
        amplitude = source.strain / (2e-9 * np.pi * source.frequency_nhz)
        worst = max(worst, np.abs(ours - theirs).max() / amplitude)
    return f"the waveform of {count} binaries, over its amplitude", f"{worst:.1e}", "1e-6"


def sensitivity_rows():
    red = {"log10_amplitude": -14, "gamma": 3}
    array = ptalike.simulate_array(
        n_pulsars=sized(8, 2),
        years=sized(10, 3),
        sampling="irregular",
        pulsar_error_dex=0.3,
        red_noise=red,
    )
    ours = ptalike.sensitivity_curve(array, frequency_nhz=(1, 100, 100))
    frequencies, spectra = 1e-9 * ours["frequency"].values, []
    band = np.geomspace(3e-11, 2e-7, 3000)
    power = sensitivity.red_noise_powerlaw(A=1e-14, gamma=3, freqs=band)
    for pulsar in array:
        noise = np.diag(pulsar.errors**2) + sensitivity.corr_from_psd(band, power, pulsar.toas)
        x, y, z = pulsar.position
        theirs = sensitivity.Pulsar(
            pulsar.toas, pulsar.errors, phi=np.arctan2(y, x), theta=np.arccos(z), N=noise,
            designmatrix=pulsar.dense_design() / np.abs(pulsar.dense_design()).max(axis=0),
        )  # fmt: skip
        spectra.append(sensitivity.Spectrum(theirs, freqs=frequencies))
    curves = {
        "pulsar": [spectrum.h_c for spectrum in spectra],
        "background": sensitivity.GWBSensitivityCurve(spectra).h_c,
        "binary": sensitivity.DeterSensitivityCurve(spectra).h_c,
    }
    for name, curve in curves.items():
        worst = np.abs(ours[f"{name}_strain"].values / curve - 1).max()
        yield f"sensitivity, {name}: largest difference", f"{worst:.2%}", "2%"


if __name__ == "__main__":
    report([*noise_rows(), waveform_row(sized(200, 2)), *sensitivity_rows()])
