# The functions from which the rules of arrays and sweeps take their inputs.

from ptalike.stages.contents import as_json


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


def cell_files(wildcards):
    folder = f"results/work/cells/{wildcards.section}/{wildcards.name}"
    cells = CONFIG.sweeps[wildcards.section, wildcards.name].cells
    return [f"{folder}/{cell}.nc" for cell in cells]


def noise_sampling_recipe(wildcards):
    array = CONFIG.arrays[wildcards.array]
    return as_json(sampling=array.sample_noise, red_harmonics=array.red_harmonics, seed=CONFIG.seed)


def pulsar_noise_draws(wildcards):
    listing = checkpoints.list_noise_pulsars.get(array=wildcards.array).output[0]
    folder = f"results/work/noise_draws/{wildcards.array}/pulsars"
    return [f"{folder}/{key}.nc" for key in json.loads(Path(listing).read_text())]
