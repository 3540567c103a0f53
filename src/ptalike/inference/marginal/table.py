"""One pulsar's likelihood over the background's grid, with its red noise integrated out."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ptalike.config.bases import BasisSettings
from ptalike.config.grid import GridSettings
from ptalike.config.marginalise import RedNoiseRanges
from ptalike.constants import DAY, FloatArray, IntArray
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.inference.grids.grid import Grid
from ptalike.inference.marginal.convergence import converged_nodes, converged_surface, direct_row
from ptalike.inference.marginal.quadrature import NoiseNodes, ln_weighted_sum, noise_cases
from ptalike.inference.marginal.surface import Background, Surface
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.labels import labelled, provenance, recorded
from ptalike.model.bases import FourierBasis
from ptalike.model.model import other_achromatic, pulsar_model
from ptalike.model.signals import background_process
from ptalike.solvers.array import reduce_pulsar
from ptalike.solvers.compression import CompressedPulsar

KIND = "noise_table"
# The errors of up to a hundred pulsars then add, in quadrature, to the grid's tolerance.
PULSAR_SHARE = 0.1
# Single-precision surfaces can do no better.
FINEST_TOLERANCE = 5e-5
# Any origin that all pulsars share gives the same likelihood. A fixed one lets each be compressed
# without knowing the others.
TIME_ORIGIN = 55000 * DAY


@dataclass(frozen=True, eq=False)
class NoiseTable:
    """`ln_ratio` (gamma, amplitude) is to the pulsar's marginalised noise, within about `error`.

    `ln_evidence` is ln L of that noise to none. `case_of` gives each noise node's place in the
    last axis of `surface`.
    """

    name: str
    position: FloatArray
    pulsar: RedNoisePulsar
    nodes: NoiseNodes
    case_of: IntArray
    surface: Surface
    ln_ratio: FloatArray
    ln_evidence: float
    error: float

    def ln_likelihoods(self, row: int, columns: IntArray) -> FloatArray:
        """ln L at each noise node, less its greatest, at some grid points: (columns, nodes)."""
        values = self.surface.row(row, columns)[:, self.case_of]
        return values - values.max(axis=1, keepdims=True)

    def checked_row(self, row: int) -> FloatArray:
        """A row of `ln_ratio` again, with a finer quadrature and no interpolation."""
        cases = noise_cases(self.pulsar, self.nodes.finer())
        values = direct_row(cases, self.surface.background, row)
        return values - ln_weighted_sum(cases.ln_noise, cases.weights)


def noise_table(
    pulsar: Pulsar,
    span: float,
    bases: BasisSettings,
    grid: GridSettings,
    settings: RedNoiseRanges,
) -> xr.Dataset:
    """All that a marginalised search needs of one pulsar, in an array of this `span`.

    Of the settings only the priors count. Red noise in the pulsar's own model is replaced.
    """
    prior = settings.as_a(RedNoiseRanges)
    common = background_process(bases, span, TIME_ORIGIN)
    background = Background(Grid(grid), common.fourier)
    model = pulsar_model(pulsar, bases, span, "red", origin=TIME_ORIGIN)
    compressed = reduce_pulsar(model, [common], span).compress()
    free = RedNoisePulsar(compressed, model.free[0].fourier)
    tolerance = max(PULSAR_SHARE * grid.tolerance, FINEST_TOLERANCE) / 2
    nodes, cases, quadrature_error = converged_nodes(free, background, prior, tolerance)
    surface, surface_error = converged_surface(cases, background, tolerance)
    ln_evidence = float(ln_weighted_sum(cases.ln_noise, cases.weights))
    ln_ratio = np.array([surface.ln_marginal(row, cases.weights) for row in range(grid.gamma[2])])
    ln_ratio -= ln_evidence
    ln_ratio[:, background.grid.amplitudes == 0] = 0.0
    if not np.isfinite(ln_ratio).all():
        raise InputError(f"pulsar {pulsar.name}: the likelihood overflows; check the data's units")
    variables = {
        "ln_likelihood_ratio": labelled(
            "gamma amplitude", ln_ratio, "ln likelihood ratio to marginalised noise only"
        ),
        "ln_noise_evidence": labelled("", ln_evidence, "ln Bayes factor of red noise against none"),
        "error": labelled("", quadrature_error + surface_error, "estimated error in ln L"),
        "span": labelled("", span, "span of the array", "s"),
        "position": labelled("axis", pulsar.position, "unit vector, equatorial"),
        "background_basis": labelled("row column", compressed.basis, "whitened columns", "1/s"),
        "red_basis": labelled(
            "row red_column", compressed.own, "whitened columns of red noise", "1/s"
        ),
        "data": labelled("row", compressed.data, "whitened, compressed residuals"),
        "red_frequency": labelled("harmonic", free.fourier.frequencies, "frequency", "Hz"),
        "red_bandwidth": labelled("harmonic", free.fourier.bandwidths, "bandwidth", "Hz"),
        "case_of": labelled(
            "red_gamma red_amplitude", cases.case_of.reshape(nodes.weights.shape), "noise case"
        ),
        "surface": labelled("gamma_node power case", surface.values, "ln L less the offset"),
        "surface_plain": labelled("case", surface.plain, "the same with no background"),
        "surface_offset": labelled("", surface.offset, "offset of ln L"),
        "ln_power": labelled("power", surface.ln_powers, "ln of the background's pivot power"),
        "gamma_weight": labelled("gamma gamma_node", surface.gamma_weights, "interpolation weight"),
    }
    attributes = provenance(KIND, None, spectrum=bases, grid=grid, prior=prior)
    attributes |= {"pulsar": pulsar.name, "fixed_achromatic": "\n".join(other_achromatic(pulsar))}
    return xr.Dataset(variables, attrs=attributes)


def open_table(table: xr.Dataset, background: Background) -> NoiseTable:
    """A view of what `noise_table` made."""
    values = {name: variable.values for name, variable in table.variables.items()}
    n_gammas, n_amplitudes = values["case_of"].shape
    # One memory layout, so that a table from a file gives the same digits as a fresh one.
    signal, red = (np.ascontiguousarray(values[key]) for key in ("background_basis", "red_basis"))
    red_fourier = FourierBasis(values["red_frequency"], values["red_bandwidth"])
    return NoiseTable(
        name=str(table.attrs["pulsar"]),
        position=values["position"],
        pulsar=RedNoisePulsar(CompressedPulsar(signal, values["data"], own=red), red_fourier),
        nodes=NoiseNodes(recorded(table, "prior", RedNoiseRanges), n_amplitudes, n_gammas),
        case_of=values["case_of"].ravel(),
        surface=Surface(
            background,
            np.ascontiguousarray(values["gamma_weight"]),
            values["ln_power"],
            values["surface"],
            values["surface_plain"],
            float(values["surface_offset"]),
        ),
        ln_ratio=values["ln_likelihood_ratio"],
        ln_evidence=float(values["ln_noise_evidence"]),
        error=float(values["error"]),
    )
