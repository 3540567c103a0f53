# The functions from which rules take their inputs and their recipes.

from ptalike.analyses.correlations import STATISTICS_IN_BATCH

CORRELATION_WORK = "results/work/correlation_tests/{name}"


def data_input(wildcards):
    """Reading data goes by its content, which the recipe holds; only conversions are inputs."""
    sources = RECIPES.converted_sources(wildcards.array)
    folder = f"results/work/converted/{RECIPES.converted_for(wildcards.array)}"
    return [f"{folder}/{key}.feather" for key in sources]


def pulsar_keys(folder, array):
    listing = checkpoints.list_pulsars.get(folder=folder, array=array).output[0]
    return json.loads(Path(listing).read_text())


def noise_fits(wildcards):
    keys = pulsar_keys("work/unfitted", wildcards.array)
    return [f"results/work/noise_fits/{wildcards.array}/{key}.json" for key in keys]


def noise_tables(wildcards):
    keys = pulsar_keys("arrays", array_name(wildcards, "searches"))
    return [f"results/work/noise_tables/{wildcards.name}/{key}.nc" for key in keys]


def injection_inputs(wildcards):
    inputs = {"projection": projection_file()(wildcards)}
    campaign = CONFIG.campaign(wildcards.section, wildcards.name)
    if campaign.domain == "toas":
        inputs["array"] = array_file()(wildcards)
    if not campaign.injections:
        inputs["observed"] = f"results/work/observed/{wildcards.name}.nc"
    return inputs


def refit_inputs(wildcards):
    inputs = {"array": array_file()(wildcards)}
    if CONFIG.campaign(wildcards.section, wildcards.name).needs_observation:
        inputs["observed"] = f"results/work/{wildcards.section}/{wildcards.name}/observed.nc"
    return inputs


def null_observation(wildcards):
    if CONFIG.nulls[wildcards.name].marginalise_red_noise:
        return f"results/work/nulls/{wildcards.name}/observed.nc"
    return f"results/work/observed/{wildcards.name}.nc"


def score_files(section):
    def files(wildcards):
        campaign = CONFIG.campaign(section, wildcards.name)
        folder = Path("results/work") / section / wildcards.name
        batches = plan_batches(campaign.realisations, campaign.batch_size, batches_in(folder))
        stage = "refits" if campaign.scoring.refits else "scores"
        return [f"{folder}/{stage}/{batch_name(batch)}.nc" for batch in batches]

    return files


def chain_files(wildcards):
    entry = CONFIG.samples[wildcards.name]
    files = f"results/work/samples/{wildcards.name}/{{pair}}/chain_{{chain}}.done"
    return expand(files, pair=entry.pairs, chain=range(entry.chains))


def binary_bands(wildcards):
    wave, folder = CONFIG.waves[wildcards.name], Path("results/work/waves") / wildcards.name
    batches = plan_batches(wave.n_frequencies, wave.frequencies_per_job, batches_in(folder))
    return [f"{folder}/bands/{batch_name(batch)}.nc" for batch in batches]


def correlation_recipe(kind):
    return lambda w: RECIPES.stage("correlation_tests", w.name, kind)


def scramble_files(wildcards):
    entry, files = CONFIG.correlation_tests[wildcards.name], {}
    for (quantity, null), count in entry.counts().items():
        folder = Path(CORRELATION_WORK.format(name=wildcards.name), f"{quantity}_{null}")
        size = STATISTICS_IN_BATCH if quantity == "snr" else entry.batch_size
        batches = plan_batches(count, size, batches_in(folder))
        files[folder.name] = [f"{folder}/batches/{batch_name(each)}.nc" for each in batches]
    return files


def cell_of(wildcards):
    return CONFIG.sweeps[wildcards.section, wildcards.name].cells[wildcards.cell]


def cell_files(wildcards):
    folder = f"results/work/cells/{wildcards.section}/{wildcards.name}"
    cells = CONFIG.sweeps[wildcards.section, wildcards.name].cells
    return [f"{folder}/{cell}.nc" for cell in cells]


def cell_recipe(wildcards):
    recipes = Recipes(cell_of(wildcards).config)
    return recipes.single_job(wildcards.section, wildcards.name)


def cell_code(wildcards):
    return code_fingerprint("run_analysis", ANALYSES[wildcards.section].run.__module__)
