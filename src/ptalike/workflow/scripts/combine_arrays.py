from ptalike.workflow.job import running
from ptalike.config.selection import SelectionSettings
from ptalike.labels import provenance
from ptalike.readers.combining import combine_arrays
from ptalike.storage.array_file import read_stored_array, write_array

with running(snakemake) as job:
    selection = job.settings("selection", SelectionSettings)
    arrays = dict(zip(job.recipe["combine"], map(read_stored_array, job.input), strict=True))
    array = combine_arrays(arrays, selection)
    write_array(array, job.output[0], provenance("array", None, array.notes, selection=selection))
