# The functions from which a stage's rule takes its inputs, its recipe and its cost.

from ptalike.stages.stage import BY_PULSAR, Piece

# By a stage's own name, since a workflow that uses this one as a module may rename the rules.
STAGES_WITH_RULES = set()


def entry_of(wildcards):
    return ENTRIES[wildcards.entry.removeprefix("work/")]


def entries_with(name):
    """A pattern for the entries that have this stage as jobs. A last stage's is their result."""
    owners = [entry for entry in STAGED if name in entry.stages]
    paths = [entry.result if entry.last.name == name else entry.key for entry in owners]
    return "|".join(map(re.escape, paths)) or "(?!)"


def piece_of(wildcards):
    return Piece.named(wildcards.get("piece", "0-0"))


def stage_inputs(name):
    STAGES_WITH_RULES.add(name)

    def inputs(wildcards):
        entry = entry_of(wildcards)
        stage, array = entry.stages[name], f"results/arrays/{entry.array}.nc"
        # A pulsar's piece is named by a digest of its data, so it outlives a change to the others.
        files = {"array": ancient(array) if stage.split == BY_PULSAR else array}
        if stage.uses_projection:
            files["projection"] = f"results/projections/{entry.array}.nc"
        if getattr(stage.settings, "noise_draws", None) is True:
            files["noise_draws"] = f"results/noise_draws/{entry.array}/noise_table.csv"
        for need in stage.needs:
            pulsars = pulsar_keys("arrays", entry.array) if need.split == BY_PULSAR else ()
            pieces = [piece_of(wildcards)] if stage.follows(need) else entry.pieces(need, pulsars)
            files[need.makes] = [entry.file(need, piece) for piece in pieces]
        return files

    return unpack(inputs)


def stage_recipe(name):
    return lambda wildcards: entry_of(wildcards).recipe(entry_of(wildcards).stages[name])


def stage_code(name):
    return lambda wildcards: entry_of(wildcards).code(entry_of(wildcards).stages[name])


def stage_cost(name):
    def cost(wildcards):
        entry = entry_of(wildcards)
        return entry.stages[name].cost(entry.sizes, len(piece_of(wildcards).indices))

    return cost
