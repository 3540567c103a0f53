"""The posterior of any spectrum, with each pulsar's noise free."""

from pathlib import Path

from ptalike.analyses import Analysis, Export, Flag
from ptalike.config.sample import SampleSettings
from ptalike.stages.stage import Batches, Stage, lazy

NOT_CONVERGED = "NOT_CONVERGED.txt"
CEFFYL_FILES = (
    "density.npy", "log10rhogrid.npy", "freqs.npy", "supported.npy", "log10rholabels.txt",
    "pulsar_list.txt", NOT_CONVERGED,
)  # fmt: skip
LA_FORGE_FILES = ("chain_1.txt", "pars.txt", "priors.txt", NOT_CONVERGED)
EXPORTS = (
    Export(
        "ceffyl",
        lambda own: [own.label(pair) for pair, (_, kind) in own.pairs.items() if kind == "free"],
        lazy("analyses.sample.export", "ceffyl_files"),
        CEFFYL_FILES,
        lazy("analyses.sample.export", "earlier_ceffyl_files"),
    ),
    Export(
        "la_forge",
        lambda own: [own.label(pair) for pair in own.pairs],
        lazy("analyses.sample.export", "la_forge_files"),
        LA_FORGE_FILES,
        lazy("analyses.sample.export", "earlier_la_forge_files"),
        rivals=("chain*.txt", "chain.fits", "pars.npy", "params.txt"),
    ),
)


def stages(entry: SampleSettings) -> tuple[Stage, ...]:
    settings = entry.as_a(SampleSettings)
    chains = Stage(
        "sample_chain",
        "Run one chain for most of its share of the goal.",
        lazy("analyses.sample.chains", "sample_chain"),
        settings.for_chains(),
        lambda sizes, count: sizes.chains(settings, 1),
        makes="chains",
        split=Batches(dict.fromkeys(settings.pairs, settings.chains), 1),
    )
    gather = Stage(
        "gather_chains",
        "Extend the chains until together they meet the goal, and estimate Bayes factors.",
        lazy("analyses.sample.gather", "gather_chains"),
        settings,
        lambda sizes, count: sizes.chains(settings, settings.chains * len(settings.pairs)),
        needs=(chains,),
        prepare=lazy("analyses.sample.chains", "check_models"),
    )
    return chains, gather


ANALYSIS = Analysis(
    name="sample",
    function="sample",
    section="samples",
    description="Sample any spectrum exactly, with each pulsar's noise free.",
    example='spectra=["free"], priors={"gw_log10_rho": (-9, -5)}, effective_samples=100',
    settings=SampleSettings,
    stages=stages,
    summary=lazy("analyses.sample.table", "summary"),
    figures={"sample": lazy("plots.sample", "figures")},
    caption="the free spectrum as violins, and each fitted spectrum with its 90% band.",
    flags=(
        Flag("--spectrum", "spectra", "NAME|FILE.py:FUNCTION"),
        Flag("--common-process", "common_processes", "NAME SPECTRUM CORRELATION"),
        Flag("--prior", "priors", "NAME LO HI"),
        Flag("--normal-prior", "normal_priors", "NAME MEAN SD"),
        Flag("--hold", "hold", "PATTERN"),
        Flag("--noise-draws", "noise_draws", "DIR", takes=Path),
        Flag("--ceffyl", "ceffyl", "DIR"),
        Flag("--la-forge", "la_forge", "DIR"),
    ),
    exports=EXPORTS,
    frees_red_noise=lambda settings: True,
)
