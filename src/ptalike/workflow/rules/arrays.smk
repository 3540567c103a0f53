rule simulate_array:
    """Place the pulsars, build their design matrices and draw their own residuals."""
    output:
        "results/arrays/{array}.nc",
    log:
        "logs/simulate_array/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.simulate and not array.fit_noise),
    threads: 1
    resources:
        mem_mb=memory(simulation_cost),
        runtime=minutes(simulation_cost),
    params:
        recipe=lambda w: RECIPES.simulated_array(w.array),
        code=code_fingerprint("simulate_array"),
    script:
        "../scripts/simulate_array.py"


rule convert_pulsar:
    """Turn one par and tim pair into residuals and a design matrix."""
    output:
        "results/work/converted/{array}/{source}.feather",
    log:
        "logs/convert_pulsar/{array}/{source}.log",
    priority: 10
    threads: 1
    resources:
        mem_mb=memory(conversion_cost),
        runtime=minutes(conversion_cost),
    params:
        recipe=lambda w: RECIPES.conversion(w.array, w.source),
        code=code_fingerprint("convert_pulsar"),
    script:
        "../scripts/convert_pulsar.py"


rule read_array:
    """Read the pulsars and apply the noise dictionaries."""
    input:
        data_input,
    output:
        "results/arrays/{array}.nc",
    log:
        "logs/read_array/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.data and not array.fit_noise),
    priority: 10
    threads: 1
    resources:
        mem_mb=memory(reading_cost),
        runtime=minutes(reading_cost),
    params:
        recipe=lambda w: RECIPES.read_array(w.array),
        code=code_fingerprint("read_array"),
    script:
        "../scripts/read_array.py"


use rule read_array as read_unfitted_array with:
    output:
        "results/work/unfitted/{array}.nc",
    log:
        "logs/read_unfitted_array/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.data and array.fit_noise),


use rule simulate_array as simulate_unfitted_array with:
    output:
        "results/work/unfitted/{array}.nc",
    log:
        "logs/simulate_unfitted_array/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.simulate and array.fit_noise),


rule extend_array:
    """Carry an array into the future, and simulate its residuals."""
    input:
        lambda w: f"results/arrays/{CONFIG.arrays[w.array].extend.array}.nc",
    output:
        "results/arrays/{array}.nc",
    log:
        "logs/extend_array/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.extend and not array.fit_noise),
    threads: 1
    resources:
        mem_mb=memory(simulation_cost),
        runtime=minutes(simulation_cost),
    params:
        recipe=lambda w: RECIPES.extended_array(w.array),
        code=code_fingerprint("extend_array"),
    script:
        "../scripts/extend_array.py"


use rule extend_array as extend_unfitted_array with:
    output:
        "results/work/unfitted/{array}.nc",
    log:
        "logs/extend_unfitted_array/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.extend and array.fit_noise),


rule combine_arrays:
    """Make one array of several, in which a pulsar that they share is one pulsar."""
    input:
        lambda w: [f"results/arrays/{name}.nc" for name in CONFIG.arrays[w.array].combine],
    output:
        "results/arrays/{array}.nc",
    log:
        "logs/combine_arrays/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.combine and not array.fit_noise),
    threads: 1
    resources:
        mem_mb=memory(reading_cost),
        runtime=minutes(reading_cost),
    params:
        recipe=lambda w: RECIPES.combined_array(w.array),
        code=code_fingerprint("combine_arrays"),
    script:
        "../scripts/combine_arrays.py"


use rule combine_arrays as combine_unfitted_arrays with:
    output:
        "results/work/unfitted/{array}.nc",
    log:
        "logs/combine_unfitted_arrays/{array}.log",
    wildcard_constraints:
        array=one_of(CONFIG.arrays, lambda array: array.combine and array.fit_noise),
