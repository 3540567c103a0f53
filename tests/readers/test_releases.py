"""The collaborations' own files, as published, and small files that were once misread."""

from dataclasses import replace

import numpy as np
import pytest
from readers.samples import has_note

from ptalike.config.reading import ReadSettings
from ptalike.misfits import misfit_pulsars
from ptalike.readers.load import assemble_array, read_array, read_pulsar
from ptalike.readers.sources import find_sources
from ptalike.solvers.goodness import fitted_residuals

NANOSECOND = 1e-9
pytestmark = pytest.mark.slow


@pytest.fixture
def cases(public_data):
    return public_data.parent / "cases"


@pytest.fixture
def settings(public_data):
    return ReadSettings(clock_dir=public_data / "releases/clock")


def converted(folder, settings):
    return [read_pulsar(source, settings) for source in find_sources(folder)]


def rms_from(pulsar, residuals):
    return fitted_residuals(
        replace(pulsar, residuals=pulsar.residuals - residuals), pulsar.errors
    ).std()


@pytest.mark.parametrize("release", ["inpta_dr2", "ppta_dr2", "ppta_dr3"])
def test_a_release_loads_whole_and_agrees_with_tempo2(public_data, settings, release):
    folder = public_data / "releases" / release
    pulsars = converted(folder, settings)
    assert len(pulsars) == len(list(folder.glob("*.par")))
    for pulsar in pulsars:
        theirs = np.loadtxt(folder / f"{pulsar.name}.tempo2.txt")[:, 2]
        assert rms_from(pulsar, theirs) < 10 * NANOSECOND, pulsar.name
    array = assemble_array(pulsars, sorted(folder.glob("*.json")), settings)
    assert not has_note(array, "keys that are not modelled")
    assert not has_note(array, "reduced χ²")


def test_every_case_with_residuals_agrees_with_tempo2(cases, settings):
    files = sorted(cases.glob("*/tempo2.txt"))
    assert len(files) >= 13
    for file in files:
        (pulsar,) = converted(file.parent, settings)
        assert rms_from(pulsar, np.loadtxt(file)[:, 2]) < 20 * NANOSECOND, file.parent.name


def test_other_spellings_of_one_model(cases, settings, tmp_path):
    (pint,), (tempo,) = (
        converted(cases / "ddk_tempo_format" / f, settings) for f in ("pint", "tempo")
    )
    assert rms_from(pint, tempo.residuals) < NANOSECOND
    for file in (cases / "ephver_tempo1").iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace("TEMPO1", "2"))
    (word,), (number,) = converted(cases / "ephver_tempo1", settings), converted(tmp_path, settings)
    np.testing.assert_array_equal(word.residuals, number.residuals)
    assert set(converted(cases / "tim_info_word", settings)[0].backends) == {"A", "B"}
    for case in "dmx_starts_at_2", "dmx_range_without_value":
        assert converted(cases / case, settings)[0].residuals.std() < 1e-4


@pytest.mark.parametrize(
    ("case", "noise"),
    [
        ("ng11_bare_red_keys", "noise.json"),
        ("ng9_text_noise", "J1903+0327_noise.txt"),
        ("noise_folder", "noisefiles"),
    ],
)
def test_older_noise_files(cases, settings, case, noise):
    (pulsar,) = assemble_array(converted(cases / case, settings), cases / case / noise, settings)
    assert pulsar.noise.white
    assert [p.name for p in pulsar.noise.processes] == ["red_noise"] * (case != "noise_folder")


@pytest.mark.parametrize(
    "case",
    ["dm_series_folder", "wideband_beside_narrowband", "two_pars_one_tim", "replicator_pairing"],
)
def test_a_releases_own_layout_loads_and_says_what_was_chosen(cases, settings, case):
    pulsars = converted(cases / case, settings)
    assert not any(pulsar.wideband for pulsar in pulsars)
    assert any(has_note(p, "not read") for p in pulsars) or case == "replicator_pairing"
    assert len(pulsars) == 1 + (case == "replicator_pairing")


def test_the_net_passes_published_data(public_data):
    epta = read_array(public_data / "epta_dr2")
    assert has_note(epta, "DM noise is taken in TempoNest's normalisation")
    assert has_note(epta, "set epta_equad to temponest")
    assert not has_note(epta, "not modelled")
    nanograv = read_array(public_data / "ng15/hdf5", public_data / "ng15/15yr_wn_dict.json")
    assert not misfit_pulsars(epta.notes + nanograv.notes)
