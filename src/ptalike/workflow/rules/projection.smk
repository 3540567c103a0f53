rule project_array:
    """Whiten each pulsar, project out its timing model and compress it."""
    input:
        "results/arrays/{array}.nc",
    output:
        "results/projections/{array}.nc",
    log:
        "logs/project_array/{array}.log",
    threads: 1
    resources:
        mem_mb=memory(projection_cost),
        runtime=minutes(projection_cost),
    params:
        recipe=lambda w: RECIPES.projection(w.array),
        code=code_fingerprint("project_array"),
    script:
        "../scripts/project_array.py"
