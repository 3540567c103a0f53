"""A search for a continuous wave beside the background."""

from ptalike.analyses import Analysis, Flag, lazy
from ptalike.config.wave import WaveJobs, WaveSettings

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

ANALYSIS = Analysis(
    name="wave",
    function="search_wave",
    section="waves",
    description="Search for a continuous wave, with the background marginalised.",
    example='frequency_nhz=(15, 40, 6), sky_points=48, refinements=0, models=["no_background"]',
    settings=WaveSettings,
    run=lazy("analyses.wave.result", "run"),
    summary=lazy("analyses.wave.table", "summary"),
    figures={"wave": lazy("plots.wave", "figures")},
    caption="the sky map and frequency profile of a continuous wave, with the background.",
    trends=("ln_bayes_factor", "frequency_median", "sky_area"),
    rule="search_wave",
    flags=FLAGS,
    config_only=(WaveJobs,),
)
