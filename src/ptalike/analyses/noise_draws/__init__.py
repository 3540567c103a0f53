"""Sample each pulsar's whole noise, store the draws, and give them to array analyses."""

from ptalike.analyses.shared.direct import Cores
from ptalike.config.base import combined
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.config.simulation import Seeded

# The keys of the command and of the Python function.
NOISE_SAMPLING = combined("NoiseSampling", Cores, Seeded, BasisSettings, NoiseSampling)
# There is no background, and a pulsar's draws must not depend on the array's span.
UNUSED_KEYS = [key for key in BasisSettings.model_fields if key != "red_harmonics"]
