"""The tables of a whole array."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import MarginaliseSettings, RedNoiseRanges
from ptalike.constants import FloatArray, IntArray
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior
from ptalike.inference.marginal.convergence import relevant_difference
from ptalike.inference.marginal.population import Population, fit_population, node_weights
from ptalike.inference.marginal.surface import Background
from ptalike.inference.marginal.table import KIND, NoiseTable, open_table
from ptalike.labels import recorded
from ptalike.model.bases import FourierBasis, background_basis
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.solvers.compression import CompressedPulsar
from ptalike.solvers.filtering import FilteredArray, filter_array


@dataclass(frozen=True, eq=False)
class TabledArray:
    """A `point` indexes the flattened grid; `nodes` hold one noise node for each pulsar."""

    tables: tuple[NoiseTable, ...]
    background: Background
    bases: BasisSettings
    span: float
    population: Population | None = None

    @property
    def grid(self) -> Grid:
        return self.background.grid

    @property
    def fourier(self) -> FourierBasis:
        return self.background.fourier

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(table.name for table in self.tables)

    @cached_property
    def positions(self) -> FloatArray:
        return np.array([table.position for table in self.tables])

    def with_prior(self, settings: MarginaliseSettings, seed: int) -> "TabledArray":
        if not settings.population:
            return self
        rng = random_stream(seed, "marginalise", "population")
        return replace(self, population=fit_population(self.tables, settings, rng))

    @property
    def prior_error(self) -> float:
        """The Monte Carlo error that the noise's prior adds to a ln Bayes factor against noise."""
        return self.population.error if self.population else 0.0

    @cached_property
    def uncorrelated(self) -> FloatArray:
        """The marginalised ratio of `uncorrelated`, under which pulsars are independent."""
        if self.population:
            return self.population.uncorrelated
        return np.sum([table.ln_ratio for table in self.tables], axis=0)

    @cached_property
    def ln_noise_evidence(self) -> float:
        if self.population:
            return self.population.ln_noise_evidence
        return sum(table.ln_evidence for table in self.tables)

    def node_priors(self, pulsar: int, members: IntArray) -> FloatArray:
        """Each node's prior mass for these population members, shape (members or 1, nodes)."""
        nodes = self.tables[pulsar].nodes
        if self.population:
            return node_weights(nodes, self.population.members[members])
        return nodes.weights.reshape(1, -1)

    def checked_error(self) -> float:
        """The error in ln L about the array's maximum, from finer nodes and no interpolation."""
        row = Posterior(self.grid, self.uncorrelated).peak[0]
        checked = [table.checked_row(row) for table in progress(self.tables, "Checking tables")]
        summed = np.sum([table.ln_ratio[row] for table in self.tables], axis=0)
        return relevant_difference(summed, np.sum(checked, axis=0))

    def ln_likelihoods(self, pulsar: int, row: int, columns: IntArray) -> FloatArray:
        """The `NoiseSource` of `uncorrelated`."""
        return self.tables[pulsar].ln_likelihoods(row, columns)

    def red_noise(self, nodes: IntArray) -> FloatArray:
        """log10 A and γ, from shape (…, pulsars) to (…, pulsars, 2)."""
        return self._parameters[self._first_nodes + nodes]

    @cached_property
    def pulsars(self) -> list[CompressedPulsar]:
        return [table.pulsar.compressed for table in self.tables]

    def red_variances(self, nodes: IntArray) -> list[FloatArray]:
        pairs = zip(self.tables, self.red_noise(nodes).tolist(), strict=True)
        return [table.pulsar.variances(*noise) for table, noise in pairs]

    def filtered(self, variances: FloatArray, nodes: IntArray, share: float = 1.0) -> FilteredArray:
        """With a background of these `variances`, of which each pulsar takes this `share`."""
        return filter_array(self.pulsars, variances, self.red_variances(nodes), share)

    @cached_property
    def _parameters(self) -> FloatArray:
        return np.concatenate([table.nodes.parameters for table in self.tables])

    @cached_property
    def _first_nodes(self) -> IntArray:
        return np.cumsum([0, *(table.case_of.size for table in self.tables[:-1])])


def join_tables(
    tables: Sequence[xr.Dataset], grid: GridSettings, prior: RedNoiseRanges
) -> TabledArray:
    """Refuse tables that were not made for one array, this grid and this prior."""
    if not tables:
        raise InputError("the array has no pulsars")
    for table in tables:
        if (kind := table.attrs.get("kind")) != KIND:
            raise InputError(f"a file of kind {kind!r} is not a pulsar's noise table")
    bases, span = recorded(tables[0], "spectrum", BasisSettings), float(tables[0]["span"])
    wanted = {"grid": grid, "prior": prior.as_a(RedNoiseRanges), "spectrum": bases}
    seen = set()
    for table in tables:
        name = table.attrs["pulsar"]
        stale = [
            key
            for key, group in wanted.items()
            if recorded(table, key, type(group)).to_json() != group.to_json()
        ]
        if float(table["span"]) != span:
            stale.append("span")
        if stale:
            raise InputError(
                f"pulsar {name}: its table was made for another {' and '.join(stale)}; "
                "make the tables again"
            )
        if name in seen:
            raise InputError(f"pulsar {name} is given twice")
        seen.add(name)
    if not any(table.sizes["row"] for table in tables):
        raise InputError("the timing fit absorbs every pulsar's residuals; no data are left")
    background = Background(Grid(grid), background_basis(bases, span))
    return TabledArray(tuple(open_table(t, background) for t in tables), background, bases, span)
