"""Each case of the table equals a search of its own."""

import csv

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats
from toy_arrays import uneven_array, with_every_noise

import ptalike
from ptalike.analyses.robustness import searching
from ptalike.cli.main import main
from ptalike.config.bases import BasisSettings
from ptalike.constants import YEAR
from ptalike.errors import InputError
from ptalike.inference.marginal.leave_one_out import gains_without_each, snr_without_each
from ptalike.inference.tension import tension
from ptalike.model.correlation import correlation_matrix
from ptalike.model.spectra.power_law import unit_variances
from ptalike.solvers.array import project_array
from ptalike.solvers.choice import make_solver
from ptalike.solvers.column_correlations import ColumnCorrelations
from ptalike.solvers.coupling import ExactGain
from ptalike.solvers.filtering import filter_array
from ptalike.solvers.optimal_statistic import optimal_statistics

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
GRID = {"log10_amplitude": (-16, -13, 31), "gamma": (3, 5, 3)}
SETTINGS = {"harmonics": 3, "red_harmonics": 3, "grid": GRID}
MODELS = ["hd", "uncorrelated"]


@pytest.fixture(scope="module")
def array():
    return with_every_noise(uneven_array(amplitude=2e-14))


def factors(search):
    return search["ln_bayes_factor_between"].sel(model="hd", against=["noise_only", "uncorrelated"])


def assert_is_the_search(case, search):
    found = [case["ln_bayes_factor"], case["ln_bayes_factor_correlations"]]
    assert np.array(found) == pytest.approx(factors(search).values, abs=1e-6)
    assert float(case["optimal_statistic_snr"]) == pytest.approx(search["optimal_statistic_snr"])
    limit = np.log10(float(search["upper_limit"].sel(model="hd")))
    assert np.log10(case["amplitude_quantile"].values[-1]) == pytest.approx(limit, abs=0.05)


def test_cases_equal_their_own_searches(array, monkeypatch):
    projected, compress = [], searching.compress_one
    monkeypatch.setattr(searching, "compress_one", lambda *a: projected.append(a) or compress(*a))
    quiet = {"processes": {"name": "dm_gp", "pulsars": "SIM0002", "remove": True}}
    cases = {"quiet": quiet, "planets": {"ephemeris_errors": True}, "steep": {"gamma": (5, 5, 1)}}
    families = ["pulsars", "backends", "halves"]
    table = ptalike.robustness(array, families=families, cases=cases, **SETTINGS)
    # One pulsar for `quiet`, and all four for each of the two backends.
    assert len(projected) == 1 + 2 * 4
    names = table["case"].values.tolist()
    assert names[:4] == ["all", *cases] and len(names) == 12
    middle, span = int(names[4].split()[-1]), {"fixed_span_years": array.span / YEAR}
    for name, reading, changes in (
        ("quiet", quiet, {}),
        ("planets", {}, {"ephemeris_errors": True}),
        ("steep", {}, {"grid": GRID | {"gamma": (5, 5, 1)}}),
        ("without SIM0001", {"exclude": "SIM0001", **span}, {}),
        ("without a", {"drop": {"backend": "a"}, **span}, {}),
        (f"after MJD {middle}", {"mjd": (middle, 1e5)}, {}),
    ):
        own = ptalike.read_array(list(array), **reading)
        search = ptalike.search(own, models=MODELS, **SETTINGS | changes)
        assert_is_the_search(table.sel(case=name), search)
    assert table["compared"].values.tolist() == [names[4:6]]


def test_a_downdate_equals_leaving_the_pulsar_out(array):
    projected = project_array(array, BasisSettings(harmonics=3))
    variances = 2e-14**2 * unit_variances(projected.fourier, 4.0)
    cross = correlation_matrix("hd", array.positions) - np.eye(len(array))
    filtered = filter_array(projected.pulsars, variances)
    gains = gains_without_each(ExactGain(filtered, ColumnCorrelations.of(cross)))
    for index, snr in enumerate(snr_without_each(filtered, cross)):
        rest = projected.subset([other for other in range(len(array)) if other != index])
        hd, alone = (make_solver(m, rest).ln_ratio(rest.pulsars, variances) for m in MODELS)
        assert gains[index] == pytest.approx(hd - alone, abs=1e-7)
        own, matrix = filter_array(rest.pulsars, variances), make_solver("hd", rest).matrix
        (statistic,) = optimal_statistics(own.root, own.data[:, :, None], matrix, 2e-14)
        assert snr == pytest.approx(statistic.snr)


@pytest.mark.slow
def test_one_set_of_draws_serves_every_pulsar_left_out(array, monkeypatch):
    searches, search_tables = [], searching.search_tables
    monkeypatch.setattr(
        searching, "search_tables", lambda *a: searches.append(a) or search_tables(*a)
    )
    noise = {"red_log10_amplitude": (-16, -13), "red_gamma": (3, 3), "effective_samples": 200}
    cases = {"alone": {"exclude": "SIM0002"}}
    table = ptalike.robustness(
        array, families="pulsars", cases=cases, marginalise_red_noise=noise, **SETTINGS
    )
    assert len(searches) == 2
    shared, alone = (table.sel(case=name) for name in ("without SIM0002", "alone"))
    for name in "ln_bayes_factor", "ln_bayes_factor_correlations":
        error = np.hypot(shared[f"{name}_error"], alone[f"{name}_error"])
        assert abs(shared[name] - alone[name]) < 3 * error < 0.3
    assert abs(shared["optimal_statistic_snr"] - alone["optimal_statistic_snr"]) < 0.1
    assert np.log10(shared["amplitude_quantile"] / alone["amplitude_quantile"])[2] == pytest.approx(
        0, abs=0.05
    )


@pytest.mark.parametrize("apart", [1.0, 2.5, 5.0])
def test_the_tension_of_normal_posteriors(apart):
    axis = np.linspace(-12, 12, 481)
    first, second = stats.norm.pdf(axis, 0, 0.6), stats.norm.pdf(axis, apart, 0.8)
    assert tension(first[None], second[None]) == pytest.approx(apart, abs=0.01)
    across = stats.norm.pdf(axis)
    expected = stats.norm.isf(stats.chi2.sf(apart**2, 2) / 2)
    found = tension(np.outer(across, first), np.outer(across, second))
    assert found == pytest.approx(expected, abs=0.02)


def test_the_command_writes_the_table_and_the_figure(array, tmp_path):
    for pulsar in array:
        ptalike.write_feather(pulsar, tmp_path / f"data/{pulsar.name}.feather")
    words = f"robustness {tmp_path}/data --harmonics 3 --log10-amplitude -16 -13 31 --gamma 4 4 1"
    words += f" --family bands --tension on_a on_b --out {tmp_path}/r.nc --table {tmp_path}/table"
    cases = ["--case", "on_a", "only: {backend: a}", "--case", "on_b", "drop: {backend: a}"]
    done = CliRunner().invoke(main, [*words.split(), *cases])
    assert done.exit_code == 0, done.output
    assert "Tension of on_a with on_b" in done.stdout
    result = ptalike.load_result(tmp_path / "r.nc")
    rows = list(csv.DictReader((tmp_path / "table/robustness.csv").read_text().splitlines()))
    assert [row["case"] for row in rows] == result["case"].values.tolist()
    assert int(rows[3]["n_toas"]) + int(rows[4]["n_toas"]) == int(rows[0]["n_toas"])
    assert float(rows[1]["ln_bayes_factor"]) == pytest.approx(
        result["ln_bayes_factor"].values[1], abs=1e-4
    )
    assert r"on\_a & 4 & $-1" in (tmp_path / "table/robustness.tex").read_text()
    assert set(ptalike.figures(result)) == {""}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cases": {"x": {"exclude": "J1"}}}, "cases.x: exclude: no pulsar is named J1"),
        ({"cases": {"x": {"red_gamma": (1, 2)}}}, "needs marginalise_red_noise"),
        ({"cases": {"all": {}}}, "not be 'all'"),
        ({"cases": {"x": {}}, "tensions": [("x", "y")]}, "there is no case 'y'"),
        ({"cases": {"x": {}, "y": {"exclude": "*1"}}, "tensions": [("x", "y")]}, "x and y share"),
        (
            {"cases": {"x": {"ephemeris_errors": True}}, "marginalise_red_noise": True},
            "ephemeris_errors cannot be marginalised with",
        ),
    ],
)
def test_a_bad_case_is_refused(array, settings, message):
    with pytest.raises(InputError, match=message):
        ptalike.robustness(array, **settings, **SETTINGS)
