"""A search for a continuous wave beside the background."""

from ptalike.analyses import Analysis, Flag
from ptalike.config.wave import WaveJobs, WaveSettings
from ptalike.stages.costs import ArrayCosts, Cost
from ptalike.stages.stage import Batches, Stage, lazy

FLAGS = (
    Flag("--tolerance", "grid.tolerance", help="Error in ln B allowed for skipping backgrounds."),
    Flag(None, "grid.max_nodes"),
    Flag(
        "--inject-wave", "inject.wave", "NHZ STRAIN RA DEC", "frequency_nhz strain ra_deg dec_deg",
        "Inject a circular binary; its position is in degrees.",
    ),
    Flag(
        "--inject-angles", "inject.wave", "INCL POL PHASE",
        "inclination_deg polarisation_deg phase_deg",
        "Its inclination, polarisation angle and phase, in degrees.", needs="--inject-wave",
    ),
    Flag(
        "--inject-pulsar-terms", "inject.wave", "KPC MSUN", "pulsar_distance_kpc chirp_mass_solar",
        "Add its pulsar terms, for this typical distance and this chirp mass.",
        needs="--inject-wave", convert=lambda given: {**given, "pulsar_terms": True},
    ),
    Flag("--inject-background", "inject.background", "A GAMMA", "amplitude gamma"),
    Flag("--inject-into", "inject.into"),
    Flag("--target", "target_deg", "RA DEC"),
    Flag("--distances", "distances", "FILE"),
    Flag("--default-distance-kpc", "default_distance_kpc", "KPC ERROR"),
)  # fmt: skip


def stages(entry: WaveSettings) -> tuple[Stage, ...]:
    settings = entry.as_a(WaveSettings)
    if not settings.pulsar_terms:
        search = Stage(
            "search_wave",
            "Search for a continuous wave's Earth term.",
            lazy("analyses.wave.result", "search_earth_term"),
            settings,
            lambda sizes, count: sizes.many_searches(1),
        )
        return (search,)

    def cost(sizes: ArrayCosts, n_bands: int) -> Cost:
        sweeps = n_bands * len(settings.models) * settings.max_sweeps
        return sizes.binary_search(sweeps, bool(settings.marginalise_red_noise))

    # A command has no such key, and no reason to put bands together.
    size = getattr(entry, "frequencies_per_job", 1)
    bands = Stage(
        "sample_binary",
        "Sample a binary with its pulsar terms at some of the frequencies.",
        lazy("analyses.wave.pulsar_terms", "sample_bands"),
        settings,
        cost,
        makes="bands",
        split=Batches({"": settings.n_frequencies}, size),
        prepare=lazy("analyses.wave.pulsar_terms", "search_of"),
    )
    join = Stage(
        "join_binary",
        "Join the frequencies into a Bayes factor, a posterior and limits.",
        lazy("analyses.wave.pulsar_terms", "join_bands"),
        settings,
        cost,
        needs=(bands,),
    )
    return bands, join


ANALYSIS = Analysis(
    name="wave",
    function="search_wave",
    section="waves",
    description="Search for a continuous wave, with the background marginalised.",
    example='frequency_nhz=(15, 40, 6), sky_points=48, refinements=0, models=["no_background"]',
    settings=WaveSettings,
    stages=stages,
    summary=lazy("analyses.wave.table", "summary"),
    figures={"wave": lazy("plots.wave", "figures")},
    caption="the sky map and frequency profile of a continuous wave, with the background.",
    flags=FLAGS,
    config_only=(WaveJobs,),
)
