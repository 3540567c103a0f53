# A pulsar's files are named by a digest of its data, so the array is an ancient input: a change to
# one pulsar leaves the others' files standing.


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
