"""All that a pulsar holds survives a Feather file and the stored array file."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from ptalike.data.delays import AnnualDelay, ExponentialDip, GaussianBump, MeanSolarWind
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import ParFile, Pulsar, PulsarArray
from ptalike.data.selection import Selection
from ptalike.readers.formats.feather import read_feather, write_feather
from ptalike.storage.array_file import read_stored_array, write_array


def full_pulsar():
    rng = np.random.default_rng(1)
    low = Selection("group", ("a",), radio_mhz=(0.0, 960.0))
    noise = PulsarNoise(
        {"x": WhiteNoise(1.1, ecorr=1e-7)},
        (PowerLawNoise(-14.0, 3.0, "band", span=3e8, selection=low),),
        (SelectedWhiteNoise("late", Selection(mjd=(55000.0, np.inf)), WhiteNoise(ecorr=2e-7)),),
        (
            ExponentialDip("dip", -6.0, 55000.0, 1.5, epoch_range=(54900.0, 55100.0)),
            GaussianBump("bump", -6.5, 55500.0, 2.0, selection=Selection(backends=("x",))),
            AnnualDelay("dm1yr", -7.0, 1.0),
            MeanSolarWind("n_earth", 4.0),
        ),
        red_harmonics=0,
    )
    return Pulsar(
        "J0001+0001",
        np.linspace(54000, 56000, 6) * 86400,
        rng.normal(size=6) * 1e-6,
        np.full(6, 1e-6),
        np.ones((6, 1)),
        np.array([1.0, 0, 0]),
        backends=np.array(["x", "y"] * 3),
        radio_frequencies_mhz=np.array([800.0, 1400.0] * 3),
        noise=noise,
        flags={"group": np.array(["a", "", "é"] * 2), "f": np.array(["z"] * 6)},
        par_file=ParFile(replace(noise, white={}), 6, 1.5e-6),
        sun_distances=rng.uniform(490, 510, 6),
        sun_angles=rng.uniform(0, 3, 6),
        distance_kpc=(1.2, 0.1),
    )


def through_feather(pulsar, folder):
    write_feather(pulsar, folder / "p.feather")
    return read_feather(folder / "p.feather")


def through_array_file(pulsar, folder):
    write_array(PulsarArray((pulsar,)), folder / "array.nc", {})
    return read_stored_array(folder / "array.nc").pulsars[0]


@pytest.mark.parametrize("through", [through_feather, through_array_file])
@pytest.mark.parametrize("is_bare", [False, True])
def test_round_trip(through, is_bare, tmp_path):
    pulsar = full_pulsar()
    if is_bare:
        pulsar = replace(pulsar, flags={}, sun_distances=None, sun_angles=None)
    again = pickle.loads(pickle.dumps(through(pulsar, tmp_path)))
    assert (again.noise, again.par_file) == (pulsar.noise, pulsar.par_file)
    # The array file keeps only the flags that the noise selects by.
    kept = {k: v for k, v in pulsar.flags.items() if through is through_feather or k == "group"}
    np.testing.assert_equal(dict(again.flags), kept)
    for name in ("backends", "sun_distances", "sun_angles", "distance_kpc"):
        np.testing.assert_array_equal(getattr(again, name), getattr(pulsar, name))
