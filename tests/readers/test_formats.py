"""HDF5 and Feather files, and Python objects."""

import json

import h5py
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather
from readers.samples import assert_same_pulsar, has_note, plain_pulsar, write

from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.formats.feather import read_feather, write_feather
from ptalike.readers.limits import MAX_PULSARS, MAX_TOAS
from ptalike.readers.load import read_array

NAME = "J0030+0451"
NOISE = {f"{NAME}_A_efac": 1.5, f"{NAME}_dm_gp_log10_A": -12.0, f"{NAME}_dm_gp_gamma": 2.0}
SAMPLE = plain_pulsar()
SAMPLE.Mmat = np.random.default_rng(0).normal(size=(60, 12))


def hdf5_file(path):
    with h5py.File(path, "w") as file:
        file["Name"] = NAME
        file["TOAs in seconds"] = SAMPLE.toas
        file["TOA uncertainties"] = SAMPLE.toaerrs
        file["Residuals"] = SAMPLE.residuals
        file["Radio frequencies"] = SAMPLE.freqs
        file["Design matrix"] = SAMPLE.Mmat
        file["Pulsar sky position"] = SAMPLE.pos
        file["Flags/f"] = SAMPLE.backend_flags.astype(bytes)
    return path


def feather_file(path, **changes):
    """Its columns are in alphabetical order, which puts Mmat_10 before Mmat_2."""
    columns = {key: getattr(SAMPLE, key) for key in ("toas", "toaerrs", "residuals", "freqs")}
    columns |= {f"Mmat_{i}": column for i, column in enumerate(SAMPLE.Mmat.T)}
    columns |= {"backend_flags": SAMPLE.backend_flags, **changes}
    kept = {key: columns[key] for key in sorted(columns) if columns[key] is not None}
    metadata = json.dumps({"name": NAME, "pos": list(SAMPLE.pos), "noisedict": NOISE})
    feather.write_feather(pa.table(kept, metadata={"json": metadata}), str(path))
    return path


def test_every_form_gives_the_same_pulsar(tmp_path):
    s = SAMPLE
    arrays = Pulsar(NAME, s.toas, s.residuals, s.toaerrs, s.Mmat, s.pos, s.backend_flags, s.freqs)
    expected = read_array(arrays, NOISE).pulsars[0]
    assert expected.noise.white["A"].efac == 1.5
    for data in (SAMPLE, vars(SAMPLE), hdf5_file(tmp_path / "a.hdf5")):
        assert_same_pulsar(read_array(data, NOISE).pulsars[0], expected)
    assert_same_pulsar(read_array(feather_file(tmp_path / "a.feather")).pulsars[0], expected)


@pytest.mark.parametrize(
    "storage",
    [{}, {"fletcher32": True}, {"shuffle": False}, {"dtype": ">f8"}, {"fillvalue": 1.0}],
)
@pytest.mark.parametrize("rows_written", [60, 30, 0])
def test_a_compressed_design_matrix_is_read_as_hdf5_reads_it(tmp_path, storage, rows_written):
    design = np.where(SAMPLE.Mmat > 1, 1e-300, np.minimum(SAMPLE.Mmat, 0)) * (np.arange(12) > 4)
    design[0, :3] = 2.0, -2.0, 0.5
    storage = {"dtype": "<f8", "shuffle": True, "compression": "gzip", "chunks": (7, 5)} | storage
    with h5py.File(hdf5_file(tmp_path / "a.h5"), "a") as file:
        del file["Design matrix"]
        stored = file.create_dataset("Design matrix", design.shape, **storage)
        stored[:rows_written] = design[:rows_written]
        expected = stored[()]
    assert np.array_equal(read_array(tmp_path / "a.h5").pulsars[0].dense_design(), expected)


def test_a_given_dictionary_wins_over_the_files_own(tmp_path):
    noise = read_array(feather_file(tmp_path / "a.feather"), {f"{NAME}_A_efac": 3}).pulsars[0].noise
    assert (noise.white["A"].efac, noise.processes[0].gamma) == (3, 2)


def test_written_feather_keeps_everything_and_speaks_enterprises_normalisation(tmp_path):
    pulsar = read_array(SAMPLE, NOISE, dm_normalisation="temponest").pulsars[0]
    write_feather(pulsar, tmp_path / "a.feather")
    assert_same_pulsar(read_array(tmp_path / "a.feather").pulsars[0], pulsar)
    table = feather.read_table(tmp_path / "a.feather")
    np.testing.assert_array_equal(table["Mmat_10"], SAMPLE.Mmat[:, 10])
    np.testing.assert_array_equal(table["toaerrs"], SAMPLE.toaerrs)
    entries = json.loads(table.schema.metadata[b"json"])["noisedict"]
    assert 10 ** entries[f"{NAME}_dm_gp_log10_A"] == pytest.approx(0.02304e-12, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"toaerrs": None}, "no column 'toaerrs'"),
        ({"Mmat_3": None}, "no column 'Mmat_3'"),
        ({"toas": SAMPLE.toas.astype("f4")}, "single precision"),
        ({"toas": SAMPLE.toas / 86400}, "look like MJDs"),
        ({"residuals": [None, *SAMPLE.residuals[1:]]}, "residuals: row 1 holds nan"),
        ({"toaerrs": 0 * SAMPLE.toaerrs}, "not positive"),
        ({"flags_pp_dm": ["1"] * 60}, "wideband"),
    ],
)
def test_a_bad_feather_file_is_explained(tmp_path, changes, message):
    with pytest.raises(InputError, match=rf"a\.feather.*{message}"):
        read_array(feather_file(tmp_path / "a.feather", **changes))


@pytest.mark.parametrize(("make", "name"), [(hdf5_file, "a.h5"), (feather_file, "a.feather")])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_truncated_file_is_named(tmp_path, make, name, kept):
    whole = make(tmp_path / name).read_bytes()
    with pytest.raises(InputError, match=f"{name}.*cut short"):
        read_array(write(tmp_path / name, whole[: int(kept * len(whole))]))


@pytest.mark.parametrize(
    ("shape", "message"),
    [((MAX_TOAS + 1, 3), "over the limit.*average"), ((MAX_TOAS, 50_000), "memory.*fit fewer")],
)
def test_a_huge_pulsar_is_refused_before_it_is_loaded(tmp_path, shape, message):
    with h5py.File(hdf5_file(tmp_path / "a.h5"), "a") as file:
        del file["Design matrix"]
        file.create_dataset("Design matrix", shape, "f8", chunks=(10, 3))
    with pytest.raises(InputError, match=rf"a\.h5.*{message}"):
        read_array(tmp_path / "a.h5")


def test_an_array_that_outgrows_memory_is_refused(tmp_path, monkeypatch):
    for number in range(6):
        write_feather(
            read_feather(feather_file(tmp_path / "0.feather")), tmp_path / f"{number}.feather"
        )
    monkeypatch.setattr("ptalike.memory.memory_limit", lambda: 30_000)
    with pytest.raises(InputError, match=r"the array up to here.*give fewer pulsars"):
        read_array(tmp_path)


def test_a_thousand_pulsars_get_their_own_noise():
    assert MAX_PULSARS >= 1000
    pulsars = [plain_pulsar(f"J{i:04d}+0000", i, epochs=2) for i in range(1000)]
    array = read_array(pulsars, {f"J{i:04d}+0000_A_efac": 1 + i for i in range(1000)})
    assert [pulsar.noise.white["A"].efac for pulsar in array] == list(range(1, 1001))


def test_one_pulsar_under_two_names_is_refused():
    with pytest.raises(InputError, match="given twice"):
        read_array([plain_pulsar("B1855+09"), plain_pulsar("J1857+0943")])


def test_quantities_are_converted_and_a_missing_design_is_built():
    from astropy import units

    given = {**vars(SAMPLE), "toaerrs": SAMPLE.toaerrs * 1e6 * units.us, "Mmat": None}
    array = read_array(given)
    np.testing.assert_allclose(array.pulsars[0].errors, SAMPLE.toaerrs, rtol=1e-14)
    assert array.pulsars[0].design.shape == (60, 9)
    assert has_note(array, "no design matrix")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"toas": None}, "no 'toas'"),
        ({"pos": None}, "no sky position"),
        ({"pos": [1.2, 0.3]}, "position"),
        ({"residuals": SAMPLE.residuals[1:]}, "residuals: has shape"),
        ({"Mmat": SAMPLE.Mmat.T}, "60 rows"),
        ({"residuals": np.ma.masked_less(SAMPLE.residuals, 0)}, "masked"),
    ],
)
def test_a_bad_object_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        read_array(vars(SAMPLE) | changes)
