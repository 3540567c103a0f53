rule export_result:
    """Write the folders for other codes that an entry asks for."""
    input:
        result="results/{section}/{name}.nc",
    output:
        touch(MARKER),
    log:
        "logs/export_result/{section}/{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_for_inputs,
        runtime=minutes(small),
    params:
        recipe=lambda w: EXPORTS.recipe(w.section, w.name),
        code=lambda w: export_fingerprint(w.section),
    script:
        "../scripts/export_result.py"


# Nothing needs these two. They are made when they are named as targets.


rule export_array:
    """Write an array as Feather files, for other codes."""
    input:
        "results/arrays/{array}.nc",
    output:
        directory("results/feather/arrays/{array}"),
    log:
        "logs/export_array/{array}.log",
    wildcard_constraints:
        array=NAME_PATTERN,
    threads: 1
    resources:
        mem_mb=memory(reading_cost),
        runtime=minutes(reading_cost),
    params:
        code=code_fingerprint("export_array"),
    script:
        "../scripts/export_array.py"


rule export_realisation:
    """Write one realisation of a study as Feather files, for other codes."""
    input:
        array=lambda w: f"results/arrays/{CONFIG.studies[w.name].array}.nc",
    output:
        directory("results/feather/studies/{name}/{realisation}"),
    log:
        "logs/export_realisation/{name}/{realisation}.log",
    wildcard_constraints:
        realisation=r"\d+",
    threads: 1
    resources:
        mem_mb=memory(realisation_cost),
        runtime=minutes(realisation_cost),
    params:
        recipe=lambda w: ENTRIES[f"studies/{w.name}"].realisation_recipe(),
        code=code_fingerprint("export_realisation"),
    script:
        "../scripts/export_realisation.py"
