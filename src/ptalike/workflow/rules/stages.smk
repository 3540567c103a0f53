# Every other stage that the config needs gets its rule here, from what it declares.

for name, (stage, is_last) in {
    name: (stage, stage is entry.last)
    for entry in STAGED
    for name, stage in entry.stages.items()
    if name not in STAGES_WITH_RULES
}.items():
    job = "{entry}" if is_last else "{entry}/{piece}"
    file = "results/{entry}.nc" if is_last else f"results/work/{{entry}}/{stage.makes}/{{piece}}.nc"

    rule:
        name:
            name
        input:
            stage_inputs(name),
        output:
            file if stage.is_kept else temp(file),
        log:
            f"logs/{name}/{job}.log",
        wildcard_constraints:
            entry=entries_with(name),
        localrule: stage.is_quick
        threads: 1
        resources:
            mem_mb=memory(stage_cost(name)),
            runtime=minutes(stage_cost(name)),
        params:
            recipe=stage_recipe(name),
            code=stage_code(name),
        script:
            "../scripts/run_stage.py"

    getattr(rules, name).rule.docstring = stage.description
