"""What all of the package uses: arrays, units, errors and limits."""
