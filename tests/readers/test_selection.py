"""A selection is the same as removing those TOAs from the files by hand."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from pyarrow import feather
from readers.samples import has_note
from toy_arrays import uneven_array, with_every_noise

import ptalike
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.constants import DAY, YEAR
from ptalike.data.noise import PowerLawNoise
from ptalike.data.selection import Selection
from ptalike.data.wideband import DmRows, with_dm_rows
from ptalike.errors import InputError
from ptalike.solvers.array import project_array
from ptalike.storage.array_file import read_stored_array, write_array

SMALL_EPTA = ("J1751-2857", "J1801-1417", "J1910+1256")


@pytest.fixture(scope="module")
def pulsars():
    return [
        replace(pulsar, flags={"fe": np.where(pulsar.radio_frequencies_mhz > 1200, "L-wide", "")})
        for pulsar in with_every_noise(uneven_array())
    ]


def ln_likelihood(array):
    likelihood = ptalike.Likelihood(array, harmonics=4, red_harmonics=4, free_noise="none")
    return likelihood({"gw_log10_A": -14.0, "gw_gamma": 4.0})


@pytest.mark.parametrize(
    ("selection", "by_hand"),
    [
        ({"mjd": (56000, 58000)}, lambda t: (t.toas > 56000 * DAY) & (t.toas <= 58000 * DAY)),
        ({"radio_mhz": (1400, 3000)}, lambda t: t.freqs > 1400),
        ({"only": {"group": "NRT.*"}}, lambda t: t.flags_group.str.startswith("NRT.")),
        ({"drop": ("backend", "JBO*")}, lambda t: ~t.backend_flags.str.startswith("JBO")),
    ],
)
def test_feather_files_cut_by_hand(public_data, tmp_path, selection, by_hand):
    files = [public_data / f"epta_dr2/{name}.feather" for name in SMALL_EPTA]
    for file in files:
        table = feather.read_table(file)
        kept = table.filter(by_hand(table.to_pandas()).to_numpy())
        assert 0 < len(kept) < len(table)
        feather.write_feather(kept, tmp_path / file.name)
    selected = ptalike.read_array(files, dm_normalisation="temponest", **selection)
    edited = ptalike.read_array(tmp_path, dm_normalisation="temponest")
    assert selected.span == edited.span
    assert [p.noise for p in selected] == [p.noise for p in edited]
    assert ln_likelihood(selected) == pytest.approx(ln_likelihood(edited), abs=1e-6)


@pytest.mark.slow
def test_a_tim_file_cut_by_hand(public_data, tmp_path):
    whole, edited = tmp_path / "whole", tmp_path / "edited"
    for folder in whole, edited:
        folder.mkdir()
        for file in (public_data / "mdc2/dataset_3b").glob("J0030+0451.*"):
            shutil.copyfile(file, folder / file.name)
    lines = (whole / "J0030+0451.tim").read_text().splitlines()
    dates = sorted(float(line.split()[2]) for line in lines if len(line.split()) > 4)
    middle = dates[len(dates) // 2] + 0.5
    early = [line for line in lines if len(line.split()) <= 4 or float(line.split()[2]) < middle]
    (edited / "J0030+0451.tim").write_text("\n".join(early))
    reading = {"clock_dir": public_data / "clock", "ephemeris": "DE440"}
    selected = ptalike.read_array(whole, mjd=(0, middle), **reading)
    assert set(selected.pulsars[0].flags["par_ephem"]) == {"DE440"}
    assert not has_note(selected, "NTOA")
    assert ln_likelihood(selected) == pytest.approx(
        ln_likelihood(ptalike.read_array(edited, **reading)), abs=1e-3
    )
    # The conversion that was cached is of every TOA.
    assert ptalike.read_array(whole, **reading).pulsars[0].n_toas == len(dates)


def test_a_range_holds_its_upper_end_and_not_its_lower(pulsars):
    radio = np.sort(pulsars[0].radio_frequencies_mhz)
    (kept,) = ptalike.read_array(pulsars[0], radio_mhz=(radio[3], radio[-3]))
    assert np.array_equal(np.sort(kept.radio_frequencies_mhz), radio[4:-2])


def test_parameters_backends_and_noise_drop_out_with_their_toas(pulsars):
    pulsar, on_b = pulsars[0], pulsars[0].backends == "b"
    system = PowerLawNoise(-14.0, 2.0, "system", selection=Selection(backends=("b",)))
    pulsar = replace(
        pulsar,
        design=np.column_stack([pulsar.dense_design(), on_b]),
        noise=replace(pulsar.noise, processes=(system,)),
    )
    array = ptalike.read_array(pulsar, drop={"backend": "b"})
    (kept,) = array
    assert kept.design.shape == ((~on_b).sum(), pulsar.design.shape[1] - 1)
    assert (list(kept.noise.white), kept.noise.processes) == (["a"], ())
    assert has_note(array, "timing parameters, and nothing of b, system")


def test_a_toa_without_the_flag_matches_no_pattern(pulsars):
    only, rest = (ptalike.read_array(pulsars, **{key: {"-FE": "*"}}) for key in ("only", "drop"))
    for whole, high, low in zip(pulsars, only, rest, strict=True):
        assert low.radio_frequencies_mhz.max() <= 1200 < high.radio_frequencies_mhz.min()
        assert low.n_toas + high.n_toas == whole.n_toas


def test_a_dm_measurement_goes_with_its_toa(pulsars):
    def wideband(pulsar):
        rows = DmRows(pulsar.residuals / 2, pulsar.errors * 3, 0 * pulsar.dense_design())
        return with_dm_rows(pulsar, rows)

    choice = {"radio_mhz": (900, 1800), "only": {"backend": "a"}}
    (after,) = ptalike.read_array(wideband(pulsars[0]), **choice)
    before = wideband(ptalike.read_array(pulsars[0], **choice).pulsars[0])
    assert after.wideband
    for key in "toas", "residuals", "errors", "backends", "radio_frequencies_mhz":
        assert np.array_equal(getattr(after, key), getattr(before, key))


def test_a_pulsar_is_excluded_by_either_name_whatever_else_names_it(pulsars):
    named = [replace(pulsars[0], name="B1855+09"), *pulsars[1:]]
    edit = {"name": "dm_gp", "pulsars": "B1855+09", "remove": True}
    array = ptalike.read_array(named, exclude=["J1857+0943", "*3"], processes=edit)
    assert array.names == ("SIM0002", "SIM0004")
    assert has_note(array, "and none of B1855+09, SIM0003")


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"mjd": (1, 2)}, r"matches no TOA. The data have MJD 5\d+.* MHz; backends: a, b"),
        ({"only": {"backend": "a"}, "drop": {"backend": "a"}}, "matches no TOA"),
        ({"only": {"be": "a"}}, "only: no TOA has the flag be; the flags are backend, fe"),
        ({"drop": {"fe": ["L*", 430]}}, "drop: no value of fe matches 430; its values are L-wide"),
        ({"exclude": "J0437-4715"}, "no pulsar is named J0437-4715; there are SIM0001, SIM0002"),
        ({"exclude": "*"}, "no pulsar is left"),
        ({"mjd": (2, 1)}, "mjd: should rise"),
        ({"only": "fe"}, "only: should give each flag its patterns"),
        ({"only": {"fe": []}}, "at least one pattern"),
        ({"fixed_span_years": 2}, "fixed_span_years: 2 is shorter than"),
    ],
)
def test_a_bad_selection_lists_what_there_is(pulsars, selection, message):
    with pytest.raises(InputError, match=message):
        ptalike.read_array(pulsars, **selection)


def test_the_span_follows_the_selection_unless_it_is_fixed(pulsars, tmp_path):
    whole = ptalike.read_array(pulsars)
    early = {"mjd": (0, (whole.start + whole.span / 2) / DAY)}
    assert ptalike.read_array(pulsars, **early).span < whole.span / 2
    assert ptalike.read_array(pulsars, fixed_span_years=20).span == 20 * YEAR
    write_array(
        ptalike.read_array(pulsars, fixed_span_years="whole", **early), tmp_path / "a.nc", {}
    )
    fixed, bases = read_stored_array(tmp_path / "a.nc"), BasisSettings(harmonics=3)
    assert fixed.observed_span < whole.span / 2
    assert project_array(fixed, bases).fourier.frequencies == pytest.approx(
        np.arange(1, 4) / whole.span, rel=1e-14, abs=0
    )


def test_inspect_says_what_was_kept(pulsars, tmp_path):
    for pulsar in pulsars:
        ptalike.write_feather(pulsar, tmp_path / f"{pulsar.name}.feather")
    options = "--drop backend b --drop fe L-wide --exclude SIM0004 --fixed-span-years whole"
    done = CliRunner().invoke(main, ["inspect", str(tmp_path), *options.split()])
    assert done.exit_code == 0, done.output
    kept = [((p.backends == "a") & (p.radio_frequencies_mhz <= 1200)).sum() for p in pulsars[:3]]
    total = sum(pulsar.n_toas for pulsar in pulsars)
    assert f"the selection keeps {sum(kept)} of {total} TOAs, and none of SIM0004" in done.stdout
    assert f"SIM0001: the selection keeps {kept[0]} of its {pulsars[0].n_toas} TOAs" in done.stdout
