"""The robustness table: one search, repeated with parts of the data or of the model changed."""

from ptalike.analyses import Analysis, Export, Flag
from ptalike.analyses.search.noise_tables import table_stage
from ptalike.config.robustness import FAMILIES, WHOLE, CaseSearch, RobustnessSettings
from ptalike.stages.costs import ArrayCosts, Cost
from ptalike.stages.stage import Batches, Stage, lazy

TABLE_FILES = ("robustness.csv", "robustness.tex")
# Each family's cases are dealt into this many pieces, since only the data say how many there are.
PIECES = {WHOLE: 1, "arrays": 2, "halves": 2, "bands": 2, "spans": 5, "pulsars": 1, "backends": 8}
ASSUMED_CASES_IN_PIECE = 10


def stages(entry: RobustnessSettings) -> tuple[Stage, ...]:
    settings, shared = entry.as_a(RobustnessSettings), entry.as_a(CaseSearch)
    noise = settings.marginalise_red_noise
    tables = (table_stage(settings.grid, noise),) if noise else ()

    def cost(sizes: ArrayCosts, count: int) -> Cost:
        if not noise:
            return sizes.projection() + sizes.search(2 * count)
        tabling = Cost(sizes.one_pulsar().n_bytes, sizes.pulsars * sizes.one_pulsar().seconds)
        return sizes.reading() + tabling + sizes.marginalised(noise.max_draws, count)

    families = Stage(
        "search_families",
        "Search the whole array, or some of one family's cases.",
        lazy("analyses.robustness.searching", "search_family"),
        shared,
        lambda sizes, count: cost(sizes, ASSUMED_CASES_IN_PIECE),
        makes="families",
        needs=tables,
        split=Batches(
            {f: PIECES[f] for f in (WHOLE, *FAMILIES) if f in (WHOLE, *entry.families)}, 1
        ),
        prepare=lazy("analyses.robustness.searching", "prepare"),
        uses_projection=not noise,
    )
    own = Stage(
        "search_cases",
        "Search one of your own cases.",
        lazy("analyses.robustness.searching", "search_own_case"),
        settings.model_copy(update={"families": (), "tensions": (), "table": None}),
        cost,
        makes="cases",
        needs=tables,
        split=Batches(dict.fromkeys(settings.cases, 1), 1),
        uses_projection=not noise,
    )
    searches = (families, own) if settings.cases else (families,)
    join = Stage(
        "tabulate_cases",
        "Join the cases into one table, and compare those that share no TOA.",
        lazy("analyses.robustness.joining", "join_cases"),
        settings,
        lambda sizes, count: sizes.reading(),
        needs=searches,
        prepare=lazy("analyses.robustness.joining", "check_cases"),
    )
    return *tables, *searches, join


ANALYSIS = Analysis(
    name="robustness",
    function="robustness",
    section="robustness",
    description="Repeat a search without each pulsar or backend, in parts of the data, and more.",
    example='families=["halves"], grid={"log10_amplitude": (-16, -13, 60)}',
    settings=RobustnessSettings,
    stages=stages,
    summary=lazy("analyses.robustness.table", "summary"),
    figures={"robustness": lazy("plots.robustness", "figures")},
    caption="A, γ, the Bayes factor for the correlations and their S/N, in each case.",
    flags=(
        Flag("--family", "families", "NAME"),
        Flag("--case", "cases", "NAME 'KEY: VALUE, ...'"),
        Flag("--tension", "tensions", "CASE CASE"),
        Flag("--table", "table", "DIR"),
    ),
    exports=(
        Export(
            "table",
            lambda settings: ["hd"],
            lazy("analyses.robustness.table", "table_files"),
            TABLE_FILES,
            lambda result, folder: (),
        ),
    ),
)
