"""Awkward data, each against a dense likelihood whose noise is written out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from readers.samples import (
    array_span,
    dense_ratio,
    fast_ratio,
    has_note,
    plain_pulsar,
    power_law_covariance,
)

from ptalike.config.bases import BasisSettings
from ptalike.errors import InputError
from ptalike.readers.load import read_array
from ptalike.solvers.array import project_array

NAME = "J0030+0451"
OTHER = plain_pulsar("J1909-3744", seed=1)


def check(pulsar, entries, covariance, **settings):
    array = read_array([pulsar, OTHER], entries, **settings)
    expected = dense_ratio([pulsar, OTHER], [covariance, np.diag(OTHER.toaerrs**2)])
    assert fast_ratio(array) == pytest.approx(expected, rel=1e-8)
    return array


def errors_alone(pulsar):
    return np.diag(pulsar.toaerrs**2)


def same_epoch(pulsar):
    close = np.abs(pulsar.toas[:, None] - pulsar.toas) < 1
    pairs = close & (pulsar.backend_flags[:, None] == pulsar.backend_flags)
    return pairs & (pairs.sum(axis=0) > 1)


def rows_of(pulsar, rows):
    kept = {k: v if k in ("name", "pos") else v[rows] for k, v in vars(pulsar).items()}
    return SimpleNamespace(**kept)


@pytest.mark.parametrize(
    ("key", "equad", "settings"),
    [
        ("log10_t2equad", 5e-7, {}),
        ("log10_tnequad", 7.5e-7, {}),
        ("log10_equad", 7.5e-7, {}),
        ("equad", 7.5e-7, {}),
        ("equad", 5e-7, {"bare_equad": "tempo2"}),
    ],
)
def test_either_equad_convention_gives_the_same_likelihood(key, equad, settings):
    pulsar = plain_pulsar(backends="A")
    entries = {f"{NAME}_A_efac": 1.5, f"{NAME}_A_{key}": np.log10(equad)}
    check(pulsar, entries, np.diag(2.25 * pulsar.toaerrs**2 + 7.5e-7**2), **settings)


@pytest.mark.parametrize("key", ["log10_t2equad", "log10_tnequad"])
def test_an_equad_with_no_efac_means_efac_1(key):
    pulsar = plain_pulsar(backends="A")
    check(pulsar, {f"{NAME}_A_{key}": -6}, np.diag(pulsar.toaerrs**2 + 1e-12))


@pytest.mark.parametrize("prefix", [NAME, f"{NAME}_A"])
def test_one_backend_may_be_named_or_not(prefix):
    pulsar = plain_pulsar(backends="A")
    entries = {f"{prefix}_efac": 2, f"{prefix}_log10_ecorr": -6}
    check(pulsar, entries, 4 * errors_alone(pulsar) + 1e-12 * same_epoch(pulsar))


def test_ecorr_adds_nothing_without_simultaneous_toas():
    pulsar = plain_pulsar(per_epoch=1)
    check(pulsar, {f"{NAME}_A_log10_ecorr": -5}, errors_alone(pulsar))


def test_an_epoch_of_one_toa_gets_no_ecorr():
    pulsar = rows_of(plain_pulsar(backends="A"), slice(2, None))
    epochs = same_epoch(pulsar)
    assert not epochs[0, 0]
    assert epochs[1, 1]
    check(pulsar, {f"{NAME}_A_log10_ecorr": -5.5}, errors_alone(pulsar) + 1e-11 * epochs)


def test_flags_stay_with_interleaved_toas_in_any_order():
    pulsar = plain_pulsar(per_epoch=4)
    pulsar.backend_flags = np.resize(["L-wide_ASP", "EFF.P217.1380"], pulsar.toas.size)
    pulsar = rows_of(pulsar, np.random.default_rng(3).permutation(pulsar.toas.size))
    is_first = pulsar.backend_flags == "L-wide_ASP"
    entries = {
        f"{NAME}_L-wide_ASP_efac": 3,
        f"{NAME}_L-wide_ASP_log10_ecorr": -6,
        f"{NAME}_EFF.P217.1380_log10_ecorr": -5.5,
    }
    white = np.diag(np.where(is_first, 9, 1) * pulsar.toaerrs**2)
    check(pulsar, entries, white + np.where(is_first, 1e-12, 1e-11) * same_epoch(pulsar))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({"sys": "xy", "be": "pq"}, ["x", "y"]),
        ({"fe": "xy", "be": "pq"}, ["x_p", "y_q"]),
        ({"group": ["g", ""], "i": "xy", "f": "pq"}, ["g", "y"]),
        ({"snr": "12"}, ["", ""]),
    ],
)
def test_without_f_the_flags_of_enterprise_name_the_backend(flags, expected):
    pulsar = plain_pulsar()
    del pulsar.backend_flags
    pulsar.flags = {name: np.resize(list(values), 60) for name, values in flags.items()}
    efac = np.where(np.resize(expected, 60) == expected[0], 2, 1)
    key = "_".join(filter(None, [NAME, expected[0], "efac"]))
    array = check(pulsar, {key: 2}, np.diag((efac * pulsar.toaerrs) ** 2))
    assert list(array.pulsars[0].backends[:2]) == expected


@pytest.mark.parametrize(
    ("name", "in_dictionary"), [("B1855+09", "J1857+0943"), ("J1939+2134", "B1937+21")]
)
def test_a_dictionary_may_use_the_other_name(name, in_dictionary):
    pulsar = plain_pulsar(name)
    check(pulsar, {f"{in_dictionary}_efac": 2}, 4 * errors_alone(pulsar))


@pytest.mark.parametrize("scale", [0, 1, -1e20])
def test_a_zero_or_repeated_design_column_changes_nothing(scale):
    pulsar = plain_pulsar()
    expected = dense_ratio([pulsar, OTHER])
    pulsar.Mmat = np.column_stack([pulsar.Mmat, scale * pulsar.Mmat[:, 1]])
    assert fast_ratio(read_array([pulsar, OTHER])) == pytest.approx(expected, rel=1e-8)


def test_a_short_pulsar_takes_the_harmonics_of_the_long_array():
    pulsar = plain_pulsar(years=0.7)
    span = array_span([pulsar, OTHER])
    red = power_law_covariance(pulsar.toas, pulsar.toas, 1e-12, 3, 30, span)
    entries = {f"{NAME}_red_noise_log10_A": -12, f"{NAME}_red_noise_gamma": 3}
    check(pulsar, entries, errors_alone(pulsar) + red)


@pytest.mark.parametrize("n_toas", [1, 2, 3])
def test_a_pulsar_with_no_more_toas_than_parameters_adds_nothing(n_toas):
    pulsars = [plain_pulsar(), OTHER]
    few = rows_of(plain_pulsar("J2317+1439", seed=2, per_epoch=1), slice(8, 8 + n_toas))
    array = read_array([*pulsars, few])
    assert fast_ratio(array) == pytest.approx(dense_ratio(pulsars), rel=1e-8)
    assert has_note(project_array(array, BasisSettings()), "J2317+1439 adds nothing")


def test_wideband_toas_without_their_timing_model_are_refused():
    pulsar = plain_pulsar()
    pulsar.flags = {"pp_dm": np.full(60, "4.3")}
    with pytest.raises(InputError, match=r"J0030\+0451.*wideband.*-pp_dm"):
        read_array(pulsar)


@pytest.mark.parametrize(
    ("process", "extra", "index", "scale", "settings"),
    [
        ("red_noise", {}, 0, 1, {}),
        ("rn", {}, 0, 1, {}),
        ("dm_gp", {}, 2, 1, {"dm_normalisation": "enterprise"}),
        (
            "dm_gp",
            {},
            2,
            np.sqrt(12) * np.pi / (1400**2 * 2.41e-4),
            {"dm_normalisation": "temponest"},
        ),
        ("cn_4.0_gp", {}, 4, 1, {"dm_normalisation": "temponest"}),
        ("chrom_gp", {f"{NAME}_chrom_gp_idx": 3}, 3, 1, {"dm_normalisation": "enterprise"}),
    ],
)
def test_each_process_has_its_scaling_and_harmonics(process, extra, index, scale, settings):
    pulsar = plain_pulsar()
    terms = {"log10_A": -12.5, "gamma": 2.5, "components": 7}
    entries = {f"{NAME}_{process}_{key}": value for key, value in terms.items()}
    span = array_span([pulsar, OTHER])
    weight = scale * (1400 / pulsar.freqs) ** index
    red = power_law_covariance(pulsar.toas, pulsar.toas, 10**-12.5, 2.5, 7, span)
    covariance = errors_alone(pulsar) + red * np.outer(weight, weight)
    check(pulsar, entries | extra, covariance, **settings)
