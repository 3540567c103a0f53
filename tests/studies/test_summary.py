"""The studies' tables, and their summary."""

import numpy as np
import pytest
import scipy
from figure_checks import assert_nothing_overprinted, assert_stands_alone

import ptalike
from ptalike.analyses.calibrate.summary import comparison, summary_dataset
from ptalike.analyses.calibrate.tables import verdict
from ptalike.storage.netcdf import write_dataset

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
LOG_GRID = {"log10_amplitude": [-15, -13, 40], "gamma": [2, 6, 30]}
LINEAR_GRID = {"amplitude": [1e-15, 6e-14, 40], "gamma": [2, 6, 20]}


def too_sure(information, projections, variances):
    """Four times the uncorrelated ln L."""
    root = np.sqrt(variances)
    alone = np.eye(len(root)) + root[:, None] * information * root
    x = np.linalg.solve(alone, (root * projections).transpose(1, 2, 0))
    return 2 * (np.einsum("npc,pcn->n", root * projections, x) - np.linalg.slogdet(alone)[1].sum())


@pytest.fixture(scope="module")
def studies():
    array = ptalike.simulate_array(n_pulsars=3, years=3, toas_per_year=8, harmonics=4)

    def cell(amplitude):
        inject = {"amplitude": amplitude, "correlation": "uncorrelated"}
        models = ["hd", "uncorrelated"]
        return ptalike.calibrate(
            array, inject=inject, models=models, grid=LINEAR_GRID, realisations=30
        )

    wrong = ptalike.calibrate(
        array, models=["hd"], methods=[too_sure], grid=LOG_GRID, realisations=100
    )
    return {"wrong": wrong, "quiet": cell(0), "loud": cell(3e-14)}


@pytest.fixture(scope="module")
def summary(studies, tmp_path_factory):
    listed = {"wrong": {"entry": "wrong", "published": None, "varied": []}}
    for name, amplitude in (("quiet", 0), ("loud", 3e-14)):
        varied = [("inject.amplitude", amplitude), ("design", name)]
        listed[name] = {"entry": "swept", "published": None, "varied": varied}
    file = tmp_path_factory.mktemp("summary") / "summary.nc"
    write_dataset(summary_dataset(studies.get, listed, 1), file)
    return ptalike.load_result(file)


def test_the_summary_holds_each_studys_scores_under_its_own_labels(studies, summary):
    for name, study in studies.items():
        own = summary.sel(study=name, model=study["model"], against=study["against"])
        own = own.sel(realisation=study["realisation"])
        for variable in ("gamma_bias_error", "coverage", "false_alarm_rate_upper", "truth_offset"):
            np.testing.assert_array_equal(own[variable], study[variable])
    assert summary["has_model"].sel(model="too_sure").values.tolist() == [True, False, False]
    np.testing.assert_array_equal(summary["inject_amplitude"], [np.nan, 0, 3e-14])
    assert summary["design"].values.tolist() == ["", "quiet", "loud"]


def test_the_table_says_that_a_wrong_method_fails(summary):
    tables, _, tidy = comparison(summary)
    means, scores = tables.values()
    assert [(row["model"], row["EDF test"]) for row in means[:2]] == [
        ("hd", "passes"),
        ("too_sure", "FAILS"),
    ]
    assert len(tidy) == len(scores) == 6 and "published A" not in means[0]
    assert scores[0]["bias in log10 A"] and not scores[0]["bias in A"] and scores[-1]["bias in A"]


def test_a_fixed_truth_does_not_fail_the_exact_likelihood(studies):
    fixed = studies["wrong"].assign(truths_from_prior=False)
    assert verdict(fixed, "too_sure") == "FAILS beside hd (fixed truth)"
    assert verdict(fixed.assign(ks_bound=0.9), "too_sure") == "too few realisations"
    both = fixed.assign(ks_distance=("model", [0.3, 0.4]))
    assert {verdict(both, model) for model in ("hd", "too_sure")} == {"not uniform (fixed truth)"}


def test_a_rate_is_a_false_alarms_only_if_its_claim_is_untrue(studies, summary):
    tables, _, tidy = comparison(summary)
    rows = {(row["study"], row["model"]): row for row in list(tables.values())[1]}
    quiet, loud = rows["quiet", "hd"], rows["loud", "hd"]
    assert quiet["false alarms / noise_only"] and not quiet["detected / noise_only"]
    assert loud["detected / noise_only"] and loud["false alarms / uncorrelated"]
    count = int((studies["quiet"]["ln_bayes_factor"].sel(model="hd") > np.log(10)).sum())
    assert tidy[2]["false_alarm_rate_against_noise_only"] == count / 30
    upper = tidy[2]["false_alarm_rate_upper_against_noise_only"]
    assert scipy.stats.binom.cdf(count, 30, upper) == pytest.approx(scipy.stats.norm.sf(1))


@pytest.mark.slow
def test_the_figure_of_the_scores(summary):
    figure = ptalike.figures(summary)["_performance"]
    assert_stands_alone(figure)
    assert_nothing_overprinted(figure)
    (axes,) = [axes for axes in figure.axes if axes.get_ylabel().startswith("coverage")]
    drawn = axes.containers[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn.astype(float), summary["coverage"].sel(model="hd"))


@pytest.mark.parametrize(("noise", "expected"), [("prior", True), ("given", False)])
def test_with_given_noise_the_truths_are_not_all_from_the_prior(noise, expected):
    from ptalike.config.study import StudySettings

    assert StudySettings(sample=True, true_noise=noise).campaign().draws_from_prior == expected
