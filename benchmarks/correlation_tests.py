"""The correlations' tests on the 67 NANOGrav pulsars: accuracy, calibration and cost.

Costs are CPU times over that of one enterprise evaluation.
"""

import resource
from functools import partial
from pathlib import Path

import click
import numpy as np
import xarray as xr
from measuring import cpu_seconds, enterprise_evaluation, report
from small_run import sized, sized_data

import ptalike
from ptalike.analyses.correlations import stages
from ptalike.analyses.correlations.null_model import Fit
from ptalike.config.bases import BasisSettings
from ptalike.config.correlations import OBSERVED, CorrelationSettings
from ptalike.constants import FloatArray
from ptalike.inference.correlations.analytic_null import snr_distribution
from ptalike.inference.correlations.curve import binned_curve
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.correlations.frequencies import ByFrequency
from ptalike.inference.correlations.pairs import legendre_shapes
from ptalike.model.correlation import correlation_matrix, hellings_downs
from ptalike.stages.running import run_piece, run_stages
from ptalike.stages.stage import Piece
from ptalike.stages.task import Task
from ptalike.storage.netcdf import read_dataset, write_dataset
from ptalike.threads import on_one_thread

BASES = sized(BasisSettings(harmonics=14), BasisSettings(harmonics=3, red_harmonics=3))
SEED = 1
PUBLISHED_SNR = 4.983
CHUNK = 2000
BINS, DEGREE = sized((15, 5), (2, 2))
SMALL_SETTINGS = {
    "marginalise_red_noise": {
        "effective_samples": 100,
        "red_log10_amplitude": (-16, -14),
        "red_gamma": (3, 4),
    },
    "grid": {"log10_amplitude": (-16, -14, 9), "gamma": (3, 5, 5)},
    "legendre_degree": DEGREE,
    "scrambles": 20,
    "bayes_factor_draws": 200,
}
Rows = list[tuple[str, str, str]]


def simulated(draws: Draws, correlation: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Filtered data x (pulsars, columns, CHUNK), from coefficients and noise drawn afresh."""
    point = draws.point(0)
    common = draws.common_variances(0)
    unit = rng.standard_normal((len(correlation), common.size, CHUNK))
    signals, filtered = np.tensordot(np.linalg.cholesky(correlation), unit, 1), np.empty_like(unit)
    for index, pulsar in enumerate(draws.array.pulsars):
        signal = pulsar.basis * common**0.5
        red = pulsar.own * draws.model.pulsars[index].free[0].variances(point) ** 0.5
        noise = np.eye(len(red)) + red @ red.T
        data = np.linalg.cholesky(noise) @ rng.standard_normal((len(red), CHUNK))
        data += signal @ signals[index]
        filtered[index] = np.linalg.solve(noise + signal @ signal.T, signal).T @ data
    return filtered


def calibration(reference: Draws, realisations: int) -> Rows:
    """With a background ten times as powerful as the real one."""
    values = reference.values.copy()
    values[0, reference.names.index("gw_log10_A")] += 0.5
    loud = Draws(reference.model, reference.array, reference.names, values)
    pairs, rng = loud.pairs(0), np.random.default_rng(SEED)
    cross, samples, terms = pairs.correlation - np.eye(len(pairs.positions)), [], []
    for _ in range(-(-realisations // CHUNK)):
        x = simulated(loud, pairs.correlation, rng)
        products = x.transpose(2, 0, 1) @ x.transpose(2, 1, 0)
        samples.append(products[:, *pairs.members] * pairs.null_errors**2)
        terms.append(loud.bands.columns @ (x * np.tensordot(cross, x, 1)).sum(axis=0) / 2)
    measured, count = np.vstack(samples).T, CHUNK * len(samples)
    scores = (measured - pairs.correlation[pairs.members][:, None]).astype(np.float32)
    squares = np.square(scores)
    mean = scores @ scores.T / count
    deviations = (mean - pairs.covariance) / np.sqrt(
        (squares @ squares.T / count - mean**2) / count
    )
    rows = [("pair covariance: rms deviation / Monte Carlo error", f"{deviations.std():.3f}", "1")]

    shapes = {c: correlation_matrix(c, pairs.positions) for c in ("hd", "monopole", "dipole")}
    curve, legendre = binned_curve(pairs, BINS), pairs.fit(legendre_shapes(pairs.positions, DEGREE))
    powers = ByFrequency(loud.filtered(0), pairs.correlation, loud.bands).powers()
    for name, estimate, data, truth in [
        ("amplitude", pairs.amplitude, measured, [1.0]),
        (f"{BINS} bins", curve.estimate, measured, hellings_downs(curve.angles)),
        ("3 components", pairs.fit(shapes), measured, [1.0, 0, 0]),
        (f"{DEGREE + 1} Legendre coefficients", legendre, measured, legendre.expected),
        (f"{BASES.harmonics} frequencies", powers, np.hstack(terms), powers.expected),
    ]:
        scores = (estimate.weights @ data - np.c_[truth]) / estimate.error[:, None]
        bias, scatter = abs(scores.mean(axis=1)).max() * count**0.5, scores.std(axis=1)
        covered = (abs(scores) < 1).mean(axis=1)
        text = (
            f"{bias:.1f}; {scatter.min():.3f} to {scatter.max():.3f}; "
            f"{covered.min():.1%} to {covered.max():.1%}"
        )
        rows.append((f"{name}: worst bias / its error; scatter / bar; cover", text, "0; 1; 68%"))
    return rows


def analytic(reference: Draws, realisations: int) -> Rows:
    pairs, rng = reference.pairs(0), np.random.default_rng(SEED)
    distribution = snr_distribution(pairs.root, pairs.correlation)
    cross = (pairs.correlation - np.eye(len(pairs.positions))).astype(np.float32)
    root, snr = pairs.root.mT.astype(np.float32), []
    for _ in range(-(-realisations // CHUNK)):
        x = root @ rng.standard_normal((*pairs.data.shape, CHUNK), dtype=np.float32)
        snr.append((x * np.tensordot(cross, x, 1)).sum(axis=(0, 1)))
    null = np.concatenate(snr) / (2 * pairs.statistic.expected_snr)
    rows = []
    for share in (1e-1, 1e-2, 1e-3, 1e-4):
        ratio = distribution.survival(np.quantile(null, 1 - share)) / share
        text = f"{ratio:.3f} ± {(share * null.size) ** -0.5:.3f}"
        rows.append((f"analytic / simulated p at {share:g}", text, "1"))
    curve = np.array([distribution.survival(value) for value in np.linspace(-5, 25, 301)])
    ordered = "falling" if (np.diff(curve) < 0).all() else "NOT ordered"
    return [
        *rows,
        ("analytic p from S/N -5 to 25", f"{ordered}, to {curve[-1]:.1e}", "ordered to 1e-12"),
        ("analytic p at S/N 4.98", f"{distribution.survival(PUBLISHED_SNR):.2e}", "1.9e-4, ×1.5"),
    ]


def kept(path: Path, work: object) -> xr.Dataset:
    """A stage's file, made only if it is not there, with the CPU time that it took."""
    if not path.exists():
        seconds, dataset = cpu_seconds(work)
        write_dataset(dataset.assign_attrs(cpu_seconds=seconds), path)
    return read_dataset(path)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--bayes-factors", default=sized(200, 2))
@click.option("--injections", default=sized(20_000, CHUNK))
@click.option("--nulls", default=sized(1_000_000, CHUNK))
@on_one_thread
def main(data: Path, folder: Path, bayes_factors: int, injections: int, nulls: int) -> None:
    data = sized_data(data)
    evaluation = enterprise_evaluation(data)
    settings = CorrelationSettings.parse(
        {
            "marginalise_red_noise": True,
            "angle_bins": BINS,
            "span_steps": 0,  # the reduced data hold no real TOAs
            "scrambles": 100_000,
            "bayes_factor_phase_shifts": bayes_factors,
        }
        | sized({}, SMALL_SETTINGS)
    )
    task = Task(ptalike.read_array(data / "ng15_67"), BASES, SEED)
    fit = Fit.of(task, settings)
    tables, draws, measure, statistics, factors, join = stages(settings)

    def cost(seconds: float) -> str:
        return f"{seconds:.1f} s, {seconds / evaluation:.1f} evaluations"

    stored = kept(folder / "draws.nc", lambda: run_stages((tables, draws), task))
    reference = fit.draws(stored, "reference")
    seconds, _ = cpu_seconds(lambda: reference.pairs(0).covariance)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    rows = [
        ("draws of the noise", cost(stored.attrs["cpu_seconds"]), ""),
        ("covariance of 2211 pairs", cost(seconds), "20 evaluations"),
        ("peak memory until then", f"{peak:.2f} GB", "1 GB"),
    ]
    made = {draws.makes: {Piece(): stored}, statistics.makes: {}, factors.makes: {}}
    seconds, measured = cpu_seconds(lambda: run_piece(measure, task, Piece(), made))
    made[measure.makes] = {Piece(): measured}
    rows.append(("statistic at 1000 draws, fits and analytic null", cost(seconds), ""))
    for (quantity, null), count in settings.counts().items():
        if count:
            stage, piece = statistics if quantity == "snr" else factors, Piece(null, range(count))
            work = partial(run_piece, stage, task, piece, made)
            batch = kept(folder / f"{quantity}_{null}_{count}.nc", work)
            made[stage.makes][piece], seconds = batch, batch.attrs["cpu_seconds"]
            if quantity == "snr":
                rows.append((f"{count} of {null}", cost(seconds), "100" * (null == "phase_shift")))
            else:
                target = "50" * (null != OBSERVED)
                rows.append(
                    (f"Bayes factor, {null}: each of {count}", cost(seconds / count), target)
                )
    result = run_piece(join, task, Piece(), made)
    write_dataset(result, folder / "correlations.nc")
    snr = result["optimal_statistic_snr_draws"].values
    rows.append(("mean S/N", f"{snr.mean():.3f} ± {snr.std() / snr.size**0.5:.3f}", "4.98 ± 0.15"))
    report(rows + analytic(reference, nulls) + calibration(reference, injections))


if __name__ == "__main__":
    main()
