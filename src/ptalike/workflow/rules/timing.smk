rule time_likelihoods:
    """Time the likelihoods. The job takes every core, so that nothing runs beside it."""
    output:
        "results/timing.nc",
    log:
        "logs/time_likelihoods.log",
    priority: 20
    threads: timing_threads
    resources:
        mem_mb=memory(timing_cost),
        runtime=minutes(timing_cost),
    params:
        recipe=RECIPES.timing(),
        code=code_fingerprint("time_likelihoods"),
    script:
        "../scripts/time_likelihoods.py"
