# A pulsar's files are named by a digest of its data, so the array is an ancient input: a change to
# one pulsar leaves the others' files standing.

from ptalike.errors import InputError

with one_line_errors():
    for entry in ENTRIES.values():
        if entry.takes_own_draws and not CONFIG.arrays[entry.array].sample_noise:
            raise InputError(
                f"{entry.section}.{entry.name}.noise_draws: true needs sample_noise on its array"
            )


checkpoint list_pulsars:
    """Name each pulsar by its content."""
    input:
        "results/{folder}/{array}.nc",
    output:
        "results/work/pulsars/{folder}/{array}.json",
    log:
        "logs/list_pulsars/{folder}/{array}.log",
    wildcard_constraints:
        folder="arrays|work/unfitted",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(small),
        runtime=minutes(small),
    params:
        code=code_fingerprint("list_pulsars"),
    script:
        "../scripts/list_pulsars.py"


rule fit_pulsar_noise:
    """Fit one pulsar's white and red noise."""
    input:
        ancient("results/work/unfitted/{array}.nc"),
    output:
        "results/work/noise_fits/{array}/{pulsar}.json",
    log:
        "logs/fit_pulsar_noise/{array}/{pulsar}.log",
    threads: 1
    resources:
        mem_mb=memory(pulsar_cost),
        runtime=minutes(pulsar_cost),
    params:
        recipe=lambda w: RECIPES.noise_fit(w.array),
        code=code_fingerprint("fit_pulsar_noise"),
    script:
        "../scripts/fit_pulsar_noise.py"


rule apply_noise_fits:
    """Join the fits into a noise dictionary, and give the array that noise."""
    input:
        array="results/work/unfitted/{array}.nc",
        fits=noise_fits,
    output:
        array="results/arrays/{array}.nc",
        dictionary="results/noise/{array}.json",
    log:
        "logs/apply_noise_fits/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.fit_noise),
    threads: 1
    resources:
        mem_mb=memory(reading_cost),
        runtime=minutes(reading_cost),
    params:
        code=code_fingerprint("apply_noise_fits"),
    script:
        "../scripts/apply_noise_fits.py"


checkpoint list_noise_pulsars:
    """Check the priors, and name each pulsar by its own content, without the array's span."""
    input:
        "results/arrays/{array}.nc",
    output:
        "results/work/noise_draws/{array}/pulsars.json",
    log:
        "logs/list_noise_pulsars/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.sample_noise),
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(reading_cost),
        runtime=minutes(reading_cost),
    params:
        recipe=noise_sampling_recipe,
        code=code_fingerprint("list_noise_pulsars"),
    script:
        "../scripts/list_noise_pulsars.py"


rule sample_pulsar_noise:
    """Sample one pulsar's whole noise."""
    input:
        array=ancient("results/arrays/{array}.nc"),
        listing=ancient("results/work/noise_draws/{array}/pulsars.json"),
    output:
        "results/work/noise_draws/{array}/pulsars/{pulsar}.nc",
    log:
        "logs/sample_pulsar_noise/{array}/{pulsar}.log",
    threads: 1
    resources:
        mem_mb=memory(noise_sampling_cost),
        runtime=minutes(noise_sampling_cost),
    params:
        recipe=noise_sampling_recipe,
        code=code_fingerprint("sample_pulsar_noise"),
    script:
        "../scripts/sample_pulsar_noise.py"


rule gather_noise_draws:
    """Put the pulsars' draws in one folder, with the array's tables and dictionaries."""
    input:
        pulsar_noise_draws,
    output:
        "results/noise_draws/{array}/noise_table.csv",
        "results/noise_draws/{array}/noise_table.tex",
        "results/noise_draws/{array}/noise_medians.json",
        "results/noise_draws/{array}/noise_best.json",
        "results/noise_draws/{array}/noise_model.json",
    log:
        "logs/gather_noise_draws/{array}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(reading_cost),
        runtime=minutes(reading_cost),
    params:
        code=code_fingerprint("gather_noise_draws"),
    script:
        "../scripts/gather_noise_draws.py"


rule plot_noise_draws:
    """Draw a page of figures for each pulsar's noise."""
    input:
        "results/noise_draws/{name}/noise_table.csv",
    output:
        directory("results/figures/noise_draws/{name}"),
    log:
        "logs/plot_noise_draws/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        code=code_fingerprint("plot_noise_draws"),
    script:
        "../scripts/plot_noise_draws.py"
