"""Score realisations with each pulsar's red noise marginalised."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from ptalike.analyses.search.faults import observed_notes
from ptalike.analyses.search.marginalised_statistic import statistics_at_draws
from ptalike.analyses.shared.pair_correlations import require_pairs
from ptalike.analyses.studies.own_statistics import OwnStatistics
from ptalike.analyses.studies.score import grid_scores, scores_dataset
from ptalike.config.bases import BasisSettings
from ptalike.config.marginalise import RedNoiseRanges
from ptalike.config.scoring import Scoring
from ptalike.constants import FloatArray
from ptalike.data.pulsar import PulsarArray
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.array import TabledArray
from ptalike.inference.marginal.many_tables import ManyTables
from ptalike.inference.marginal.reweighting import Marginalised, reweight, uncorrelated_draws
from ptalike.inference.marginal.surface import Background
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.labels import labelled
from ptalike.model.correlation import CorrelationLike
from ptalike.model.model import build_model
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.array import compress
from ptalike.solvers.choice import make_solver
from ptalike.solvers.user_inputs import UserInputs, whitened_by_own_noise

TABLE_BYTES = 1e9
MOST_AT_ONCE = 100
# A check with finer nodes costs as much as a realisation, so only some get one.
CHECKED_EVERY = 25
STATISTIC_DRAWS = 50
POSTERIOR_DRAWS = 2000


class MarginalisedFits:
    """Holds what all realisations share: the compressed array, solvers and quadrature tables."""

    def __init__(
        self,
        array: PulsarArray,
        bases: BasisSettings,
        scoring: Scoring,
        custom: Mapping[str, CorrelationLike] | None,
        keep_compressors: bool = False,
    ) -> None:
        assert scoring.marginalise_red_noise is not None
        self._scoring, self._settings = scoring, scoring.marginalise_red_noise
        self.model = build_model(array, bases, free="red")
        self.compressed = compress(self.model, keep_compressors)
        self._models = [
            make_solver(label, self.compressed, custom, scoring.methods) for label in scoring.models
        ]
        self._own = OwnStatistics(scoring.statistics, self.compressed.fourier)
        if scoring.optimal_statistic:
            require_pairs(self.compressed)
        grid = Grid(scoring.grid.model_copy(update={"tolerance": scoring.tolerance}))
        self._background = Background(grid, self.compressed.fourier)
        self._tables = [
            ManyTables(
                own.pulsar.name,
                own.pulsar.position,
                RedNoisePulsar(replace(pulsar, compressor=None), own.free[0].fourier),
                self._background,
                self._settings.as_a(RedNoiseRanges),
            )
            for own, pulsar in zip(self.model.pulsars, self.compressed.pulsars, strict=True)
        ]

    def scores(self, batch: xr.Dataset, seed: int, stream: str) -> xr.Dataset:
        data, indices = batch["data"].values, batch["realisation"].values.tolist()
        truths = np.column_stack([batch["true_amplitude"], batch["true_gamma"]])
        seeds = [int(random_stream(seed, stream, i, "fit").integers(2**62)) for i in indices]
        arrays = progress(self._arrays(data, seeds), "Marginalising", len(indices))
        each = [
            self._score(
                array,
                self._reweighted(array, own_seed),
                truth,
                own_seed,
                array.checked_error() if index % CHECKED_EVERY == 0 else np.nan,
                index < self._scoring.keep_grids,
            )
            for array, truth, own_seed, index in zip(arrays, truths, seeds, indices, strict=True)
        ]
        return self._dataset(each, indices)

    def observe(self, seed: int) -> xr.Dataset:
        """Score the array's own residuals, and add draws of their uncorrelated posterior."""
        (array,) = self._arrays(self.compressed.data[None], [seed])
        results, error = self._reweighted(array, seed), array.checked_error()
        scored = self._score(array, results, np.zeros(2), seed, error, False)
        observed = self._dataset([scored], [0]).isel(realisation=0)
        notes = observed_notes(
            array, zip(self._models, results, strict=True), self._settings, error
        )
        observed.attrs["warnings"] = "\n".join(notes)
        draws = uncorrelated_draws(array, POSTERIOR_DRAWS, seed).draws
        rows, columns = np.divmod(draws.points, array.grid.shape[1])
        common = np.column_stack([array.grid.amplitudes[columns], array.grid.gammas[rows]])
        return observed.assign(
            background_draws=labelled("noise_draw red_parameter", common, "A and gamma"),
            red_noise_draws=labelled(
                "noise_draw pulsar red_parameter", array.red_noise(draws.nodes), "log10 A and gamma"
            ),
        )

    def _arrays(self, data: FloatArray, seeds: list[int]) -> Iterator[TabledArray]:
        """Integrate over red noise for each realisation, in chunks that fit in `TABLE_BYTES`."""
        each = sum(tables.bytes_each for tables in self._tables)
        most = int(np.clip(TABLE_BYTES // each, 1, MOST_AT_ONCE))
        edges = np.cumsum([pulsar.data.size for pulsar in self.compressed.pulsars])[:-1]
        bases, span = self.model.bases, self.compressed.span
        for chunk in np.array_split(np.arange(len(data)), -(-len(data) // most)):
            pairs = list(zip(self._tables, np.vsplit(data[chunk].T, edges), strict=True))
            made = [
                list(tables(own)) for tables, own in progress(pairs, "Integrating over red noise")
            ]
            for place in chunk:
                array = TabledArray(
                    tuple(own.pop(0) for own in made), self._background, bases, span
                )
                yield array.with_prior(self._settings, seeds[place])

    def _reweighted(self, array: TabledArray, seed: int) -> list[Marginalised]:
        return [reweight(array, model, self._settings, seed, brief=True) for model in self._models]

    def _score(
        self,
        array: TabledArray,
        results: list[Marginalised],
        truth: FloatArray,
        seed: int,
        error: float,
        keep: bool,
    ) -> tuple[list[dict[str, float]], list[FloatArray], FloatArray]:
        """Each model's scores, any grids, and the statistics."""
        scores, grids = [], []
        for result in results:
            found = grid_scores(Posterior(array.grid, result.ln_ratio), self._scoring, *truth)
            scores.append(
                found
                | {
                    "interpolation_error": error,
                    "gamma_nodes": len(array.tables[0].surface.values),
                    "ln_bayes_factor_error": float(np.hypot(result.error, array.prior_error)),
                    "unreliable": not (
                        result.reliable or result.meets(self._settings.effective_samples)
                    ),
                }
            )
            grids += [result.ln_ratio] * keep
        return scores, grids, self._statistics(array, seed)

    def _statistics(self, array: TabledArray, seed: int) -> FloatArray:
        """The optimal statistic, its S/N, then the user's own. Each is a mean over noise draws."""
        if not (self._scoring.optimal_statistic or self._own):
            return np.full(2, np.nan)
        draws = uncorrelated_draws(array, STATISTIC_DRAWS, seed).draws
        each = [[s.amplitude_squared, s.snr] for s in statistics_at_draws(array, draws)]
        for values, point, nodes in zip(each, draws.points, draws.nodes, strict=True):
            if self._own:
                row, column = divmod(point, array.grid.shape[1])
                bases, data, _ = whitened_by_own_noise(array.pulsars, array.red_variances(nodes))
                inputs = UserInputs(bases, self.compressed.fourier.frequencies, array.positions)
                at = array.grid.amplitudes[column], array.grid.gammas[row]
                values += self._own.at(inputs, data, *at)[:, 0].tolist()
        return np.mean(each, axis=0)

    def _dataset(self, each: list, indices: list[int]) -> xr.Dataset:
        scores, grids, statistics = zip(*each, strict=True)
        table = {
            name: np.array([[own[name] for own in models] for models in scores]).T
            for name in scores[0][0]
        }
        kept = np.array([own for own in grids if own])
        built_in, own = np.vsplit(np.transpose(statistics), [2])
        dataset = scores_dataset(
            self._scoring,
            table,
            np.array(indices),
            kept.swapaxes(0, 1) if kept.size else None,
            built_in if self._scoring.optimal_statistic else None,
        )
        return dataset.merge(self._own.dataset(own)) if self._own else dataset
