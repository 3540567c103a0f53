import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.samples import SAVED_AS, has_note, plain_pulsar, seeded, write

from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.errors import InputError, PtalikeWarning
from ptalike.readers.load import read_array
from ptalike.readers.noise.writing import noise_dictionary
from ptalike.warning_kinds import one_of_each_kind

NAME = "J0030+0451"
PULSAR = plain_pulsar()
NESTED = {NAME: {"efac": 1.25, "equad": -6.0, "rn_log10_A": -14.0, "rn_spec_ind": 4.5}}
NESTED_NOISE = PulsarNoise(
    dict.fromkeys("AB", WhiteNoise(1.25, tnequad=1e-6)), (PowerLawNoise(-14.0, 4.5),)
)
AS_JSON = json.dumps(NESTED, indent=1)
AS_YAML = f"{NAME}:\n  efac: 1.25\n  equad: -6\n  rn_log10_A: -14\n  rn_spec_ind: 4.5\n"


def noise_of(noise, **settings):
    return read_array(PULSAR, noise, **settings).pulsars[0].noise


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
@pytest.mark.parametrize(("name", "text"), [("n.json", AS_JSON), ("n.yaml", AS_YAML)], ids="jy")
def test_the_nested_form_however_it_is_saved(tmp_path, name, text, save):
    assert noise_of(write(tmp_path / name, save(text))) == NESTED_NOISE


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n.json", AS_JSON.upper()),
        ("n.json", AS_JSON.lower()),
        ("n.json", "Noise of 2019\n// by hand\n" + AS_JSON.replace("4.5", "4.5,")),
        ("n.json", AS_JSON.replace("1.25", "12.5D-1")),
        ("n.json", AS_JSON.replace("1.25", '"1.25"')),
        ("n.yaml", AS_YAML.replace("1.25", "12.5D-1")),
        ("n.yaml", AS_YAML.replace("  ", "\t")),
    ],
)
def test_the_nested_form_however_it_is_typed(tmp_path, name, text):
    assert noise_of(write(tmp_path / name, text)) == NESTED_NOISE


def test_later_dictionaries_win_and_replace_the_other_equad():
    later = {f"{NAME}_A_log10_t2equad": -7, f"{NAME}_red_noise_gamma": 3, f"{NAME}_B_efac": None}
    noise = noise_of([NESTED, later])
    assert noise.white == {"A": WhiteNoise(1.25, t2equad=1e-7), "B": NESTED_NOISE.white["B"]}
    assert noise.processes == (PowerLawNoise(-14.0, 3.0),)


def test_white_noise_only_drops_the_processes():
    assert noise_of(NESTED, white_noise_only=True) == PulsarNoise(NESTED_NOISE.white)


def test_eptas_counts_go_to_their_processes_and_nulls_are_absent():
    terms = {
        "rn_log10_A": -14, "rn_gamma": 3, "red_components": 10, "dm_gp_components": None,
        "cn_4.0_gp_log10_A": -13, "cn_4.0_gp_gamma": 2, "chrom_components": 90, "efac": 1,
    }  # fmt: skip
    entries = {f"{NAME}_{key}": value for key, value in terms.items()}
    array = read_array(PULSAR, entries, dm_normalisation="enterprise")
    assert array.pulsars[0].noise.processes == (
        PowerLawNoise(-14, 3, harmonics=10, span="pulsar"),
        PowerLawNoise(-13, 2, "cn_4.0_gp", 4, 90, span="pulsar"),
    )
    assert not has_note(array, "not modelled")


@pytest.mark.parametrize("truth", ["tempo2", "temponest"])
def test_an_epta_equad_that_was_fitted_in_the_other_convention_is_noticed(truth):
    efac, equad, pulsar = 0.3, 1e-5, plain_pulsar(epochs=100)
    of_a = np.hypot(efac * pulsar.toaerrs, equad * (efac if truth == "tempo2" else 1))
    sigma = np.where(pulsar.backend_flags == "A", of_a, pulsar.toaerrs)
    pulsar.residuals = sigma * np.random.default_rng(0).normal(size=sigma.size)
    counts = dict.fromkeys(["red_components", "dm_gp_components", "chrom_components"])
    entries = {NAME: {"A_efac": efac, "A_log10_t2equad": np.log10(equad), "B_efac": 1, **counts}}
    as_named = read_array(pulsar, entries)
    assert as_named.pulsars[0].noise.white["A"].t2equad == pytest.approx(equad)
    assert has_note(as_named, "set epta_equad") == (truth == "temponest")
    other = read_array(pulsar, entries, epta_equad="temponest")
    assert other.pulsars[0].noise.white["A"] == WhiteNoise(efac, tnequad=pytest.approx(equad))
    assert not has_note(other, "set epta_equad")
    refitted = read_array(
        pulsar, [entries, {NAME: {"A_log10_t2equad": -6}}], epta_equad="temponest"
    )
    assert refitted.pulsars[0].noise.white["A"] == WhiteNoise(efac, t2equad=1e-6)


def test_all_that_is_not_modelled_or_covered_is_named_once():
    unmodelled = [f"{NAME}_{key}" for key in ("glitch_log10_Amp", "C_efac", "dm_gp_gamma")]
    entries = {f"{NAME}_A_efac": 1, "J9999+9999_A_efac": 2, **dict.fromkeys(unmodelled, 1.0)}
    with pytest.warns(PtalikeWarning) as caught:
        array = read_array([PULSAR, plain_pulsar("J1909-3744", 1)], entries)
    assert [str(warning.message) for warning in caught] == one_of_each_kind(array.notes)
    for text in (*unmodelled, f"{NAME} (B)", "no entry for J1909-3744"):
        assert sum(text in note for note in array.notes) == 1
    assert not has_note(array, "J9999")


def test_the_default_dm_normalisation_is_announced():
    entries = {f"{NAME}_dm_gp_log10_A": -13, f"{NAME}_dm_gp_gamma": 2}
    assert has_note(read_array(PULSAR, entries), "dm_normalisation")


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("A_efac", -1, "positive"),
        ("A_efac", True, "number"),
        ("A_efac", float("nan"), "finite"),
        ("A_efac", "1,5", "number"),
        ("A_log10_ecorr", 1e-7, "log10"),
        ("red_noise_log10_A", 1e-14, "log10"),
        ("red_components", 2.5, "whole number"),
    ],
)
def test_a_bad_value_names_its_file_and_key(tmp_path, key, value, cause):
    path = write(tmp_path / "noise.json", json.dumps({f"{NAME}_{key}": value}))
    with pytest.raises(InputError, match=rf"noise\.json.*{key}.*{cause}"):
        noise_of(path)


def test_two_spellings_of_one_term_may_not_disagree():
    with pytest.raises(InputError, match="one term two values"):
        noise_of({f"{NAME}_rn_gamma": 3, f"{NAME}_red_noise_gamma": 4})


seconds = st.sampled_from([0.0, 1e-8, 1e-7, 1e-6])
white_terms = st.builds(WhiteNoise, st.floats(0.1, 9), seconds, seconds, seconds)


@seeded
@given(st.dictionaries(st.text("aZ09._-", min_size=1, max_size=9), white_terms, min_size=1))
def test_any_backend_name_survives_a_dictionary(white):
    pulsar = plain_pulsar(backends=list(white), epochs=len(white))
    entries = noise_dictionary(NAME, PulsarNoise(white))
    assert read_array(pulsar, entries).pulsars[0].noise.white == white
