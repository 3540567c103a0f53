# Tests of the correlations. More scrambles run only their own batches.

from ptalike.analyses.correlations import Measurements, NullModel


rule draw_for_correlations:
    """Draw the noise and the common spectrum from their posterior with no correlations."""
    input:
        array_file("correlation_tests"),
    output:
        f"{CORRELATION_WORK}/draws.nc",
    log:
        "logs/draw_for_correlations/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(correlation_cost(correlation_costs.draws)),
        runtime=minutes(correlation_cost(correlation_costs.draws)),
    params:
        recipe=correlation_recipe(NullModel),
        code=code_fingerprint("draw_for_correlations"),
    script:
        "../scripts/draw_for_correlations.py"


rule measure_correlations:
    """Find the statistic, the covariance between pairs, the fits and the analytic null."""
    input:
        array=array_file("correlation_tests"),
        draws=f"{CORRELATION_WORK}/draws.nc",
    output:
        measured=f"{CORRELATION_WORK}/measured.nc",
        scrambler=f"{CORRELATION_WORK}/scrambler.nc",
    log:
        "logs/measure_correlations/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(correlation_cost(correlation_costs.fits)),
        runtime=minutes(correlation_cost(correlation_costs.fits)),
    params:
        recipe=correlation_recipe(Measurements),
        code=code_fingerprint("measure_correlations"),
    script:
        "../scripts/measure_correlations.py"


rule scramble_statistic:
    """Find the optimal statistic under a batch of phase shifts or sky scrambles."""
    input:
        f"{CORRELATION_WORK}/scrambler.nc",
    output:
        f"{CORRELATION_WORK}/snr_{{null}}/batches/{{batch}}.nc",
    log:
        "logs/scramble_statistic/{name}/{null}/{batch}.log",
    threads: 1
    resources:
        mem_mb=memory(correlation_cost(correlation_costs.statistics)),
        runtime=minutes(correlation_cost(correlation_costs.statistics)),
    params:
        recipe=correlation_recipe(NullModel),
        code=code_fingerprint("scramble_statistic"),
    script:
        "../scripts/scramble_statistic.py"


rule scramble_bayes_factor:
    """Find the Bayes factor under a batch of phase shifts or sky scrambles."""
    input:
        array=array_file("correlation_tests"),
        draws=f"{CORRELATION_WORK}/draws.nc",
    output:
        f"{CORRELATION_WORK}/bayes_factor_{{null}}/batches/{{batch}}.nc",
    log:
        "logs/scramble_bayes_factor/{name}/{null}/{batch}.log",
    threads: 1
    resources:
        mem_mb=memory(correlation_cost(correlation_costs.bayes_factors)),
        runtime=minutes(correlation_cost(correlation_costs.bayes_factors)),
    params:
        recipe=correlation_recipe(NullModel),
        code=code_fingerprint("scramble_bayes_factor"),
    script:
        "../scripts/scramble_bayes_factor.py"


rule join_scrambles:
    """Place the observed values on each null."""
    input:
        unpack(scramble_files),
        measured=f"{CORRELATION_WORK}/measured.nc",
        scrambler=f"{CORRELATION_WORK}/scrambler.nc",
    output:
        "results/correlation_tests/{name}.nc",
    log:
        "logs/join_scrambles/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.correlation_tests),
    threads: 1
    resources:
        mem_mb=memory(correlation_cost(correlation_costs.statistics)),
        runtime=minutes(correlation_cost(correlation_costs.statistics)),
    params:
        recipe=lambda w: RECIPES.single_job("correlation_tests", w.name),
        code=code_fingerprint("join_scrambles"),
    script:
        "../scripts/join_scrambles.py"


rule plot_correlation_checks:
    """Draw the statistic by frequency, by span, and with each pulsar left out."""
    input:
        "results/correlation_tests/{name}.nc",
    output:
        png=report(
            "results/figures/correlation_checks/{name}.png",
            caption="../report/correlation_checks.rst",
            category="correlation_tests",
            labels={"name": "{name}, checks"},
        ),
        pdf="results/figures/correlation_checks/{name}.pdf",
    log:
        "logs/plot_correlation_checks/{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        recipe='{"figure": "_checks"}',
        code=drawing_fingerprint("correlation_tests"),
    script:
        "../scripts/plot_result.py"
