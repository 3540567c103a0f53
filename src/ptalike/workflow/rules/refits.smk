rule observe_noise:
    """Marginalise the array's own noise, as a campaign's realisations will be."""
    input:
        array=array_file(),
    output:
        "results/work/{section}/{name}/observed.nc",
    log:
        "logs/observe_noise/{section}/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(refit_cost),
        runtime=minutes(refit_cost),
    params:
        recipe=lambda w: RECIPES.refits(w.section, w.name),
        code=code_fingerprint("observe_noise"),
    script:
        "../scripts/observe_noise.py"


rule refit_batch:
    """Simulate a batch with unknown noise, and marginalise or sample each realisation."""
    input:
        unpack(refit_inputs),
    output:
        "results/work/{section}/{name}/refits/{batch}.nc",
    log:
        "logs/refit_batch/{section}/{name}/{batch}.log",
    threads: 1
    resources:
        mem_mb=memory(refit_cost),
        runtime=minutes(refit_cost),
    params:
        recipe=lambda w: RECIPES.refits(w.section, w.name),
        code=code_fingerprint("refit_batch"),
    script:
        "../scripts/refit_batch.py"
