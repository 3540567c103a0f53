"""Sweeps, extended arrays and exports, through the workflow."""

import numpy as np
import pytest
from figure_checks import assert_stands_alone
from workflow_runs import GRID, SIMULATED, rules, run, small_config, write_config

import ptalike
from ptalike.workflow import FOLDER
from ptalike.workflow.entries import entries_of
from ptalike.workflow.exports import Exports
from ptalike.workflow.sweeps import with_sweeps

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
VARY = {"inject.amplitude": [3e-15, 6e-15], "array.simulate.n_pulsars": [3]}


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"inject.amplitude": [1e-15, 1e-15]}, "lists a value twice"),
        ({"inject.amplitud": [1e-15]}, "amplitud"),
        ({"array.simulate.n_pulsars": [0]}, "n_pulsars"),
        ({"realisations": list(range(1, 51)), "keep_grids": list(range(50))}, "2500"),
        ({"design": {}}, "list of values, or a mapping of named cases"),
        ({"inject": {"amplitude": [1e-15, 2e-15]}}, "join them with a dot"),
        ({"inject.amplitude": {"low": {}}}, "plain word"),
        ({"design": {"few": {"array.simulate.pulsar_count": 2}}}, "design = few.*pulsar_count"),
        ({"design": {"few": {"inject.gamma": 3, "inject": {"gamma": 4}}}}, "inject.gamma twice"),
        ({"design": {"few": {"inject": {"gamma": 3}}}, "inject.gamma": [4]}, "both design and"),
    ],
)
def test_a_bad_sweep_names_its_fault(vary, cause):
    with pytest.raises(ptalike.InputError, match=cause):
        with_sweeps(small_config(vary=vary), "config.yaml", FOLDER)


def cells_of(vary):
    config = small_config(vary=vary, inject={"amplitude": 5e-15, "gamma": 3})
    config["arrays"]["b"] = {"simulate": {"n_pulsars": 7}}
    sweep = with_sweeps(config, "config.yaml", FOLDER).sweeps["studies", "s"]
    studies = [(cell.config, cell.config.studies["s"]) for cell in sweep.cells.values()]
    return sweep, [(study, own.arrays[study.array].simulate) for own, study in studies]


def test_a_case_changes_only_its_own_keys_and_combines_with_lists():
    cases = {
        "as it is": None,
        "dotted": {"array.simulate.n_pulsars": 5, "inject.amplitude": "1e-15"},
        "nested": {"array": {"simulate": {"n_pulsars": 5}}, "inject": {"amplitude": 1e-15}},
        "other": {"array": "b", "array.simulate.years": 9},
    }
    sweep, cells = cells_of({"design": cases, "realisations": [10, 30]})
    assert sweep.vary == {"design": list(cases), "realisations": [10, 30]}
    found = [
        (array.n_pulsars, array.years, study.inject.amplitude, study.inject.gamma)
        for study, array in cells[::2]
    ]
    assert found == [(3, 3, 5e-15, 3), (5, 3, 1e-15, 3), (5, 3, 1e-15, 3), (7, 9, 5e-15, 3)]
    assert [study.realisations for study, _ in cells] == [10, 30] * 4
    plain, dotted, nested, _ = [cell.array for cell in sweep.cells.values()][::2]
    assert plain == "a" and dotted == nested != plain


def test_a_mapping_in_a_list_replaces_the_whole_group():
    _, [(study, _)] = cells_of({"inject": [{"amplitude": 1e-15}]})
    assert study.inject.gamma == pytest.approx(13 / 3)


@pytest.mark.slow
def test_each_cell_is_the_plain_study_and_a_new_value_runs_alone(tmp_path):
    config = small_config(vary=VARY) | {"sensitivities": {"s": {"array": "a"}}}
    write_config(tmp_path, config)
    assert "Exception" not in run(tmp_path, "results")
    config["studies"]["s"]["vary"] = VARY | {"array.simulate.n_pulsars": [4, 3]}
    write_config(tmp_path, config)
    ran = rules(run(tmp_path, "results/figures/studies/s.png", "results/summary.nc"))
    assert (ran["run_cell"], ran["simulate_array"]) == (2, 1)

    sweep = ptalike.load_result(tmp_path / "results/studies/s.nc")
    assert sweep["ks_distance"].dims == ("inject_amplitude", "array_simulate_n_pulsars", "model")
    array = ptalike.simulate_array(**SIMULATED | {"n_pulsars": 4}, harmonics=5)
    plain = ptalike.calibrate(
        array, inject={"amplitude": 6e-15}, realisations=20, grid=GRID, name="s"
    )
    cell = sweep.sel(inject_amplitude=6e-15, array_simulate_n_pulsars=4)
    np.testing.assert_allclose(cell["ln_bayes_factor"], plain["ln_bayes_factor"])
    # Shared random numbers make the two amplitudes' realisations go up and down together.
    shared = sweep["ln_bayes_factor"].sel(model="hd", array_simulate_n_pulsars=4)
    assert np.corrcoef(shared)[0, 1] > 0.8
    assert_stands_alone(ptalike.figures(sweep)[""])

    summary = ptalike.load_result(tmp_path / "results/summary.nc")
    own = summary.set_index(study=["inject_amplitude", "array_simulate_n_pulsars"])
    np.testing.assert_allclose(own["gamma_bias"].sel(study=(6e-15, 4)), plain["gamma_bias"])


@pytest.mark.slow
def test_an_exported_realisation_of_an_extended_array_gives_the_studys_result(tmp_path):
    config = small_config(array="later", domain="toas")
    config["arrays"]["later"] = {
        "extend": {"array": "a", "years": 2, "new_pulsars": 1},
        "harmonics": 5,
    }
    write_config(tmp_path, config)
    exports = "results/feather/studies/s/7", "results/feather/arrays/later"
    run(tmp_path, "results/studies/s.nc", *exports)
    realisation, later = (ptalike.read_array(tmp_path / folder) for folder in exports)
    assert len(later) == 4 and realisation.names == later.names
    found = ptalike.search(realisation, harmonics=5, grid=GRID, models=["hd"])["ln_bayes_factor"]
    study = ptalike.load_result(tmp_path / "results/studies/s.nc").sel(model="hd", realisation=7)
    assert found.item() == pytest.approx(study["ln_bayes_factor"].item(), abs=0.02)


def sampling_config(**entries):
    priors = {"gw_level": [-9, -5], "*_red_noise_log10_A": -30, "*_gamma": 3}
    short = {"array": "a", "spectra": "mine.py:flat", "priors": priors, "chains": 1}
    short |= {"effective_samples": 20, "bayes_factors": False, "la_forge": "chains"}
    arrays = {"a": {"simulate": SIMULATED, "harmonics": 3, "red_harmonics": 3}}
    return {"arrays": arrays, "samples": {name: short | own for name, own in entries.items()}}


@pytest.mark.slow
def test_a_sweep_samples_a_users_spectrum_exports_each_cell_and_splits_large_ones(tmp_path):
    (tmp_path / "mine.py").write_text("def flat(f, level): return 10**level + 0 * f")
    write_config(tmp_path, sampling_config(s={"vary": {"chains": [1, 2]}}))
    assert rules(run(tmp_path, "results"))["run_cell"] == 2
    assert len(list(tmp_path.glob("chains/at_*/chain_1.txt"))) == 2
    assert ptalike.load_result(tmp_path / "results/samples/s.nc")["converged"].shape == (2, 1)

    # A budget that is never spent makes the second cell look large.
    wave = {
        "array": "wide",
        "grid": {"log10_amplitude": [-15, -14, 3], "gamma": [4, 4, 1]},
        "pulsar_terms": True,
        "frequency_nhz": [15, 15, 1],
        "sky_points": 48,
    }
    wave |= {"sampling_error": 0.4, "models": ["no_background", "uncorrelated"]}
    config = sampling_config() | {"waves": {"w": wave | {"vary": {"max_sweeps": [10**4, 10**5]}}}}
    config["arrays"]["wide"] = {"simulate": SIMULATED | {"n_pulsars": 14}, "harmonics": 3}
    write_config(tmp_path, config)
    ran = rules(run(tmp_path, "results"))
    assert (ran["run_cell"], ran["sample_binary"], ran["join_binary"]) == (1, 1, 1)
    small, large = ptalike.load_result(tmp_path / "results/waves/w.nc")["ln_bayes_factor"].values
    np.testing.assert_array_equal(small, large)


def test_two_entries_cannot_share_an_export(tmp_path):
    (tmp_path / "mine.py").touch()
    config = with_sweeps(sampling_config(s={}, t={}), "config.yaml", tmp_path)
    with pytest.raises(ptalike.InputError, match=r"both samples\.s and samples\.t export here"):
        Exports(entries_of(config).values()).check()


def test_a_key_can_be_set_under_a_short_form():
    from ptalike.workflow.sweeps import _changed

    short = {"inject": {"binaries": "t.csv", "signals": {"b": "mine.py:ramp"}}}
    changes = {("inject", "binaries", "split"): 10, ("inject", "signals", "b", "per_pulsar"): "x"}
    assert _changed(short, changes)["inject"] == {
        "binaries": {"table": "t.csv", "split": 10},
        "signals": {"b": {"function": "mine.py:ramp", "per_pulsar": "x"}},
    }
