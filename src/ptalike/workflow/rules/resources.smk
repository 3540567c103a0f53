# Each rule's memory and run time, as functions of its wildcards.

from ptalike.stages import costs


def sizes(wildcards):
    return array_sizes(CONFIG, wildcards.array)


def simulation_cost(wildcards):
    array = CONFIG.arrays[wildcards.array]
    return sizes(wildcards).time_domain((array.simulate or array.extend).inject)


def realisation_cost(wildcards):
    study = ENTRIES[f"studies/{wildcards.name}"]
    return study.sizes.time_domain(study.settings.inject)


def conversion_cost(wildcards):
    return sizes(wildcards).conversion()


def reading_cost(wildcards):
    return sizes(wildcards).reading()


def pulsar_cost(wildcards):
    return sizes(wildcards).one_pulsar()


def projection_cost(wildcards):
    return sizes(wildcards).projection()


def timing_cost(wildcards):
    return costs.timing(CONFIG.timing_or_default)


def timing_threads(wildcards):
    """All local cores. On a cluster the profile asks for a whole node instead."""
    if workflow.non_local_exec:
        return CONFIG.timing_or_default.blas_threads
    return workflow.resource_settings.cores or 1


def summary_cost(wildcards):
    return costs.aggregation([study.settings.campaign() for study in STUDIES])


def small(wildcards):
    return costs.Cost()


def figure_cost(wildcards):
    return costs.Cost(5e8)


def memory(cost):
    """Both resources grow with each attempt."""
    return lambda wildcards, attempt: cost(wildcards).mem_mb(attempt)


def minutes(cost):
    return lambda wildcards, attempt: cost(wildcards).minutes(attempt)


def memory_for_inputs(wildcards, input, attempt):
    stored = sum(Path(file).stat().st_size for file in input if Path(file).exists())
    return costs.Cost(6 * stored).mem_mb(attempt)


def noise_sampling_cost(wildcards):
    """A job that needs longer is retried, and carries on from its checkpoint."""
    own = CONFIG.arrays[wildcards.array].sample_noise
    models = 10 + 5 * len(own.try_harmonics) if own.compares else 1
    return pulsar_cost(wildcards) + costs.Cost(5e8, 10 * own.effective_samples * models)
