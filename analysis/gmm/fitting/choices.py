"""The methods and weights of a regression, named without importing SciPy."""

METHOD_NAMES = ("random-effects", "two-step", "least-squares")
WEIGHTS = {
    "distance-bins": "each earthquake within each doubling of distance",
    "earthquakes": "each earthquake",
    "records": "each record",
}
