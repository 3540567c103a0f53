from ptalike.workflow.job import running
from ptalike.analyses.search.marginalised import search_tables
from ptalike.config.marginalise import MarginaliseSettings
from ptalike.config.search import SearchSettings
from ptalike.labels import notes_of
from ptalike.readers.correlation import read_correlations
from ptalike.storage.array_file import injected_in
from ptalike.storage.netcdf import opened, read_dataset

with running(snakemake) as job:
    with opened(job.input.array) as array:
        names, positions = array["pulsar"].values.tolist(), array["position"].values
        notes, injected = notes_of(array), injected_in(array)
    result, samples = search_tables(
        [read_dataset(table) for table in job.input.tables],
        job.settings("search", SearchSettings),
        job.settings("marginalise", MarginaliseSettings),
        job.seed,
        read_correlations(job.correlation_files, names, positions),
        notes,
        injected,
    )
    job.publish(result, samples)
