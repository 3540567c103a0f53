"""What the sampler's steps pass to each other."""

from dataclasses import dataclass

from ptalike.constants import FloatArray
from ptalike.inference.sampler.conditionals import GivenCommon


@dataclass(eq=False)
class NoiseConditional:
    """The likelihood that the noise sees, and each pulsar's ln L at the present scores."""

    given: GivenCommon
    ln_likelihoods: FloatArray


@dataclass(eq=False)
class ChainState:
    """`scores` has every free parameter as a normal score, and `shared` (processes, pulsars,
    columns) the common processes' shared parts. `sweeps` counts the moves of the common processes,
    each of which leaves a new `noise`.
    """

    scores: FloatArray
    shared: FloatArray
    sweeps: int = 0
    noise: NoiseConditional | None = None
