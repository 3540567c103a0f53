rule search_array:
    """Search an array's own residuals, with its noise fixed."""
    input:
        projection_file("searches"),
    output:
        "results/searches/{name}.nc",
    log:
        "logs/search_array/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.searches, lambda search: not search.marginalise_red_noise),
    threads: 1
    resources:
        mem_mb=memory(search_cost),
        runtime=minutes(search_cost),
    params:
        recipe=lambda w: RECIPES.search(w.name),
        code=code_fingerprint("search_array"),
    script:
        "../scripts/search_array.py"


rule search_marginalised:
    """Combine the pulsars' tables, draw samples and reweight them."""
    input:
        array=array_file("searches"),
        tables=noise_tables,
    output:
        "results/searches/{name}.nc",
    log:
        "logs/search_marginalised/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.searches, lambda search: search.marginalise_red_noise),
    threads: 1
    resources:
        mem_mb=memory(search_cost),
        runtime=minutes(search_cost),
    params:
        recipe=lambda w: RECIPES.search(w.name),
        code=code_fingerprint("search_marginalised"),
    script:
        "../scripts/search_marginalised.py"


rule observe_for_null:
    """Search the data that a null distribution is held against."""
    input:
        projection_file("nulls"),
    output:
        "results/work/observed/{name}.nc",
    log:
        "logs/observe_for_null/{name}.log",
    threads: 1
    resources:
        mem_mb=memory(observation_cost),
        runtime=minutes(observation_cost),
    params:
        recipe=lambda w: RECIPES.observation(w.name),
        code=code_fingerprint("search_array"),
    script:
        "../scripts/search_array.py"
