"""A user's likelihood, held to the built-in ones."""

import numpy as np
import pytest
from own_functions import EXAMPLES, first_order, strongest_modes

import ptalike
from ptalike.analyses import find_analysis

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
GRID = {"amplitude": (0, 3e-14, 80), "gamma": (1, 7, 60)}
SMALL_GRID = {"log10_amplitude": (-15, -13.5, 6), "gamma": (2, 6, 3)}


def all_modes(information, projections, variances, correlation):
    return strongest_modes(information, projections, variances, correlation, len(variances))


def grids_differ_by(result, label, other):
    own, reference = result["ln_likelihood_ratio"].sel(model=[label, other]).values
    return np.abs(own - reference)[reference > reference.max() - 20].max()


def test_a_search_equals_the_built_in_one_from_few_calls(array):
    calls = []

    def counted(information, projections, variances, correlation):
        calls.append(variances)
        return first_order(information, projections, variances, correlation)

    result = ptalike.search(array, grid=GRID, methods=[counted, all_modes])
    assert [*result["model"].values[-2:]] == ["counted", "all_modes"]
    assert grids_differ_by(result, "counted", "hd_first_order") < 0.01
    assert grids_differ_by(result, "all_modes", "hd") < 0.01
    assert result["interpolated"].all() and result["converged"].all()
    assert len(calls) < 80 * 60 / 2
    assert result["safe"].sel(model="all_modes") and "all_modes" not in result.attrs["warnings"]


@pytest.mark.parametrize("size", [0.003, 0.3, 2.0])
@pytest.mark.parametrize("axis", ["amplitude", "gamma"])
def test_a_jump_is_small_or_every_point_is_evaluated(array, size, axis):
    def jumps(information, projections, variances):
        where = variances[0] > 3e-14 if axis == "amplitude" else variances[0] > 20 * variances[2]
        power = 1 + variances * information.diagonal(0, 1, 2)
        return (variances * projections**2 / power - np.log(power)).sum(
            axis=(1, 2)
        ) / 2 + size * where

    grid = {"amplitude": (1e-15, 2e-14, 50), "gamma": (3, 6, 40)}
    result = ptalike.search(array, grid=grid, models="jumps", methods=jumps).isel(model=0)
    direct = ptalike.search(
        array, grid={**grid, "tolerance": 1e-9}, models="jumps", methods=jumps
    ).isel(model=0)
    truth = direct["ln_likelihood_ratio"].values
    error = np.abs(result["ln_likelihood_ratio"].values - truth)[truth > truth.max() - 20].max()
    assert not direct["interpolated"] and error <= 0.01 and result["interpolation_error"] <= 0.01
    assert ("at every grid point" in result.attrs["warnings"]) == (not result["interpolated"])
    assert size < 0.01 or not result["interpolated"]


def test_a_function_need_not_work_beyond_the_grid(array):
    largest = []

    def limited(information, projections, variances, correlation):
        largest.append(variances[0])
        value = first_order(information, projections, variances, correlation)
        return value if variances[0] <= limit else value * np.nan

    grid, limit = {"amplitude": (1e-15, 2e-14, 40), "gamma": (3, 6, 20), "tolerance": 1e-9}, np.inf
    direct = ptalike.search(array, grid=grid, models="limited", methods=limited)
    limit = max(largest[-800:])
    result = ptalike.search(array, grid=grid | {"tolerance": 1}, models="limited", methods=limited)
    assert max(largest) > limit and not result["interpolated"].any()
    np.testing.assert_array_equal(result["ln_likelihood_ratio"], direct["ln_likelihood_ratio"])


def test_a_study_scores_it_on_the_same_realisations(array):
    study = ptalike.calibrate(
        array, grid=GRID, realisations=40, batch_size=25, keep_grids=2, methods=first_order
    )
    assert [*study["model"].values] == ["hd", "hd_first_order", "first_order"]
    own, built_in = (study.sel(model=label) for label in ("first_order", "hd_first_order"))
    np.testing.assert_allclose(own["ln_bayes_factor"], built_in["ln_bayes_factor"], atol=0.01)
    np.testing.assert_allclose(own["credible_level"], built_in["credible_level"], atol=0.01)
    assert study["ln_likelihood_ratio"].shape[:2] == (3, 2)
    # Its claim of Hellings-Downs correlations is true, so it is no false alarm.
    assert own["false_alarm_rate"].isnull().all()
    alone = ptalike.calibrate(
        array, grid=GRID, realisations=40, models="first_order", methods=first_order
    )
    np.testing.assert_allclose(alone["ln_bayes_factor"][0], own["ln_bayes_factor"], rtol=1e-9)


def test_a_method_that_is_wrong_fails_the_edf_test(array):
    def overconfident(information, projections, variances, correlation):
        return 3 * all_modes(information, projections, variances, correlation)

    grid = {**GRID, "tolerance": 0.2}
    study = ptalike.calibrate(
        array, grid=grid, realisations=200, models="hd", methods=overconfident
    )
    exact, wrong = study["ks_distance"].values
    assert exact < study["ks_bound"] < wrong
    rows = find_analysis("calibrate").summary(study).splitlines()
    verdicts = {row.split()[0]: "fail" in row.lower() for row in rows[3:1:-1]}
    assert verdicts == {"hd": False, "overconfident": True}


def test_with_free_red_noise_it_equals_the_built_in_one(array):
    built_in = ptalike.Likelihood(array, model="hd_first_order")
    own = ptalike.Likelihood(array, method=f"{EXAMPLES}/first_order.py:first_order")
    rng = np.random.default_rng(0)
    for _ in range(3):
        point = {
            name: rng.uniform(2, 5) if "gamma" in name else rng.uniform(-15, -13.5)
            for name in own.parameter_names
        }
        assert own(point) == pytest.approx(built_in(point), abs=1e-7)


def test_a_marginalised_search_takes_it(array):
    result = ptalike.search(
        array,
        grid={"log10_amplitude": (-15, -13, 30), "gamma": (1, 7, 13), "tolerance": 0.1},
        marginalise_red_noise={"effective_samples": 100},
        methods=all_modes,
    )
    own = result.sel(model="all_modes", against="hd")
    assert abs(own["ln_bayes_factor_between"]) < 4 * own["ln_bayes_factor_between_error"] < 0.5


def test_the_validity_map_measures_its_error(array):
    def zero(projections):
        return np.zeros(len(projections))

    result = ptalike.validity_map(
        array, pulsar_counts=[3, 5], realisations=10, methods=[first_order, all_modes, zero]
    )
    rms = result["rms_error"]
    np.testing.assert_allclose(rms.sel(model="first_order"), rms[0], rtol=1e-6, atol=1e-9)
    assert (rms.sel(model="all_modes") < 1e-6).all() and result["safe"].sel(model="all_modes").all()
    safe = result["safe"].sel(model="zero")
    assert safe.isel(amplitude=0).all() and not safe.isel(amplitude=-1).any()
    assert len(ptalike.figures(result)[""].axes) == 2 * 7


def raises(projections, variances):
    return {}["key"]


def gives_nan(projections, variances):
    return np.log(-np.ones(len(projections)))


def gives_a_matrix(projections):
    return projections[:, :, 0]


def takes_one(information, projections):
    return np.einsum("pc,pcd,pd->", projections, information, projections) * 1e-60


def sums_all(projections):
    return np.square(projections).sum() * 1e-16


def mixes(projections):
    return np.square(projections).sum(axis=(0, 2))[0] * 1e-14 + np.zeros(len(projections))


def misspelt(projections, variance):
    return projections


def exits(projections):
    raise SystemExit(0)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (raises, r"at A = \S+, gamma = \d it raised KeyError: 'key'$"),
        (gives_nan, r"at A = \S+, gamma = \d it gave nan for 2 of 2 realisations; [^.]*$"),
        (gives_a_matrix, r"shape \(2, 5\); it should give one real number for each of 2 \w+$"),
        (takes_one, r"raised ValueError.*for each in projections"),
        (sums_all, r"shape \(\).*for each in projections"),
        (mixes, r"must not mix realisations.*for each in projections"),
        (misspelt, r"asks for 'variance', which is not an input"),
        (exits, r"raised SystemExit"),
    ],
)
def test_a_fault_names_the_file_the_point_and_the_cause(array, function, cause):
    with pytest.raises(ptalike.InputError, match=f"{function.__name__} in .*test_methods.*{cause}"):
        ptalike.calibrate(array, grid=SMALL_GRID, realisations=4, methods=function)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"methods": "mine.py"}, "should be FILE.py:FUNCTION"),
        ({"methods": "mine.py:hd"}, "'hd' is built in"),
        ({"methods": ["a.py:f", "b.py:f"]}, "two have one name"),
        ({"methods": "absent.py:f"}, "absent.py: cannot read"),
        ({"methods": "a.py:f", "correlations": {"f": np.cos}}, "both a correlation and a method"),
    ],
)
def test_bad_settings(array, settings, cause):
    with pytest.raises(ptalike.InputError, match=cause):
        ptalike.search(array, grid=SMALL_GRID, **settings)


def test_the_timing_takes_it():
    from ptalike.analyses.timing.measure import timing_dataset
    from ptalike.config.timing import TimingSettings
    from ptalike.stages.costs import timing

    methods = ["fast_first_order", f"{EXAMPLES}/first_order.py:first_order"]
    settings = TimingSettings(n_pulsars=(2, 3), repeats=1, harmonics=2, methods=methods)
    result = timing_dataset(settings, seed=0)
    assert [*result["method"].values] == ["fast_first_order", "first_order"]
    assert (result["cpu_seconds"] > 0).all() and timing(settings).seconds > 0
    assert "first order" in ptalike.figures(result)[""].legends[0].get_texts()[1].get_text()
