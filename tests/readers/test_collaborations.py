"""Each collaboration's dictionary implies its model, and settings and par files change it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pyarrow import feather
from readers.samples import DAY, YEAR, has_note, plain_pulsar, write

from ptalike.data.delays import AnnualDelay, ExponentialDip, GaussianBump, MeanSolarWind
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import ParFile
from ptalike.data.selection import Selection
from ptalike.errors import InputError
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.formats.objects import from_object
from ptalike.readers.load import read_array

NAME, OTHER = "J0030+0451", "J1909-3744"
PARKES = ("CASPSR_40CM", "UWL_CASPSR_40CM", "UWL_sbA")


def pulsar_with(backends="AB", name=NAME, seed=0, **changes):
    pulsar = from_object(plain_pulsar(name, seed, backends=backends))
    sun = {"sun_distances": np.full(60, 500.0), "sun_angles": np.linspace(0.3, 3, 60)}
    return replace(pulsar, **{"flags": {"group": pulsar.backends}, **sun, **changes})


def keyed(name=NAME, **terms):
    return {f"{name}_{key}": value for key, value in terms.items()}


def power_laws(*names):
    return {f"{NAME}_{n}_{key}": v for n in names for key, v in (("log10_A", -14), ("gamma", 3))}


def terms_of(pulsar, noise=(), **settings):
    array = read_array(pulsar, noise, **{"dm_normalisation": "enterprise", **settings})
    assert not has_note(array, "not modelled") and not has_note(array, "not used")
    return {term.name: term for term in array.pulsars[0].noise.terms}


def test_ppta_dr3():
    pulsar = pulsar_with(PARKES)
    radio, is_uwl = pulsar.radio_frequencies_mhz, pulsar.backends != PARKES[0]
    ecorrs = {
        "40CM": (radio < 960) & ~is_uwl,
        "20CM_uwl": (radio > 960) & is_uwl,
        "all_dr2": ~is_uwl,
        "all_uwl": is_uwl,
        "group_CASPSR_40CM": pulsar.backends != "UWL_sbA",
        "UWL_sbA": pulsar.backends == "UWL_sbA",
    }
    days = {"red_noise": 240, "chrom_gp": 240, "dm_gp": 60, "gp_sw": 60, "hf_noise": 30}
    days |= {"band_noise_low": 60, "band_noise_mid_mid": 60}
    entries = power_laws(*days, "group_noise_UWL_sbA") | {"n_earth": 4.0, "nmodel": 0.2}
    entries |= {f"{NAME}_basis_ecorr_{label}_log10_ecorr": -7 for label in ecorrs}
    terms = terms_of(pulsar, entries)
    for label, rows in ecorrs.items():
        term = terms[f"basis_ecorr_{label}"]
        assert term.noise == WhiteNoise(ecorr=1e-7)
        assert np.array_equal(term.selection.mask(pulsar), rows), label
    for name, period in days.items():
        assert terms[name].harmonics == int(pulsar.span / DAY / period)
        assert terms[name].log_spaced == (name == "gp_sw")
    assert terms["band_noise_low"].span == np.ptp(pulsar.toas[radio < 960])
    assert terms["n_earth"] == MeanSolarWind("n_earth", 4.0)
    group, span = terms["group_noise_UWL_sbA"], np.ptp(pulsar.toas[ecorrs["UWL_sbA"]])
    np.testing.assert_allclose(
        group.frequencies(group.span, group.harmonics)[0],
        np.linspace(1 / span, 1 / (30 * DAY), int(span / (30 * DAY))),
    )


@pytest.mark.parametrize(
    ("backend", "equad", "extra", "harmonics"),
    [
        ("PDFB_20CM", "log10_equad", {}, lambda days: round(days / 60) - 1),
        ("KAT_MKBF", "log10_tnequad", {}, lambda days: 120),
        ("KAT_MKBF", "log10_tnequad", power_laws("sw_gp"), lambda days: int(days / 14)),
        ("KAT_MKBF", "log10_t2equad", {}, lambda days: None),
        ("L-wide_PUPPI", "log10_equad", {}, lambda days: None),
    ],
)
def test_whose_dictionary_it_is_sets_the_harmonics(backend, equad, extra, harmonics):
    pulsar = pulsar_with([backend])
    entries = {f"{NAME}_{backend}_efac": 1, f"{NAME}_{backend}_{equad}": -7}
    red = terms_of(pulsar, entries | power_laws("red_noise") | extra)["red_noise"]
    assert red.harmonics == harmonics(pulsar.span / DAY)
    assert red.span == (red.harmonics and "pulsar")


@pytest.mark.parametrize("has_sun", [True, False])
@pytest.mark.parametrize("fitted", [{}, keyed(OTHER, n_earth_n_earth=7), keyed(n_earth_n_earth=7)])
def test_meerkats_wind_is_four_where_its_analysis_fits_none(fitted, has_sun):
    is_own = f"{NAME}_n_earth_n_earth" in fitted
    no_sun = {} if has_sun or is_own else {"sun_distances": None, "sun_angles": None}
    array = read_array(pulsar_with(["KAT_MKBF"], **no_sun), keyed(KAT_MKBF_efac=1) | fitted)
    expected = [7] if is_own else [4] if fitted and has_sun else []
    assert [wind.density for wind in array.pulsars[0].noise.delays] == expected
    assert has_note(array, "so it is added") == (expected == [4])
    assert has_note(array, "not added here") == (not expected)


def test_an_unknown_first_line_of_a_text_file_is_named(tmp_path):
    path = write(tmp_path / f"{NAME}_noise.txt", "Best values\nDM-Amplitude -13\nefac-A 2\n")
    assert has_note(read_array(pulsar_with(), path), f"values): {NAME}_DM-Amplitude")


def test_meerkats_chromatic_noise_with_a_wide_prior():
    entries = power_laws("chrom_wide_gp") | keyed(chrom_wide_gp_idx=7)
    assert terms_of(pulsar_with(), entries)["chrom_gp"].chromatic_index == 7


def test_a_null_value_is_named_unless_it_is_a_count():
    entries = keyed(A_efac=None, A_log10_ecorr=-7, B_efac=2, dm_gp_components=None)
    array = read_array(pulsar_with(), entries | {"efac": None})
    (note,) = (note for note in array.notes if "null" in note)
    assert note.endswith(f": {NAME}_A_efac")
    assert has_note(array, "not used: efac")


DIP = {"log10_Amp": -6, "log10_tau": 1.5, "t0": 54000}
DELAYS = [
    (DIP, ExponentialDip("expd-1.0_53990_54030", -6, 54000, 1.5, 1, epoch_range=(53990, 54030))),
    (DIP | {"idx": -1}, ExponentialDip("dmexp_1", -6, 54000, 1.5, -1)),
    ({f"_{k}": v for k, v in DIP.items()}, ExponentialDip("0_magnexp", -6, 54000, 1.5)),
    (DIP | {"alpha": 4, "sign_param": 0.2}, ExponentialDip("chrom_exp", -6, 54000, 1.5, 4, 1)),
    ({"log10_Amp": -6, "epoch": 54000, "log10_sigma": 2}, GaussianBump("dmgauss", -6, 54000, 2)),
    ({"_log10_Amp": -6, "_t0": 54000, "_sigma": 100}, GaussianBump("dm_gauss", -6, 54000, 2)),
    (
        {"log10_Amp": -6, "t0": 54000 * DAY, "sigma": 100 * DAY, "idx": 5, "sign_param": -0.3},
        GaussianBump("chrom_bump", -6, 54000, 2, 5, -1),
    ),
    ({"log10_Amp": -7, "phase": 1}, AnnualDelay("dm1yr", -7, 1)),
    ({"log10_Amp": -7, "phase": 1, "idx": 3}, AnnualDelay("chrom1yr", -7, 1, 3)),
    ({"n_earth": 4}, MeanSolarWind("n_earth", 4)),
]


@pytest.mark.parametrize(("keys", "delay"), DELAYS, ids=[delay.name for _, delay in DELAYS])
def test_delays_in_every_spelling(keys, delay):
    entries = {f"{NAME}_{delay.name}_{key}": value for key, value in keys.items()}
    assert terms_of(pulsar_with(), entries) == {delay.name: delay}


def test_older_nanograv_spellings_and_a_folder_of_files(tmp_path):
    text = "efac-A 1.5\nequad-A -7\njitter_q-A -6\nRN-Amplitude -14\nRN-spectral-index 3\n"
    write(tmp_path / "noisefiles" / f"{NAME}_noise.txt", text)
    write(tmp_path / "noisefiles/b.json", json.dumps(keyed(OTHER, log10_A=-13, gamma=2)))
    write(tmp_path / "noisefiles/c.json", json.dumps({"J2222-0137_efac": 2, "n_earth": 9}))
    first, second = read_array([pulsar_with(), pulsar_with(name=OTHER, seed=1)], tmp_path)
    white = {"A": WhiteNoise(1.5, tnequad=1e-7, ecorr=1e-6)}
    assert first.noise == PulsarNoise(white, (PowerLawNoise(-14, 3),))
    assert second.noise == PulsarNoise({}, (PowerLawNoise(-13, 2),))


def test_convert_writes_the_counts_that_discovery_reads(tmp_path):
    counts = keyed(red_components=None, dm_gp_components=None, chrom_components=57)
    pulsar = read_array(pulsar_with(), power_laws("cn_4.0_gp") | counts).pulsars[0]
    assert pulsar.noise.red_harmonics == 0
    write_feather(pulsar, tmp_path / "p.feather")
    metadata = json.loads(feather.read_table(tmp_path / "p.feather").schema.metadata[b"json"])
    assert metadata["noisedict"].items() >= counts.items()
    assert read_array(tmp_path / "p.feather").pulsars[0].noise == pulsar.noise


def test_settings_add_change_and_remove_for_the_pulsars_named():
    pulsars = [pulsar_with(), pulsar_with(name=OTHER, seed=1)]
    entries = power_laws("red_noise", "dm_gp", "mine") | keyed(OTHER, rn_log10_A=-13, rn_gamma=2)
    processes = [
        {"name": "dm_gp", "harmonics": 7, "span": 12.5},
        "name: rn, pulsars: 'J19*', remove: true",
        {"name": "mine", "pulsars": NAME, "flag": "-group", "values": "A"},
        {"name": "late", "pulsars": OTHER, "log10_ecorr": -7, "mjd": [54000, 60000]},
        {"name": "n_earth", "pulsars": OTHER, "density": 4},
    ]
    first, second = read_array(pulsars, entries, processes=processes, dm_normalisation="enterprise")
    assert first.noise.terms == (
        PowerLawNoise(-14, 3, "mine", selection=Selection("group", ("A",))),
        PowerLawNoise(-14, 3),
        PowerLawNoise(-14, 3, "dm_gp", 2, 7, span=12.5 * YEAR),
    )
    late = SelectedWhiteNoise("late", Selection(mjd=(54000, 60000)), WhiteNoise(ecorr=1e-7))
    assert second.noise.terms == (late, MeanSolarWind("n_earth", 4))
    assert second.noise.red_harmonics == 0


@pytest.mark.parametrize(
    ("entries", "changes", "process", "message"),
    [
        (power_laws("band_noise_high"), {}, (), f"{NAME}.*band_noise_high.*matches no TOA"),
        ({}, {}, "name: x, efac: 2, flag: be, values: y", f"{NAME}.*x.*-be y.*matches no TOA"),
        (power_laws("dm_gp"), {"radio_frequencies_mhz": 0.0}, (), f"{NAME}.*radio frequencies"),
        ({"n_earth": 4}, {"sun_distances": None, "sun_angles": None}, (), f"{NAME}.*Sun's"),
        ({}, {}, "name: dm_gp, harmonics: 5", "none of the pulsars named has a term dm_gp"),
        ({}, {}, "name: n_earth, density: 4, pulsars: J9999", "no pulsar is named J9999"),
        ({}, {}, "name: dm_gp, phase: 1", "dm_gp.*has no phase"),
        ({}, {}, "name: dm_gp", "either remove or what to change"),
    ],
)
def test_a_term_that_cannot_be_applied_stops_the_reading(entries, changes, process, message):
    with pytest.raises(InputError, match=message.replace("+", r"\+")):
        read_array(pulsar_with(**changes), entries, processes=process)


PAR_NOISE = PulsarNoise(
    {"A": WhiteNoise(2.0, t2equad=1e-6), "B": WhiteNoise(3.0)},
    (PowerLawNoise(-13, 2, harmonics=9), PowerLawNoise(-12, 1, "dm_gp", 2, scale=0.023)),
    (SelectedWhiteNoise("low", Selection(radio_mhz=(0, 1000)), WhiteNoise(ecorr=1e-7)),),
)


def test_a_par_file_gives_only_the_terms_that_no_dictionary_does(tmp_path):
    pulsar = pulsar_with(par_file=ParFile(PAR_NOISE))
    alone = read_array(pulsar)
    assert alone.pulsars[0].noise == PAR_NOISE
    assert has_note(alone, "par file's noise lines give ECORR, EFAC, EQUAD, red_noise, dm_gp")
    assert read_array(pulsar, ignore_par_noise=True).pulsars[0].noise == PulsarNoise()

    entries = keyed(A_log10_tnequad=-7, B_efac=1, B_log10_ecorr=-6) | power_laws("red_noise")
    expected = PulsarNoise(
        {"A": WhiteNoise(2.0, tnequad=1e-7), "B": WhiteNoise(ecorr=1e-6)},
        (PowerLawNoise(-14, 3), PAR_NOISE.processes[1]),
        (
            SelectedWhiteNoise(
                "low", Selection(None, None, (0, 1000), None, ("A",)), WhiteNoise(ecorr=1e-7)
            ),
        ),
    )
    write_feather(alone.pulsars[0], tmp_path / "alone.feather")
    write_feather(read_array(pulsar, entries).pulsars[0], tmp_path / "both.feather")
    for data, noise in ((pulsar, entries), ("alone", entries), ("both", ())):
        data = tmp_path / f"{data}.feather" if isinstance(data, str) else data
        assert read_array(data, noise).pulsars[0].noise == expected


def test_every_bad_pulsar_is_reported_at_once(tmp_path):
    for name in "ab":
        write(tmp_path / f"{name}.h5", "not HDF5")
    with pytest.raises(InputError, match=r"(?s)2 problems.*a\.h5.*b\.h5"):
        read_array(tmp_path)
    pulsars = [pulsar_with(), pulsar_with(name=OTHER, seed=1)]
    with pytest.raises(InputError, match=r"(?s)2 problems.*0451_efac.*3744_efac"):
        read_array(pulsars, keyed(efac=-1) | keyed(OTHER, efac=math.inf))
