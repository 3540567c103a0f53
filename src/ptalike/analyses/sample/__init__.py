"""The posterior of any spectrum, with each pulsar's noise free."""

from ptalike.analyses import Analysis, Flag, lazy
from ptalike.config.sample import SampleSettings

ANALYSIS = Analysis(
    name="sample",
    function="sample",
    section="samples",
    description="Sample any spectrum exactly, with each pulsar's noise free.",
    example='spectra=["free"], priors={"gw_log10_rho": (-9, -5)}, effective_samples=100',
    settings=SampleSettings,
    run=lazy("analyses.sample.run", "run"),
    summary=lazy("analyses.sample.table", "summary"),
    rule=None,
    figures={"sample": lazy("plots.sample", "figures")},
    caption="the free spectrum as violins, and each fitted spectrum with its 90% band.",
    flags=(
        Flag("--spectrum", "spectra", "NAME|FILE.py:FUNCTION"),
        Flag("--common-process", "common_processes", "NAME SPECTRUM CORRELATION"),
        Flag("--prior", "priors", "NAME LO HI"),
        Flag("--normal-prior", "normal_priors", "NAME MEAN SD"),
        Flag("--ceffyl", "ceffyl", "DIR"),
        Flag("--la-forge", "la_forge", "DIR"),
    ),
    frees_red_noise=lambda settings: True,
)
