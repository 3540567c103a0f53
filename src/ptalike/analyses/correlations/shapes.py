"""The shape of the correlations: against angle, as components, and against frequency."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from ptalike.analyses.shared.pair_correlations import WITHHELD, Unit, curve_dataset
from ptalike.config.correlations import Measurements
from ptalike.constants import FloatArray
from ptalike.inference.correlations.draws import Draws
from ptalike.inference.correlations.frequencies import ByFrequency
from ptalike.inference.correlations.pairs import Estimate, Pairs, Unmeasurable, legendre_shapes
from ptalike.labels import labelled


@dataclass(frozen=True, eq=False)
class Shapes:
    """Fits to the `pairs` at the `reference` point. `notes` collects why any is withheld."""

    reference: Draws
    pairs: Pairs
    unit: Unit
    components: Mapping[str, FloatArray]
    settings: Measurements
    notes: list[str] = field(default_factory=list)

    def component_snr(self, pairs: Pairs) -> FloatArray:
        """At any draw of the noise."""
        if not self._components_are_distinct:
            return np.full(len(self.components), np.nan)
        return pairs.joint_snr(self.components)

    def dataset(self, each: Mapping[str, FloatArray]) -> xr.Dataset:
        """`each` holds the S/N of the components and of the frequencies, by draw."""
        dataset, notes = curve_dataset(self.pairs, self.settings.angle_bins, self.unit)
        self.notes.extend(notes)
        dataset.update(self._pairs())
        dataset.update(self._components(each["component"]))
        dataset.update(self._legendre())
        return dataset.merge(self._frequencies(each["frequency"]))

    @cached_property
    def _components_are_distinct(self) -> bool:
        try:
            self.pairs.require_distinct(self.components)
        except Unmeasurable as error:
            self.notes.append(f"no components are quoted: {error}")
            return False
        return True

    def _fitted(self, what: str, count: int, fit: Callable[[], Estimate]) -> Estimate:
        try:
            return fit()
        except Unmeasurable as error:
            self.notes.append(f"no {what} are quoted: {error}")
            return Estimate.withheld(count)

    def _estimate(self, name: str, dim: str, fit: Estimate, what: str) -> dict[str, xr.Variable]:
        size = self.unit.size
        parts = {
            name: (dim, size * fit.value, f"{what}, as {self.unit.name}"),
            f"{name}_error": (dim, size * fit.error, "its error, with the background in it"),
            f"{dim}_covariance": (f"{dim} other_{dim}", size**2 * fit.covariance, "covariance"),
        }
        return {key: labelled(*part, missing_means=WITHHELD) for key, part in parts.items()}

    def _pairs(self) -> dict[str, xr.Variable]:
        pairs, size = self.pairs, self.unit.size
        names = np.array(self.reference.array.names)
        variables = {
            "pair_first": labelled("pair", names[pairs.members[0]], "one of the pair's pulsars"),
            "pair_second": labelled("pair", names[pairs.members[1]], "the other"),
            "pair_angle": labelled(
                "pair", np.degrees(pairs.angles), "angle between them", "degree"
            ),
            "pair_correlation": labelled(
                "pair", size * pairs.values, f"estimate of {self.unit.name} times the correlation"
            ),
            "pair_error": labelled("pair", size * pairs.null_errors, "its error with no signal"),
        }
        if self.settings.keep_pair_covariance and pairs.has_covariance:
            variables["pair_covariance"] = labelled(
                "pair other_pair", size**2 * pairs.covariance, "covariance, with the background"
            )
        return variables

    def _components(self, snr: FloatArray) -> xr.Dataset:
        count = len(self.components)
        fit = self._fitted("components", count, lambda: self.pairs.fit(self.components))
        variables = self._estimate("component_amplitude_squared", "component", fit, "joint fit")
        variables |= _snr("component", snr, "S/N in the joint fit, against no correlations at all")
        labels = labelled("component", np.array(list(self.components)), "correlation")
        return xr.Dataset(variables, {"component": labels})

    def _legendre(self) -> xr.Dataset:
        shapes = legendre_shapes(self.pairs.positions, self.settings.legendre_degree)
        fit = self._fitted("Legendre coefficients", len(shapes), lambda: self.pairs.fit(shapes))
        variables = self._estimate("legendre_coefficient", "degree", fit, "coefficient of P_l")
        variables["legendre_hellings_downs"] = labelled(
            "degree",
            fit.expected,
            "the same fit to the Hellings-Downs curve of unit power",
            missing_means=WITHHELD,
        )
        degrees = labelled("degree", np.arange(len(shapes)), "degree l of the Legendre polynomial")
        return xr.Dataset(variables, {"degree": degrees})

    def _frequencies(self, snr: FloatArray) -> xr.Dataset:
        bands = self.reference.bands
        split = ByFrequency(self.reference.filtered(0), self.pairs.correlation, bands)
        fit = self._fitted("powers by frequency", len(bands), split.powers)
        assumed = bands.columns @ self.reference.common_variances(0) / 2
        parts = {
            "frequency_power": (assumed * fit.value, "correlated variance of a coefficient, rho^2"),
            "frequency_power_error": (assumed * fit.error, "its error, with the background in it"),
            "frequency_assumed_power": (assumed, "rho^2 of the common process in the weights"),
        }
        missing = f"the weights have no power here, or {WITHHELD}"
        variables = {
            name: labelled("frequency", *part, "s2", missing_means=missing)
            for name, part in parts.items()
        }
        variables |= _snr("frequency", snr, "S/N of this frequency alone", missing)
        frequencies = labelled("frequency", bands.frequencies, "frequency", "Hz")
        return xr.Dataset(variables, {"frequency": frequencies})


def _snr(
    dim: str, snr: FloatArray, meaning: str, missing: str = WITHHELD
) -> dict[str, xr.Variable]:
    return {
        f"{dim}_snr": labelled(dim, snr.mean(axis=0), f"mean {meaning}", missing_means=missing),
        f"{dim}_snr_std": labelled(
            dim, snr.std(axis=0), "its spread over the noise", missing_means=missing
        ),
    }
