"""One reader, and where needed a writer, for each format of a pulsar's data."""
