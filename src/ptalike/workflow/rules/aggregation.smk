rule aggregate_study:
    """Join a study's batches into its EDF."""
    input:
        stage_inputs("aggregate_study"),
    output:
        "results/{entry}.nc",
    log:
        "logs/aggregate_study/{entry}.log",
    wildcard_constraints:
        entry=entries_with("aggregate_study"),
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(stage_cost("aggregate_study")),
        runtime=minutes(stage_cost("aggregate_study")),
    params:
        recipe=stage_recipe("aggregate_study"),
        code=stage_code("aggregate_study"),
    script:
        "../scripts/run_stage.py"


rule summarise_studies:
    """Set all studies, and the cells of their sweeps, side by side."""
    input:
        [f"results/{study.result}.nc" for study in STUDIES],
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
        recipe=RECIPES.summary(STUDIES),
        code=code_fingerprint("summarise_studies"),
    script:
        "../scripts/summarise_studies.py"
