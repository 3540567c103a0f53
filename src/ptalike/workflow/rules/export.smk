# Nothing needs these. They are made when they are named as targets.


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
        array_file("studies"),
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
        recipe=lambda w: RECIPES.realisation(w.name),
        code=code_fingerprint("export_realisation"),
    script:
        "../scripts/export_realisation.py"
