"""Where a uniform prior's edge shapes a posterior, and where a default prior was moved."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.inference.sampler.running import Samples
from ptalike.labels import labelled
from ptalike.model.model import Model
from ptalike.model.priors import Uniform, is_periodic
from ptalike.model.signals import Process, Signal, Values

# The data prefer an edge if half the draws lie within this share of the prior's range from it.
NEAR = 0.2
# The edge cuts the posterior if the nearest tenth of the draws is within this share of the median
# distance. It is 0.19 for a Gaussian cut at its peak, and 0.3 for one cut 1.4 widths from it.
CUT = 0.3
# An upper limit rests on a plateau. There is none if the median is within this many decades of an
# amplitude's lower end, and the limit is then the prior's.
NO_PLATEAU = 0.15
PROCESS_AMPLITUDE = re.compile(r"_log10_(A|rho_\d+|sigma|sigma_ne)$")
DELAY_AMPLITUDE = re.compile(r"_log10_Amp$")
MOST_NAMED = 4


def prior_edges(samples: Mapping[str, Samples], names: Sequence[str]) -> xr.Variable:
    rows = [[edges.get(name, 0) for name in names] for edges in map(_edges, samples.values())]
    long_name = "the posterior presses on the prior's lower end (-1), upper end (1) or neither (0)"
    return labelled("model parameter", np.array(rows, dtype=np.int8), long_name)


def widening_notes(model: Model) -> list[str]:
    """Leaves out a widened prior that the user's own has replaced."""
    widened = [
        f"{name} to [{prior.low:.6g}, {prior.high:.6g}]"
        for own in model.pulsars
        for name, prior in own.widened.items()
        if model.priors.get(name) == prior
    ]
    if not widened:
        return []
    return [
        f"default priors were widened to hold the noise dictionary's values: {_some(widened)}; "
        "--prior NAME LO HI sets your own"
    ]


def edge_notes(result: xr.Dataset) -> list[str]:
    """One line for all models, with the common parameters first."""
    edges = result["prior_edge"].transpose("parameter", "model")
    pressed = [
        f"{name} ({'upper' if side > 0 else 'lower'})"
        for name, sides in zip(edges["parameter"].values, edges.values, strict=True)
        for side in np.unique(sides[sides != 0])
    ]
    if not pressed:
        return []
    return [
        f"the posterior presses on the prior's edge for {_some(pressed, ' in prior_edge')}; "
        "widen it with --prior NAME LO HI, unless the edge is physical"
    ]


def pressed_end(draws: FloatArray, prior: Uniform) -> int:
    """−1 for the lower end, 1 for the upper, and 0 for neither."""
    for side, distances in ((-1, draws - prior.low), (1, prior.high - draws)):
        tenth, median = np.quantile(distances, (0.1, 0.5))
        if median < NEAR * (prior.high - prior.low) and tenth < CUT * median:
            return side
    return 0


def _edges(samples: Samples) -> dict[str, int]:
    draws = dict(zip(samples.target.names, np.concatenate(samples.draws).T, strict=True))
    medians, edges = {name: float(np.median(own)) for name, own in draws.items()}, {}
    # A choice among a pulsar's noise draws is a bare Signal, and its range has no edge to widen.
    for signal in [each for each in samples.target.model.signals if type(each) is not Signal]:
        for name, prior in signal.parameters.items():
            if isinstance(prior, Uniform) and not is_periodic(name):
                side = pressed_end(draws[name], prior)
                if side > 0 or (side and not _is_upper_limit(signal, name, prior.low, medians)):
                    edges[name] = side
    return edges


def _is_upper_limit(signal: Signal, name: str, low: float, medians: Mapping[str, float]) -> bool:
    """Whether the parameter only says how loud the signal is, and may as well be zero."""
    if isinstance(signal, Process) and signal.spectrum.source:
        return _fades(signal, medians, {**medians, name: low})
    if name == signal.name:  # the mean solar wind's density
        return low <= 0
    amplitude = PROCESS_AMPLITUDE if isinstance(signal, Process) else DELAY_AMPLITUDE
    return bool(amplitude.search(name)) and medians[name] - low > NO_PLATEAU


def _fades(process: Process, typical: Values, at_edge: Values) -> bool:
    """A user's names tell nothing, so see whether the spectrum falls and keeps its shape."""
    try:
        before, after = process.variances(typical), process.variances(at_edge)
    except InputError:  # it need not be defined at the very edge, which no chain reaches
        return False
    ratios = after[before > 0] / before[before > 0]
    return bool(np.allclose(ratios, ratios[:1]) and (ratios < 100**-NO_PLATEAU).all())


def _some(items: Sequence[str], where: str = "") -> str:
    more = f" and {len(items) - MOST_NAMED} more{where}" if len(items) > MOST_NAMED else ""
    return ", ".join(items[:MOST_NAMED]) + more
