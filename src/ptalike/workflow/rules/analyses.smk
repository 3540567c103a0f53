rule map_validity:
    """Measure first order's error over amplitude and the number of pulsars."""
    input:
        array_file("validity_maps"),
    output:
        "results/validity_maps/{name}.nc",
    log:
        "logs/map_validity/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(single_job_cost("validity_maps")),
        runtime=minutes(single_job_cost("validity_maps")),
    params:
        recipe=lambda w: RECIPES.single_job("validity_maps", w.name),
        code=code_fingerprint("map_validity"),
    script:
        "../scripts/map_validity.py"


rule forecast_evidence:
    """Measure Bayes factors against observing span."""
    input:
        array_file("forecasts"),
    output:
        "results/forecasts/{name}.nc",
    log:
        "logs/forecast_evidence/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(single_job_cost("forecasts")),
        runtime=minutes(single_job_cost("forecasts")),
    params:
        recipe=lambda w: RECIPES.single_job("forecasts", w.name),
        code=code_fingerprint("forecast_evidence"),
    script:
        "../scripts/forecast_evidence.py"


rule search_wave:
    """Search for a continuous wave with the background."""
    input:
        array_file("waves"),
    output:
        "results/waves/{name}.nc",
    log:
        "logs/search_wave/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(single_job_cost("waves")),
        runtime=minutes(single_job_cost("waves")),
    params:
        recipe=lambda w: RECIPES.single_job("waves", w.name),
        code=code_fingerprint("search_wave"),
    script:
        "../scripts/search_wave.py"
