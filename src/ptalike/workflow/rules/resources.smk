# Each rule's memory and run time, as functions of its wildcards.

from ptalike.workflow import correlation_costs, costs


def array_sizes(name):
    array = CONFIG.arrays[name]
    return costs.ArrayCosts.of(array, CONFIG.arrays[array.extend.array] if array.extend else array)


def sizes(wildcards, section=None):
    return array_sizes(array_name(wildcards, section))


def simulation_cost(wildcards):
    array = CONFIG.arrays[wildcards.array]
    return sizes(wildcards).time_domain((array.simulate or array.extend).inject)


def realisation_cost(wildcards):
    return sizes(wildcards, "studies").time_domain(CONFIG.studies[wildcards.name].inject)


def conversion_cost(wildcards):
    return sizes(wildcards).conversion()


def reading_cost(wildcards):
    return sizes(wildcards).reading()


def pulsar_cost(section=None):
    return lambda wildcards: sizes(wildcards, section).one_pulsar()


def projection_cost(wildcards):
    return sizes(wildcards).projection()


def observation_cost(wildcards):
    return sizes(wildcards, "nulls").search()


def timing_cost(wildcards):
    return costs.timing(CONFIG.timing)


def timing_threads(wildcards):
    """All local cores. On a cluster the profile asks for a whole node instead."""
    if workflow.non_local_exec:
        return CONFIG.timing.blas_threads
    return workflow.resource_settings.cores or 1


def batch_cost(stage):
    def cost(wildcards):
        campaign = CONFIG.campaign(wildcards.section, wildcards.name)
        return stage(sizes(wildcards), campaign, len(batch_range(wildcards.batch)))

    return cost


def refit_cost(wildcards):
    campaign = CONFIG.campaign(wildcards.section, wildcards.name)
    return sizes(wildcards).refits(campaign, len(batch_range(wildcards.get("batch", "0-0"))))


def aggregation_cost(section):
    return lambda wildcards: costs.aggregation([CONFIG.campaign(section, wildcards.name)])


def summary_cost(wildcards):
    return costs.aggregation([CONFIG.campaign("studies", name) for name in CONFIG.studies])


def search_cost(wildcards):
    search, array = CONFIG.searches[wildcards.name], sizes(wildcards, "searches")
    if search.marginalise_red_noise:
        return array.marginalised(search.marginalise_red_noise.max_draws, len(search.models))
    return array.search(len(search.models))


def chain_cost(wildcards):
    return sizes(wildcards, "samples").chains(CONFIG.samples[wildcards.name], 1)


def gathering_cost(wildcards):
    entry = CONFIG.samples[wildcards.name]
    return sizes(wildcards, "samples").chains(entry, entry.chains * len(entry.pairs))


def single_job_cost(analysis):
    def cost(wildcards):
        entry = CONFIG.entry(analysis.section, wildcards.name)
        return analysis.cost(sizes(wildcards, analysis.section), entry)

    return cost


def small(wildcards):
    return costs.Cost()


def figure_cost(wildcards):
    return costs.Cost(5e8)


def memory(cost):
    """Both resources grow with each attempt."""
    return lambda wildcards, attempt: cost(wildcards).mem_mb(attempt)


def minutes(cost):
    return lambda wildcards, attempt: cost(wildcards).minutes(attempt)


def binary_cost(wildcards):
    wave = CONFIG.waves[wildcards.name]
    n_bands = len(batch_range(wildcards.batch)) if "batch" in wildcards.keys() else 1
    sweeps = n_bands * len(wave.models) * wave.max_sweeps
    return sizes(wildcards, "waves").binary_search(sweeps, bool(wave.marginalise_red_noise))


def correlation_cost(stage):
    def cost(wildcards):
        count = len(batch_range(wildcards.get("batch", "0-0")))
        entry = CONFIG.correlation_tests[wildcards.name]
        return stage(sizes(wildcards, "correlation_tests"), entry, count)

    return cost


def cell_cost(wildcards):
    cell = cell_of(wildcards)
    entry = cell.config.entry(wildcards.section, wildcards.name)
    return ANALYSES[wildcards.section].cost(array_sizes(cell.array), entry)


def sweep_memory(wildcards, input, attempt):
    stored = sum(Path(file).stat().st_size for file in input if Path(file).exists())
    return costs.Cost(6 * stored).mem_mb(attempt)
