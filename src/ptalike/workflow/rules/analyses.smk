# An analysis that is one job gets its rule here, from what it declares.


def single_job_recipe(section):
    return lambda wildcards: RECIPES.single_job(section, wildcards.name)


for analysis in [each for each in ANALYSES.values() if each.rule]:

    rule:
        name:
            analysis.rule
        input:
            array_file(analysis.section),
        output:
            f"results/{analysis.section}/{{name}}.nc",
        log:
            f"logs/{analysis.rule}/{{name}}.log",
        wildcard_constraints:
            name=one_of(getattr(CONFIG, analysis.section)),
        threads: 1
        resources:
            mem_mb=memory(single_job_cost(analysis)),
            runtime=minutes(single_job_cost(analysis)),
        params:
            recipe=single_job_recipe(analysis.section),
            code=code_fingerprint("run_analysis", analysis.run.__module__),
        script:
            "../scripts/run_analysis.py"

    workflow.get_rule(analysis.rule).docstring = analysis.description
