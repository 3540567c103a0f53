"""Generous estimates of each piece of work's memory and run time, from the size of its array."""

from dataclasses import dataclass
from math import ceil
from pkgutil import resolve_name

from ptalike.config.array import ArraySettings
from ptalike.config.bases import DEFAULT_HARMONICS
from ptalike.config.grid import GridSettings
from ptalike.config.injection import Injection
from ptalike.config.sample import SampleSettings
from ptalike.config.study import Campaign
from ptalike.config.timing import TimingSettings
from ptalike.readers.sources import find_sources

BASE_MB = 600
BASE_MINUTES = 10
# A tenth of what one modern core does in matrix products.
FLOPS = 3e9
# A real array's span is unknown until it is read.
ASSUMED_YEARS = 20
ASSUMED_NODES = 50
# Each added year gives at least this share of the present TOAs: modern receivers give many more.
LAST_YEARS_SHARE = 0.25
ASSUMED_BINARY_COLUMNS = 2000
OWN_COLUMNS = 120
# The design matrix of a pulsar with DMX, together with its own noise.
ASSUMED_PULSAR_COLUMNS = 600
SWEEPS_PER_EFFECTIVE_SAMPLE = 20
FILE_BYTES_PER_TOA = {"hdf5": 200, "feather": 200, "table": 30, "partim": 70}
BYTES_PER_TOA = 1500


@dataclass(frozen=True)
class Cost:
    """The memory and time that a job needs beyond starting Python and its libraries."""

    n_bytes: float = 0.0
    seconds: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.n_bytes + other.n_bytes, self.seconds + other.seconds)

    def mem_mb(self, attempt: int = 1) -> int:
        return ceil(BASE_MB + self.n_bytes / 1e6) * attempt

    def minutes(self, attempt: int = 1) -> int:
        return ceil(BASE_MINUTES + self.seconds / 60) * attempt


@dataclass(frozen=True)
class ArrayCosts:
    """An array's sizes, with a method that estimates the `Cost` of each kind of work on it.

    `toas` counts all pulsars' TOAs, and `most_toas` the largest pulsar's. `columns` counts the
    background's Fourier columns, and `rank` one pulsar's rows once compressed. `fine` counts the
    columns on which a continuous spectrum is simulated.
    """

    pulsars: int
    toas: int
    most_toas: int
    columns: int
    rank: int
    fine: int = 0

    @classmethod
    def of(cls, array: ArraySettings, origin: ArraySettings) -> "ArrayCosts":
        """`origin` is the array that this one extends, or else itself."""
        if (simulate := origin.simulate) and simulate.pulsars:
            # Not imported, so that only a config with a table loads NumPy here.
            counts, years = resolve_name("ptalike.simulation.plans:planned_sizes")(simulate)
        elif simulate:
            counts, years = [simulate.n_toas] * (simulate.n_pulsars or 0), simulate.years
        else:
            years = ASSUMED_YEARS
            counts = [
                1 + sum(file.stat().st_size for file in s.files) // FILE_BYTES_PER_TOA[s.kind]
                for s in find_sources(origin.data)
            ]
        if extend := array.extend:
            growth = extend.years * max(1 / years, LAST_YEARS_SHARE)
            new = [ceil(growth * sum(counts) / len(counts))] * extend.new_pulsars
            counts, years = [ceil(n * (1 + growth)) for n in counts] + new, years + extend.years
        columns = rank = 2 * (array.harmonics or DEFAULT_HARMONICS)
        cycles = array.f_high_per_year * years
        if array.continuous:
            columns, rank = ceil(4 * cycles + 150), ceil(2 * cycles + 20)
        rank, fine = min(rank, max(counts)), ceil(10 * cycles + 320)
        return cls(len(counts), sum(counts), max(counts), columns, rank, fine)

    @property
    def rows(self) -> int:
        return self.pulsars * self.rank

    def reading(self) -> Cost:
        return Cost(BYTES_PER_TOA * self.toas, 1e-4 * self.toas)

    def conversion(self) -> Cost:
        return Cost(5e8 + 3e4 * self.most_toas, 0.03 * self.most_toas)

    def one_pulsar(self) -> Cost:
        width = self.columns + ASSUMED_PULSAR_COLUMNS
        return Cost(4 * 8 * self.most_toas * width, 600 + 50 * self.most_toas * width**2 / FLOPS)

    def projection(self) -> Cost:
        factoring = 4 * self.toas * (self.columns + ASSUMED_PULSAR_COLUMNS) ** 2 / FLOPS
        return self.reading() + Cost(self.one_pulsar().n_bytes, factoring)

    def time_domain(self, injection: Injection | None) -> Cost:
        columns: float = 2 * self.columns + self.rank
        if injection:
            own = self.fine if injection.continuous else 2 * (injection.harmonics or 0)
            columns = max(columns, own)
            columns *= injection.band_widening * (1 + len(injection.plus))
            columns += ASSUMED_BINARY_COLUMNS if injection.binaries else 0
        elements = self.toas * (columns + OWN_COLUMNS)
        return self.reading() + Cost(
            8 * elements + self.one_pulsar().n_bytes, 200 * elements / FLOPS
        )

    def sensitivity(self, highest_nhz: float, points: int) -> Cost:
        """Up to three red processes a pulsar, each on a band twice as wide as the curve's."""
        width = ASSUMED_PULSAR_COLUMNS + 2 * points + 3 * (200 + 0.25 * highest_nhz * ASSUMED_YEARS)
        return self.reading() + Cost(
            4 * 8 * self.most_toas * width, 4 * self.toas * width**2 / FLOPS
        )

    def search(self, n_models: int = 3) -> Cost:
        return Cost(4 * 8 * self.rows**2, n_models * ASSUMED_NODES * 4 * self.rows**3 / FLOPS)

    def marginalised(self, draws: int, n_models: int) -> Cost:
        sampling = Cost(1e7 * self.pulsars, n_models * draws * self.rows**3 / FLOPS)
        return self.search(1) + sampling

    def chains(self, settings: SampleSettings, count: int) -> Cost:
        """A job that needs longer is retried, and carries on from its checkpoint."""
        wanted = SWEEPS_PER_EFFECTIVE_SAMPLE * settings.effective_samples / settings.chains
        sweeps = count * min(settings.max_sweeps, 500 + wanted)
        # A sweep factorises each pulsar with its own noise, and iterates for the shared part.
        each = 2 * self.pulsars * (self.rank + 100) ** 3 + 40 * self.rank * self.pulsars**3
        stored = 64 * sweeps * (4 * self.pulsars + self.columns)
        return self.projection() + self.search(1) + Cost(4e8 + stored, sweeps * each / FLOPS)

    def many_searches(self, realisations: int) -> Cost:
        """A part of a validity map or a forecast, or a wave search: grids, many times over."""
        work = self.projection() + self.search(1) + Cost(5e8, realisations)
        return Cost(work.n_bytes, 20 * work.seconds)

    def binary_search(self, sweeps: int, free_noise: bool) -> Cost:
        """Sweeps of some 15 chains, with the pulsar terms' tables."""
        each = 15 * self.pulsars * (2e-3 if free_noise else 2e-4)
        return self.projection() + self.search(1) + Cost(9e8 + 3e6 * self.pulsars, sweeps * each)

    def refits(self, campaign: Campaign, size: int) -> Cost:
        scoring = campaign.scoring
        if noise := scoring.marginalise_red_noise:
            each = self.marginalised(noise.max_draws, len(scoring.models))
            each += Cost(1.5e9, self.pulsars * (3.0 if noise.population else 0.5))
        else:
            each = self.chains(scoring.sample_settings(), len(scoring.models))
        return (
            self.projection()
            + self.injections(campaign, size)
            + Cost(each.n_bytes, size * each.seconds)
        )

    def injections(self, campaign: Campaign, size: int) -> Cost:
        cost = Cost(3 * 8 * size * self.rows, 1e-5 * size * self.rows)
        if campaign.domain == "toas":
            cost += self.time_domain(campaign.injections[0])
            cost += Cost(8 * self.toas * (self.rank + 200), 1e-4 * size * self.toas)
            if binaries := campaign.injections[0].binaries:
                # A row of the table takes at least ten bytes.
                count = binaries.split * binaries.table.stat().st_size / 10
                cost += Cost(200 * count, 1e-6 * size * self.pulsars * count)
        return cost

    def own_method(self, grid: GridSettings, size: int) -> Cost:
        """A user's likelihood is taken to solve each pulsar's columns at half the grid's points."""
        each = 2 * self.pulsars * self.columns**2 * (self.columns + size)
        calls = grid.amplitude_axis[2] * grid.gamma[2] / 2
        return Cost(5e8 + 64 * self.pulsars * self.columns**2, calls * each / FLOPS)

    def grids(self, campaign: Campaign, size: int) -> Cost:
        scoring = campaign.scoring
        n_models, points = (
            len(scoring.models),
            scoring.grid.amplitude_axis[2] * scoring.grid.gamma[2],
        )
        stored = size * (self.rows + n_models * ASSUMED_NODES * 100)
        stored += n_models * points * (min(scoring.keep_grids, size) + 20)
        each = ASSUMED_NODES * (2 * self.rows**2 + 400 * self.rows * self.rank) + 1000 * points
        return self.search(n_models) + Cost(3 * 8 * stored, n_models * size * each / FLOPS)


def aggregation(campaigns: list[Campaign]) -> Cost:
    longest = max((campaign.realisations for campaign in campaigns), default=0)
    values = longest * sum(len(campaign.scoring.models) for campaign in campaigns)
    return Cost(300 * values, 1e-4 * values)


def timing(settings: TimingSettings) -> Cost:
    n_pulsars = settings.n_pulsars[-1]
    rows = settings.simulation(n_pulsars).n_toas
    if settings.harmonics and not any("dense" in label for label in settings.labels):
        rows = min(rows, 2 * settings.harmonics)
    rows, repeats = rows * n_pulsars, settings.repeats * len(settings.n_pulsars)
    copies = 6 if {"dense_full", "dense_first_order", "fast_exact"} & {*settings.methods} else 3
    return Cost(copies * 8 * rows**2, repeats * 2 * rows**3 / FLOPS)
