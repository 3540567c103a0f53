"""The cache of checks: used when nothing has changed, and never otherwise."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from readers.test_fit_check import MISREADS, plus, white_pulsar

from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import ParFile
from ptalike.data.selection import Selection
from ptalike.readers import cache
from ptalike.readers.checks import fit as fit_check
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.load import read_array


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PTALIKE_CACHE", str(tmp_path / "cache"))


def fits_made(*data):
    with mock.patch.object(fit_check, "OffsetFit", wraps=fit_check.OffsetFit) as fit:
        notes = read_array(list(data)).notes
    return fit.call_count, notes


def misread():
    pulsar, in_group = white_pulsar(), Selection("group", ("x",))
    noise = PulsarNoise(
        processes=(PowerLawNoise(-15, 3, "system", harmonics=2, selection=in_group),)
    )
    flags = {"group": np.resize(["x", "y"], pulsar.toas.size)}
    return replace(plus(pulsar, MISREADS["band"](pulsar)), noise=noise, flags=flags)


def test_a_second_reading_makes_no_fit_and_says_the_same(tmp_path):
    write_feather(misread(), file := tmp_path / "p.feather")
    count, notes = fits_made(file)
    assert count == 1 and any("does not fit" in note for note in notes)
    assert fits_made(file) == (0, notes)


CHANGES = {
    "toas": lambda p: p.toas + 1e-3,
    "residuals": lambda p: np.append(p.residuals[:-1], 0.0),
    "errors": lambda p: 1.001 * p.errors,
    "design": lambda p: p.design[:, :2],
    "backends": lambda p: p.backends[::-1],
    "radio_frequencies_mhz": lambda p: p.radio_frequencies_mhz + 1,
    "flags": lambda p: {"group": p.flags["group"][::-1]},
    "noise": lambda p: replace(p.noise, white={"A": WhiteNoise(1.001)}),
    "par_file": lambda p: ParFile(rms_residual=1e-7),
}


@pytest.mark.parametrize("field", CHANGES)
def test_any_change_to_the_pulsar_is_checked_again(field):
    pulsar = misread()
    fits_made(pulsar)
    assert fits_made(replace(pulsar, **{field: CHANGES[field](pulsar)}))[0] == 1


def test_another_span_or_other_code_is_checked_again():
    fits_made(misread())
    later = white_pulsar("later", 1)
    assert fits_made(misread(), replace(later, toas=later.toas + 1e7))[0] == 1
    with mock.patch.object(cache, "package_digest", return_value="edited"):
        assert fits_made(misread())[0] == 1


def test_a_damaged_or_unwritable_cache_changes_nothing(tmp_path, monkeypatch):
    first = fits_made(misread())
    (entry,) = (tmp_path / "cache/checks").iterdir()
    for damaged in entry.read_text().replace("reduced", "enlarged"), "":
        entry.write_text(damaged)
        assert fits_made(misread()) == first
    monkeypatch.setenv("PTALIKE_CACHE", str(entry))
    assert fits_made(misread()) == first


def test_a_pulsar_that_plainly_fits_never_touches_the_cache(tmp_path):
    assert fits_made(white_pulsar())[0] == 0
    assert not (tmp_path / "cache").exists()
