rule aggregate_study:
    """Join a study's batches into its EDF."""
    input:
        scores=score_files("studies"),
    output:
        "results/studies/{name}.nc",
    log:
        "logs/aggregate_study/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.studies),
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(aggregation_cost("studies")),
        runtime=minutes(aggregation_cost("studies")),
    params:
        recipe=lambda w: RECIPES.aggregate("studies", w.name),
        code=code_fingerprint("aggregate_study"),
    script:
        "../scripts/aggregate_study.py"


rule aggregate_null:
    """Join the null realisations, and give the data their p-values."""
    input:
        scores=score_files("nulls"),
        observed=null_observation,
    output:
        "results/nulls/{name}.nc",
    log:
        "logs/aggregate_null/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.nulls),
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(aggregation_cost("nulls")),
        runtime=minutes(aggregation_cost("nulls")),
    params:
        recipe=lambda w: RECIPES.aggregate("nulls", w.name),
        code=code_fingerprint("aggregate_null"),
    script:
        "../scripts/aggregate_null.py"


rule aggregate_detection:
    """Count the detections at each amplitude."""
    input:
        scores=score_files("detections"),
    output:
        "results/detections/{name}.nc",
    log:
        "logs/aggregate_detection/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.detections),
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(aggregation_cost("detections")),
        runtime=minutes(aggregation_cost("detections")),
    params:
        recipe=lambda w: RECIPES.aggregate("detections", w.name),
        code=code_fingerprint("aggregate_detection"),
    script:
        "../scripts/aggregate_detection.py"


rule summarise_studies:
    """Set all studies side by side."""
    input:
        results_of("studies"),
    output:
        "results/summary.nc",
    log:
        "logs/summarise_studies.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(summary_cost),
        runtime=minutes(summary_cost),
    params:
        recipe=RECIPES.summary(),
        code=code_fingerprint("summarise_studies"),
    script:
        "../scripts/summarise_studies.py"
