"""Finding records, and reading their stored values in bulk."""
